/* Character classes. A true result has the value that glibc gives, as programs print and add them. */
#include <ctype.h>
#include <hlsc_checking.h>

static int within(int c, int first, int last) { return (unsigned)c - first <= (unsigned)(last - first); }

/* The system looks the class up in a table, which reaches from -128 to 255. */
static int in_table(int c, int class)
{
    if (CHECKING && !within(c, -128, 255))
        NOT_MODELLED();
    return class;
}

int isblank(int c) { return in_table(c, (c == ' ') | (c == '\t')); }
int iscntrl(int c) { return in_table(c, (within(c, 0, 31) | (c == 127)) << 1); }
int ispunct(int c) { return in_table(c, (within(c, '!', '~') & !isalnum(c)) << 2); }
int isalnum(int c) { return in_table(c, (within(c | 32, 'a', 'z') | within(c, '0', '9')) << 3); }
int isupper(int c) { return in_table(c, within(c, 'A', 'Z') << 8); }
int islower(int c) { return in_table(c, within(c, 'a', 'z') << 9); }
int isalpha(int c) { return in_table(c, within(c | 32, 'a', 'z') << 10); }
int isdigit(int c) { return in_table(c, within(c, '0', '9') << 11); }
int isxdigit(int c) { return in_table(c, (within(c | 32, 'a', 'f') | within(c, '0', '9')) << 12); }
int isspace(int c) { return in_table(c, (within(c, '\t', '\r') | (c == ' ')) << 13); }
int isprint(int c) { return in_table(c, within(c, ' ', '~') << 14); }
int isgraph(int c) { return in_table(c, within(c, '!', '~') << 15); }
int isascii(int c) { return within(c, 0, 127); }
int toascii(int c) { return c & 127; }
int tolower(int c) { return c | within(c, 'A', 'Z') << 5; }
int toupper(int c) { return c & ~(within(c, 'a', 'z') << 5); }
