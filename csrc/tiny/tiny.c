#include "tiny/tiny.h"

#include "recurrence/recurrence.h"
#include "search/search.h"
#include <string.h>

enum { ROWS = BD_TINY_ROWS, COLUMNS = BD_TINY_COLUMNS };

/* Reduce the rows in place, and return the rank. */
static int32_t reduce_rows(uint64_t (*a)[COLUMNS], int32_t m, int32_t n, const bd_field *f,
                           int32_t *pivots) {
    int32_t rank = 0;
    for (int32_t j = 0; j < n && rank < m; j++) {
        int32_t found = rank;
        while (found < m && !a[found][j]) found++;
        if (found == m) continue;
        uint64_t row[COLUMNS], inverse = bd_inv(f, a[found][j]);
        for (int32_t k = 0; k < n; k++) row[k] = bd_mul(f, inverse, a[found][k]);
        memmove(a[found], a[rank], sizeof row);
        for (int32_t i = 0; i < m; i++) {
            uint64_t factor = bd_neg(f, a[i][j]);
            for (int32_t k = j; factor && k < n; k++)
                a[i][k] = bd_add(f, a[i][k], bd_mul(f, factor, row[k]));
        }
        memcpy(a[rank], row, sizeof *row * (size_t)n);
        pivots[rank++] = j;
    }
    return rank;
}

static bd_status search_rows(uint64_t (*a)[COLUMNS], int32_t m, int32_t n, const bd_field *field,
                             bd_budget *budget, bd_tiny_answer *out) {
    int32_t pivots[COLUMNS], order[COLUMNS], indices[COLUMNS * COLUMNS];
    int64_t indptr[COLUMNS + 1] = {0};
    uint64_t data[COLUMNS * COLUMNS];
    *out =
        (bd_tiny_answer){.rank = reduce_rows(a, m, n, field, pivots), .nodes = 1, .parents = {-1}};
    for (int32_t i = 0, at = 0; i < out->rank; indptr[++i] = at) {
        order[i] = i;
        for (int32_t j = 0; j < n; j++)
            if (a[i][j]) indices[at] = j, data[at++] = a[i][j];
    }
    if (!out->rank) return BD_OK;
    bd_status status;
    bd_search search = {0};
    bd_search_answer fits = BD_SEARCH_NO;
    bd_csr reduced = {out->rank, n, indptr, indices, data};
    BD_TRY(bd_search_init(&search, &reduced, pivots, order, field, 0, BD_SMALL, budget));
    while (fits != BD_SEARCH_YES && out->depth < out->rank)
        BD_TRY(bd_search_decide(&search, ++out->depth, INT64_MAX / 2, &fits));
    const bd_tree *tree = &search.vectors.tree;
    if (fits != BD_SEARCH_YES || tree->nodes > BD_TINY_NODES) goto done; /* the check will fail */
    out->nodes = tree->nodes;
    memcpy(out->parents, tree->parents, sizeof *out->parents * (size_t)tree->nodes);
    memcpy(out->home, tree->home, sizeof *out->home * (size_t)n);
done:
    bd_search_free(&search);
    return status;
}

/* A node has as many rows as its rho exceeds its children's. Return -1 if this is no hierarchy. */
static int32_t depth_of(const bd_tiny_answer *tree, int32_t n, const int8_t *rho) {
    uint32_t columns[BD_TINY_NODES] = {0};
    int32_t below[BD_TINY_NODES] = {0}, deepest[BD_TINY_NODES] = {0};
    for (int32_t j = 0; j < n; j++) {
        if (tree->home[j] < 0 || tree->home[j] >= tree->nodes) return -1;
        columns[tree->home[j]] |= 1u << j;
    }
    for (int32_t v = tree->nodes - 1; v > 0; v--) {
        int32_t up = tree->parents[v], depth = rho[columns[v]] - below[v] + deepest[v];
        if (up < 0 || up >= v) return -1;
        columns[up] |= columns[v], below[up] += rho[columns[v]];
        if (depth > deepest[up]) deepest[up] = depth;
    }
    return rho[columns[0]] - below[0] + deepest[0];
}

/* Given the input's columns, the recurrence's table holds the nullity of each set of them. */
static bd_status confirm(const uint64_t *columns, int32_t m, int32_t n, const bd_field *field,
                         bd_budget *budget, bd_tiny_answer *answer) {
    bd_status status;
    int8_t nullity[1 << COLUMNS], rho[1 << COLUMNS];
    uint32_t all = (1u << n) - 1;
    int less_fits = 0;
    BD_TRY(bd_recurrence_rho(columns, m, n, field, budget, nullity));
    for (uint32_t x = 0; x <= all; x++)
        rho[x] = (int8_t)(__builtin_popcount(x) - nullity[all] + nullity[all ^ x]);
    if (answer->depth) BD_TRY(bd_recurrence_fits(rho, n, answer->depth - 1, budget, &less_fits));
    answer->confirmed =
        !less_fits && rho[all] == answer->rank && depth_of(answer, n, rho) == answer->depth;
done:
    return status;
}

bd_status bd_tiny_depth(const bd_csr *matrix, const bd_field *field, bd_budget *budget,
                        bd_tiny_answer *answer) {
    int32_t m = matrix->rows, n = matrix->columns;
    uint64_t rows[ROWS][COLUMNS] = {0}, columns[COLUMNS * ROWS] = {0};
    for (int32_t i = 0; i < m; i++)
        for (int64_t k = matrix->indptr[i]; k < matrix->indptr[i + 1]; k++) {
            int64_t entry = (int64_t)matrix->data[k] % (int64_t)field->q;
            int32_t j = matrix->indices[k];
            rows[i][j] = columns[j * m + i] = (uint64_t)entry + (entry < 0 ? field->q : 0);
        }
    bd_status status = search_rows(rows, m, n, field, budget, answer);
    return status == BD_OK ? confirm(columns, m, n, field, budget, answer) : status;
}
