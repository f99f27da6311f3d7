/* The system's headers and macros are there, and only what `main` reaches must suit a circuit. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <byteswap.h>
#include <endian.h>
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <netinet/udp.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

int harness(int argc, char **argv)
{
    struct stat status;
    struct rusage usage;
    struct sigaction action = {.sa_handler = SIG_IGN};
    struct timespec now;
    char *line = NULL;
    size_t room = 0;
    while (getopt(argc, argv, "f:") != -1)
        fstat(open(optarg, O_RDONLY), &status);
    sigaction(SIGPIPE, &action, NULL);
    bind(0, &(struct sockaddr_in){0}, sizeof(struct sockaddr_in));
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    getrusage(RUSAGE_SELF, &usage);
    __sync_synchronize();
    return S_ISREG(status.st_mode) + getline(&line, &room, stdin) + getpwuid(0)->pw_uid + __builtin_cpu_supports("avx");
}

struct item {
    int key;
    SLIST_ENTRY(item) link;
};

int main(void)
{
    SLIST_HEAD(, item) items = SLIST_HEAD_INITIALIZER(items);
    struct item first = {3}, second = {4}, *item;
    SLIST_INSERT_HEAD(&items, &first, link);
    SLIST_INSERT_HEAD(&items, &second, link);
    SLIST_FOREACH(item, &items, link)
        printf("%d\n", MAX(item->key, 2));
    struct udphdr header = {.uh_sport = htons(0x1234)};
    printf("%d %d %d %d\n", header.uh_sport, (int)ntohl(256), (int)be32toh(512), bswap_16(1));

    int branches = 0;
#if BYTE_ORDER == BIG_ENDIAN
    branches |= 1;
#endif
#if __INT32_MAX__ > 65535 && __UINTPTR_MAX__ > __UINT32_MAX__ && __SIZEOF_WCHAR_T__ == 4 && __DBL_DIG__ == 15
    branches |= 2;
#endif
#if defined(__linux__) && defined(__unix__) && __WORDSIZE == 64 && NAME_MAX > 14
    branches |= 4;
#endif
#if defined(__STDC_IEC_559__) && !defined(__STDC_NO_COMPLEX__) && __FLT_EVAL_METHOD__ == 0
    branches |= 8;
#endif
    return branches + (int)sizeof(__INT_FAST16_TYPE__) * 16;
}
