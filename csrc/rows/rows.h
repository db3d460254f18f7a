/* From a hierarchy of the columns to exact rows, over Q or a finite field.
 *
 * A row is only ever replaced by a non-zero multiple of itself plus a combination of other rows.
 * So the rows are a basis of the same space at every moment, and a build may stop anywhere. */
#ifndef BD_ROWS_H
#define BD_ROWS_H

#include "rows/halving.h"
#include "rows/span.h"

enum { BD_WORD_BITS = 62 };

/* One row, by rising column. A wide one has an entry of more than BD_WORD_BITS bits. The caller
 * keeps its integers, and `value` has their residues in the plan's field. */
typedef struct {
    const int32_t *index;
    const int64_t *value;
    int32_t length;
    int32_t node; /* the lowest that holds its columns */
    int32_t bits; /* of its largest entry; 0 over a finite field */
} bd_line;

typedef struct {
    const bd_field *field; /* over Q, a prime of BD_WORD_BITS bits; NULL leaves all to `lift` */
    bool integers;         /* the rows are over Q */
    int32_t target;        /* the depth wanted, or -1 for a basis of every node's own space */
    int64_t spare_work;    /* for going below the target, once that is met */
    int64_t largest;       /* no new row has a greater entry; below 2^BD_WORD_BITS */
    int64_t most_entries;  /* in all the rows */
    /* Called, unless NULL, with a front whose relations do not fit words. It may replace the rows
     * from `front.basis` on. */
    bd_status (*lift)(void *context);
    void *context;
} bd_build_plan;

/* Rows that are to be cleared in their windows: the columns outside one node. */
typedef struct {
    int32_t node, count;
    int32_t basis; /* the first so many have independent windows, and stay as they are */
    int32_t *row;
    /* The window of row i is start[i]..stop[i]-1. `source` is the place within the row. */
    int64_t *start, *stop;
    int32_t *column, *source;
    uint64_t *residue;
    int32_t *meeting, *only; /* for each column, how many windows meet it; their rows' xor */
    int32_t *waiting;        /* columns that one window meets */
    int32_t *others;         /* room for a second list of rows */
    uint8_t *role;           /* of each row */
} bd_front;

typedef struct {
    bd_build_plan plan;
    bd_work work;
    bd_pool pool;
    bd_halving tree;
    bd_span span;
    bd_front front;
    int32_t rows, columns;
    bd_line *given, *line;
    bool *pinned;    /* rows that may not go back to what was given */
    bool descending; /* in the sweep from the root down */
    int64_t entries; /* in all the rows */
    int64_t refused; /* how often a row that could be cleared was left, being too large */

    /* For a new row. */
    __int128 *total;
    accumulator sum;
    int64_t *factor, *value;
    uint64_t *keys; /* room to sort the rows, the columns or the nodes */
    /* For the sweeps: lists of rows by node, and the rows at, below and above a node on a path. */
    int32_t *head, *next, *count, *height, *above, *stack;
} bd_builder;

static inline bool bd_builder_is_new(const bd_builder *b, int32_t row) {
    return b->line[row].index != b->given[row].index;
}

/* The rows are independent, and outlive the builder. `bits` is as in bd_line. */
bd_status bd_builder_init(bd_builder *b, const bd_csr *rows, const int32_t *bits, int32_t nodes,
                          const int32_t *parents, const int32_t *home, bd_build_plan plan,
                          bd_budget *budget);
void bd_builder_free(bd_builder *b);

/* Build. The rows are valid whatever the status. Ordered by node, they give a forest. */
bd_status bd_builder_run(bd_builder *b);

/* Copy a row in. If the rows would then have too many entries, return BD_MEMORY_LIMIT. */
bd_status bd_builder_replace(bd_builder *b, int32_t row, bd_line line);
void bd_builder_restore(bd_builder *b, int32_t row);

/* Move as many of the front's rows into its node as adding other rows of it can. The caller sets
 * `node`, `count`, `basis` and `row`; the list is used up. */
bd_status bd_builder_clear(bd_builder *b);

#endif
