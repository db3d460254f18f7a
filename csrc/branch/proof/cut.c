#include <string.h>

#include "branch/proof/proof.h"

/* The equation and the divisor stay below 2^50, so a rounded coefficient stays below 2^101. The
 * entries of a finished cut are about 2^20 at most, which a simplex in doubles can work with. */
enum { EQUATION_BITS = 50, CUT_BITS = 20 };

/* z = end + sign * t, with t >= 0. The sign is 0 if z has no finite end. */
typedef struct {
    int64_t end;
    int sign;
} anchor;

static anchor anchor_of(bd_bb_range range, bool from_upper) {
    if (bd_bb_finite(range.upper) && (from_upper || !bd_bb_finite(range.lower)))
        return (anchor){range.upper, -1};
    return bd_bb_finite(range.lower) ? (anchor){range.lower, 1} : (anchor){0, 0};
}

/* Turn the equation in `sum` into an inequality sum * z <= *side.
 *
 * In terms of t it reads a * t = b. Let b = q * divisor + r with 0 < r < divisor. Then
 * F(a) * t <= (divisor - r) * q, where F(a) = min(a, 0) for a continuous t, and for an integer t
 * F(a) = (divisor - r) * floor(a / divisor) + max(0, a mod divisor - r). An integer t whose a is a
 * multiple of the divisor may have either sign. */
static bool round_equation(bd_bb_prover *p, int64_t divisor, const uint8_t *from_upper,
                           bd_bb_wide *side) {
    int32_t variables = bd_bb_variables(p->model);
    bd_bb_wide b = 0, term;
    for (int32_t v = 0; v < variables; v++) {
        if (!p->sum[v]) continue;
        anchor at = anchor_of(p->box[v], from_upper[v]);
        if (bd_bb_bits(p->sum[v]) > EQUATION_BITS) return false;
        if (!at.sign && (!p->model->integer[v] || p->sum[v] % divisor)) return false;
        if (!bd_bb_product(p->sum[v], at.end, &term)) return false;
        b -= term;
    }
    bd_bb_wide q = bd_bb_floor(b, divisor);
    int64_t r = (int64_t)(b - q * divisor);
    if (!r || !bd_bb_product(q, divisor - r, side)) return false;
    for (int32_t v = 0; v < variables; v++) {
        if (!p->sum[v]) continue;
        anchor at = anchor_of(p->box[v], from_upper[v]);
        int sign = at.sign ? at.sign : 1;
        int64_t a = sign * (int64_t)p->sum[v], whole = a / divisor - (a % divisor < 0);
        int64_t excess = a - whole * divisor - r;
        bd_bb_wide rounded = (bd_bb_wide)(divisor - r) * whole + (excess > 0 ? excess : 0);
        p->sum[v] = sign * (p->model->integer[v] ? rounded : a < 0 ? a : 0);
        if (!bd_bb_product(p->sum[v], at.end, &term)) return false;
        *side += term;
    }
    return true;
}

/* Write sum * x <= side with short entries: divide by the gcd, or else by a power of two. What
 * each entry loses by rounding is paid for at the end from which its column is measured. */
static bool shorten(bd_bb_prover *p, bd_bb_wide side, const uint8_t *from_upper, int64_t *cut) {
    int32_t n = p->model->columns;
    bd_bb_wide by = 0, largest = 0, paid = 0, term;
    bool continuous = false;
    for (int32_t j = 0; j < n; j++) {
        if (!p->sum[j]) continue;
        if (by != 1) by = bd_bb_gcd(p->sum[j], by);
        if (bd_bb_size(p->sum[j]) > largest) largest = bd_bb_size(p->sum[j]);
        continuous |= !p->model->integer[j];
    }
    if (continuous || !by) by = bd_bb_gcd(by, side);
    if (!by) return false;
    if (bd_bb_bits(largest / by) > CUT_BITS) by = (bd_bb_wide)1 << (bd_bb_bits(largest) - CUT_BITS);
    for (int32_t j = 0; j < n; j++) {
        cut[j] = 0;
        if (!p->sum[j]) continue;
        anchor at = anchor_of(p->box[j], from_upper[j]);
        cut[j] = (int64_t)(at.sign < 0 ? bd_bb_ceil(p->sum[j], by) : bd_bb_floor(p->sum[j], by));
        bd_bb_wide lost = p->sum[j] - by * cut[j];
        if ((lost && !at.sign) || !bd_bb_product(lost, at.end, &term)) return false;
        paid += term;
    }
    /* Each of the two is a sum of fewer than 2^16 + 1 terms below 2^110; see model.h. */
    side = continuous ? bd_bb_ceil(side - paid, by) : bd_bb_floor(side - paid, by);
    cut[n] = (int64_t)side;
    return bd_bb_finite(side);
}

bool bd_bb_round(bd_bb_prover *p, const bd_bb_wide *y, int64_t divisor, const uint8_t *from_upper,
                 int64_t *cut) {
    const bd_bb_model *m = p->model;
    bd_bb_wide side;
    p->work += 8 * bd_bb_variables(m);
    if (divisor < 1 || bd_bb_bits(divisor) > EQUATION_BITS || !bd_bb_combine(p, y)) return false;
    if (!round_equation(p, divisor, from_upper, &side)) return false;
    /* Put each row in place of its variable. */
    for (int32_t i = 0; i < m->rows; i++) {
        bd_bb_wide multiplier = p->sum[m->columns + i];
        if (!multiplier) continue;
        if (bd_bb_bits(multiplier) + m->bits[i] > BD_BB_MULTIPLE_BITS) return false;
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++)
            p->sum[m->index[k]] += multiplier * m->entry[k];
        p->work += m->start[i + 1] - m->start[i];
    }
    return shorten(p, side, from_upper, cut);
}

bool bd_bb_pack(bd_bb_prover *p, int32_t row, int sign, const int32_t *profit, int32_t most,
                int64_t *cut) {
    const bd_bb_model *m = p->model;
    bd_bb_range sides = p->box[m->columns + row];
    bd_bb_wide room, side = most, term;
    if (most < 0 || most >= BD_BB_MOST_PROFIT) return false;
    if (!bd_bb_product(sign, sign > 0 ? sides.upper : sides.lower, &room)) return false;
    /* The least weight that earns each profit or more. Weights past BD_BB_NONE count as that. */
    int64_t weight[BD_BB_MOST_PROFIT + 1] = {0};
    for (int32_t q = 1; q <= most + 1; q++) weight[q] = BD_BB_NONE;
    memset(cut, 0, sizeof *cut * (size_t)m->columns);
    for (int64_t k = m->start[row]; k < m->start[row + 1]; k++) {
        int32_t j = m->index[k], gain = profit[k - m->start[row]];
        int64_t a = sign * m->entry[k], end = a > 0 ? p->box[j].lower : p->box[j].upper;
        if (!bd_bb_product(a, end, &term) || gain < 0 || (gain && !m->integer[j])) return false;
        room -= term;
        if (!gain) continue;
        cut[j] = a > 0 ? gain : -gain;
        side += (bd_bb_wide)cut[j] * end;
        bd_bb_range range = p->box[j];
        bool bounded = bd_bb_finite(range.lower) && bd_bb_finite(range.upper);
        int64_t copies = bounded ? range.upper - range.lower : BD_BB_NONE;
        for (int64_t copy = 0; copy < copies && copy <= most; copy++) {
            for (int32_t q = most + 1; q > 0; q--) {
                int64_t with = weight[q > gain ? q - gain : 0] + (a > 0 ? a : -a);
                if (with < weight[q]) weight[q] = with;
            }
            p->work += most;
        }
    }
    cut[m->columns] = (int64_t)side;
    return weight[most + 1] > room && bd_bb_finite(side);
}
