#include "ip/normal.h"

#include <string.h>

#include "core/memory.h"

#define DEPENDENT 1e-14 /* a pivot that shrank by this factor is rounding noise */

static int64_t level(const bd_ip_normal *s, int64_t i) { return s->first[i + 1] - s->first[i] - 1; }

bd_status bd_ip_factor(const bd_ip_normal *s, const double *diagonal, bd_budget *budget) {
    bd_status status;
    double *before = NULL;
    BD_TRY(BD_RESIZE(budget, before, s->rows));
    memset(s->factor, 0, s->first[s->rows] * sizeof *s->factor);
    for (int64_t j = 0; j < s->columns; j++) {
        if (j % 64 == 0) BD_TRY(bd_budget_check(budget));
        for (int64_t p = s->indptr[j]; p < s->indptr[j + 1]; p++) {
            double *row = s->factor + s->first[s->indices[p]], scaled = diagonal[j] * s->data[p];
            for (int64_t q = p; q < s->indptr[j + 1]; q++)
                row[level(s, s->indices[q])] += scaled * s->data[q];
        }
    }
    for (int64_t i = 0; i < s->rows; i++) before[i] = s->factor[s->first[i + 1] - 1];

    /* The last value of a row becomes the inverse of its pivot. */
    for (int64_t i = 0; i < s->rows; i++) {
        if (level(s, i) > 64 || i % 64 == 0) BD_TRY(bd_budget_check(budget));
        double *row = s->factor + s->first[i], *pivot = row + level(s, i);
        *pivot = *pivot > DEPENDENT * before[i] + 1e-300 ? 1 / *pivot : 0;
        for (int64_t a = s->parent[i]; a >= 0; a = s->parent[a]) {
            double *target = s->factor + s->first[a], ratio = row[level(s, a)] * *pivot;
            for (int64_t c = 0; ratio != 0 && c <= level(s, a); c++) target[c] -= ratio * row[c];
        }
    }
done:
    bd_free(before);
    return status;
}

void bd_ip_substitute(const bd_ip_normal *s, double *r) {
    for (int64_t i = 0; i < s->rows; i++) {
        const double *row = s->factor + s->first[i];
        double scaled = r[i] * row[level(s, i)];
        for (int64_t a = s->parent[i]; a >= 0; a = s->parent[a]) r[a] -= row[level(s, a)] * scaled;
    }
    for (int64_t i = s->rows; i-- > 0;) {
        const double *row = s->factor + s->first[i];
        for (int64_t a = s->parent[i]; a >= 0; a = s->parent[a]) r[i] -= row[level(s, a)] * r[a];
        r[i] *= row[level(s, i)];
    }
}
