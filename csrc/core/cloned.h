/* Compile a function for several instruction sets, where the loader can choose among them. */
#ifndef BD_CLONED_H
#define BD_CLONED_H

#include <stdint.h> /* defines __GLIBC__ */

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define BD_CLONED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define BD_CLONED
#endif

#endif
