#include "blocks/ascent.h"

#include <math.h>
#include <string.h>

/* The newest step's share in the running means. */
static const double NEW_DIRECTION = 0.3, NEW_POINT = 0.1;
/* Polyak's step is cut short, and the plain slope guards it where the mean has cancelled out. */
static const double STEP = 0.3, GUARD = 0.05;

void bd_blocks_ascent_init(bd_blocks_ascent *a, const bd_blocks_program *p, bd_pool *pool) {
    a->best_prices = BD_TAKE(pool, p->rows, int64_t);
    a->direction = BD_TAKE(pool, p->rows, double);
    a->norms = BD_TAKE(pool, p->rows, double);
    a->mean = BD_TAKE(pool, p->columns, double);
    for (int32_t i = p->blocks; pool->status == BD_OK && i < p->rows; i++) {
        double square = 0;
        for (int64_t k = p->first[i]; k < p->first[i + 1]; k++)
            square += (double)p->entry[k] * (double)p->entry[k];
        a->norms[i] = 1 / fmax(square, 1);
    }
}

bool bd_blocks_ascend(bd_blocks_ascent *a, bd_blocks_dual *d, int64_t bound, double hope,
                      bd_work *work) {
    const bd_blocks_program *p = d->program;
    if (!a->steps++ || bound > a->best) {
        a->best = bound;
        memcpy(a->best_prices, d->prices, (size_t)p->rows * sizeof *d->prices);
    }
    double share = fmax(NEW_POINT, 1.0 / a->steps), square = 0, plain = 0;
    for (int32_t j = 0; j < p->columns; j++) a->mean[j] += share * ((double)d->x[j] - a->mean[j]);
    bool feasible = true;
    share = a->steps > 1 ? NEW_DIRECTION : 1;
    for (int32_t i = p->blocks; i < p->rows; i++) {
        int64_t sum = 0, price = d->prices[i];
        for (int64_t k = p->first[i]; k < p->first[i + 1]; k++)
            sum += p->entry[k] * d->x[p->column[k]];
        feasible &= p->low[i] <= sum && sum <= p->high[i];
        bool at_low = price ? price > 0 : sum < p->low[i];
        bool at_high = price ? price < 0 : sum > p->high[i];
        double slope = at_low    ? (double)(p->low[i] - sum)
                       : at_high ? (double)(p->high[i] - sum)
                                 : 0;
        a->direction[i] += share * (slope - a->direction[i]);
        if (!price && !slope && p->low[i] < p->high[i]) a->direction[i] = 0;
        square += a->direction[i] * a->direction[i] * a->norms[i];
        plain += slope * slope * a->norms[i];
    }
    double length = STEP * ((double)(a->best - bound) + hope) / (square + GUARD * plain);
    for (int32_t i = p->blocks; square > 0 && i < p->rows; i++) {
        double old = (double)d->prices[i], price = old + length * a->direction[i] * a->norms[i];
        if (p->low[i] < p->high[i] && price * old < 0) price = 0; /* the bound has a kink there */
        double limit = (double)p->most_price;
        d->prices[i] = (int64_t)(price < -limit ? -limit : price < limit ? price : limit);
    }
    work->spent += p->first[p->rows] + 3 * p->rows;
    return feasible;
}

int32_t bd_blocks_choose(const bd_blocks_ascent *a, const bd_blocks_dual *d) {
    const bd_blocks_program *p = d->program;
    int32_t chosen = -1, b = 0;
    double record = -1;
    for (int32_t j = 0; j < p->columns; j++) {
        while (b < p->blocks && j >= p->first[b + 1]) b++;
        if (d->lower[j] == d->upper[j]) continue;
        double part = a->mean[j] - floor(a->mean[j]);
        double size = b < p->blocks ? (double)p->entry[j] / (double)(p->high[b] + 1) : 1;
        double score = (part * (1 - part) + 1e-3) * size;
        if (score > record) record = score, chosen = j;
    }
    return chosen;
}
