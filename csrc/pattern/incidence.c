/* The pattern in the form that the search reads. Rows and columns are numbered as a breadth-first
 * search meets them, so that neighbours lie close in memory however the matrix was shuffled. */
#include "pattern/internal.h"

/* Weights and heights are counted in 32 bits. */
static const int64_t MOST_ENTRIES = 1 << 25;

/* A longer column says little about which rows are close. */
enum { LONGEST_FOLLOWED = 64 };

typedef struct {
    int32_t *start, *rows; /* the rows of each column */
    int32_t *number;       /* of each column, plus one, once it has been met */
    bool *listed;
    int32_t count; /* of the listed rows */
} traversal;

static void transpose(const bd_csr *matrix, traversal *s) {
    for (int64_t k = 0; k < matrix->indptr[matrix->rows]; k++) s->start[matrix->indices[k] + 2]++;
    for (int32_t j = 0; j < matrix->columns; j++) s->start[j + 2] += s->start[j + 1];
    for (int32_t i = 0; i < matrix->rows; i++)
        for (int64_t k = matrix->indptr[i]; k < matrix->indptr[i + 1]; k++)
            s->rows[s->start[matrix->indices[k] + 1]++] = i;
}

static void list(traversal *s, bd_incidence *a, int32_t row) {
    if (!s->listed[row]) s->listed[row] = true, a->origin[s->count++] = row;
}

static void append_row(traversal *s, bd_incidence *a, const bd_csr *matrix,
                       const uint8_t *dearness) {
    int32_t row = a->origin[a->rows], end = a->start[a->rows];
    for (int64_t k = matrix->indptr[row]; k < matrix->indptr[row + 1]; k++) {
        int32_t j = matrix->indices[k], length = s->start[j + 1] - s->start[j];
        if (length < 2) continue;
        if (!s->number[j]) {
            a->dearness[a->columns++] = dearness[j], s->number[j] = a->columns;
            for (int32_t i = 0; length <= LONGEST_FOLLOWED && i < length; i++)
                list(s, a, s->rows[s->start[j] + i]);
        }
        a->entries[end++] = s->number[j] - 1;
    }
    a->start[++a->rows] = end;
}

bd_status bd_incidence_read(bd_incidence *a, const bd_csr *matrix, const uint8_t *dearness,
                            bd_budget *budget) {
    int64_t entries = matrix->indptr[matrix->rows];
    if (entries + matrix->rows > MOST_ENTRIES) return BD_MEMORY_LIMIT;
    bd_status status;
    bd_work work = bd_work_start(budget, BD_ANY_WORK, 0);
    bd_pool pool = {.budget = budget};
    traversal s = {.start = BD_TAKE(&pool, (size_t)matrix->columns + 2, int32_t),
                   .rows = BD_TAKE(&pool, entries, int32_t),
                   .number = BD_TAKE(&pool, matrix->columns, int32_t),
                   .listed = BD_TAKE(&pool, matrix->rows, bool)};
    BD_TRY(pool.status);
    BD_TRY(BD_RESIZE(budget, a->dearness, matrix->columns));
    BD_TRY(BD_RESIZE(budget, a->start, matrix->rows + 1));
    BD_TRY(BD_RESIZE(budget, a->origin, matrix->rows));
    BD_TRY(BD_RESIZE(budget, a->entries, entries));
    transpose(matrix, &s);
    for (int32_t first = 0; first < matrix->rows; first++)
        for (list(&s, a, first); a->rows < s.count;) {
            append_row(&s, a, matrix, dearness);
            BD_TRY(bd_work_spend(&work, 10 + a->start[a->rows] - a->start[a->rows - 1]));
        }
done:
    bd_pool_free(&pool);
    return status;
}

void bd_incidence_free(bd_incidence *a) {
    bd_free(a->start), bd_free(a->entries), bd_free(a->origin), bd_free(a->dearness);
}
