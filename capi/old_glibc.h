/* glibc 2.32 and 2.34 gave these functions new versions when they moved into libc, and changed nothing else. Asking
 * for the first version lets a toolchain with an older glibc, such as conda's, link the library. build.sh puts this
 * before each C file, those of Go's runtime too. */
#if !defined __ASSEMBLER__ && (defined __x86_64__ || defined __aarch64__)

#ifdef __x86_64__
#define FIRST_VERSION_OF(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5");
#else
#define FIRST_VERSION_OF(name) __asm__(".symver " #name "," #name "@GLIBC_2.17");
#endif

FIRST_VERSION_OF(pthread_attr_getstack)
FIRST_VERSION_OF(pthread_attr_getstacksize)
FIRST_VERSION_OF(pthread_create)
FIRST_VERSION_OF(pthread_getattr_np)
FIRST_VERSION_OF(pthread_getspecific)
FIRST_VERSION_OF(pthread_key_create)
FIRST_VERSION_OF(pthread_setspecific)
FIRST_VERSION_OF(pthread_sigmask)

#endif
