/* A program in machine integers, as the proofs see it.
 *
 * Variable j < columns is a column. Variable columns + i is the value of row i, so that every row
 * is an equation and every limit is the range of a variable. Row 0 is the objective, and its
 * variable, the goal, is minimised. A box is one range for each variable.
 *
 * A point is wanted if it is feasible and its goal is within the cutoff. Everything in this folder
 * keeps every wanted point of a box, whatever arguments the guide passes, and uses no floating
 * point. If the goal is not an integer variable, the upper end of its range is itself excluded. */
#ifndef BD_BRANCH_MODEL_H
#define BD_BRANCH_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#include "core/budget.h"

typedef __int128 bd_bb_wide;

/* Entries and finite ends are smaller than this. An end of this size is infinite. */
#define BD_BB_NONE ((int64_t)1 << 62)

/* There are fewer than 2^16 variables, and `bd_bb_product` keeps each term of a sum below 2^110.
 * So a sum with a term for each variable stays below 2^126. */
enum { BD_BB_VARIABLE_BITS = 16, BD_BB_TERM_BITS = 110 };

typedef struct {
    int64_t lower, upper;
} bd_bb_range;

/* Never changed once built, so threads share it. A model is the root, or the root within a box. */
typedef struct {
    atomic_int users;
    int32_t columns, rows, root_columns;
    int64_t *start, *entry; /* by rows; no entry is zero, and no column comes twice in a row */
    int32_t *index;
    int8_t *bits;     /* by row: its entries are smaller than 2^bits, and bits >= 1 */
    uint8_t *integer; /* by variable */
    int32_t *origin;  /* by variable: its number in the root, or -1 for a cut */
    int64_t *fixed;   /* by column of the root: its value, if it is gone */
    int64_t offset;   /* the root's goal less this one */
    bool relaxed;     /* a row or a side that grew too large has been given up */
} bd_bb_model;

/* Dense rows that every wanted point of a box obeys: `columns` entries, then an upper side. */
typedef struct {
    int64_t *rows;
    int32_t count;
} bd_bb_cuts;

static inline int32_t bd_bb_variables(const bd_bb_model *m) { return m->columns + m->rows; }
static inline bool bd_bb_is_cut(const bd_bb_model *m, int32_t row) {
    return m->origin[m->columns + row] < 0;
}
static inline bool bd_bb_finite(bd_bb_wide end) { return -BD_BB_NONE < end && end < BD_BB_NONE; }
static inline bd_bb_wide bd_bb_size(bd_bb_wide a) { return a < 0 ? -a : a; }

/* The least k with |a| < 2^k. */
static inline int bd_bb_bits(bd_bb_wide a) {
    unsigned __int128 size = a < 0 ? -(unsigned __int128)a : (unsigned __int128)a;
    if (size >> 64) return 128 - __builtin_clzll((uint64_t)(size >> 64));
    return size ? 64 - __builtin_clzll((uint64_t)size) : 0;
}

/* Set *term to a * end, unless the end is infinite or the term might be too large to add up. */
static inline bool bd_bb_product(bd_bb_wide a, int64_t end, bd_bb_wide *term) {
    /* The usual case: |a| <= 2^88 and |end| <= 2^21. */
    bool small = (uint64_t)(a >> 64) + (1 << 24) < (1 << 25) && (uint64_t)end + (1 << 21) < 1 << 22;
    if (!small && (!bd_bb_finite(end) || bd_bb_bits(a) + bd_bb_bits(end) > BD_BB_TERM_BITS))
        return false;
    *term = a * end;
    return true;
}

/* Division by a positive number, rounded down and up. */
static inline bd_bb_wide bd_bb_floor(bd_bb_wide a, bd_bb_wide by) {
    bd_bb_wide quotient = a / by;
    return quotient - (quotient * by > a);
}
static inline bd_bb_wide bd_bb_ceil(bd_bb_wide a, bd_bb_wide by) { return -bd_bb_floor(-a, by); }

bd_bb_wide bd_bb_gcd(bd_bb_wide a, bd_bb_wide b);

/* Make a model of one user with room for these sizes. BD_OVERFLOW if it has too many variables. */
bd_status bd_bb_model_new(bd_budget *budget, int32_t columns, int32_t rows, int64_t entries,
                          int32_t root_columns, bd_bb_model **made);
/* Fill in `bits`. */
void bd_bb_model_measure(bd_bb_model *model);
bd_bb_model *bd_bb_model_keep(bd_bb_model *model);
void bd_bb_model_release(bd_bb_model *model);

/* Restate a model within a box: without its fixed columns, the rows that the box implies and the
 * rows marked in `unwanted`, and with the cuts. Rows of integer variables are divided by their gcd.
 *
 * `source` gets the old number of each new variable, or -1 for a new cut. If the box is shown to
 * hold no wanted point, *made is NULL. BD_OVERFLOW if the objective's constant is too large. */
bd_status bd_bb_shrink(bd_budget *budget, const bd_bb_model *model, const bd_bb_range *box,
                       const uint8_t *unwanted, bd_bb_cuts cuts, bd_bb_model **made,
                       bd_bb_range *new_box, int32_t *source);

/* Tell whether x, by column, is proved to lie in the box, and if so give its goal. */
bool bd_bb_holds(const bd_bb_model *model, const bd_bb_range *box, const int64_t *x, int64_t *goal);

#endif
