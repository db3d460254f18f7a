/* Sparse elimination for very many small problems, with no allocation in the steady state. */
#ifndef BD_DISSECT_REDUCER_H
#define BD_DISSECT_REDUCER_H

#include "dissect/dissect.h"

typedef struct {
    uint64_t value;
    int32_t index;
} bd_term;

/* A list of sparse rows whose terms are in no order. Row i is terms[ends[i-1]..ends[i]-1]. */
typedef struct {
    bd_term *terms;
    int32_t *ends;
    int32_t count, used;
} bd_rows;

typedef struct {
    const bd_term *begin, *end;
} bd_row;

#define BD_TERMS(t, row) for (const bd_term *t = (row).begin; t < (row).end; t++)

static inline bd_row bd_row_of(const bd_rows *rows, int32_t i) {
    return (bd_row){rows->terms + (i ? rows->ends[i - 1] : 0), rows->terms + rows->ends[i]};
}

/* Make room for one more row with this many terms. */
static inline bd_status bd_rows_reserve(bd_rows *rows, int64_t terms, bd_budget *budget) {
    if (rows->used + terms > INT32_MAX) return BD_MEMORY_LIMIT;
    bd_status status = BD_GROW(budget, rows->terms, rows->used + terms);
    return status == BD_OK ? BD_GROW(budget, rows->ends, rows->count + 1) : status;
}

static inline void bd_rows_put(bd_rows *rows, int32_t index, uint64_t value) {
    rows->terms[rows->used++] = (bd_term){value, index};
}

static inline void bd_rows_end(bd_rows *rows) { rows->ends[rows->count++] = rows->used; }
static inline void bd_rows_clear(bd_rows *rows) { rows->count = rows->used = 0; }

static inline void bd_rows_free(bd_rows *rows) {
    bd_free(rows->terms), bd_free(rows->ends);
    *rows = (bd_rows){0};
}

static inline bd_status bd_rows_copy(bd_rows *rows, bd_row row, bd_budget *budget) {
    bd_status status = bd_rows_reserve(rows, row.end - row.begin, budget);
    if (status != BD_OK) return status;
    BD_TERMS (t, row) rows->terms[rows->used++] = *t;
    bd_rows_end(rows);
    return BD_OK;
}

/* Sort each row by index, and copy them out. */
bd_status bd_dissect_export(bd_rows *rows, bd_basis *out, bd_work *work);

typedef struct {
    uint64_t value;
    int32_t pivot; /* one more than the number of the pivot row of this coordinate, or 0 */
    bool listed;
} bd_cell;

typedef struct {
    uint64_t value, inverse; /* the inverse is 0 until it is needed */
    int32_t index;
} bd_pivot;

enum { BD_KNOWN_INVERSES = 1024 };

/* An echelon form, and one row in hand, held densely. */
typedef struct {
    const bd_field *field;
    bd_work *work;
    bd_cell *cells;
    int32_t *listed, count; /* the coordinates of the row in hand that may be non-zero */
    uint64_t *due;          /* the pivot rows that it has yet to be reduced by, as bits */
    bd_rows echelon;        /* each without its pivot term */
    bd_pivot *pivots;
    int32_t capacity;
    struct {
        uint64_t value, inverse;
    } known[BD_KNOWN_INVERSES]; /* the same few values come up again and again */
} bd_reducer;

/* Start an empty echelon form on coordinates below `width`. No row may be in hand. */
bd_status bd_dissect_restart(bd_reducer *r, int64_t width);
void bd_dissect_reducer_free(bd_reducer *r);

static inline void bd_reducer_add(bd_reducer *r, int32_t index, uint64_t value) {
    bd_cell *cell = &r->cells[index];
    if (cell->listed) {
        cell->value = bd_add(r->field, cell->value, value);
        return;
    }
    cell->value = value, cell->listed = true;
    r->listed[r->count++] = index;
    if (cell->pivot) r->due[(cell->pivot - 1) >> 6] |= UINT64_C(1) << ((cell->pivot - 1) & 63);
}

static inline uint64_t bd_times(const bd_field *field, uint64_t a, uint64_t b) {
    return a == 1 ? b : b == 1 ? a : bd_mul(field, a, b);
}

/* Reduce the row in hand. Return a coordinate i with (i & mask) == part at which it is then
 * non-zero, or -1. */
int32_t bd_dissect_reduce(bd_reducer *r, int32_t mask, int32_t part);

/* Move the row in hand into the echelon form, or to the end of a list. */
bd_status bd_dissect_keep(bd_reducer *r, int32_t pivot);
bd_status bd_dissect_unload(bd_reducer *r, bd_rows *rows);

#endif
