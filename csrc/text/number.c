#include "text/number.h"

enum { MANTISSA_DIGITS = 18, EXPONENT_DIGITS = 8, SHORT_LENGTH = 64 };

static int spells(const uint8_t *at, const uint8_t *end, const char *lower_case) {
    for (; at < end && *lower_case; at++, lower_case++)
        if ((*at | 0x20) != *lower_case) return 0;
    return at == end && !*lower_case;
}

static int take_sign(const uint8_t **at, const uint8_t *end) {
    if (*at == end || (**at != '+' && **at != '-')) return 1;
    return *(*at)++ == '-' ? -1 : 1;
}

/* Read digits with at most one point among them. Zeros at the end go to the exponent. */
static bd_text_kind take_mantissa(const uint8_t *at, const uint8_t *point, const uint8_t *end,
                                  int64_t *mantissa, int32_t *exponent) {
    if (end - at > SHORT_LENGTH) return BD_TEXT_LONG;
    while (end > at && (end[-1] == '0' || end[-1] == '.')) end--;
    int64_t value = 0;
    for (int digits = 0; at < end; at++) {
        if (at == point) continue;
        if ((value || *at != '0') && ++digits > MANTISSA_DIGITS) return BD_TEXT_LONG;
        value = 10 * value + (*at - '0');
    }
    *mantissa = value;
    *exponent = value ? *exponent + (int32_t)(point - end) + (end > point) : 0;
    return BD_TEXT_SHORT;
}

bd_text_kind bd_text_number(const uint8_t *at, const uint8_t *end, int64_t *mantissa,
                            int32_t *exponent) {
    *mantissa = *exponent = 0;
    int sign = take_sign(&at, end);
    if (spells(at, end, "inf") || spells(at, end, "infinity")) {
        *mantissa = sign;
        return BD_TEXT_INFINITE;
    }
    const uint8_t *point = bd_text_skip_digits(at, end), *stop = point;
    if (point > at && end - point > 1 && *point == '/')
        return bd_text_skip_digits(point + 1, end) == end ? BD_TEXT_FRACTION : BD_TEXT_OTHER;
    if (point < end && *point == '.') stop = bd_text_skip_digits(point + 1, end);
    if (point == at && stop - point < 2) return BD_TEXT_OTHER;
    if (stop < end) {
        if ((*stop | 0x20) != 'e' && (*stop | 0x20) != 'd') return BD_TEXT_OTHER;
        const uint8_t *power = stop + 1;
        int power_sign = take_sign(&power, end);
        if (power == end || bd_text_skip_digits(power, end) != end) return BD_TEXT_OTHER;
        if (end - power > EXPONENT_DIGITS) return BD_TEXT_LONG;
        for (; power < end; power++) *exponent = 10 * *exponent + power_sign * (*power - '0');
    }
    bd_text_kind kind = take_mantissa(at, point, stop, mantissa, exponent);
    *mantissa *= sign;
    return kind;
}
