#include "search/solved.h"

#include "core/random.h"
#include <string.h>

enum { FIRST_CAPACITY = 256, LAST_CAPACITY = 1 << 24, PROBES = 8 };

bool bd_search_solved_clear(bd_solved *solved, bd_work *work) {
    if (!ALLOCATE(work, solved->slots, FIRST_CAPACITY)) return false;
    memset(solved->slots, 0, FIRST_CAPACITY * sizeof *solved->slots);
    solved->capacity = FIRST_CAPACITY;
    solved->count = 0;
    return true;
}

/* The slot of these columns, or a free one, or else the nearby one that was cheapest to fill. */
static bd_bounds *slot_for(const bd_solved *solved, bd_set columns) {
    size_t start = bd_mix(columns);
    bd_bounds *cheapest = NULL;
    for (size_t i = 0; i < PROBES; i++) {
        bd_bounds *slot = &solved->slots[(start + i) & (solved->capacity - 1)];
        if (slot->columns == columns || !slot->columns) return slot;
        if (!cheapest || slot->lower < cheapest->lower) cheapest = slot;
    }
    return cheapest;
}

static void enlarge(bd_solved *solved, bd_work *work) {
    bd_solved larger = {.capacity = 2 * solved->capacity, .count = solved->count};
    size_t bytes = larger.capacity * sizeof *larger.slots;
    if (larger.capacity > LAST_CAPACITY || bytes > bd_budget_memory_left(work->budget) / 2) return;
    if (!ALLOCATE(work, larger.slots, larger.capacity)) return;
    for (size_t i = 0; i < solved->capacity; i++) {
        if (i % 4096 == 4095 && !succeeds(work, bd_budget_check(work->budget))) {
            bd_free(larger.slots);
            return;
        }
        bd_bounds bounds = solved->slots[i];
        if (bounds.columns) *slot_for(&larger, bounds.columns) = bounds;
    }
    bd_free(solved->slots);
    *solved = larger;
}

bd_bounds bd_search_recall(const bd_solved *solved, bd_set columns) {
    const bd_bounds *slot = slot_for(solved, columns);
    return slot->columns == columns ? *slot : (bd_bounds){columns, 0, 0, BD_SMALL};
}

void bd_search_remember(bd_solved *solved, bd_bounds bounds, bd_work *work) {
    bd_bounds *slot = slot_for(solved, bounds.columns);
    bool fresh = !slot->columns;
    *slot = bounds;
    if (fresh && ++solved->count == solved->capacity / 2) enlarge(solved, work);
}
