/* A matrix D that changes by pivots, in the manner of a simplex tableau. */
#ifndef BD_BOUNDS_MOVING_H
#define BD_BOUNDS_MOVING_H

#include "bounds/table.h"
#include "core/pool.h"

/* So many places of an array, with room for `capacity`. */
typedef struct {
    int64_t start;
    int32_t count, capacity;
} bd_moving_run;

/* An entry is listed in its column and in its row, and each knows its offset in the other's run. */
typedef struct {
    int32_t row, offset;
    uint64_t value;
} bd_moving_entry;

typedef struct {
    int32_t column, offset;
} bd_moving_place;

typedef struct {
    int32_t rows, columns;
    const bd_field *field;
    bd_work *work; /* holds the status */
    bd_pool pool;
    int32_t *row_label, *column_label;
    bd_moving_run *down, *across;
    bd_moving_entry *entry; /* by columns */
    bd_moving_place *place; /* by rows */
    int64_t down_size, across_size, entries;
    uint64_t *spread; /* by row: the column that may enter, but for its pivot; otherwise zero */
    bool *met;        /* by row */
} bd_moving;

#define BD_MOVING_DOWN(e, m, j)                                                                    \
    for (bd_moving_entry *e = (m)->entry + (m)->down[j].start, *e##_end = e + (m)->down[j].count;  \
         e < e##_end; e++)

/* Copy a table, without the rows for which `kept` is zero if it is given. */
bd_status bd_moving_read(bd_moving *m, const bd_table *from, const uint8_t *kept, bd_work *work);

/* Write the rows whose label is not negative. The others must be empty. */
bd_status bd_moving_write(bd_moving *m, bd_table *to);
void bd_moving_free(bd_moving *m);

static inline bd_moving_place bd_moving_across(const bd_moving *m, int32_t i, int32_t at) {
    return m->place[m->across[i].start + at];
}

static inline bd_moving_entry *bd_moving_at(const bd_moving *m, bd_moving_place place) {
    return m->entry + m->down[place.column].start + place.offset;
}

/* Spread column j but for row i, and return its entry there. */
static inline uint64_t bd_moving_spread(bd_moving *m, int32_t i, int32_t j) {
    BD_MOVING_DOWN(e, m, j) m->spread[e->row] = e->value;
    uint64_t pivot = m->spread[i];
    m->spread[i] = 0;
    return pivot;
}

static inline void bd_moving_unspread(bd_moving *m, int32_t j) {
    BD_MOVING_DOWN(e, m, j) m->spread[e->row] = 0;
}

/* Exchange the elements of row i and column j. */
void bd_moving_pivot(bd_moving *m, int32_t i, int32_t j);

/* Contract the element of a column that is not empty. */
void bd_moving_contract(bd_moving *m, int32_t j);
void bd_moving_delete(bd_moving *m, int32_t j);

#endif
