/* A string literal is written. */
// verdict: write-to-constant

int main(void)
{
    char *text = "abc";
    text[1] = 'x';
}
