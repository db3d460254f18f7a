/* What the driver needs from a kind of field: C -= A * B, on operands that the kernel has laid
 * out to suit its registers. A has `depth` columns, and B as many rows. */
#ifndef BD_DENSE_KERNEL_H
#define BD_DENSE_KERNEL_H

#include "dense/dense.h"

enum {
    BD_DENSE_LEAF_WORDS = 16, /* the most words in a row of a leaf */
    BD_DENSE_ROUND = 120,     /* the greatest `round` */
    BD_DENSE_DEPTH = 1024,    /* the greatest `depth` */
    BD_DENSE_HELD_ROWS = 2048 /* the greatest `tile_rows` */
};

/* A piece of C: up to `tile_rows` rows, and up to `tile_columns` columns from word `offset`. */
typedef struct {
    uint64_t *const *rows;
    int count, columns;
    int64_t offset;
} bd_dense_tile;

typedef struct bd_dense_kernel bd_dense_kernel;
struct bd_dense_kernel {
    const bd_field *field;
    int width;
    int depth; /* the longest sum that cannot overflow, or that suits the caches */
    int leaf;  /* the columns in which the driver looks for pivots at once, at most `depth` */
    int round; /* how many pivots it takes from a leaf between two products */
    int tile_rows, tile_columns;
    size_t left_bytes, right_bytes; /* for a row of A, and for a row of one tile's B */
    size_t scratch_bytes;

    /* Lay out one tile's rows of A. Each is followed by zeros to the end of its group,
     * and the last by a word that can be read. */
    void (*pack_left)(const bd_dense_kernel *k, void *left, const bd_dense *a);
    /* Lay out one tile's columns of B, whose rows are those of `b`. */
    void (*pack_right)(const bd_dense_kernel *k, void *right, const bd_dense *b);
    void (*subtract)(const bd_dense_kernel *k, const bd_dense_tile *c, const void *left,
                     const void *right, int depth, void *scratch);
    /* In rows of at most BD_DENSE_LEAF_WORDS, padded as in a matrix: multiply row r by `scale`,
     * then take from every other row its own entry in `column` times row r. */
    void (*pivot)(const bd_dense *m, int64_t r, int64_t column, uint64_t scale);

    /* A product is put together from this many smaller ones, of limbs or of digits. */
    int planes;
    uint64_t weights[10];
    double weights_over_p[10];
};

extern const bd_dense_isa bd_dense_portable, bd_dense_avx2, bd_dense_avx512, bd_dense_avx512gfni;

#endif
