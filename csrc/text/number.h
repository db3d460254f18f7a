/* Decimal numbers, read exactly. */
#ifndef BD_TEXT_NUMBER_H
#define BD_TEXT_NUMBER_H

#include <stddef.h>
#include <stdint.h>

typedef enum {
    BD_TEXT_OTHER = 0, /* not a number */
    BD_TEXT_SHORT,     /* mantissa * 10^exponent, the mantissa below 10^18 in size */
    BD_TEXT_LONG,      /* a decimal of more digits, or with an exponent of more than 8 */
    BD_TEXT_FRACTION,  /* digits/digits */
    BD_TEXT_INFINITE   /* inf or infinity; the mantissa is its sign */
} bd_text_kind;

/* Classify the whole of [at, end). An exponent is led by E or by Fortran's D, in either case. */
bd_text_kind bd_text_number(const uint8_t *at, const uint8_t *end, int64_t *mantissa,
                            int32_t *exponent);

static inline int bd_text_is_digit(uint8_t c) { return (uint8_t)(c - '0') < 10; }

static inline const uint8_t *bd_text_skip_digits(const uint8_t *at, const uint8_t *end) {
    while (at < end && bd_text_is_digit(*at)) at++;
    return at;
}

#endif
