#include "frontier/store.h"

#include "core/memory.h"
#include "core/random.h"
#include <string.h>

enum { FIRST_CAPACITY = 64, FIRST_BLOCK = 1 << 10, LARGEST_BLOCK = 1 << 22, POLL_EVERY = 1 << 14 };

static uint32_t hash_of(uint32_t step, const uint8_t *key, size_t length) {
    uint64_t hash = bd_mix(step), word;
    for (; length >= 8; length -= 8, key += 8) {
        memcpy(&word, key, 8);
        hash = bd_mix(hash ^ word);
    }
    for (word = 1; length; length--) word = word << 8 | *key++;
    return (uint32_t)bd_mix(hash ^ word);
}

static bd_status double_table(bd_frontier_store *store) {
    bd_status status = BD_OK;
    size_t capacity = store->capacity ? 2 * store->capacity : FIRST_CAPACITY;
    bd_frontier_state **table = NULL, **old = store->table;
    if (capacity > UINT32_MAX) return BD_MEMORY_LIMIT;
    BD_TRY(BD_RESIZE(store->budget, table, capacity));
    for (size_t i = 0; i < store->capacity; i++) {
        if (i % POLL_EVERY == 0) BD_TRY(bd_budget_check(store->budget));
        if (!old[i]) continue;
        size_t slot = old[i]->hash & (capacity - 1);
        while (table[slot]) slot = (slot + 1) & (capacity - 1);
        table[slot] = old[i];
    }
    store->table = table, store->capacity = capacity, table = old;
done:
    bd_free(table);
    return status;
}

static bd_status allocate(bd_frontier_store *store, size_t bytes, bd_frontier_state **state) {
    bd_status status = BD_OK;
    bytes = (bytes + 7) & ~(size_t)7;
    if (store->block_used + bytes > store->block_size) {
        size_t size = 2 * store->block_size + FIRST_BLOCK;
        size = (size < LARGEST_BLOCK ? size : LARGEST_BLOCK) + bytes;
        BD_TRY(BD_GROW(store->budget, store->blocks, store->block_count + 1));
        BD_TRY(BD_RESIZE(store->budget, store->blocks[store->block_count], size));
        store->block_count++, store->block_size = size, store->block_used = 0;
    }
    *state = (bd_frontier_state *)(store->blocks[store->block_count - 1] + store->block_used);
    store->block_used += bytes;
done:
    return status;
}

bd_status bd_frontier_store_add(bd_frontier_store *store, uint32_t step, const uint8_t *key,
                                size_t length, bd_frontier_state **added) {
    bd_status status = BD_OK;
    *added = NULL;
    if (length > UINT32_MAX) return BD_MEMORY_LIMIT;
    if (2 * store->count >= store->capacity) BD_TRY(double_table(store));
    uint32_t hash = hash_of(step, key, length);
    size_t slot = hash & (store->capacity - 1);
    for (; store->table[slot]; slot = (slot + 1) & (store->capacity - 1)) {
        const bd_frontier_state *old = store->table[slot];
        if (old->hash == hash && old->step == step && old->length == length &&
            !memcmp(old->key, key, length))
            return BD_OK;
    }
    BD_TRY(allocate(store, sizeof **added + length, added));
    **added = (bd_frontier_state){.step = step, .length = (uint32_t)length, .hash = hash};
    memcpy((*added)->key, key, length);
    store->table[slot] = *added;
    store->count++;
done:
    return status;
}

void bd_frontier_store_clear(bd_frontier_store *store) {
    for (size_t i = 0; i < store->block_count; i++) bd_free(store->blocks[i]);
    bd_free(store->blocks);
    bd_free(store->table);
    *store = (bd_frontier_store){.budget = store->budget};
}
