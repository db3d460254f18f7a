/* Cuts from sums of rows modulo 2.
 *
 * Measure each integer variable from an end. If a sum of rows has an odd constant, then the
 * variables with odd coefficients cannot all be at their ends: their distances add up to 1 at
 * least. Elimination looks for sums whose odd variables are all near their ends. */
#include <stdlib.h>
#include <string.h>

#include "branch/guide/separate.h"
#include "core/memory.h"

enum { MOST_TRIES = 100 };
static const double AT_END = 1e-6, WORTH = 0.95;

typedef struct {
    double distance;
    int32_t variable;
} ranked;

/* A row has a bit for each variable, and a last one for the constant. The bits of the rows' own
 * variables say which rows were added up. */
typedef struct {
    bd_bb_separator *s;
    uint64_t *bits;
    int32_t rows, words, variables;
} sums;

static uint64_t *sum_at(const sums *t, int32_t i) { return t->bits + (int64_t)i * t->words; }
static bool has(const uint64_t *sum, int32_t v) { return sum[v / 64] >> v % 64 & 1; }
static void flip(uint64_t *sum, int32_t v) { sum[v / 64] ^= (uint64_t)1 << v % 64; }

static int farthest_first(const void *first, const void *second) {
    const ranked *a = first, *b = second;
    return a->distance != b->distance ? (a->distance < b->distance ? 1 : -1)
                                      : a->variable - b->variable;
}

static void add_variable(const sums *t, uint64_t *sum, int32_t v) {
    bd_bb_range range = t->s->w->proof.box[v];
    if (range.lower != range.upper || v > t->s->w->model->columns) flip(sum, v);
    if ((t->s->from_upper[v] ? range.upper : range.lower) & 1) flip(sum, t->variables);
}

/* Propose the cut of a sum. An even constant is made odd by measuring one variable from its other
 * end. Tell whether the solution breaks it. */
static bool propose(const sums *t, const uint64_t *sum) {
    bd_bb_separator *s = t->s;
    bd_bb_worker *w = s->w;
    bool odd = has(sum, t->variables);
    double total = 0, extra = odd ? 0 : INFINITY;
    int32_t turned = -1;
    for (int32_t k = 0; k < t->words && total < WORTH; k++)
        for (uint64_t rest = sum[k]; rest; rest &= rest - 1) {
            int32_t v = 64 * k + __builtin_ctzll(rest);
            if (v == t->variables) break;
            double near = bd_bb_distance(s, v, false), more = bd_bb_distance(s, v, true) - near;
            total += near;
            if (!odd && more < extra && (w->proof.box[v].lower ^ w->proof.box[v].upper) & 1)
                extra = more, turned = v;
        }
    if (!(total + extra < WORTH)) return false;
    for (int32_t i = 0; i < w->model->rows; i++)
        w->multipliers[i] = has(sum, w->model->columns + i);
    if (turned >= 0) s->from_upper[turned] ^= 1;
    bool made = bd_bb_round(&w->proof, w->multipliers, 2, s->from_upper, bd_bb_next_cut(s));
    if (turned >= 0) s->from_upper[turned] ^= 1;
    if (made) bd_bb_consider_cut(s);
    return true;
}

static void propose_all(const sums *t) {
    for (int32_t i = t->rows - 1, tries = 0; i >= 0 && tries < MOST_TRIES; i--)
        tries += propose(t, sum_at(t, i));
    bd_work_spend(&t->s->w->work, 4 * (int64_t)t->rows * t->words);
}

/* Leave the variable in one sum only, which becomes number `rank`. Tell whether there was one. */
static bool eliminate(const sums *t, int32_t v, int32_t rank) {
    int32_t found = rank;
    while (found < t->rows && !has(sum_at(t, found), v)) found++;
    bd_work_spend(&t->s->w->work, found - rank);
    if (found == t->rows) return false;
    uint64_t *pivot = sum_at(t, rank), *other = sum_at(t, found);
    for (int32_t k = 0; k < t->words; k++) {
        uint64_t word = other[k];
        other[k] = pivot[k], pivot[k] = word;
    }
    int64_t work = t->rows;
    for (int32_t i = 0; i < t->rows; i++) {
        if (i == rank || !has(other = sum_at(t, i), v)) continue;
        for (int32_t k = 0; k < t->words; k++) other[k] ^= pivot[k];
        work += t->words / 2;
    }
    bd_work_spend(&t->s->w->work, work);
    return true;
}

void bd_bb_separate_parity(bd_bb_separator *s) {
    bd_status status;
    bd_bb_worker *w = s->w;
    const bd_bb_model *m = w->model;
    sums t = {.s = s, .variables = bd_bb_variables(m), .words = bd_bb_variables(m) / 64 + 1};
    ranked *order = NULL;
    BD_TRY(BD_RESIZE(w->search->memory, t.bits, (int64_t)m->rows * t.words));
    BD_TRY(BD_RESIZE(w->search->memory, order, t.variables));
    for (int32_t i = 1; i < m->rows; i++) {
        if (!m->integer[m->columns + i] || bd_bb_distance(s, m->columns + i, false) >= WORTH)
            continue;
        uint64_t *sum = sum_at(&t, t.rows++);
        add_variable(&t, sum, m->columns + i);
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++)
            if (m->entry[k] & 1) add_variable(&t, sum, m->index[k]);
    }
    for (int32_t v = 0; v < t.variables; v++) {
        double distance = bd_bb_distance(s, v, false);
        order[v] = (ranked){distance > AT_END ? distance : 0, v};
    }
    qsort(order, (size_t)t.variables, sizeof *order, farthest_first);
    int32_t next = 0, rank = 0;
    for (; next < t.variables && order[next].distance > 0 && w->work.status == BD_OK; next++)
        rank += eliminate(&t, order[next].variable, rank);
    propose_all(&t);
    /* The sums that are left over can clear columns at their ends too, which shortens the cuts. */
    int32_t before = rank;
    for (; next < t.variables && order[next].variable < m->columns && w->work.status == BD_OK;
         next++)
        rank += eliminate(&t, order[next].variable, rank);
    if (rank > before) propose_all(&t);
done:
    bd_work_note(&w->work, status);
    bd_free(t.bits), bd_free(order);
}
