/* Gauss-Jordan elimination among the rows of one node, which keeps the forest valid. Once a column
 * is alone in a row, the dynamic program solves for it and does not try each of its values. */
#include <math.h>
#include <stdlib.h>

#include "core/memory.h"
#include "ip/merge.h"

#define TOO_MANY_VALUES 4096 /* to try one by one, whatever they cost */

typedef struct {
    const bd_ip_forest *f;
    int64_t begin, end;  /* the columns of the subtree */
    int64_t row_of_zero; /* coordinate c is row row_of_zero + c */
} subtree;

static int64_t *entry(const bd_ip_forest *f, int64_t j, int64_t c) {
    return &f->entries[f->first_entry[j] + c];
}

static int64_t gcd(int64_t a, int64_t b) {
    while (b) {
        int64_t rest = a % b;
        a = b, b = rest;
    }
    return llabs(a);
}

/* Bound every partial sum of a row, and its side. */
static double size_of(const subtree *t, int64_t c) {
    const bd_ip_forest *f = t->f;
    double size = fabs((double)f->rhs[t->row_of_zero + c]);
    for (int64_t j = t->begin; j < t->end; j++)
        size += fabs((double)*entry(f, j, c)) * (double)(llabs(f->least[j]) + f->values[j]);
    return size;
}

/* Replace row c by a * (row c) - b * (row source), in lowest terms, unless that could overflow. */
static void combine(const subtree *t, int64_t c, int64_t a, int64_t source, int64_t b) {
    const bd_ip_forest *f = t->f;
    const double limit = ldexp(1, BD_IP_SUM_BITS);
    if (fabs((double)a) * size_of(t, c) + fabs((double)b) * size_of(t, source) > limit / 2) return;
    int64_t *rhs = f->rhs + t->row_of_zero, *reach = f->reach + t->row_of_zero;
    int64_t common = rhs[c] = a * rhs[c] - b * rhs[source];
    for (int64_t j = t->begin; j < t->end; j++) {
        *entry(f, j, c) = a * *entry(f, j, c) - b * *entry(f, j, source);
        if (common != 1) common = gcd(*entry(f, j, c), common);
    }
    if (!common) common = 1;
    for (int64_t j = t->begin; common != 1 && j < t->end; j++) *entry(f, j, c) /= common;
    rhs[c] /= common;
    bd_cost far =
        ((bd_cost)llabs(a) * reach[c] + (bd_cost)llabs(b) * reach[source]) / llabs(common);
    reach[c] = (int64_t)bd_cost_min(far, (bd_cost)limit);
}

/* Columns with many values and small costs would multiply the states most. */
static double looseness(const bd_ip_forest *f, int64_t j) {
    bd_cost dearest = bd_cost_max(bd_cost_of(f->costs[f->first_cost[j]]),
                                  bd_cost_of(f->costs[f->first_cost[j + 1] - 1]));
    double values = (double)f->values[j];
    return values * values / ((double)dearest + 1) * (values > TOO_MANY_VALUES ? 1e80 : 1);
}

/* Return the loosest column with an entry in row c, or -1. Two values are not worth the fill. */
static int64_t loosest(const bd_ip_forest *f, int32_t node, int64_t c, const bool *pivots) {
    int64_t best = -1;
    for (int64_t j = f->first_column[node]; j < f->first_column[node + 1]; j++)
        if (!pivots[j] && f->values[j] > 2 && *entry(f, j, c) &&
            (best < 0 || looseness(f, j) > looseness(f, best)))
            best = j;
    return best;
}

bd_status bd_ip_pivot(const bd_ip_forest *f, int32_t node, int32_t first_node, bool *pivots,
                      bd_budget *budget) {
    bd_status status = BD_OK;
    const int64_t width = f->width[node];
    const int64_t above = width - (f->first_row[node + 1] - f->first_row[node]);
    const subtree t = {f, f->first_column[first_node], f->first_column[node + 1],
                       f->first_row[node] - above};
    for (int64_t source = above; source < width; source++) {
        int64_t j = loosest(f, node, source, pivots);
        if (j < 0) continue;
        pivots[j] = true;
        for (int64_t c = above; c < width; c++) {
            int64_t a = *entry(f, j, source), b = *entry(f, j, c);
            if (c == source || !b) continue;
            combine(&t, c, a / gcd(a, b), source, b / gcd(a, b));
            BD_TRY(bd_budget_check(budget));
        }
    }
done:
    return status;
}
