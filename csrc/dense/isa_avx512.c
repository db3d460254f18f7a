/* The kernels for AVX-512. Only these functions need it, and isa.c checks before they run. */
#include "dense/kernel.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <string.h>

// clang-format off
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx512bw,avx512vl,fma,bmi2"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq,avx512bw,avx512vl,fma,bmi2")
#endif
// clang-format on

#define VECTOR 64
#include "dense/kernels.h"

#ifdef __clang__
#pragma clang attribute pop
#endif

const bd_dense_isa bd_dense_avx512 = {plan, pack, pack_sparse, small_rank};
#endif
