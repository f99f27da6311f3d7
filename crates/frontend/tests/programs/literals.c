/* String and character literals, narrow and wide, and names outside ASCII. */
#include <stdio.h>
#include <uchar.h>
#include <wchar.h>

static const char *own_name(void) { return __func__; }

int main(void)
{
    const char größe[] = "a\tb\x41\101\0c" "\u00e9\e";
    wchar_t wide[8];
    const char16_t *pairs = u"z\U0001F600";
    const char32_t *points = U"é" "€";
    unsigned sum = sizeof größe + sizeof u8"€";
    for (unsigned i = 0; i < sizeof größe; i++)
        sum = sum * 3 + größe[i];
    wcscpy(wide, L"añ€");
    printf("%s %d %d\n", own_name(), (int)wcslen(wide), wcscmp(wide, L"az") > 0);
    return sum + wide[2] + pairs[1] + pairs[2] + points[1] + '\377' + L'€' + "xyz"[1];
}
