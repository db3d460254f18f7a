/* Vectors of VECTOR bytes, and the few operations on them that C has no operator for. This is the
 * only file with intrinsics. */
#include "dense/kernel.h"

#include <string.h>

#ifndef HAS_GFNI_AND_VNNI
#define HAS_GFNI_AND_VNNI 0
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 32")
/* Have a sum in a register at this point, or else the compiler reorders a tile and spills it. */
#if VECTOR > 16
#define PIN(v) __asm__ volatile("" : "+v"(v))
#else
#define PIN(v) (void)0
#endif
#define VECTOR_OF(type) type __attribute__((vector_size(VECTOR), may_alias))

typedef VECTOR_OF(uint64_t) u64v;
typedef VECTOR_OF(int64_t) i64v;
typedef VECTOR_OF(uint32_t) u32v;
typedef VECTOR_OF(int32_t) i32v;
typedef VECTOR_OF(uint16_t) u16v;
typedef VECTOR_OF(int16_t) i16v;
typedef VECTOR_OF(double) f64v;
typedef VECTOR_OF(float) f32v;

enum { LANES64 = VECTOR / 8, LANES32 = VECTOR / 4 };

/* A tile's sums fill three quarters of the registers. */
enum { TILE_ROWS = 6, TILE_VECTORS = VECTOR == 64 ? 4 : 2 };

INLINE u64v load(const void *from) {
    u64v v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE void store(void *to, u64v v) { memcpy(to, &v, sizeof v); }

INLINE uint64_t load_scalar(const void *from, int64_t index, int size) {
    uint64_t value = 0;
    memcpy(&value, (const char *)from + index * size, (size_t)size);
    return value;
}

/* multiply_add:   a * b + c, with one rounding or two.
 * times32:        the product of the low 32 bits of each word and of b.
 * dot_words:      in each 32 bits, the sum of two products of signed halves.
 * dot_bytes:      in each 16 bits, the sum of two products of an unsigned and a signed byte.
 * lift, lift32:   x + p where x is negative, for x within p of zero.
 * load_words:     the first `count` words, for a count below 256, and zeros; store_words undoes it.
 * load32, load64: one entry of `width` bits into each lane; store32 and store64 undo them.
 *                 Only the portable load64 and store64 take 16 bits. */
#if VECTOR == 64

INLINE u64v lift(u64v x, uint64_t p) {
    return (u64v)_mm512_min_epu64((__m512i)x, (__m512i)(x + p));
}
INLINE u32v lift32(u32v x, uint32_t p) {
    return (u32v)_mm512_min_epu32((__m512i)x, (__m512i)(x + p));
}
INLINE f64v multiply_add(f64v a, f64v b, f64v c) { return _mm512_fmadd_pd(a, b, c); }
INLINE u64v times32(u64v a, uint64_t b) {
    return (u64v)_mm512_mul_epu32((__m512i)a, (__m512i)((u64v){0} + b));
}
INLINE u32v dot_words(u32v a, u32v b) { return (u32v)_mm512_madd_epi16((__m512i)a, (__m512i)b); }
INLINE u16v dot_bytes(u32v a, u32v b) { return (u16v)_mm512_maddubs_epi16((__m512i)a, (__m512i)b); }

INLINE __mmask8 first_words(int64_t count) { return (__mmask8)_bzhi_u32(0xff, (unsigned)count); }
INLINE u64v load_words(const uint64_t *from, int64_t count) {
    return (u64v)_mm512_maskz_loadu_epi64(first_words(count), from);
}
INLINE void store_words(uint64_t *to, int64_t count, u64v v) {
    _mm512_mask_storeu_epi64(to, first_words(count), (__m512i)v);
}

INLINE u32v load32(const void *from, int width) {
    return (u32v)(width == 8 ? _mm512_cvtepu8_epi32(_mm_loadu_si128(from))
                             : _mm512_cvtepu16_epi32(_mm256_loadu_si256(from)));
}

INLINE void store32(void *to, u32v v, int width) {
    if (width == 8) _mm_storeu_si128(to, _mm512_cvtepi32_epi8((__m512i)v));
    if (width == 16) _mm256_storeu_si256(to, _mm512_cvtepi32_epi16((__m512i)v));
}

INLINE u64v load64(const void *from, int width) {
    if (width == 64) return load(from);
    return (u64v)_mm512_cvtepu32_epi64(_mm256_loadu_si256(from));
}

INLINE void store64(void *to, u64v v, int width) {
    if (width == 32) _mm256_storeu_si256(to, _mm512_cvtepi64_epi32((__m512i)v));
    if (width == 64) store(to, v);
}

#elif VECTOR == 32

INLINE u64v lift(u64v x, uint64_t p) { return x + ((u64v)((i64v)x < 0) & p); }
INLINE u32v lift32(u32v x, uint32_t p) {
    return (u32v)_mm256_min_epu32((__m256i)x, (__m256i)(x + p));
}
INLINE f64v multiply_add(f64v a, f64v b, f64v c) { return _mm256_fmadd_pd(a, b, c); }
INLINE u64v times32(u64v a, uint64_t b) {
    return (u64v)_mm256_mul_epu32((__m256i)a, (__m256i)((u64v){0} + b));
}
INLINE u32v dot_words(u32v a, u32v b) { return (u32v)_mm256_madd_epi16((__m256i)a, (__m256i)b); }
INLINE u16v dot_bytes(u32v a, u32v b) { return (u16v)_mm256_maddubs_epi16((__m256i)a, (__m256i)b); }

INLINE __m256i first_words(int64_t count) { return (__m256i)((i64v){0, 1, 2, 3} < count); }
INLINE u64v load_words(const uint64_t *from, int64_t count) {
    return (u64v)_mm256_maskload_epi64((const long long *)from, first_words(count));
}
INLINE void store_words(uint64_t *to, int64_t count, u64v v) {
    _mm256_maskstore_epi64((long long *)to, first_words(count), (__m256i)v);
}

INLINE u32v load32(const void *from, int width) {
    return (u32v)(width == 8 ? _mm256_cvtepu8_epi32(_mm_loadl_epi64(from))
                             : _mm256_cvtepu16_epi32(_mm_loadu_si128(from)));
}

INLINE void store32(void *to, u32v v, int width) {
    __m128i words = _mm_packus_epi32(_mm256_castsi256_si128((__m256i)v),
                                     _mm256_extracti128_si256((__m256i)v, 1));
    if (width == 8) _mm_storel_epi64(to, _mm_packus_epi16(words, words));
    if (width == 16) _mm_storeu_si128(to, words);
}

INLINE u64v load64(const void *from, int width) {
    if (width == 64) return load(from);
    return (u64v)_mm256_cvtepu32_epi64(_mm_loadu_si128(from));
}

INLINE void store64(void *to, u64v v, int width) {
    __m256i evens = _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6);
    __m128i halves = _mm256_castsi256_si128(_mm256_permutevar8x32_epi32((__m256i)v, evens));
    if (width == 32) _mm_storeu_si128(to, halves);
    if (width == 64) store(to, v);
}

#else

INLINE u64v lift(u64v x, uint64_t p) { return x + (-(x >> 63) & p); }
INLINE u32v lift32(u32v x, uint32_t p) { return x + (-(x >> 31) & p); }
INLINE f64v multiply_add(f64v a, f64v b, f64v c) { return a * b + c; }
INLINE u64v times32(u64v a, uint64_t b) { return (a & UINT32_MAX) * (b & UINT32_MAX); }

INLINE u32v dot_words(u32v a, u32v b) {
    return (u32v)(((i32v)(a << 16) >> 16) * ((i32v)(b << 16) >> 16) +
                  ((i32v)a >> 16) * ((i32v)b >> 16));
}

INLINE u16v dot_bytes(u32v a, u32v b) {
    return ((u16v)a & 0xff) * (u16v)((i16v)((u16v)b << 8) >> 8) +
           ((u16v)a >> 8) * (u16v)((i16v)b >> 8);
}

INLINE u64v load_words(const uint64_t *from, int64_t count) {
    return (u64v){count > 0 ? from[0] : 0, count > 1 ? from[1] : 0};
}

INLINE void store_words(uint64_t *to, int64_t count, u64v v) {
    if (count > 0) to[0] = v[0];
    if (count > 1) to[1] = v[1];
}

INLINE u32v load32(const void *from, int width) {
    u32v v = {0};
    for (int t = 0; t < LANES32; t++)
        v[t] = (uint32_t)(width == 8 ? load_scalar(from, t, 1) : load_scalar(from, t, 2));
    return v;
}

INLINE void store32(void *to, u32v v, int width) {
    for (int t = 0; t < LANES32; t++) {
        uint32_t entry = v[t];
        if (width == 8) memcpy((char *)to + t, &entry, 1);
        if (width == 16) memcpy((char *)to + 2 * t, &entry, 2);
    }
}

INLINE u64v load64(const void *from, int width) {
    if (width == 64) return load(from);
    if (width == 16) return (u64v){load_scalar(from, 0, 2), load_scalar(from, 1, 2)};
    return (u64v){load_scalar(from, 0, 4), load_scalar(from, 1, 4)};
}

INLINE void store64(void *to, u64v v, int width) {
    uint64_t pair = v[0] | v[1] << (width & 63);
    if (width == 16) memcpy(to, &pair, 4);
    if (width == 32) memcpy(to, &pair, 8);
    if (width == 64) store(to, v);
}

#endif

/* add_dot_words:   sum + dot_words(a, b).
 * add_dot_bytes:   sum + in each 32 bits, four products of an unsigned and a signed byte.
 * times_blocks:    each byte of x times the 8 x 8 matrix of bits in the same word of `blocks`.
 * choose_words:    words of a (0..7) and of b (8..15).
 * transpose_bytes: the vector as a square of bytes. */
#if HAS_GFNI_AND_VNNI

INLINE u32v add_dot_words(u32v sum, u32v a, u32v b) {
    __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b)); /* GCC copies sums otherwise */
    return sum;
}
INLINE u32v add_dot_bytes(u32v sum, u32v a, u32v b) {
    __asm__("vpdpbusd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
    return sum;
}
INLINE u64v times_blocks(u64v x, u64v blocks) {
    return (u64v)_mm512_gf2p8affine_epi64_epi8((__m512i)x, (__m512i)blocks, 0);
}
INLINE u64v choose_words(u64v a, u64v b, u64v places) {
    return (u64v)_mm512_permutex2var_epi64((__m512i)a, (__m512i)places, (__m512i)b);
}
INLINE u64v transpose_bytes(u64v x) {
    u64v places = (u64v){0, 1, 2, 3, 4, 5, 6, 7} * 0x0101010101010101u + 0x3830282018100800u;
    return (u64v)_mm512_permutexvar_epi8((__m512i)places, (__m512i)x);
}

#else

INLINE u32v add_dot_words(u32v sum, u32v a, u32v b) { return sum + dot_words(a, b); }

#endif

/* Where entry j of a tile's row i is, in a field whose entries are whole bytes. */
INLINE char *tile_entry(const bd_dense_tile *c, int i, int j, int width) {
    return (char *)(c->rows[i] + c->offset) + j * (width / 8);
}

INLINE void prefetch_tile(const bd_dense_tile *c, int width) {
    for (int i = 0; i < c->count; i++)
        for (int j = 0; j < c->columns; j += 512 / width)
            __builtin_prefetch(tile_entry(c, i, j, width), 1, 2);
}
