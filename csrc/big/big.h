/* Integers of any length, as a sign and limbs of 64 bits, lowest first.
 *
 * The methods are the schoolbook ones, which suit the few thousand bits that rows have. Each takes
 * a bd_work, to which it charges its steps and its memory. Once that has failed, results mean
 * nothing, but all numbers can still be used and freed. A result is never also an operand. */
#ifndef BD_BIG_H
#define BD_BIG_H

#include "core/field.h"
#include "core/memory.h"
#include "core/work.h"

enum { BD_NEAR_LIMBS = 3 }; /* a sum of products of words needs no allocation */

/* All zero bytes are the number zero. */
typedef struct {
    int32_t size; /* the number of limbs, of which the last is not 0, times the sign */
    int32_t room; /* of `far`; 0 if the limbs are `near`, and -1 if they are another's */
    union {
        uint64_t near[BD_NEAR_LIMBS], *far;
    };
} bd_big;

/* The entries of a matrix or a row: `bigs` unless that is NULL. */
typedef struct {
    const int64_t *words;
    const bd_big *bigs;
} bd_numbers;

static inline const uint64_t *bd_big_limbs(const bd_big *a) { return a->room ? a->far : a->near; }
static inline int32_t bd_big_length(const bd_big *a) { return a->size < 0 ? -a->size : a->size; }

/* These three return operands, which are not to be written or freed. */
static inline bd_big bd_big_of(int64_t value) {
    return (bd_big){(value > 0) - (value < 0), 0,
                    .near = {value < 0 ? -(uint64_t)value : (uint64_t)value}};
}

static inline bd_big bd_big_at(bd_numbers numbers, int64_t k) {
    return numbers.bigs ? numbers.bigs[k] : bd_big_of(numbers.words[k]);
}

static inline bd_big bd_big_minus(bd_big a) {
    a.size = -a.size;
    return a;
}

/* Of the absolute value. */
static inline int64_t bd_big_bits(const bd_big *a) {
    int64_t length = bd_big_length(a);
    return length ? 64 * length - __builtin_clzll(bd_big_limbs(a)[length - 1]) : 0;
}

static inline bool bd_big_is_unit(const bd_big *a) { return bd_big_bits(a) == 1; }

static inline void bd_big_swap(bd_big *a, bd_big *b) {
    bd_big kept = *a;
    *a = *b, *b = kept;
}

void bd_big_free(bd_big *numbers, int64_t count);

/* Return room for so many limbs, with the present ones kept, or NULL after a failure. */
uint64_t *bd_big_reserve(bd_work *work, bd_big *r, int32_t limbs);

/* Copy numbers into one array that holds their limbs too, and that bd_free frees. It has `spare`
 * bytes more, after the numbers themselves: a multiple of 8. */
bd_big *bd_big_pack(bd_work *work, const bd_big *numbers, int64_t count, size_t spare);

/* The sign of |a| - |b|. */
int bd_big_compare_sizes(const bd_big *a, const bd_big *b);

void bd_big_set(bd_work *work, bd_big *r, bd_big a);
void bd_big_add_product(bd_work *work, bd_big *r, const bd_big *a, const bd_big *b);
void bd_big_add_multiple(bd_work *work, bd_big *r, const bd_big *a, int64_t factor);

/* Add a multiple of entry k. */
static inline void bd_big_add_entry(bd_work *work, bd_big *r, const bd_big *factor,
                                    bd_numbers numbers, int64_t k) {
    if (numbers.bigs)
        bd_big_add_product(work, r, factor, &numbers.bigs[k]);
    else
        bd_big_add_multiple(work, r, factor, numbers.words[k]);
}

static inline void bd_big_multiply(bd_work *work, bd_big *r, const bd_big *a, const bd_big *b) {
    r->size = 0;
    bd_big_add_product(work, r, a, b);
}

/* Multiply r by 2^bits; or divide it by that, for bits > 0, and round halves away from zero. */
void bd_big_shift_up(bd_work *work, bd_big *r, int64_t bits);
void bd_big_shift_down(bd_work *work, bd_big *r, int64_t bits);

/* Divide r by d, rounding towards zero, and leave the remainder in r. `quotient` may be NULL. */
void bd_big_divide(bd_work *work, bd_big *quotient, bd_big *r, const bd_big *d);

/* Reduce r modulo a positive d: to 0..d-1, or with `centred` to the residue of least size. */
void bd_big_reduce(bd_work *work, bd_big *r, const bd_big *d, bool centred);

uint64_t bd_big_residue(const bd_big *a, uint64_t modulus);

/* Room for Euclid's algorithm, and for other steps that need a spare number. */
typedef struct {
    bd_big remainder[2], cofactor[2], spare[2];
} bd_euclid;

void bd_euclid_free(bd_euclid *e);

/* In these, r is an operand as well as the result. */
void bd_big_scale(bd_work *work, bd_euclid *e, bd_big *r, const bd_big *factor);
void bd_big_quotient(bd_work *work, bd_euclid *e, bd_big *r, const bd_big *d);
void bd_big_gcd(bd_work *work, bd_euclid *e, bd_big *r, const bd_big *other);

/* Set r to the gcd of some numbers. */
void bd_big_content(bd_work *work, bd_euclid *e, bd_big *r, const bd_big *numbers, int64_t count);

/* Return the positive d at which Euclid's algorithm first finds d * residue, modulo the modulus,
 * to have at most `bits` bits. It lasts until `e` is used again. */
const bd_big *bd_big_denominator(bd_work *work, bd_euclid *e, const bd_big *residue,
                                 const bd_big *modulus, int64_t bits);

#endif
