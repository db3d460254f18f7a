/* Pieces that the sparse routines share. */
#ifndef BD_SPARSE_COMMON_H
#define BD_SPARSE_COMMON_H

#include "core/memory.h"
#include "core/work.h"
#include "sparse/sparse.h"

/* A factor that multiplies a whole row. In a prime field, quotient = floor(factor * 2^64 / p)
 * predicts each product's quotient to within one (Shoup). */
typedef struct {
    uint64_t factor, quotient;
} scaler;

static inline scaler scaler_of(const bd_field *f, uint64_t factor) {
    return (scaler){factor, f->degree > 1 ? 0 : (uint64_t)(((bd_u128)factor << 64) / f->p)};
}

/* a + factor * b */
static inline uint64_t add_scaled(const bd_field *f, uint64_t a, scaler s, uint64_t b) {
    if (f->degree > 1) return bd_add(f, a, bd_mul(f, s.factor, b));
    uint64_t r = s.factor * b - (uint64_t)(((bd_u128)s.quotient * b) >> 64) * f->p;
    r = (r >= f->p ? r - f->p : r) + a;
    return r >= f->p ? r - f->p : r;
}

/* A dense row that lists the places written since it was last emptied. */
typedef struct {
    int32_t width, count;
    int32_t *places;
    uint8_t *listed;
    uint64_t *value;
} accumulator;

static inline void touch(accumulator *a, int32_t place) {
    if (!a->listed[place]) a->listed[place] = 1, a->places[a->count++] = place;
}

bd_status bd_sparse_accumulator_init(accumulator *a, int32_t width, bd_budget *budget);
void bd_sparse_accumulator_free(accumulator *a);
/* Append the non-zero entries to `out` as one row, and empty the accumulator. */
bd_status bd_sparse_flush(accumulator *a, bd_budget *budget, bd_sparse_rows *out);

/* A binary heap of keys, least first. */
typedef struct {
    size_t count;
    uint64_t *keys;
} heap;

bd_status bd_sparse_heap_push(heap *h, uint64_t key, bd_budget *budget);
uint64_t bd_sparse_heap_pop(heap *h);

/* Count the entries of one step, and the cost of starting it. */
static inline bd_status spend(bd_work *work, int64_t entries) {
    return bd_work_spend(work, entries + 8);
}

#endif
