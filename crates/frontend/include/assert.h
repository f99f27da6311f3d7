/* A failed assertion raises the circuit's fault output. This header may be included again with another NDEBUG. */
#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) ((__VA_ARGS__) ? (void)0 : __hlsc_assertion_failed())
#endif

#define static_assert _Static_assert
