/* Sparse vectors of long integers, and the steps of which saturation and shortening consist. */
#ifndef BD_BIG_VECTOR_H
#define BD_BIG_VECTOR_H

#include "big/sum.h"

/* Its entries are not zero, and in no order. bd_free(value) frees all of it. */
typedef struct {
    int32_t length, *index;
    bd_big *value;
    int32_t largest; /* the place of an entry of the greatest size */
} bd_big_vector;

/* The vector in hand, and room for working on it. */
typedef struct {
    bd_work work;
    bd_pool pool;
    bd_big_sum sum;
    bd_big factor, *entry;
    bd_euclid euclid;
} bd_big_desk;

bd_status bd_big_desk_init(bd_big_desk *d, int32_t width, bd_budget *budget);
void bd_big_desk_free(bd_big_desk *d);

/* Add a multiple of a vector to the one in hand. */
void bd_big_desk_add(bd_big_desk *d, const bd_big *factor, const bd_big_vector *vector);

/* Multiply the vector in hand by 2^bits, and divide it by a number, rounding to the nearest. */
void bd_big_desk_scale(bd_big_desk *d, int64_t bits, const bd_big *divisor);

/* Set `factor` to the inner product with a probe, over 2^shift and rounded to the nearest. */
void bd_big_desk_probe(bd_big_desk *d, const bd_big_vector *probe, int64_t shift);

/* Subtract `factor` times a vector. */
void bd_big_desk_subtract(bd_big_desk *d, const bd_big_vector *vector);

/* Take the vector in hand away, and leave zero there. */
bd_status bd_big_desk_take(bd_big_desk *d, bd_big_vector *out);

#endif
