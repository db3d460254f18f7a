/* A borrowed view of a sparse matrix over a finite field.
 *
 * Row i holds positions indptr[i]..indptr[i+1]-1, by rising column. No stored value is zero. */
#ifndef BD_CSR_H
#define BD_CSR_H

#include <stdint.h>

typedef struct {
    int32_t rows, columns;
    const int64_t *indptr;
    const int32_t *indices;
    const uint64_t *data; /* NULL where only the pattern matters */
} bd_csr;

#endif
