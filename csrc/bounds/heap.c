/* The free blocks of a descent, as a binary heap with the weakest first. */
#include "bounds/descent.h"

static bool is_weaker(const bd_descent *d, int32_t a, int32_t b) {
    const bd_block *x = &d->block[a], *y = &d->block[b];
    return x->strength != y->strength ? x->strength < y->strength : x->tie < y->tie;
}

static void put(bd_descent *d, int32_t slot, int32_t b) {
    d->heap[slot] = b, d->block[b].slot = slot;
    d->work->spent += 3;
}

/* Put a block where it belongs, starting from an empty slot. */
static void settle(bd_descent *d, int32_t slot, int32_t b) {
    for (; slot && is_weaker(d, b, d->heap[(slot - 1) / 2]); slot = (slot - 1) / 2)
        put(d, slot, d->heap[(slot - 1) / 2]);
    while (slot < d->free_count / 2) {
        int32_t child = 2 * slot + 1;
        child += child + 1 < d->free_count && is_weaker(d, d->heap[child + 1], d->heap[child]);
        if (!is_weaker(d, d->heap[child], b)) break;
        put(d, slot, d->heap[child]);
        slot = child;
    }
    put(d, slot, b);
}

void bd_descent_enter(bd_descent *d, int32_t b) {
    d->position[b] = BD_FREE;
    settle(d, d->free_count++, b);
}

void bd_descent_leave(bd_descent *d, int32_t b) {
    int32_t last = d->heap[--d->free_count];
    if (last != b) settle(d, d->block[b].slot, last);
}

void bd_descent_rate(bd_descent *d, int32_t b, int32_t strength) {
    bd_block *own = &d->block[b];
    int64_t tie =
        (own->tie & INT32_MAX) + (int64_t)d->style->ties * own->count * ((int64_t)INT32_MAX + 1);
    if (own->strength == strength && own->tie == tie) return;
    own->strength = strength, own->tie = tie;
    if (d->position[b] == BD_FREE) settle(d, d->block[b].slot, b);
}
