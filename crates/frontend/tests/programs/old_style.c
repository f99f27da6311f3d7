/* Definitions without prototypes, implicit `int`, and calls before any declaration. */
static scale = 3;
long product();

main()
{
    register i;
    auto sum = 0;
    for (i = 0; i < 4; i++)
        sum += later(i, 300 + i) + product("abc", (long)i);
    return sum + abs(-sum);
}

later(a, c)
char c;
{
    return a * scale + c;
}

long product(text, factor)
long factor;
char *text;
{
    return text[1] * factor;
}
