/* Dense elimination, and the instruction sets that it runs on. */
#ifndef BD_DENSE_H
#define BD_DENSE_H

#include "core/csr.h"
#include "dense/matrix.h"

/* A borrowed array of integers in the machine's byte order. Steps are in bytes, of any sign. */
typedef struct {
    const char *start;
    int64_t row_step, column_step;
    int size;
    bool is_signed;
} bd_dense_array;

struct bd_dense_kernel;

enum { BD_DENSE_SMALL_ROWS = 32, BD_DENSE_SMALL_COLUMNS = 64 };

/* The code compiled for one instruction set. Every set gives the same answers. */
typedef struct {
    /* Choose and set up the kernel for a matrix's field. */
    void (*plan)(struct bd_dense_kernel *kernel, const bd_dense *m);
    /* Fill a matrix from an array of its shape. False if an entry is no element of GF(p^k). */
    bool (*pack)(bd_dense *m, const bd_dense_array *array);
    /* The same from compressed rows, whose values are read as signed. */
    bool (*pack_sparse)(bd_dense *m, const bd_csr *source);
    /* The rank in about a microsecond, or -1 unless the matrix is small and the field prime. */
    int (*small_rank)(const bd_dense *m);
} bd_dense_isa;

/* The code for a level of core/cpu.h, which must not be above `bd_cpu_level()`. */
const bd_dense_isa *bd_dense_instruction_set(int level);

/* Find the leftmost independent columns of `source`, in rising order. `pivots` has room for
 * min(rows, columns). `m` is another matrix of the same shape, which need not be zero. With
 * `reduce` it becomes the reduced echelon form; without it, or on failure, it means nothing. */
bd_status bd_dense_eliminate(bd_dense *m, const bd_dense *source, bool reduce,
                             const bd_dense_isa *isa, int threads, bd_budget *budget,
                             int32_t *pivots, int64_t *rank);

#endif
