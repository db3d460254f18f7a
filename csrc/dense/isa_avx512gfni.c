/* The kernels for AVX-512 with GFNI, VNNI and VBMI. isa.c checks for them before these run. */
#include "dense/kernel.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <string.h>

// clang-format off
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx512bw,avx512vl,avx512vbmi,avx512vnni,gfni,fma,bmi2"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq,avx512bw,avx512vl,avx512vbmi,avx512vnni,gfni,fma,bmi2")
#endif
// clang-format on

#define VECTOR 64
#define HAS_GFNI_AND_VNNI 1
#include "dense/kernels.h"

#ifdef __clang__
#pragma clang attribute pop
#endif

const bd_dense_isa bd_dense_avx512gfni = {plan, pack, pack_sparse, small_rank};
#endif
