/* The error number, and the texts of the errors that the library and its callers commonly set. */
#include <errno.h>

int __hlsc_errno;

char *strerror(int number)
{
    switch (number) {
    case 0:
        return "Success";
    case ENOMEM:
        return "Cannot allocate memory";
    case EINVAL:
        return "Invalid argument";
    case EDOM:
        return "Numerical argument out of domain";
    case ERANGE:
        return "Numerical result out of range";
    default:
        return "Unknown error";
    }
}
