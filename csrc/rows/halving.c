#include "rows/halving.h"

#include <string.h>

enum { SHORT_RUN = 24 };

static void insertion_sort(uint64_t *keys, int64_t count) {
    for (int64_t i = 1; i < count; i++) {
        uint64_t key = keys[i];
        int64_t k = i;
        for (; k && keys[k - 1] > key; k--) keys[k] = keys[k - 1];
        keys[k] = key;
    }
}

/* By the highest bit in which the keys differ, so the recursion is at most 64 deep. */
void bd_rows_sort(uint64_t *keys, int64_t count) {
    while (count > SHORT_RUN) {
        uint64_t differing = 0;
        for (int64_t i = 1; i < count; i++) differing |= keys[i] ^ keys[0];
        if (!differing) return;
        int bit = 63 - __builtin_clzll(differing);
        int64_t low = 0;
        for (int64_t i = 0; i < count; i++) {
            uint64_t key = keys[i];
            keys[i] = keys[low], keys[low] = key;
            low += !(key >> bit & 1);
        }
        bd_rows_sort(keys, low);
        keys += low, count -= low;
    }
    insertion_sort(keys, count);
}

/* Binary nodes in the order of their making, children first. */
typedef struct {
    int32_t count;
    int32_t *left, *right, *size;
} joins;

static int32_t join(joins *made, int32_t left, int32_t right) {
    made->left[made->count] = left, made->right[made->count] = right;
    made->size[made->count] = left < 0 ? 1 : 1 + made->size[left] + made->size[right];
    return made->count++;
}

static void set_jumps(bd_halving *tree, int32_t *level) {
    tree->parent[0] = -1, level[0] = 0;
    for (int32_t x = 1; x < tree->nodes; x++) {
        int32_t parent = tree->parent[x], up = tree->jump[parent];
        level[x] = level[parent] + 1;
        bool even = level[parent] - level[up] == level[up] - level[tree->jump[up]];
        tree->jump[x] = even ? tree->jump[up] : parent;
    }
}

bd_status bd_halving_make(bd_halving *tree, int32_t nodes, const int32_t *parents, int32_t columns,
                          const int32_t *home, bd_pool *pool) {
    int64_t most = 2 * (int64_t)nodes;
    bd_pool scratch = {.budget = pool->budget};
    joins made = {0, BD_TAKE(&scratch, most, int32_t), BD_TAKE(&scratch, most, int32_t),
                  BD_TAKE(&scratch, most, int32_t)};
    int32_t *own = BD_TAKE(&scratch, nodes, int32_t), *first = BD_TAKE(&scratch, nodes, int32_t);
    int32_t *next = BD_TAKE(&scratch, most, int32_t), *queue = BD_TAKE(&scratch, most, int32_t);
    *tree = (bd_halving){0, BD_TAKE(pool, most, int32_t), BD_TAKE(pool, most, int32_t),
                         BD_TAKE(pool, most, int32_t), BD_TAKE(pool, columns, int32_t)};
    bd_status status;
    BD_TRY(scratch.status);
    BD_TRY(pool->status);
    memset(own, -1, (size_t)nodes * sizeof *own);
    memset(first, -1, (size_t)nodes * sizeof *first);
    for (int32_t j = 0; j < columns; j++)
        if (own[home[j]] < 0) own[home[j]] = join(&made, -1, -1);
    int32_t top = -1;
    for (int32_t v = nodes - 1; v >= 0; v--) {
        int32_t head = 0, tail = 0;
        for (int32_t x = first[v]; x >= 0; x = next[x]) queue[tail++] = x;
        for (; tail - head > 1; head += 2)
            queue[tail++] = join(&made, queue[head], queue[head + 1]);
        top = !tail ? own[v] : own[v] < 0 ? queue[head] : join(&made, own[v], queue[head]);
        if (v && top >= 0) next[top] = first[parents[v]], first[parents[v]] = top;
    }
    int32_t *place = queue;
    tree->nodes = made.count, place[top] = 0;
    for (int32_t x = made.count - 1; x >= 0; x--) {
        int32_t at = place[x], left = made.left[x], right = made.right[x];
        tree->end[at] = at + made.size[x];
        if (left < 0) continue;
        place[left] = at + 1, place[right] = at + 1 + made.size[left];
        tree->parent[place[left]] = tree->parent[place[right]] = at;
    }
    for (int32_t j = 0; j < columns; j++) tree->leaf[j] = place[own[home[j]]];
    set_jumps(tree, next);
done:
    bd_pool_free(&scratch);
    return status;
}
