/* The processor and the system of the native program. No extension of the instruction set is announced, since a program
 * that asks for one has plain C to fall back on. */
#define __x86_64__ 1
#define __x86_64 1
#define __amd64__ 1
#define __amd64 1
#define __linux__ 1
#define __linux 1
#define __gnu_linux__ 1
#define __unix__ 1
#define __unix 1
#define __ELF__ 1
#define linux 1
#define unix 1
