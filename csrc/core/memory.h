/* Arrays that are charged to a budget. Each remembers its budget and size, so bd_free needs
 * neither. An array must be freed before the root of its budget is. */
#ifndef BD_MEMORY_H
#define BD_MEMORY_H

#include "core/budget.h"

/* Give *(T **)slot room for `count` items. It holds NULL or an earlier array, whose items are
 * kept; new items are zero. On failure the slot is unchanged. */
bd_status bd_resize(bd_budget *budget, void *slot, size_t count, size_t item_size);
void bd_free(void *array);

/* Like bd_resize, but only ever grows, and by doubling. */
static inline bd_status bd_grow(bd_budget *budget, void *slot, const void *array, size_t count,
                                size_t item_size) {
    size_t capacity = array ? ((const size_t *)array)[-1] / item_size : 0;
    if (array && count <= capacity) return BD_OK;
    return bd_resize(budget, slot, count > 2 * capacity ? count : 2 * capacity, item_size);
}

#define BD_RESIZE(budget, array, count)                                                            \
    bd_resize(budget, &(array), (size_t)(count), sizeof *(array))
#define BD_GROW(budget, array, count)                                                              \
    bd_grow(budget, &(array), array, (size_t)(count), sizeof *(array))

#endif
