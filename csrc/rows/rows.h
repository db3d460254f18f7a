/* From a hierarchy of the columns to exact rows, over Q or a finite field.
 *
 * A row is only ever replaced by a non-zero multiple of itself plus a combination of other rows.
 * So the rows are a basis of the same space at every moment, and a build may stop anywhere. */
#ifndef BD_ROWS_H
#define BD_ROWS_H

#include "big/sum.h"
#include "rows/halving.h"
#include "rows/span.h"

enum { BD_WORD_BITS = 62 };

/* One row, by rising column. A wide one has an entry of more than BD_WORD_BITS bits. Its integers
 * are in `wide`, in place of `value`. */
typedef struct {
    const int32_t *index;
    const int64_t *value;
    const bd_big *wide;
    int32_t length;
    int32_t node; /* the lowest that holds its columns */
    int32_t bits; /* of its largest entry; 0 over a field of words */
} bd_line;

static inline bd_numbers bd_line_numbers(const bd_line *line) {
    return (bd_numbers){line->value, line->wide};
}

typedef struct {
    const bd_field *field; /* over Q, a prime of BD_WORD_BITS bits; NULL leaves all to `clear` */
    const bd_big *modulus; /* the order of a field beyond words, or NULL */
    bool integers;         /* the rows are over Q */
    int32_t target;        /* the depth wanted, or -1 for a basis of every node's own space */
    int64_t spare_work;    /* for going below the target, once that is met */
    const bd_big *largest; /* no new row has a greater entry; NULL for any */
    int64_t most_entries;  /* in all the rows */
    double lifting;        /* seconds after which only relations in words are used */
    bool rehearsal;        /* if the other relations are many, only estimate them; see bd_lifting */
    /* With no field, this gets each front. It may replace the rows from `front.basis` on. */
    bd_status (*clear)(void *context);
    void *context;
} bd_build_plan;

/* Rows that are to be cleared in their windows: the columns outside one node. */
typedef struct {
    int32_t node, count;
    int32_t basis; /* the first so many have independent windows, and stay as they are */
    int32_t *row;
    bool has_wide;
    /* The window of row i is start[i]..stop[i]-1. `source` is the place within the row. */
    int64_t *start, *stop;
    int32_t *column, *source;
    uint64_t *residue;
    int32_t *meeting, *only; /* for each column, how many windows meet it; their rows' xor */
    int32_t *waiting;        /* columns that one window meets */
    int32_t *others;         /* room for a second list of rows */
    uint8_t *role;           /* of each row */
    float *place, *centre;   /* of rows and of columns, while a group is halved */
} bd_front;

/* The relations that words do not hold. A rehearsal lifts only a sample of them. It counts each
 * other row at the node where it would be cleared, and then ends after the upward sweep. */
typedef struct {
    bool wanted;       /* the limit on entries leaves room for them */
    int64_t most_bits; /* of the modulus at which one is given up */
    double end;        /* on the clock of bd_now */
    bool out_of_time;
    bool unlucky; /* the prime has shown a relation that does not hold */

    double owed, done;     /* the weights of those that were left, and of those that were lifted */
    double seconds, bytes; /* that the latter took */
    int64_t spent;

    bd_big_sum digits, residual; /* by row, and by column */
    bd_big power;                /* of the prime, modulo which the digits are the factors */
    bd_big last;                 /* denominator */
} bd_lifting;

typedef enum {
    BD_COMBINED,
    BD_ABOVE_LIMIT, /* the row is known, and has an entry above the plan's largest */
    BD_NOT_FOUND,   /* the factors or the row are too long for the means used */
} bd_combination;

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

    /* For a new row in words. */
    int64_t largest_word;
    __int128 *total;
    accumulator sum;
    int64_t *factor, *value;
    uint64_t *keys; /* room to sort the rows, the columns or the nodes */
    /* For a new row in long integers. */
    bd_lifting lifting;
    bd_big_sum factors, long_total; /* by row, and by column */
    bd_big content, *entry;
    bd_euclid euclid;
    /* For the sweeps: lists of rows by node, and the rows at, below and above a node on a path. */
    int32_t *head, *next, *count, *height, *above, *stack;
} bd_builder;

static inline bool bd_builder_is_new(const bd_builder *b, int32_t row) {
    return b->line[row].index != b->given[row].index;
}

/* The rows are independent. They, their values and the plan's numbers outlive the builder. */
bd_status bd_builder_init(bd_builder *b, const bd_csr *rows, bd_numbers values, int32_t nodes,
                          const int32_t *parents, const int32_t *home, bd_build_plan plan,
                          bd_budget *budget);
void bd_builder_free(bd_builder *b);

/* Build. The rows are valid whatever the status. Ordered by node, they give a forest. */
bd_status bd_builder_run(bd_builder *b);

/* Return a line of these integers, which it writes to `value` if they are words. */
bd_line bd_builder_line(const bd_builder *b, const int32_t *index, const bd_big *entries,
                        int32_t length, int64_t *value);

/* Make room for sums of long integers, unless that has been done. */
bd_status bd_builder_allow_long(bd_builder *b);

/* Replace a row by the sum of the rows times `factors`, if that has a multiple of it and lies
 * within the front's node. A failure is left in the builder's work. */
bd_combination bd_builder_combine_long(bd_builder *b, int32_t row);

/* Copy a row in. If the rows would then have too many entries, return BD_MEMORY_LIMIT. */
bd_status bd_builder_replace(bd_builder *b, int32_t row, bd_line line);
void bd_builder_restore(bd_builder *b, int32_t row);

/* Move as many of the front's rows into its node as adding other rows of it can. The caller sets
 * `node`, `count`, `basis` and `row`; the list is used up. */
bd_status bd_builder_clear(bd_builder *b);

#endif
