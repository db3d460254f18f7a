/* Scalar arithmetic in GF(p) for p < 2^63 and in GF(p^k) for p^k <= 2^16.
 *
 * An element is a number 0..q-1. In GF(p^k) its base-p digits are a polynomial's coefficients. */
#ifndef BD_FIELD_H
#define BD_FIELD_H

#include "core/budget.h"
#include <stdint.h>

typedef unsigned __int128 bd_u128;

typedef struct {
    uint64_t p, q;
    int degree;
    /* Prime fields: with b = bits, reciprocal = floor((2^(63+b) - 1) / p). */
    int bits;
    uint64_t reciprocal;
    /* Extension fields, with generator x: exp[i] = x^i for i < 2(q-1), log inverts it, and
     * plus_one[i] = 1 + x^i for i < 2(q-1). */
    uint16_t *exp, *log, *plus_one;
} bd_field;

/* `modulus` holds the low `degree` coefficients of a monic primitive polynomial. */
bd_status bd_field_init(bd_field *f, uint64_t p, int degree, const uint64_t *modulus);
void bd_field_clear(bd_field *f);
uint64_t bd_inv(const bd_field *f, uint64_t a);

static inline uint64_t bd_mul(const bd_field *f, uint64_t a, uint64_t b) {
    if (f->degree > 1) return a && b ? f->exp[f->log[a] + f->log[b]] : 0;
    /* Barrett. The product is below 2^(2b), so its top part fits a word, and the quotient is at
     * most three short. The remainder can pass 2^64 only for b = 63. */
    bd_u128 product = (bd_u128)a * b;
    uint64_t top = (uint64_t)(product >> ((f->bits - 1) & 63));
    uint64_t quotient = (uint64_t)(((bd_u128)top * f->reciprocal) >> 64);
    if (f->bits == 63) return (uint64_t)(product % f->p);
    uint64_t r = (uint64_t)product - quotient * f->p;
    r = r >= 2 * f->p ? r - 2 * f->p : r;
    return r >= f->p ? r - f->p : r;
}

static inline uint64_t bd_add(const bd_field *f, uint64_t a, uint64_t b) {
    if (f->p == 2) return a ^ b;
    if (f->degree == 1) return a + b >= f->p ? a + b - f->p : a + b;
    if (!a || !b) return a | b;
    return bd_mul(f, a, f->plus_one[f->log[b] + (f->q - 1) - f->log[a]]);
}

static inline uint64_t bd_neg(const bd_field *f, uint64_t a) {
    if (f->p == 2 || !a) return a;
    return f->degree == 1 ? f->p - a : f->exp[f->log[a] + (f->q - 1) / 2];
}

static inline uint64_t bd_sub(const bd_field *f, uint64_t a, uint64_t b) {
    return bd_add(f, a, bd_neg(f, b));
}

#endif
