#include "core/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Sits just before the items. bd_grow reads `bytes` as the word before the array. */
typedef struct {
    bd_budget *budget;
    size_t bytes;
} header;

bd_status bd_resize(bd_budget *budget, void *slot, size_t count, size_t item_size) {
    if (count > (SIZE_MAX / 2) / item_size) return BD_NO_MEMORY;
    size_t bytes = count * item_size;
    void *array;
    memcpy(&array, slot, sizeof array);
    header *old = array ? (header *)array - 1 : NULL;
    header before = old ? *old : (header){0};
    while (budget && budget->parent) budget = budget->parent; /* a child may end before the array */

    bd_status status = bd_budget_reserve(budget, bytes);
    if (status != BD_OK) return status;
    header *block = old ? realloc(old, sizeof *block + bytes) : calloc(1, sizeof *block + bytes);
    if (!block) {
        bd_budget_release(budget, bytes);
        return BD_NO_MEMORY;
    }
    bd_budget_release(before.budget, before.bytes);
    *block = (header){budget, bytes};
    if (array && bytes > before.bytes)
        memset((char *)(block + 1) + before.bytes, 0, bytes - before.bytes);
    array = block + 1;
    memcpy(slot, &array, sizeof array);
    return BD_OK;
}

void bd_free(void *array) {
    if (!array) return;
    header *block = (header *)array - 1;
    bd_budget_release(block->budget, block->bytes);
    free(block);
}
