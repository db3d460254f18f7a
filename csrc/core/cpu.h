/* What the processor offers. Each level includes those below it. */
#ifndef BD_CORE_CPU_H
#define BD_CORE_CPU_H

enum { BD_PORTABLE, BD_AVX2, BD_AVX512, BD_AVX512_GFNI };

static inline int bd_cpu_level(void) {
#ifdef __x86_64__
    /* These also ask whether the operating system saves the registers. */
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2"))
        return BD_PORTABLE;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq") ||
        !__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vl"))
        return BD_AVX2;
    if (!__builtin_cpu_supports("gfni") || !__builtin_cpu_supports("avx512vnni") ||
        !__builtin_cpu_supports("avx512vbmi"))
        return BD_AVX512;
    return BD_AVX512_GFNI;
#else
    return BD_PORTABLE;
#endif
}

#endif
