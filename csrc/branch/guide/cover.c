/* Cuts from the integer points of one row: covers, lifted by a dynamic program over profits.
 *
 * Each 0-1 column is an item, measured from the end where the row is loosest. The items that the
 * solution takes whole are first held in the knapsack, and a cover is chosen among the fractional
 * ones. Then each other item gets the largest profit that keeps the inequality true. */
#include <stdlib.h>

#include "branch/guide/separate.h"
#include "core/memory.h"

enum { MOST_PROFIT = 256, ORDERS = 3 };

typedef struct {
    double weight, taken, rank;
    int32_t entry; /* its place in the row */
} item;

typedef struct {
    double weight[MOST_PROFIT + 1]; /* the least that earns each profit or more */
    int32_t top;                    /* the largest profit with a finite weight */
} lifting;

static int by_rank(const void *first, const void *second) {
    const item *a = first, *b = second;
    return a->rank != b->rank ? (a->rank < b->rank ? -1 : 1) : a->entry - b->entry;
}

static void add_item(lifting *t, double weight, int32_t profit) {
    int32_t top = t->top + profit < MOST_PROFIT ? t->top + profit : MOST_PROFIT;
    while (t->top < top) t->weight[++t->top] = INFINITY;
    for (int32_t q = top; q > 0 && profit; q--) {
        double with = t->weight[q > profit ? q - profit : 0] + weight;
        t->weight[q] = with < t->weight[q] ? with : t->weight[q];
    }
}

static int32_t best_profit(const lifting *t, double room) {
    int32_t q = t->top;
    while (q > 0 && t->weight[q] > room) q--;
    return q;
}

/* Given items in order, of which the first `cover` are too heavy together, lift the others. Return
 * the inequality's side, or -1 if the solution does not break it. */
static int32_t lift(const item *items, int32_t count, int32_t cover, double room, int32_t *profit) {
    lifting t = {.top = 0};
    double held = 0, earned = 0;
    /* Of the cover, the items taken whole are held too, unless that leaves fewer than two. */
    int32_t first = 0;
    while (first < cover - 2 && items[first].taken > 1 - BD_BB_NEAR_INTEGER)
        held += items[first++].weight;
    int32_t most = cover - first - 1, next = first;
    for (; next < cover; next++) add_item(&t, items[next].weight, profit[items[next].entry] = 1);
    for (int pass = 0; pass < 2; pass++) {
        /* The fractional items that fit; then the held ones; then the rest. */
        for (int32_t k = cover; k < count; k++) {
            const item *it = &items[k];
            if (pass == 0) profit[it->entry] = -1;
            if (profit[it->entry] >= 0) continue;
            if (pass == 0 && (it->taken < BD_BB_NEAR_INTEGER || it->weight > room - held)) continue;
            profit[it->entry] = most - best_profit(&t, room - held - it->weight);
            add_item(&t, it->weight, profit[it->entry]);
        }
        for (int32_t k = first - 1; k >= 0 && pass == 0; k--) {
            held -= items[k].weight;
            int32_t gain = best_profit(&t, room - held) - most;
            if (gain < 0 || (most += gain) >= MOST_PROFIT - 1) return -1;
            add_item(&t, items[k].weight, profit[items[k].entry] = gain);
        }
    }
    for (int32_t k = 0; k < count; k++) earned += profit[items[k].entry] * items[k].taken;
    return earned > most + 0.01 ? most : -1;
}

static void separate_side(bd_bb_separator *s, int32_t row, int sign, item *items) {
    bd_bb_worker *w = s->w;
    const bd_bb_model *m = w->model;
    bd_bb_range sides = w->proof.box[m->columns + row];
    double room = sign * bd_bb_end(sign > 0 ? sides.upper : sides.lower);
    int32_t count = 0, fractional = 0, *profit = w->list;
    if (isinf(room)) return;
    for (int64_t k = m->start[row]; k < m->start[row + 1]; k++) {
        int32_t j = m->index[k], entry = (int32_t)(k - m->start[row]);
        bd_bb_range range = w->proof.box[j];
        double a = sign * (double)m->entry[k], end = bd_bb_end(a > 0 ? range.lower : range.upper);
        room -= a * end, profit[entry] = 0;
        if (!m->integer[j] || range.upper - 1 != range.lower) continue;
        double taken = fabs(s->value[j] - end);
        items[count++] = (item){.weight = fabs(a), .taken = taken, .entry = entry};
        fractional += taken > BD_BB_NEAR_INTEGER && taken < 1 - BD_BB_NEAR_INTEGER;
    }
    for (int order = 0; order < ORDERS && fractional && isfinite(room); order++) {
        for (int32_t k = 0; k < count; k++) {
            item *it = &items[k];
            int32_t place = w->lp.place[m->index[m->start[row] + it->entry]];
            double cost = place < 0 ? fabs(w->lp.cost[~place]) / it->weight : 0;
            double fraction = order == 0   ? 1 - it->taken
                              : order == 1 ? (1 - it->taken) / it->weight
                                           : 1 / (1 + it->weight);
            /* Those that are cheapest to move are lifted first, and get the best profits. */
            cost /= 1 + cost;
            it->rank = it->taken > 1 - BD_BB_NEAR_INTEGER ? -1 - cost
                       : it->taken < BD_BB_NEAR_INTEGER   ? 2 + cost
                                                          : fraction;
        }
        qsort(items, (size_t)count, sizeof *items, by_rank);
        bd_work_spend(&w->work, 64 * count);
        int32_t cover = 0;
        double weight = 0;
        while (cover < count && weight <= room) weight += items[cover++].weight;
        if (weight <= room || cover >= MOST_PROFIT) return;
        int32_t most = lift(items, count, cover, room, profit);
        if (most >= 0 && bd_bb_pack(&w->proof, row, sign, profit, most, bd_bb_next_cut(s)))
            bd_bb_consider_cut(s);
        if (fractional == 1) return;
    }
}

void bd_bb_separate_covers(bd_bb_separator *s) {
    bd_bb_worker *w = s->w;
    item *items = NULL;
    bd_work_note(&w->work, BD_RESIZE(w->search->memory, items, w->model->columns));
    for (int32_t i = 1; i < w->model->rows && w->work.status == BD_OK; i++) {
        /* A row of ones is its own hull. */
        if (w->model->bits[i] == 1 || bd_bb_is_cut(w->model, i)) continue;
        separate_side(s, i, 1, items), separate_side(s, i, -1, items);
    }
    bd_free(items);
}
