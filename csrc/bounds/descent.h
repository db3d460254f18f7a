/* The state of one descent. A block is named by its first row, the root of its set. */
#ifndef BD_BOUNDS_DESCENT_H
#define BD_BOUNDS_DESCENT_H

#include "bounds/blocks.h"
#include "core/pool.h"
#include "core/sets.h"

enum { BD_GONE = -1, BD_FREE = INT32_MAX };

typedef struct {
    int32_t size, last; /* its rows, which `next_row` chains from the first */
    int32_t depth, family;
    int32_t searched; /* its size at the last descent inside it */
    int32_t strength; /* as last counted, or estimated since */
    int64_t tie;
    int32_t slot; /* in the heap */
    bool solved;  /* it has been given to the exact search */
    bool pinned;  /* a top row that some block takes as contracted, so that it cannot be freed */
    int32_t count, capacity;
    int64_t start; /* of the columns that meet it, in `lists` */
} bd_block;

typedef struct {
    const bd_table *table;
    const bd_blocks_style *style;
    bd_blocks_proof *proof;
    const bd_blocks_trace *trace;
    bd_work *work;
    bd_pool pool;

    bd_block *block;
    int32_t *set, *next_row;
    int32_t *join;     /* by row: the column by which its block joined an earlier one */
    int32_t *position; /* by block: BD_GONE, its turn on top, or BD_FREE */
    int32_t *lists;
    int64_t lists_size;

    /* Column j meets length[j] blocks, listed where the table has its rows. It may be out of date
     * until `bd_descent_tidy`. */
    int32_t *met, *length;
    bool *spare; /* by column: it is too long, or another joins the same two blocks */

    int32_t *heap, free_count; /* the free blocks, weakest first */
    int32_t *top, turns;       /* the top rows by position, with -1 where one has left */
    int32_t top_count;
    int64_t longest; /* columns of more entries are left out */

    /* Scratch. A mark holds while it equals a stamp, and no stamp is used twice. */
    int64_t stamp, *seen, *taken, *paired;
    int32_t *links, *waiting, *sorted, *later, *local;
    uint64_t *echelon;
} bd_descent;

static inline int32_t *bd_descent_met(const bd_descent *d, int32_t j) {
    return d->met + d->table->column_start[j];
}

/* Bring a column's blocks up to date, and return how many there are. */
static inline int32_t bd_descent_tidy(bd_descent *d, int32_t j) {
    int32_t *met = bd_descent_met(d, j), count = 0, length = d->length[j];
    int64_t stamp = ++d->stamp;
    for (int32_t k = 0; k < length; k++) {
        int32_t b = bd_sets_find(d->set, met[k]);
        if (d->position[b] != BD_GONE && d->seen[b] != stamp) d->seen[b] = stamp, met[count++] = b;
    }
    d->work->spent += 2 + length;
    return d->length[j] = count;
}

/* Start with each row that has an entry as a free block. With `sweeps`, columns that are too long
 * to be read once for each of their rows are left out. */
bd_status bd_descent_start(bd_descent *d, const bd_table *table, const bd_blocks_style *style,
                           bd_blocks_proof *proof, bool sweeps, bd_work *work);
void bd_descent_free(bd_descent *d);

/* Put a free row last on top. Contract a block or a top row. */
void bd_descent_place(bd_descent *d, int32_t b);
void bd_descent_contract(bd_descent *d, int32_t b);

/* Descend inside a block that has so many links, unless that was done at this size, and say whether
 * it is now deeper. The recursion is as deep as the style's nesting. */
bool bd_descent_deepen(bd_descent *d, int32_t b, int32_t links);

/* Reduce `vector` by the rows of `echelon`, where row p is zero or starts with a one at p. Keep it
 * there if something is left, and say so. */
bool bd_descent_extends(bd_descent *d, uint64_t *vector, int32_t width);

/* Find up to `most` links of a block or top row, write them to `links`, and return how many. */
int32_t bd_descent_links(bd_descent *d, int32_t b, int32_t most);

/* Start a family of `parts` parts in the proof, and add one with the given links. */
int32_t bd_descent_open_family(bd_descent *d, int32_t parts);
void bd_descent_add_part(bd_descent *d, int32_t b, const int32_t *links, int32_t count);

/* Add a block whose depth is to be found exactly. That is marked by a join for each row, at least.
 */
void bd_descent_add_small(bd_descent *d, int32_t b, const int32_t *joins, int32_t count);

/* Deepen a block of few rows by the exact search, once. All top rows must stay or be contracted. */
void bd_descent_solve(bd_descent *d, int32_t b);

/* Add the top rows as one part, the core. */
void bd_descent_add_core(bd_descent *d);

/* Raise the goal's bound by the graph of the blocks and the top rows that are not pinned. Return
 * false if there are more than `most` of them. */
bool bd_descent_graph(bd_descent *d, int most, bd_blocks_goal *goal);

/* Keep the heap in order. */
void bd_descent_enter(bd_descent *d, int32_t b);
void bd_descent_leave(bd_descent *d, int32_t b);
void bd_descent_rate(bd_descent *d, int32_t b, int32_t strength);

/* Merge a free block into a neighbour. Return false if it is better contracted. */
bool bd_descent_merge(bd_descent *d, int32_t b);

/* Merge into b all the other free blocks of a column. */
void bd_descent_gather(bd_descent *d, int32_t b, int32_t j);

/* Note that a block takes the top rows of a column as contracted. */
void bd_descent_pin(bd_descent *d, int32_t j);

/* Take a row off the top, and make it a free block. */
void bd_descent_free_row(bd_descent *d, int32_t b);

#endif
