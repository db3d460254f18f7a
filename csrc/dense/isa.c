#include "core/cpu.h"
#include "dense/kernel.h"

const bd_dense_isa *bd_dense_instruction_set(int level) {
    switch (level) {
#ifdef __x86_64__
    case BD_AVX2: return &bd_dense_avx2;
    case BD_AVX512: return &bd_dense_avx512;
    case BD_AVX512_GFNI: return &bd_dense_avx512gfni;
#endif
    default: return &bd_dense_portable;
    }
}
