/* Storage, products and quotients. */
#include "big/big.h"

#include <string.h>

enum { CALL_WORK = 3, LIMBS_A_UNIT = 2 };

static inline bd_status charge(bd_work *work, int32_t limbs) {
    return bd_work_spend(work, CALL_WORK + limbs / LIMBS_A_UNIT);
}

void bd_big_free(bd_big *numbers, int64_t count) {
    for (int64_t k = 0; numbers && k < count; k++) {
        if (numbers[k].room <= 0) continue;
        bd_free(numbers[k].far);
        numbers[k] = (bd_big){0};
    }
}

static uint64_t *enlarge(bd_work *work, bd_big *r, int32_t limbs) {
    uint64_t *far = r->room ? r->far : NULL;
    bd_status status = BD_NO_MEMORY;
    if (limbs < INT32_MAX / 4) status = BD_RESIZE(work->budget, far, limbs + limbs / 2);
    if (status != BD_OK) {
        bd_work_note(work, status);
        return NULL;
    }
    if (!r->room) memcpy(far, r->near, sizeof r->near);
    r->room = limbs + limbs / 2;
    return r->far = far;
}

uint64_t *bd_big_reserve(bd_work *work, bd_big *r, int32_t limbs) {
    if (limbs <= r->room) return r->far;
    return !r->room && limbs <= BD_NEAR_LIMBS ? r->near : enlarge(work, r, limbs);
}

bd_big *bd_big_pack(bd_work *work, const bd_big *numbers, int64_t count, size_t spare) {
    size_t limbs = 0, head = (size_t)count * sizeof *numbers + spare;
    for (int64_t k = 0; k < count; k++)
        if (bd_big_length(&numbers[k]) > BD_NEAR_LIMBS) limbs += (size_t)bd_big_length(&numbers[k]);
    bd_big *packed = NULL;
    bd_work_note(work, bd_resize(work->budget, &packed, head + limbs * sizeof(uint64_t), 1));
    if (!packed) return NULL;
    uint64_t *far = (uint64_t *)((char *)packed + head);
    for (int64_t k = 0; k < count; k++) {
        size_t length = (size_t)bd_big_length(&numbers[k]);
        packed[k].size = numbers[k].size;
        if (length > BD_NEAR_LIMBS) packed[k].room = -1, packed[k].far = far, far += length;
        uint64_t *place = packed[k].room ? packed[k].far : packed[k].near;
        memcpy(place, bd_big_limbs(&numbers[k]), length * sizeof *place);
    }
    return packed;
}

int bd_big_compare_sizes(const bd_big *a, const bd_big *b) {
    int32_t k = bd_big_length(a);
    if (k != bd_big_length(b)) return k < bd_big_length(b) ? -1 : 1;
    const uint64_t *x = bd_big_limbs(a), *y = bd_big_limbs(b);
    while (k--)
        if (x[k] != y[k]) return x[k] < y[k] ? -1 : 1;
    return 0;
}

void bd_big_set(bd_work *work, bd_big *r, bd_big a) {
    uint64_t *limb = bd_big_reserve(work, r, bd_big_length(&a));
    if (!limb) return;
    for (int32_t k = 0; k < bd_big_length(&a); k++) limb[k] = bd_big_limbs(&a)[k];
    r->size = a.size;
}

static inline void trim(bd_big *r, int32_t length, bool negative) {
    const uint64_t *limb = bd_big_limbs(r);
    while (length && !limb[length - 1]) length--;
    r->size = negative ? -length : length;
}

/* Add or subtract a multiple of n limbs, and return what is carried or borrowed. Inlined, these
 * loops run out of registers. */
static __attribute__((noinline)) uint64_t add_multiple(uint64_t *r, const uint64_t *a, int32_t n,
                                                       uint64_t factor) {
    uint64_t carry = 0;
    for (int32_t k = 0; k < n; k++) {
        bd_u128 product = (bd_u128)a[k] * factor;
        uint64_t low, high = (uint64_t)(product >> 64);
        high += __builtin_add_overflow(r[k], (uint64_t)product, &low);
        carry = high + __builtin_add_overflow(low, carry, &r[k]);
    }
    return carry;
}

static __attribute__((noinline)) uint64_t subtract_multiple(uint64_t *r, const uint64_t *a,
                                                            int32_t n, uint64_t factor) {
    uint64_t borrow = 0;
    for (int32_t k = 0; k < n; k++) {
        bd_u128 product = (bd_u128)a[k] * factor;
        uint64_t low, high = (uint64_t)(product >> 64);
        high += __builtin_sub_overflow(r[k], (uint64_t)product, &low);
        borrow = high + __builtin_sub_overflow(low, borrow, &r[k]);
    }
    return borrow;
}

/* Add x times y, negated if `below`. The sum is formed in two's complement, with one limb more than
 * either part. That limb ends as 0 or 1, or as all ones if the sign has changed. */
static inline __attribute__((always_inline)) void add_limbs(bd_work *work, bd_big *r,
                                                            const uint64_t *x, int32_t n,
                                                            const uint64_t *y, int32_t m,
                                                            bool below) {
    int32_t had = bd_big_length(r), length = (had > n + m ? had : n + m) + 1;
    bool negative = had ? r->size < 0 : below;
    uint64_t *limb = bd_big_reserve(work, r, length);
    if (!limb) return;
    limb[had] = limb[length - 1] = 0; /* in a long sum there is seldom more to clear */
    for (int32_t k = had + 1; k < length - 1; k++) limb[k] = 0;
    for (int32_t i = 0; i < m; i++) {
        if (negative == below) {
            uint64_t carry = add_multiple(limb + i, x, n, y[i]);
            for (int32_t k = i + n; carry && k < length; k++) carry = (limb[k] += carry) < carry;
        } else {
            uint64_t borrow = subtract_multiple(limb + i, x, n, y[i]);
            for (int32_t k = i + n; borrow && k < length; k++)
                borrow = __builtin_sub_overflow(limb[k], borrow, &limb[k]);
        }
        if (charge(work, n) != BD_OK) break;
    }
    if (limb[length - 1] >> 63) {
        uint64_t carry = 1;
        for (int32_t k = 0; k < length; k++) carry = (limb[k] = ~limb[k] + carry) < carry;
        negative = !negative;
    }
    trim(r, length, negative);
}

void bd_big_add_product(bd_work *work, bd_big *r, const bd_big *a, const bd_big *b) {
    if (!a->size || !b->size) return;
    const bd_big *x = bd_big_length(a) >= bd_big_length(b) ? a : b, *y = x == a ? b : a;
    add_limbs(work, r, bd_big_limbs(x), bd_big_length(x), bd_big_limbs(y), bd_big_length(y),
              (a->size < 0) != (b->size < 0));
}

void bd_big_add_multiple(bd_work *work, bd_big *r, const bd_big *a, int64_t factor) {
    if (!a->size || !factor) return;
    uint64_t size = factor < 0 ? -(uint64_t)factor : (uint64_t)factor;
    add_limbs(work, r, bd_big_limbs(a), bd_big_length(a), &size, 1, (a->size < 0) != (factor < 0));
}

/* Limb k of a number that is shifted up. */
static inline uint64_t shifted(const uint64_t *limb, int32_t k, int shift) {
    return limb[k] << shift | (k && shift ? limb[k - 1] >> (64 - shift) : 0);
}

void bd_big_shift_up(bd_work *work, bd_big *r, int64_t bits) {
    int32_t length = bd_big_length(r);
    int32_t whole = bits / 64 < INT32_MAX / 2 ? (int32_t)(bits / 64) : INT32_MAX / 2;
    uint64_t *limb = length ? bd_big_reserve(work, r, length + whole + 1) : NULL;
    if (!limb) return;
    limb[length] = 0;
    for (int32_t k = length; k >= 0; k--) limb[k + whole] = shifted(limb, k, (int)(bits % 64));
    for (int32_t k = 0; k < whole; k++) limb[k] = 0;
    trim(r, length + whole + 1, r->size < 0);
    charge(work, length + whole);
}

void bd_big_shift_down(bd_work *work, bd_big *r, int64_t bits) {
    int32_t length = bd_big_length(r);
    bool negative = r->size < 0;
    if (bits > bd_big_bits(r)) {
        r->size = 0;
        return;
    }
    uint64_t *limb = bd_big_reserve(work, r, length);
    int32_t whole = (int32_t)(bits / 64), shift = (int32_t)(bits % 64);
    bool half = limb[(bits - 1) / 64] >> (bits - 1) % 64 & 1;
    for (int32_t k = whole; k < length; k++)
        limb[k - whole] =
            limb[k] >> shift | (shift && k + 1 < length ? limb[k + 1] << (64 - shift) : 0);
    trim(r, length - whole, negative);
    const bd_big one = bd_big_of(1);
    if (half) bd_big_add_multiple(work, r, &one, negative ? -1 : 1);
}

/* Long division. Each limb of the quotient is guessed from the leading 64 bits of the divisor,
 * which gives at most 2 too much, and the divisor is added back while the remainder is negative. */
void bd_big_divide(bd_work *work, bd_big *quotient, bd_big *r, const bd_big *d) {
    int32_t n = bd_big_length(d), length = bd_big_length(r), steps = length - n + 1;
    if (quotient) quotient->size = 0;
    if (!n || steps < 1) return;
    uint64_t *limb = bd_big_reserve(work, r, length + 1);
    uint64_t *digits = quotient ? bd_big_reserve(work, quotient, steps) : NULL;
    if (!limb || (quotient && !digits)) return;
    const uint64_t *divisor = bd_big_limbs(d);
    int shift = __builtin_clzll(divisor[n - 1]);
    uint64_t leading = shifted(divisor, n - 1, shift);
    limb[length] = 0;
    for (int32_t i = steps - 1; i >= 0; i--) {
        uint64_t *part = limb + i, high = shifted(part, n, shift), digit = UINT64_MAX;
        if (high < leading)
            digit = (uint64_t)(((bd_u128)high << 64 | shifted(part, n - 1, shift)) / leading);
        part[n] -= subtract_multiple(part, divisor, n, digit);
        for (; part[n]; digit--) part[n] += add_multiple(part, divisor, n, 1);
        if (digits) digits[i] = digit;
        if (charge(work, n + 4) != BD_OK) break;
    }
    if (quotient && work->status == BD_OK) trim(quotient, steps, (r->size < 0) != (d->size < 0));
    trim(r, n, r->size < 0);
}

/* Whether 2|r| > d. */
static bool is_above_half(const bd_big *r, const bd_big *d) {
    int64_t lacking = bd_big_bits(d) - bd_big_bits(r);
    if (lacking != 1 || !r->size) return lacking < 1;
    const uint64_t *x = bd_big_limbs(r), *y = bd_big_limbs(d);
    for (int32_t k = bd_big_length(r) - 1; k >= 0; k--) {
        uint64_t half = y[k] >> 1 | (k + 1 < d->size ? y[k + 1] << 63 : 0);
        if (x[k] != half) return x[k] > half;
    }
    return false;
}

void bd_big_reduce(bd_work *work, bd_big *r, const bd_big *d, bool centred) {
    bd_big_divide(work, NULL, r, d);
    if (centred ? is_above_half(r, d) : r->size < 0)
        bd_big_add_multiple(work, r, d, r->size < 0 ? 1 : -1);
}

uint64_t bd_big_residue(const bd_big *a, uint64_t modulus) {
    const uint64_t *limb = bd_big_limbs(a);
    uint64_t residue = 0;
    for (int32_t k = bd_big_length(a) - 1; k >= 0; k--)
        residue = (uint64_t)(((bd_u128)residue << 64 | limb[k]) % modulus);
    return a->size < 0 && residue ? modulus - residue : residue;
}
