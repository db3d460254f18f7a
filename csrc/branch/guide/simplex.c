/* The pivots of the dual simplex. */
#include <string.h>

#include "branch/guide/simplex.h"

static const double FEASIBLE = 1e-9, LEAST_PIVOT = 1e-9, NEGLIGIBLE = 1e-12, COST_SLACK = 1e-12;
static const double FORGIVEN = 1e-6;

#define INLINE static inline __attribute__((always_inline))

/* Doubles of one sign are ordered like their bits. A key is those bits, with a position in the
 * lowest of them, so that one minimum over integers finds the position too. */
enum { POSITION = (1 << BD_BB_VARIABLE_BITS) - 1 };

INLINE int64_t bits_of(double x) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE void add_multiple(double *to, const double *from, double factor, const double *row,
                         int64_t width) {
    for (int64_t k = 0; k < width; k += 8)
        *(bd_bb_line *)(to + k) =
            *(const bd_bb_line *)(from + k) + factor * *(const bd_bb_line *)(row + k);
}

/* Exchange a basic variable for another, which moves by `step`. The values of the two, and what
 * goes with their ranges, are left to the caller. */
INLINE void exchange(bd_bb_simplex *lp, int32_t p, int32_t q, double step) {
    int64_t width = bd_bb_live_width(lp), count = 0;
    int32_t *touched = lp->touched;
    if (!bd_bb_reserve_rows(lp)) return;
    double *store = (double *)lp->store.data, *column = lp->column, *pivot = lp->spare;
    double *value = lp->value, *norm = lp->norm;
    int64_t *offset = lp->offset, kept = lp->totals->kept, used = lp->totals->used;
    double inverse = 1 / store[offset[p] + q];
    for (int64_t i = 0, rows = lp->rows; i < rows; i++) {
        double entry = store[offset[i] + q];
        column[count] = entry, touched[count] = (int32_t)i;
        count += ((bits_of(entry) & INT64_MAX) > bits_of(NEGLIGIBLE)) & (i != p);
    }
    for (int64_t k = 0; k < width; k += 8)
        *(bd_bb_line *)(pivot + k) = -inverse * *(const bd_bb_line *)(store + offset[p] + k);
    /* A row is written in place, unless a mark holds it. */
    for (int64_t t = 0; t < count; t++) {
        int64_t i = touched[t], from = offset[i], to = from < kept ? used : from;
        double entry = column[t];
        used += from < kept ? width : 0;
        add_multiple(store + to, store + from, entry, pivot, width);
        store[to + q] = entry * inverse;
        offset[i] = to, norm[i] = 0, value[i] += entry * step;
    }
    if (offset[p] < kept) offset[p] = used, used += width;
    for (int64_t k = 0; k < width; k += 8)
        *(bd_bb_line *)(store + offset[p] + k) = *(const bd_bb_line *)(pivot + k);
    store[offset[p] + q] = inverse, norm[p] = 0;
    lp->totals->used = used;
    double cost = lp->cost[q];
    add_multiple(lp->cost, lp->cost, cost, pivot, width);
    lp->cost[q] = cost * inverse;
    lp->totals->objective += cost * step;
    int32_t leaving = lp->basic[p], entering = lp->nonbasic[q];
    lp->basic[p] = entering, lp->place[entering] = p;
    lp->nonbasic[q] = leaving, lp->place[leaving] = ~q;
    bd_work_spend(lp->work, (int64_t)(count + 8) * (width / 8 + 2) + lp->rows);
}

BD_BB_VECTORISED void bd_bb_exchange(bd_bb_simplex *lp, int32_t row, int32_t column) {
    exchange(lp, row, column, 0);
}

INLINE void move(bd_bb_simplex *lp, int32_t k, double to) {
    double step = to - lp->at[k];
    if (step == 0) return;
    lp->at[k] = to;
    lp->totals->objective += lp->cost[k] * step;
    const double *restrict entries = (const double *)lp->store.data + k;
    const int64_t *restrict offset = lp->offset;
    double *restrict value = lp->value;
    for (int64_t i = 0, rows = lp->rows; i < rows; i++) value[i] += entries[offset[i]] * step;
    lp->work->spent += lp->rows;
}

INLINE void update(bd_bb_simplex *lp, int32_t v) {
    double low = bd_bb_end(lp->box[v].lower) * lp->scale[v];
    double high = bd_bb_end(lp->box[v].upper) * lp->scale[v];
    int32_t place = lp->place[v], k = ~place;
    if (place >= 0) {
        lp->low[place] = low, lp->high[place] = high;
        return;
    }
    double end = lp->way[k] < 0 ? high : low;
    move(lp, k, isfinite(end) ? end : fmin(fmax(lp->at[k], low), high));
    lp->span[k] = high - low;
    if (low == high) lp->way[k] = 0;
}

void bd_bb_update(bd_bb_simplex *lp, int32_t v) {
    if (v != lp->columns) update(lp, v);
}

/* The square of a row's length over the columns that can move: its steepest-edge weight. */
INLINE double norm_of(bd_bb_simplex *lp, int32_t i) {
    if (lp->norm[i] != 0) return lp->norm[i];
    const double *row = bd_bb_row(lp, i), *way = lp->way;
    bd_bb_line sum = {0};
    for (int64_t k = 0; k < bd_bb_live_width(lp); k += 8) {
        bd_bb_line a = *(const bd_bb_line *)(row + k) * *(const bd_bb_line *)(way + k);
        sum += a * a;
    }
    lp->work->spent += bd_bb_live_width(lp) / 8;
    return lp->norm[i] = bd_bb_total(&sum) + 1e-6;
}

INLINE double excess_of(const bd_bb_simplex *lp, int32_t i) {
    double below = lp->low[i] - lp->value[i], above = lp->value[i] - lp->high[i];
    return below > above ? below : above;
}

/* The row that is farthest out of its range for its length, or -1. */
INLINE int32_t leaving_row(bd_bb_simplex *lp) {
    int32_t *restrict out = lp->list;
    int64_t count = 0;
    const double *restrict low = lp->low, *restrict high = lp->high, *restrict value = lp->value;
    double *restrict margin = lp->column; /* negative for a row that is out of its range */
    int64_t rows = lp->rows;
    for (int64_t i = 0; i < ((rows + 7) & ~7); i++) {
        double above = value[i] - low[i], below = high[i] - value[i];
        margin[i] = (above < below ? above : below) + FEASIBLE * (1 + fabs(value[i]));
    }
    for (int64_t i = 0; i < rows; i++) out[count] = (int32_t)i, count += bits_of(margin[i]) < 0;
    if (count < 2) return count ? out[0] : -1;
    int64_t best = 0;
    for (int32_t t = 0; t < count; t++) {
        double excess = excess_of(lp, out[t]);
        int64_t key = (bits_of(excess * excess / norm_of(lp, out[t])) & ~POSITION) | t;
        best = key > best ? key : best;
    }
    return out[best & POSITION];
}

/* The ratio test for a row that must move by `excess` in the direction `sign`. Columns whose whole
 * range is too short for that are passed, and listed to be flipped. Return the column that enters,
 * or -1. The slack in each ratio lets a large pivot win a tie. */
INLINE int32_t entering_column(bd_bb_simplex *lp, int32_t p, double sign, double excess,
                               int32_t *flips, double *gain) {
    const double *restrict row = bd_bb_row(lp, p), *restrict way = lp->way,
                           *restrict cost = lp->cost;
    int64_t *restrict key = lp->key, least = INT64_MAX, width = bd_bb_live_width(lp);
    for (int64_t k = 0; k < width; k++) {
        double a = sign * row[k] * way[k];
        int64_t ratio = (bits_of((fabs(cost[k]) + COST_SLACK) / a) & ~POSITION) | k;
        int64_t barred = -(int64_t)(bits_of(a) <= bits_of(LEAST_PIVOT));
        key[k] = (ratio | barred) & INT64_MAX;
        least = key[k] < least ? key[k] : least;
    }
    *flips = 0, *gain = 0;
    while (least != INT64_MAX) {
        int32_t q = (int32_t)(least & POSITION);
        double a = fabs(row[q]), reach = a * lp->span[q];
        lp->work->spent += width / 8 + 4;
        if (!(reach < excess - FEASIBLE)) {
            *gain += fabs(cost[q]) * excess / a;
            return q;
        }
        excess -= reach, *gain += fabs(cost[q]) * lp->span[q];
        lp->list[(*flips)++] = q;
        /* As unsigned differences, the keys up to the last one wrap round to the top. */
        uint64_t after = (uint64_t)least + 1, nearest = (uint64_t)INT64_MAX - after;
        for (int64_t k = 0; k < width; k++) {
            uint64_t distance = (uint64_t)key[k] - after;
            nearest = distance < nearest ? distance : nearest;
        }
        least = (int64_t)(after + nearest);
    }
    return -1;
}

bool bd_bb_forgive(bd_bb_simplex *lp) {
    int32_t p = lp->ray_row;
    if (excess_of(lp, p) > FORGIVEN * (1 + fabs(lp->value[p]))) return false;
    lp->value[p] = lp->ray_sign > 0 ? lp->low[p] : lp->high[p];
    return true;
}

BD_BB_VECTORISED double bd_bb_penalty(bd_bb_simplex *lp, int32_t row, double change) {
    int32_t flips;
    double gain;
    int32_t q = entering_column(lp, row, change > 0 ? 1 : -1, fabs(change), &flips, &gain);
    return q < 0 ? INFINITY : gain * lp->inverse[lp->columns];
}

BD_BB_VECTORISED bd_bb_outcome bd_bb_solve(bd_bb_simplex *lp, double cutoff, int32_t pivots) {
    cutoff *= lp->scale[lp->columns];
    lp->ray_row = -1;
    while (lp->work->status == BD_OK && isfinite(lp->totals->objective)) {
        if (lp->totals->objective > cutoff) return BD_BB_CUT_OFF;
        int32_t p = leaving_row(lp), flips;
        if (p < 0 && lp->rough && !lp->marks) {
            lp->rough = false;
            bd_bb_refresh(lp);
            continue;
        }
        if (p < 0) return BD_BB_OPTIMAL;
        if (pivots-- <= 0 || lp->work->spent >= lp->stop_at) break;
        double sign = lp->value[p] < lp->low[p] ? 1 : -1, gain;
        int32_t q = entering_column(lp, p, sign, excess_of(lp, p), &flips, &gain);
        if (q < 0) {
            lp->ray_row = p, lp->ray_sign = (int32_t)sign;
            return BD_BB_NO_POINT;
        }
        for (int32_t t = 0; t < flips; t++) {
            int32_t k = lp->list[t];
            move(lp, k, lp->at[k] + lp->way[k] * lp->span[k]);
            lp->way[k] = -lp->way[k];
        }
        double end = sign > 0 ? lp->low[p] : lp->high[p], span = lp->high[p] - lp->low[p];
        double step = (end - lp->value[p]) / bd_bb_row(lp, p)[q];
        if (lp->cost[q] * lp->way[q] < 0) lp->cost[q] = 0;
        exchange(lp, p, q, step);
        if (lp->work->status != BD_OK) break;
        lp->value[p] = lp->at[q] + step;
        update(lp, lp->basic[p]);
        lp->at[q] = end, lp->span[q] = span, lp->way[q] = span == 0 ? 0 : sign;
    }
    return BD_BB_UNFINISHED;
}
