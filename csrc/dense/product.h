/* The one step that does nearly all the work of an elimination:
 *
 *     M[rows, columns] -= M[rows, pivot columns] * M[pivot rows, columns]
 *
 * with every entry on the right as it was before the step. */
#ifndef BD_DENSE_PRODUCT_H
#define BD_DENSE_PRODUCT_H

#include "dense/gather.h"
#include "dense/kernel.h"
#include "dense/team.h"

typedef struct {
    int64_t begin, end;
} bd_dense_range;

/* One of `parts` nearly equal parts of a range. */
static inline bd_dense_range bd_dense_part(bd_dense_range range, int part, int parts) {
    int64_t length = range.end - range.begin;
    return (bd_dense_range){range.begin + length * part / parts,
                            range.begin + length * (part + 1) / parts};
}

typedef struct {
    bd_dense_range rows;    /* the pivot rows among these are left out, unless `in_pivot_rows` */
    bd_dense_range columns; /* starts at a multiple of 64 or of the leaf, and ends at one or last */
    bd_dense_range pivots;  /* at most the kernel's depth; row i has its pivot in pivots[i] */
    bool in_pivot_rows;
} bd_dense_product;

/* A matrix under elimination, with a work space for each thread. */
typedef struct {
    bd_dense *matrix;
    int32_t *pivots;
    bd_dense_kernel kernel;
    bd_budget *budget;
    int threads;
    bd_dense_team *team; /* NULL for one thread */
    struct bd_dense_worker *workers;
    bd_dense_piece *pieces;
} bd_dense_context;

bd_status bd_dense_subtract(bd_dense_context *context, bd_dense_product product);

/* Free the work spaces. */
void bd_dense_release(bd_dense_context *context);

#endif
