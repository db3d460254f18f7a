/* A dense row of long integers, which lists the places written since it was last emptied. */
#ifndef BD_BIG_SUM_H
#define BD_BIG_SUM_H

#include "big/big.h"
#include "core/pool.h"

typedef struct {
    int32_t width, count, *places;
    bool *listed;
    bd_big *value;
} bd_big_sum;

/* The arrays are the pool's. Before that is freed, the sum must be. */
static inline bd_big_sum bd_big_sum_take(bd_pool *pool, int32_t width) {
    return (bd_big_sum){width, 0, BD_TAKE(pool, width, int32_t), BD_TAKE(pool, width, bool),
                        BD_TAKE(pool, width, bd_big)};
}

static inline void bd_big_sum_free(bd_big_sum *sum) { bd_big_free(sum->value, sum->width); }

static inline bd_big *bd_big_sum_at(bd_big_sum *sum, int32_t place) {
    if (!sum->listed[place]) sum->listed[place] = true, sum->places[sum->count++] = place;
    return &sum->value[place];
}

static inline void bd_big_sum_empty(bd_big_sum *sum) {
    while (sum->count) {
        int32_t place = sum->places[--sum->count];
        sum->listed[place] = false, sum->value[place].size = 0;
    }
}

/* Add a multiple of the entries start..stop-1. */
static inline void bd_big_sum_add(bd_work *work, bd_big_sum *sum, const bd_big *factor,
                                  const int32_t *index, bd_numbers values, int64_t start,
                                  int64_t stop) {
    for (int64_t k = start; k < stop; k++)
        bd_big_add_entry(work, bd_big_sum_at(sum, index[k]), factor, values, k);
}

#endif
