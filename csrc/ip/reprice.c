/* Prices on a node's own rows. For any prices y, a choice that meets the target b costs at least
 *
 *     y.b + the sum over items of the least (cost - y.sums),
 *
 * and each entry's excess over that least value is its reduced cost. Newton's method finds good y
 * in floating point, with the minimum softened at a falling temperature. The prices are then
 * rounded and applied exactly, so an error here costs time and never correctness. */
#include <math.h>
#include <string.h>

#include "core/memory.h"
#include "ip/merge.h"

#define NEWTON_STEPS 12
#define HALVINGS 24
#define NEGLIGIBLE 30 /* temperatures above the least cost */

typedef struct {
    bd_merge *m;
    int32_t rows;
    double temperature;
    double soft, hard;          /* the softened and the true bound at the last prices */
    double *gradient, *hessian; /* of the softened bound; the Hessian is negated */
    double *costs, *tilted;     /* by entry */
    double *away;               /* by coordinate */
} dual;

/* Sums are taken relative to the item's cheapest entry, so that the floats stay small. */
static inline double offset(const bd_merge *m, const bd_item *item, size_t e, int32_t c) {
    return (double)(m->entries.sums[e * m->width + c] -
                    m->entries.sums[item->cheapest * m->width + c]);
}

/* Add one item's part of the bound, and set its mean and variance under the softened choice. */
static void add_softened(dual *d, const bd_item *item, const double *prices) {
    const bd_merge *m = d->m;
    const int32_t above = m->above, width = m->width, k = d->rows;
    double least = INFINITY, mass = 0;
    for (size_t e = item->first; e < item->last; e++) {
        double cost = d->costs[e];
        for (int32_t r = 0; r < k; r++) cost -= prices[r] * offset(m, item, e, above + r);
        d->tilted[e] = cost;
        if (cost < least) least = cost;
    }
    for (size_t e = item->first; e < item->last; e++) {
        double excess = (d->tilted[e] - least) / d->temperature;
        mass += d->tilted[e] = excess < NEGLIGIBLE ? exp(-excess) : 0;
    }
    d->hard += least;
    d->soft += least - d->temperature * log(mass);

    double *mean = m->mean + (size_t)item->index * width;
    double *variance = m->variance + (size_t)item->index * width;
    for (size_t e = item->first; e < item->last; e++)
        for (int32_t c = 0; d->tilted[e] && c < width; c++)
            mean[c] += d->tilted[e] / mass * offset(m, item, e, c);
    for (size_t e = item->first; e < item->last; e++) {
        if (!d->tilted[e]) continue;
        double share = d->tilted[e] / mass, *own = d->away + above;
        for (int32_t c = 0; c < width; c++) {
            d->away[c] = offset(m, item, e, c) - mean[c];
            variance[c] += share * d->away[c] * d->away[c];
        }
        for (int32_t r = 0; r < k; r++)
            for (int32_t s = 0; s <= r; s++)
                d->hessian[(size_t)r * k + s] += share * own[r] * own[s];
    }
    for (int32_t r = 0; r < k; r++) d->gradient[r] -= mean[above + r];
}

static bd_status evaluate(dual *d, const double *prices, const double *residual) {
    bd_merge *m = d->m;
    size_t cells = (size_t)m->item_count * m->width;
    memset(m->mean, 0, cells * sizeof *m->mean);
    memset(m->variance, 0, cells * sizeof *m->variance);
    memset(d->hessian, 0, (size_t)d->rows * d->rows * sizeof *d->hessian);
    d->hard = 0;
    for (int32_t r = 0; r < d->rows; r++) d->hard += prices[r] * (d->gradient[r] = residual[r]);
    d->soft = d->hard;
    for (const bd_item *item = m->items; item < m->items + m->item_count; item++) {
        if (item->last - item->first < 2) continue;
        add_softened(d, item, prices);
        int64_t each = 1 + (int64_t)d->rows * d->rows / 32;
        bd_status status = bd_ip_spend(m, (int64_t)(item->last - item->first) * each);
        if (status != BD_OK) return status;
    }
    return BD_OK;
}

/* Solve for the Newton step, with a ridge since the Hessian may be singular. Returns its gain. */
static double newton_step(dual *d, double *step) {
    const size_t k = d->rows;
    double *h = d->hessian, gain = 0;
    for (size_t r = 0; r < k; r++) {
        h[r * k + r] = h[r * k + r] * (1 + 1e-9) + 1e-2;
        step[r] = d->gradient[r] * d->temperature;
    }
    for (size_t r = 0; r < k; r++)
        for (size_t s = r + 1; s < k; s++) {
            double factor = h[s * k + r] / h[r * k + r];
            for (size_t t = r + 1; t <= s; t++) h[s * k + t] -= factor * h[t * k + r];
            step[s] -= factor * step[r];
        }
    for (size_t r = k; r-- > 0;) {
        for (size_t s = r + 1; s < k; s++) step[r] -= h[s * k + r] * step[s];
        step[r] /= h[r * k + r];
        gain += step[r] * d->gradient[r];
    }
    return gain;
}

/* Leave in `best` the prices with the greatest true bound. `room` holds three vectors of zeros. */
static bd_status ascend(dual *d, const double *residual, double slack, double *best, double *room) {
    bd_status status = BD_OK;
    const int32_t k = d->rows;
    double *prices = room, *step = room + k, *trial = room + 2 * k, record = 0;
    for (d->temperature = slack / 4 + 1;; d->temperature /= 4) {
        BD_TRY(evaluate(d, prices, residual));
        for (int iteration = 0; iteration < NEWTON_STEPS && record <= slack; iteration++) {
            double before = d->soft, gain = newton_step(d, step), length = 1;
            if (!(gain > d->temperature / 16)) break;
            int halvings = 0;
            for (; halvings < HALVINGS; halvings += 2, length /= 4) {
                for (int32_t r = 0; r < k; r++) trial[r] = prices[r] + length * step[r];
                BD_TRY(evaluate(d, trial, residual));
                if (d->soft >= before + length * gain / 16) break;
            }
            if (halvings == HALVINGS) break;
            memcpy(prices, trial, k * sizeof *prices);
            if (d->hard > record) record = d->hard, memcpy(best, prices, k * sizeof *best);
        }
        if (record > slack || d->temperature < fmax(slack - record, slack / 64) / 64 + 2) break;
    }
    BD_TRY(evaluate(d, prices, residual)); /* for the means */
done:
    return status;
}

/* Replace an item's costs by reduced costs, and return what was taken off. */
static bd_cost reduce_costs(bd_merge *m, bd_item *item, const bd_cost *prices) {
    bd_record *entries = m->entries.records;
    for (size_t e = item->first; e < item->last; e++)
        for (int32_t c = m->above; c < m->width; c++)
            entries[e].cost -= prices[c - m->above] * m->entries.sums[e * m->width + c];
    for (size_t e = item->first; e < item->last; e++)
        if (entries[e].cost < entries[item->cheapest].cost) item->cheapest = e;
    bd_cost least = entries[item->cheapest].cost;
    for (size_t e = item->first; e < item->last; e++) entries[e].cost -= least;
    return least;
}

/* Tell whether every sum of prices times partial sums is below 2^BD_IP_COST_BITS. */
static bool fits(const bd_merge *m, const double *prices) {
    double total = 0;
    for (int32_t c = m->above; c < m->width; c++) {
        double size = fabs((double)m->low[c]) + 1;
        for (size_t e = 0; e < m->entries.count; e++)
            size += fabs((double)m->entries.sums[e * m->width + c]);
        total += (fabs(prices[c - m->above]) + 1) * size;
    }
    return total < ldexp(1, BD_IP_COST_BITS - 1);
}

bd_status bd_ip_reprice(bd_merge *m, bd_cost slack, bd_cost *gain) {
    bd_status status;
    const size_t k = m->width - m->above, cells = (size_t)m->item_count * m->width;
    double *floats = NULL;
    bd_cost *prices = NULL;
    *gain = 0;
    BD_TRY(BD_RESIZE(m->work.budget, floats, (6 + k) * k + m->width + 2 * m->entries.count));
    BD_TRY(BD_RESIZE(m->work.budget, prices, k));
    BD_TRY(BD_GROW(m->work.budget, m->mean, cells));
    BD_TRY(BD_GROW(m->work.budget, m->variance, cells));
    double *residual = floats, *best = floats + k, *room = floats + 2 * k;
    dual d = {m, (int32_t)k, .gradient = floats + 5 * k, .hessian = floats + 6 * k};
    d.away = d.hessian + k * k;
    d.costs = d.away + m->width;
    d.tilted = d.costs + m->entries.count;
    for (size_t e = 0; e < m->entries.count; e++) d.costs[e] = (double)m->entries.records[e].cost;
    for (int32_t c = m->above; c < m->width; c++) {
        int64_t missing = m->low[c];
        for (int32_t i = 0; i < m->item_count; i++)
            missing -= m->entries.sums[m->items[i].cheapest * m->width + c];
        residual[c - m->above] = (double)missing;
    }
    BD_TRY(ascend(&d, residual, (double)slack, best, room));
    for (size_t cell = 0; cell < cells; cell++) {
        size_t cheapest = m->items[cell / m->width].cheapest;
        m->mean[cell] += (double)m->entries.sums[cheapest * m->width + cell % m->width];
    }
    m->priced = true;
    if (!fits(m, best)) goto done;

    for (size_t r = 0; r < k; r++) {
        prices[r] = (bd_cost)round(best[r]);
        *gain += prices[r] * m->low[m->above + r];
    }
    for (bd_item *item = m->items; item < m->items + m->item_count; item++) {
        *gain += reduce_costs(m, item, prices);
        if (item->line) continue;
        BD_TRY(bd_ip_sort(m->work.budget, &m->entries, m->width, item->first, item->last));
        item->cheapest = item->first;
    }
done:
    bd_free(floats);
    bd_free(prices);
    return status;
}
