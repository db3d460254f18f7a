/* Zeroed arrays that are freed together. After a failure `status` stays set, so that one test
 * serves a run of allocations. */
#ifndef BD_POOL_H
#define BD_POOL_H

#include "core/memory.h"

typedef struct {
    bd_budget *budget;
    bd_status status;
    int count;
    void *arrays[64];
} bd_pool;

static inline void *bd_pool_take(bd_pool *pool, size_t count, size_t item_size) {
    void *array = NULL;
    if (pool->count == sizeof pool->arrays / sizeof *pool->arrays) pool->status = BD_NO_MEMORY;
    if (pool->status == BD_OK) pool->status = bd_resize(pool->budget, &array, count, item_size);
    if (array) pool->arrays[pool->count++] = array;
    return array;
}

static inline void bd_pool_free(bd_pool *pool) {
    while (pool->count) bd_free(pool->arrays[--pool->count]);
}

#define BD_TAKE(pool, count, type) ((type *)bd_pool_take(pool, (size_t)(count), sizeof(type)))

#endif
