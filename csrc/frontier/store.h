/* The set of frontiers met so far, packed. A state never moves once it is stored. */
#ifndef BD_FRONTIER_STORE_H
#define BD_FRONTIER_STORE_H

#include "core/budget.h"
#include <stdint.h>

typedef struct bd_frontier_state {
    struct bd_frontier_state *previous; /* whose move first gave this one */
    struct bd_frontier_state *entry; /* the state from which the last active vertex was entered */
    uint32_t step, length, hash;
    uint32_t pending; /* how many states were waiting when this one was taken up */
    uint8_t key[];
} bd_frontier_state;

/* All zero but for `budget` is an empty store. */
typedef struct {
    bd_budget *budget;
    bd_frontier_state **table;
    size_t count, capacity;
    uint8_t **blocks;
    size_t block_count, block_size, block_used;
} bd_frontier_store;

/* Store a key for a step. *added is the new state, or NULL if there was one already. */
bd_status bd_frontier_store_add(bd_frontier_store *store, uint32_t step, const uint8_t *key,
                                size_t length, bd_frontier_state **added);
void bd_frontier_store_clear(bd_frontier_store *store);

#endif
