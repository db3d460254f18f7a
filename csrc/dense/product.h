/* The one step that does nearly all the work of an elimination:
 *
 *     M[rows, columns] -= M[rows, pivot columns] * M[pivot rows, columns]
 *
 * with every entry on the right as it was before the step. */
#ifndef BD_DENSE_PRODUCT_H
#define BD_DENSE_PRODUCT_H

#include "dense/kernel.h"
#include "dense/team.h"

typedef struct {
    int64_t begin, end;
} bd_dense_range;

typedef struct {
    bd_dense_range rows;    /* the pivot rows among these are left out, unless `in_pivot_rows` */
    bd_dense_range columns; /* starts at a multiple of the kernel's leaf, and ends at one or last */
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
    struct bd_dense_worker *workers;
    bd_dense_team *team;
} bd_dense_context;

bd_status bd_dense_subtract(bd_dense_context *context, bd_dense_product product);
void bd_dense_release(bd_dense_context *context);

#endif
