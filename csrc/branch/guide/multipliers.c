/* From the tableau to integer multipliers of the model's rows. */
#include <string.h>

#include "branch/guide/guide.h"

static const double NOISE = 1e-13, FRACTION_TOLERANCE = 1e-9;

void bd_bb_guess_duals(bd_bb_worker *w) {
    const bd_bb_simplex *lp = &w->lp;
    int32_t n = lp->columns;
    w->guess[0] = lp->scale[n];
    for (int32_t i = 1; i <= lp->rows; i++) {
        int32_t place = lp->place[n + i];
        w->guess[i] = place < 0 ? -lp->cost[~place] * lp->scale[n + i] : 0;
    }
}

void bd_bb_guess_add_row(bd_bb_worker *w, int32_t row, double factor) {
    const bd_bb_simplex *lp = &w->lp;
    const double *entries = bd_bb_row(lp, row);
    for (int32_t i = 1; i <= lp->rows; i++) {
        int32_t v = lp->columns + i, place = lp->place[v];
        double entry = place < 0 ? entries[~place] : -(place == row);
        if (fabs(entry) > NOISE) w->guess[i] += factor * entry * lp->scale[v];
    }
    w->work.spent += lp->rows;
}

/* The rows of the basic columns are added up first, so that they are picked apart only once. */
BD_BB_VECTORISED void bd_bb_guess_true_duals(bd_bb_worker *w) {
    const bd_bb_model *m = w->model;
    const bd_bb_simplex *lp = &w->lp;
    const int64_t width = bd_bb_live_width(lp);
    double *sum = memset(lp->spare, 0, sizeof *sum * (size_t)width);
    for (int64_t k = 0; k < m->start[1]; k++) {
        int32_t place = lp->place[m->index[k]];
        if (place < 0) continue;
        const double *row = bd_bb_row(lp, place), cost = (double)m->entry[k];
        for (int64_t t = 0; t < width; t++) sum[t] += fabs(row[t]) > NOISE ? cost * row[t] : 0;
        w->work.spent += width / 8;
    }
    w->guess[0] = 1;
    for (int32_t i = 1; i <= lp->rows; i++) {
        int32_t place = lp->place[lp->columns + i];
        w->guess[i] = place < 0 ? -sum[~place] * lp->scale[lp->columns + i] : 0;
    }
    w->work.spent += lp->rows;
}

/* Return the largest multiple of an entry, roughly; 0 if the guess is of no use. */
static double measure(bd_bb_worker *w) {
    const bd_bb_program *program = &w->search->program;
    if (program->tamper) program->tamper(program->context, w->guess, w->model->rows);
    double largest = 0, total = 0;
    for (int32_t i = 0; i < w->model->rows; i++) {
        double size = fabs(w->guess[i]) * w->lp.inverse[w->model->columns + i];
        largest = size > largest ? size : largest, total += size;
    }
    return total < 1e100 && largest > 1e-100 ? largest : 0;
}

/* Round towards zero, for |x| < 2^120. This is several times as fast as the compiler's cast. */
static bd_bb_wide truncated(double x) {
    if (fabs(x) < 0x1p62) return (int64_t)x;
    int64_t high = (int64_t)(x * 0x1p-60);
    return (bd_bb_wide)high * ((int64_t)1 << 60) + (int64_t)(x - (double)high * 0x1p60);
}

double bd_bb_to_binary(bd_bb_worker *w, int bits) {
    double largest = measure(w);
    if (largest == 0) return 0;
    double factor = ldexp(1, bits - ilogb(largest) - 2);
    const bd_bb_range *sides = w->proof.box + w->model->columns;
    for (int32_t i = 0; i < w->model->rows; i++) {
        double y = w->guess[i];
        /* A speck of the wrong sign would make the whole bound infinite. */
        bool speck = !bd_bb_finite(y > 0 ? sides[i].upper : sides[i].lower) && i > 0 &&
                     fabs(y) * w->lp.inverse[w->model->columns + i] < 1e-9 * largest;
        w->multipliers[i] = speck ? 0 : truncated(y * factor);
    }
    return factor;
}

/* The denominator of the first convergent of x that is within the tolerance, or above `most`. */
static double denominator(double x, double tolerance, double most) {
    double before = 0, last = 1, rest = x - floor(x);
    while (last <= most && fabs(x * last - rint(x * last)) > tolerance * last) {
        rest = 1 / rest;
        double next = floor(rest) * last + before;
        rest -= floor(rest), before = last, last = next;
    }
    return last;
}

double bd_bb_to_fractions(bd_bb_worker *w, double most) {
    double largest = measure(w), factor = 1;
    if (largest == 0) return 0;
    w->work.spent += 8 * w->model->rows;
    for (int32_t i = 0; i < w->model->rows; i++) {
        if (w->guess[i] == 0) continue;
        double error = FRACTION_TOLERANCE * 1e-2 * largest * w->lp.scale[w->model->columns + i];
        factor *= denominator(w->guess[i] * factor, error * factor, most / factor);
        if (!(factor <= most)) return 0;
    }
    if (largest * factor > 0x1p90) return 0;
    for (int32_t i = 0; i < w->model->rows; i++)
        w->multipliers[i] = truncated(rint(w->guess[i] * factor));
    return factor;
}

BD_BB_VECTORISED bool bd_bb_may_narrow(const bd_bb_worker *w) {
    const bd_bb_simplex *lp = &w->lp;
    int32_t n = lp->columns, found = 0;
    double room = bd_bb_end(lp->box[n].upper) * lp->scale[n] - lp->totals->objective;
    /* Only a column that would be fixed, or lose much of its range, is worth a proof. */
    for (int64_t k = 0, live = lp->totals->live; k < live; k++) {
        double cost = lp->cost[k] * lp->way[k];
        found |= (lp->nonbasic[k] < n) & (cost * (0.5 + 0.5 * lp->span[k]) > room);
    }
    return found;
}
