/* Sparse elimination and products over a finite field. */
#ifndef BD_SPARSE_H
#define BD_SPARSE_H

#include "core/csr.h"
#include "core/field.h"

/* A matrix that grows a row at a time. All zeros is the empty one; it is laid out as bd_csr. */
typedef struct {
    int32_t rows;
    int64_t size;
    int64_t *indptr;
    int32_t *indices;
    uint64_t *data;
} bd_sparse_rows;

void bd_sparse_rows_free(bd_sparse_rows *rows);

/* One row's entries, or one row's history of (step, factor). */
typedef struct {
    int32_t length;
    int32_t *index;
    uint64_t *value;
} bd_sparse_vector;

/* The outcome of Gaussian elimination. Step s pivots on (pivot_row[s], pivot_column[s]).
 *
 * Row i of the input is reduced[i] plus the sum, over history[i], of factor times
 * reduced[pivot_row[step]]. So a row that is no pivot and has no entries left is dependent. */
typedef struct {
    int32_t rows, columns, rank;
    int32_t *pivot_row, *pivot_column;
    bd_sparse_vector *reduced, *history;
} bd_sparse_factors;

typedef struct {
    /* The first `leading` rows are reduced by one another alone. Elimination stops once every
     * later row is a pivot or zero. */
    int32_t leading;
    int frozen;        /* later rows never pivot, and all leading rows are finished */
    int history;       /* record the factors */
    int augmented;     /* the last column pivots only in a row that has no other entry */
    double work_limit; /* past this many operations, give up with BD_OVERFLOW */
    /* Stop early, with rows that are neither pivots nor zero, once what is left has at most
     * `rest_area` places and the work so far is more than eliminating it densely would cost:
     * `rest_cost` for each of rows * columns * the lesser of the two. */
    double rest_area, rest_cost;
} bd_sparse_plan;

bd_status bd_sparse_eliminate(const bd_csr *matrix, const bd_field *field, bd_sparse_plan plan,
                              bd_budget *budget, bd_sparse_factors *out);
void bd_sparse_factors_free(bd_sparse_factors *factors);

/* The rows that are neither pivots nor zero, after an early stop. */
bd_status bd_sparse_rest(const bd_sparse_factors *factors, bd_budget *budget, bd_sparse_rows *out);

/* The reduced echelon form, last step first. Past either limit, return BD_OVERFLOW. */
bd_status bd_sparse_reduce(const bd_sparse_factors *factors, const bd_field *field,
                           double size_limit, double work_limit, bd_budget *budget,
                           bd_sparse_rows *out);

/* Fill in the pivot columns of x so that matrix * x = 0; the other entries are the caller's. */
void bd_sparse_complete(const bd_sparse_factors *factors, const bd_field *field, uint64_t *x);

/* For each given dependent row, the combination of it (times 1) and pivot rows that is zero. */
bd_status bd_sparse_relations(const bd_sparse_factors *factors, const bd_field *field,
                              const int32_t *dependent, int32_t count, bd_budget *budget,
                              bd_sparse_rows *out);

/* Guess each row of residues modulo a prime as fractions, and write it times its denominator.
 * A row that needs a denominator above `bound`, which is below the root of p, is written as zeros.
 */
void bd_sparse_reconstruct(const bd_csr *rows, const bd_field *field, uint64_t bound, int64_t *out);

/* left * right. With no field, the arithmetic is modulo 2^64. */
bd_status bd_sparse_multiply(const bd_csr *left, const bd_csr *right, const bd_field *field,
                             bd_budget *budget, bd_sparse_rows *out);

#endif
