#include "dense/kernel.h"

const bd_dense_isa *bd_dense_instruction_set(int index) {
    if (index == 0) return &bd_dense_portable;
#ifdef __x86_64__
    /* These also ask whether the operating system saves the registers. */
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                __builtin_cpu_supports("bmi2");
    bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                  __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    bool gfni = avx512 && __builtin_cpu_supports("gfni") && __builtin_cpu_supports("avx512vnni") &&
                __builtin_cpu_supports("avx512vbmi");
    if (index == 1 && avx2) return &bd_dense_avx2;
    if (index == 2 && avx512) return &bd_dense_avx512;
    if (index == 3 && gfni) return &bd_dense_avx512gfni;
#endif
    return NULL;
}
