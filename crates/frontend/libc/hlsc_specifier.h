/* What the formats of `printf` and `scanf` have in common. Each function moves past what it reads. */
#pragma once

static int number_in_format(const char **format)
{
    int number = 0;
    for (; **format >= '0' && **format <= '9'; ++*format)
        number = number * 10 + (**format & 15);
    return number;
}

/* The bytes that a length such as `hh` or `l` gives the argument. */
static int size_in_format(const char **format)
{
    for (int bytes = 4;; ++*format) {
        char c = **format;
        if (c == 'h')
            bytes /= 2;
        else if (c == 'l' || c == 'j' || c == 'z' || c == 't')
            bytes = 8;
        else if (c == 'L')
            bytes = 16;
        else
            return bytes;
    }
}
