// Loops that do nothing but issue one kind of vector instruction, with no dependence among them.
#include <cstdint>

#define TWELVE(f, r)                                                                               \
    f(r, 0) f(r, 1) f(r, 2) f(r, 3) f(r, 4) f(r, 5) f(r, 6) f(r, 7) f(r, 8) f(r, 9) f(r, 10)       \
        f(r, 11)
#define FMA(r, i) "vfmadd231pd %%" r "14, %%" r "15, %%" r #i "\n"
#define DOT(r, i)                                                                                  \
    "vpmaddwd %%" r "14, %%" r "15, %%" r "13\n vpaddd %%" r "13, %%" r #i ", %%" r #i "\n"
#define BYTES(r, i) "vpmaddubsw %%" r "12, %%" r "15, %%" r "14\n" DOT(r, i)
#define VNNI(r, i) "vpdpbusd %%" r "14, %%" r "15, %%" r #i "\n"
#define AFFINE(r, i) "vgf2p8affineqb $0, %%" r "14, %%" r "15, %%" r #i "\n"
#define LOAD(r, i) "vmovaps " #i "*64(%0), %%" r #i "\n"
#define REPEAT(f, r)                                                                               \
    for (int64_t t = 0; t < count; t += 12) asm volatile(TWELVE(f, r)::"r"(lines) : "memory")

alignas(64) static char lines[12 * 64];

// Kind 0 is a fused multiply-add, 1 a dot product and its addition, 2 a load from the first cache,
// 3 a dot product of bytes followed by kind 1, 4 VNNI's dot product, and 5 GFNI's product of blocks.
extern "C" void issue(int kind, int vector_bytes, int64_t count) {
    asm volatile("vzeroall");
    if (kind == 0 && vector_bytes == 64) REPEAT(FMA, "zmm");
    if (kind == 1 && vector_bytes == 64) REPEAT(DOT, "zmm");
    if (kind == 2 && vector_bytes == 64) REPEAT(LOAD, "zmm");
    if (kind == 3 && vector_bytes == 64) REPEAT(BYTES, "zmm");
    if (kind == 4) REPEAT(VNNI, "zmm");
    if (kind == 5) REPEAT(AFFINE, "zmm");
    if (kind == 0 && vector_bytes == 32) REPEAT(FMA, "ymm");
    if (kind == 1 && vector_bytes == 32) REPEAT(DOT, "ymm");
    if (kind == 2 && vector_bytes == 32) REPEAT(LOAD, "ymm");
    if (kind == 3 && vector_bytes == 32) REPEAT(BYTES, "ymm");
    asm volatile("vzeroall");
}
