/* The choice among cuts, and cuts from the rows of the tableau. */
#include <string.h>

#include "branch/guide/separate.h"
#include "core/memory.h"

enum { CUTS_PER_ROUND = 40, TABLEAU_ROWS = 24, ROUNDING_BITS = 44 };
static const double LEAST_DEPTH = 1e-4, AWAY = 0.01, LARGEST_DENOMINATOR = 1e6, PARALLEL = 0.95;

static double cosine(const int64_t *a, const int64_t *b, int32_t n) {
    double ab = 0, aa = 0, bb = 0;
    for (int32_t j = 0; j < n; j++) {
        if (!(a[j] | b[j])) continue;
        double x = (double)a[j], y = (double)b[j];
        ab += x * y, aa += x * x, bb += y * y;
    }
    return ab / sqrt(aa * bb + 1e-9);
}

void bd_bb_consider_cut(bd_bb_separator *s) {
    bd_bb_cuts *cuts = &s->w->cuts;
    int32_t n = s->w->model->columns, rival = -1;
    int64_t *cut = bd_bb_next_cut(s);
    double excess = -(double)cut[n], length = 1e-9;
    for (int32_t j = 0; j < n; j++)
        excess += (double)cut[j] * s->value[j], length += (double)cut[j] * (double)cut[j];
    double depth = excess / sqrt(length);
    if (!(depth > LEAST_DEPTH)) return;
    bd_work_spend(&s->w->work, (int64_t)(cuts->count + 1) * n / 2);
    for (int32_t k = 0; k < cuts->count && rival < 0; k++)
        if (cosine(cut, cuts->rows + (int64_t)k * (n + 1), n) > PARALLEL) rival = k;
    if (rival < 0 && cuts->count < s->most) {
        s->depth[cuts->count++] = depth;
        return;
    }
    if (rival < 0)
        for (int32_t k = rival = 0; k < cuts->count; k++)
            if (s->depth[k] < s->depth[rival]) rival = k;
    if (depth <= s->depth[rival]) return;
    memcpy(cuts->rows + (int64_t)rival * (n + 1), cut, sizeof *cut * (size_t)(n + 1));
    s->depth[rival] = depth;
}

/* Gomory's cut from the guess, in which some integer variable has the coefficient 1. */
static void round_guess(bd_bb_separator *s) {
    bd_bb_worker *w = s->w;
    double divisor = bd_bb_to_fractions(w, LARGEST_DENOMINATOR);
    if (divisor == 0) divisor = bd_bb_to_binary(w, ROUNDING_BITS);
    if (divisor >= 2 && divisor < (double)BD_BB_NONE &&
        bd_bb_round(&w->proof, w->multipliers, (int64_t)divisor, s->from_upper, bd_bb_next_cut(s)))
        bd_bb_consider_cut(s);
}

static bool is_fractional(const bd_bb_separator *s, int32_t v) {
    return s->w->model->integer[v] && fabs(s->value[v] - rint(s->value[v])) > AWAY;
}

static void separate_tableau(bd_bb_separator *s) {
    bd_bb_worker *w = s->w;
    const bd_bb_simplex *lp = &w->lp;
    int32_t first = bd_work_below(&w->work, lp->rows + 1), tried = 0;
    for (int32_t k = 0; k < lp->rows && tried < TABLEAU_ROWS; k++) {
        int32_t i = (first + k) % lp->rows, v = lp->basic[i];
        if (v > lp->columns || !is_fractional(s, v)) continue;
        memset(w->guess, 0, sizeof *w->guess * (size_t)w->model->rows);
        bd_bb_guess_add_row(w, i, lp->inverse[v]);
        round_guess(s);
        tried++;
    }
}

void bd_bb_separate(bd_bb_worker *w, bd_bb_cut_kind kind) {
    const bd_bb_model *m = w->model;
    int32_t variables = bd_bb_variables(m), room = w->search->most_rows - m->rows;
    double depth[CUTS_PER_ROUND];
    bd_bb_separator s = {w, w->score, w->flags, depth,
                         room < CUTS_PER_ROUND ? room : CUTS_PER_ROUND};
    w->cuts.count = 0;
    bd_work_note(&w->work,
                 BD_GROW(w->search->memory, w->cuts.rows, (CUTS_PER_ROUND + 1) * (m->columns + 1)));
    if (w->work.status != BD_OK || room <= 0) return;
    for (int32_t v = 0; v < variables; v++) {
        s.value[v] = v == m->columns ? bd_bb_objective(&w->lp) : bd_bb_value(&w->lp, v);
        bd_bb_range range = w->proof.box[v];
        s.from_upper[v] = bd_bb_end(range.upper) - s.value[v] < s.value[v] - bd_bb_end(range.lower);
    }
    if (kind == BD_BB_COVERS) bd_bb_separate_covers(&s);
    if (kind == BD_BB_PARITY) bd_bb_separate_parity(&s);
    if (kind == BD_BB_GOMORY) separate_tableau(&s);
    bd_work_spend(&w->work, w->proof.work);
    w->proof.work = 0;
}
