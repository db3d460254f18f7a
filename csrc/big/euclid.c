/* Euclid's algorithm, for common divisors and for denominators. Runs of steps are taken on the
 * leading bits alone, for as long as those decide them (Lehmer). */
#include "big/big.h"

enum { LEADING_BITS = 62 };

void bd_euclid_free(bd_euclid *e) {
    bd_big_free(e->remainder, 2), bd_big_free(e->cofactor, 2), bd_big_free(e->spare, 2);
}

void bd_big_scale(bd_work *work, bd_euclid *e, bd_big *r, const bd_big *factor) {
    bd_big_multiply(work, e->spare, r, factor);
    bd_big_set(work, r, *e->spare);
}

void bd_big_quotient(bd_work *work, bd_euclid *e, bd_big *r, const bd_big *d) {
    bd_big_set(work, e->spare, *r);
    bd_big_divide(work, r, e->spare, d);
}

/* The bits of a number from a place on, which are few enough for a word. */
static int64_t bits_from(const bd_big *a, int64_t place) {
    const uint64_t *limb = bd_big_limbs(a);
    int64_t k = place / 64, length = bd_big_length(a);
    bd_u128 two = (bd_u128)(k + 1 < length ? limb[k + 1] : 0) << 64 | (k < length ? limb[k] : 0);
    return (int64_t)(two >> place % 64);
}

static void transform(bd_work *work, bd_euclid *e, bd_big *pair, int64_t matrix[2][2]) {
    for (int i = 0; i < 2; i++) {
        e->spare[i].size = 0;
        for (int k = 0; k < 2; k++) bd_big_add_multiple(work, &e->spare[i], &pair[k], matrix[i][k]);
    }
    bd_big_swap(&pair[0], &e->spare[0]), bd_big_swap(&pair[1], &e->spare[1]);
}

/* Take the steps that the leading bits decide, and that surely start from a remainder of more than
 * `bits` bits. Say whether there were any. The true remainders, over 2^place, lie between x + a and
 * x + b, and between y + c and y + d. */
static bool take_run(bd_work *work, bd_euclid *e, int64_t bits, bool with_cofactors) {
    int64_t place = bd_big_bits(&e->remainder[0]) - LEADING_BITS;
    place = place < 0 ? 0 : place;
    if (bits - place >= LEADING_BITS) return false;
    int64_t x = bits_from(&e->remainder[0], place), y = bits_from(&e->remainder[1], place);
    int64_t a = 1, b = 0, c = 0, d = 1, least = bits > place ? INT64_C(1) << (bits - place) : 1;
    while (y + (c < d ? c : d) >= least) {
        int64_t q = (x + a) / (y + c);
        __int128 other = x + b - (__int128)q * (y + d);
        if (other < 0 || other >= y + d) break;
        int64_t rest = x - q * y, next_c = a - q * c, next_d = b - q * d;
        x = y, y = rest, a = c, b = d, c = next_c, d = next_d;
        work->spent += 4;
    }
    if (!b) return false;
    int64_t matrix[2][2] = {{a, b}, {c, d}};
    transform(work, e, e->remainder, matrix);
    if (with_cofactors) transform(work, e, e->cofactor, matrix);
    return true;
}

/* Go on until the second remainder has at most so many bits. Neither is negative. */
static void descend(bd_work *work, bd_euclid *e, int64_t bits, bool with_cofactors) {
    while (work->status == BD_OK && bd_big_bits(&e->remainder[1]) > bits) {
        bool ordered = bd_big_compare_sizes(&e->remainder[0], &e->remainder[1]) > 0;
        if (ordered && take_run(work, e, bits, with_cofactors)) continue;
        bd_big_divide(work, e->spare, &e->remainder[0], &e->remainder[1]);
        bd_big_swap(&e->remainder[0], &e->remainder[1]);
        if (!with_cofactors) continue;
        bd_big minus_quotient = bd_big_minus(*e->spare);
        bd_big_add_product(work, &e->cofactor[0], &minus_quotient, &e->cofactor[1]);
        bd_big_swap(&e->cofactor[0], &e->cofactor[1]);
    }
}

static bd_big size_of(bd_big a) { return a.size < 0 ? bd_big_minus(a) : a; }

void bd_big_gcd(bd_work *work, bd_euclid *e, bd_big *r, const bd_big *other) {
    bd_big_set(work, &e->remainder[0], size_of(*other));
    bd_big_set(work, &e->remainder[1], size_of(*r));
    descend(work, e, 0, false);
    bd_big_set(work, r, e->remainder[0]);
}

/* The entries of a row often share factors in groups. Their sum seldom shares those, so one long
 * gcd with it leaves little for the others. */
void bd_big_content(bd_work *work, bd_euclid *e, bd_big *r, const bd_big *numbers, int64_t count) {
    r->size = 0;
    for (int64_t k = 0; k < count; k++) bd_big_add_multiple(work, r, &numbers[k], 1);
    for (int64_t k = 0; k < count && !(k && bd_big_is_unit(r)); k++)
        bd_big_gcd(work, e, r, &numbers[k]);
}

const bd_big *bd_big_denominator(bd_work *work, bd_euclid *e, const bd_big *residue,
                                 const bd_big *modulus, int64_t bits) {
    bd_big_set(work, &e->remainder[0], *modulus);
    bd_big_set(work, &e->remainder[1], size_of(*residue));
    e->cofactor[0].size = 0;
    bd_big_set(work, &e->cofactor[1], bd_big_of(1));
    descend(work, e, bits, true);
    e->cofactor[1].size = bd_big_length(&e->cofactor[1]);
    return &e->cofactor[1];
}
