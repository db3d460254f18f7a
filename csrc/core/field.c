#include "core/field.h"

#include "core/memory.h"

/* The element x * a, where x^degree = -modulus. */
static uint64_t times_generator(const bd_field *f, uint64_t a, const uint64_t *modulus) {
    uint64_t p = f->p, overflow = a / (f->q / p), shifted = a % (f->q / p) * p, result = 0;
    uint64_t place = 1;
    for (int i = 0; i < f->degree; i++, place *= p)
        result += (shifted / place + overflow * (p - modulus[i])) % p * place;
    return result;
}

bd_status bd_field_init(bd_field *f, uint64_t p, int degree, const uint64_t *modulus) {
    bd_status status = BD_OK;
    *f = (bd_field){.p = p, .q = 1, .degree = degree, .bits = 64 - __builtin_clzll(p)};
    f->reciprocal = (uint64_t)((((bd_u128)1 << (63 + f->bits)) - 1) / p);
    for (int i = 0; i < degree; i++) f->q *= p;
    if (degree == 1) return BD_OK;

    BD_TRY(BD_RESIZE(NULL, f->exp, 2 * f->q));
    BD_TRY(BD_RESIZE(NULL, f->plus_one, 2 * f->q));
    BD_TRY(BD_RESIZE(NULL, f->log, f->q));
    uint64_t order = f->q - 1;
    for (uint64_t i = 0, a = 1; i < order; i++, a = times_generator(f, a, modulus)) {
        f->exp[i] = f->exp[i + order] = (uint16_t)a;
        f->plus_one[i] = f->plus_one[i + order] = (uint16_t)(a - a % p + (a + 1) % p);
        f->log[a] = (uint16_t)i;
    }
done:
    if (status != BD_OK) bd_field_clear(f);
    return status;
}

void bd_field_clear(bd_field *f) {
    bd_free(f->exp);
    bd_free(f->log);
    bd_free(f->plus_one);
    f->exp = f->log = f->plus_one = NULL;
}

uint64_t bd_inv(const bd_field *f, uint64_t a) {
    if (f->degree > 1) return f->exp[f->q - 1 - f->log[a]];
    /* Euclid. The cofactors alternate in sign and stay within p, so keep their sizes. */
    uint64_t r = f->p, s = 0, t = 1;
    int negative = 0;
    while (a > 1) {
        uint64_t quotient = r / a, rest = r % a, next = s + quotient * t;
        r = a, a = rest, s = t, t = next, negative = !negative;
    }
    return negative ? f->p - t : t;
}
