/* A bounded dual simplex in doubles, on a dense tableau. Nothing that it says is trusted.
 *
 * The tableau gives each basic variable as a combination of the others. Rows of the model are
 * scaled by powers of two. The goal has no row: its coefficients are the reduced costs. A pivot
 * passes over the rows that are zero in its column, which in a shallow program are nearly all.
 *
 * A mark saves the short vectors, and rows are copied only when they are first written after it.
 * So going back to a mark costs no more than the pivots since, and undoes their rounding errors. */
#ifndef BD_BRANCH_SIMPLEX_H
#define BD_BRANCH_SIMPLEX_H

#include <math.h>

#include "branch/proof/model.h"
#include "core/work.h"

/* Where a variable is, in a basis to start from. */
enum { BD_BB_AT_LOWER, BD_BB_AT_UPPER, BD_BB_BASIC };

typedef enum { BD_BB_OPTIMAL, BD_BB_CUT_OFF, BD_BB_NO_POINT, BD_BB_UNFINISHED } bd_bb_outcome;

/* Memory that starts on a cache line, and keeps its contents when it grows. */
typedef struct {
    char *block, *data;
    size_t size;
} bd_bb_lines;

typedef struct {
    double objective;   /* scaled, with the perturbation */
    int64_t used, kept; /* entries of the store in use; those below `kept` belong to a mark */
    int64_t live;       /* the rows hold only so many columns; the later ones are fixed */
} bd_bb_totals;

typedef struct {
    bd_work *work;
    const bd_bb_model *model;
    const bd_bb_range *box;
    int32_t rows, columns, width; /* the width is a multiple of 8, and the padding is zero */
    bool shade;                   /* perturb the costs of unbounded columns too */
    double blur;                  /* how far the perturbation may move the objective */
    int32_t ray_row, ray_sign;    /* the row is -1 unless the outcome was BD_BB_NO_POINT */

    /* What a mark saves: one stretch of `state_size` bytes, which starts at `totals`. */
    bd_bb_totals *totals;
    double *cost, *way, *span, *at;    /* by column; way: 1 at the lower end, -1 upper, 0 fixed */
    double *value, *low, *high, *norm; /* by row; a norm of 0 is not known */
    int64_t *offset;                   /* by row: where it is in the store */
    int32_t *basic, *nonbasic, *place; /* place, by variable: its row, or ~its column */
    size_t state_size;

    double *scale, *inverse; /* by variable: scaled value / value, and its inverse */
    double *column, *spare;  /* scratch, by row and by column */
    int64_t *key;            /* scratch, by column */
    int32_t *list, *touched; /* scratch, by variable and by row */
    int32_t marks;
    double constant; /* of the objective */
    bool rough;      /* a made-up end has cost the values some digits */
    int64_t stop_at; /* solving stops once the work has reached this */
    bd_bb_lines vectors, store, saved;
} bd_bb_simplex;

static inline double *bd_bb_row(const bd_bb_simplex *lp, int32_t row) {
    return (double *)lp->store.data + lp->offset[row];
}

static inline int64_t bd_bb_live_width(const bd_bb_simplex *lp) {
    return (lp->totals->live + 7) & ~7;
}

/* The unscaled value of a variable other than the goal. */
static inline double bd_bb_value(const bd_bb_simplex *lp, int32_t v) {
    int32_t place = lp->place[v];
    return (place >= 0 ? lp->value[place] : lp->at[~place]) * lp->inverse[v];
}

static inline double bd_bb_objective(const bd_bb_simplex *lp) {
    return lp->totals->objective * lp->inverse[lp->columns];
}

static inline double bd_bb_end(int64_t end) {
    return bd_bb_finite(end) ? (double)end : end < 0 ? -INFINITY : INFINITY;
}

/* These note a failure to allocate in lp->work, after which the simplex must be loaded again. */
bool bd_bb_lines_reserve(bd_work *work, bd_bb_lines *lines, size_t size);
/* Make room for a copy of each row that a mark holds. */
bool bd_bb_reserve_rows(bd_bb_simplex *lp);
void bd_bb_load(bd_bb_simplex *lp, const bd_bb_model *model, const bd_bb_range *box,
                const uint8_t *basis);
void bd_bb_exchange(bd_bb_simplex *lp, int32_t row, int32_t column);
void bd_bb_mark(bd_bb_simplex *lp);
/* Take the fixed columns out of the rows, if that shortens them. */
void bd_bb_compact(bd_bb_simplex *lp);

/* Return to the last mark, and forget it. */
void bd_bb_undo(bd_bb_simplex *lp);
/* Take note of a variable's new range. */
void bd_bb_update(bd_bb_simplex *lp, int32_t v);
/* Stop once the unscaled objective passes the cutoff, or after so many pivots. */
bd_bb_outcome bd_bb_solve(bd_bb_simplex *lp, double cutoff, int32_t pivots);
/* After BD_BB_NO_POINT, overlook the row's excess if it may be a rounding error, and tell so. */
bool bd_bb_forgive(bd_bb_simplex *lp);
/* Compute the basic variables and the objective from the others. */
void bd_bb_refresh(bd_bb_simplex *lp);
/* What the objective gains in one pivot that moves a basic variable by `change`. */
double bd_bb_penalty(bd_bb_simplex *lp, int32_t row, double change);
/* Tell whether a column with no end on the side that it wants was put at a made-up one. */
bool bd_bb_strays(const bd_bb_simplex *lp);
void bd_bb_basis(const bd_bb_simplex *lp, uint8_t *basis);
void bd_bb_simplex_free(bd_bb_simplex *lp);

/* The loops are plain C, compiled once for each instruction set where the loader can choose. Sums
 * keep a fixed order, so that all of them round alike. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define BD_BB_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define BD_BB_VECTORISED
#endif

/* Eight doubles on a cache line: the unit in which rows are padded. */
typedef double bd_bb_line __attribute__((vector_size(64), may_alias));

static inline __attribute__((always_inline)) double bd_bb_total(const bd_bb_line *line) {
    typedef double half __attribute__((vector_size(32), may_alias));
    half sum = ((const half *)line)[0] + ((const half *)line)[1];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

#endif
