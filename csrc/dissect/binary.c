/* From a forest to a binary tree of the columns. */
#include "dissect/dissect.h"
#include <stdlib.h>

typedef struct {
    double height;
    int32_t node;
} rooted;

typedef struct {
    int32_t *tree, columns, joins;
} builder;

static int by_height(const void *left, const void *right) {
    const rooted *a = left, *b = right;
    return a->height != b->height ? (a->height > b->height) * 2 - 1 : a->node - b->node;
}

static rooted join(builder *b, rooted left, rooted right, double cost) {
    b->tree[2 * b->joins] = left.node, b->tree[2 * b->joins + 1] = right.node;
    return (rooted){fmax(left.height, right.height) + cost, b->columns + b->joins++};
}

/* Huffman's rule on subtrees in rising order, which gives the least height (Golumbic). Joined
 * subtrees rise too, and queue in the places that are already used up. */
static rooted join_all(builder *b, rooted *items, int32_t count, double cost) {
    int32_t next = 0, head = 0, tail = 0;
    for (; tail < count - 1; tail++) {
        rooted pair[2];
        for (int i = 0; i < 2; i++) {
            bool fresh = next < count && (head == tail || items[next].height <= items[head].height);
            pair[i] = items[fresh ? next++ : head++];
        }
        items[tail] = join(b, pair[0], pair[1], cost);
    }
    return items[tail ? tail - 1 : 0];
}

/* Join what lies under a vertex: first its own columns, which go with its shallowest child. */
static rooted gather(builder *b, rooted *items, int32_t count, double cost) {
    int32_t own = 0;
    while (own < count && items[own].height == 0) own++;
    qsort(items + own, (size_t)(count - own), sizeof *items, by_height);
    if (own == count) return join_all(b, items, own, 0);
    if (own) items[own] = join(b, join_all(b, items, own, 0), items[own], 0);
    return join_all(b, items + own, count - own, cost);
}

bd_status bd_dissect_binary(int32_t vertices, const int32_t *parents, int32_t columns,
                            const int32_t *home, double join_cost, int32_t *tree, bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    builder b = {tree, columns, 0};
    /* What lies under vertex v starts at items[start[v + 1]], and the roots at items[0]. */
    int64_t *start = BD_TAKE(&pool, (size_t)vertices + 2, int64_t);
    int32_t *count = BD_TAKE(&pool, (size_t)vertices + 1, int32_t);
    rooted *items = BD_TAKE(&pool, (size_t)vertices + (size_t)columns, rooted);
    BD_TRY(pool.status);
    for (int32_t v = 0; v < vertices; v++) start[parents[v] + 2]++;
    for (int32_t j = 0; j < columns; j++) start[home[j] + 2]++;
    for (int32_t v = 0; v <= vertices; v++) start[v + 1] += start[v];
    for (int32_t j = 0; j < columns; j++)
        items[start[home[j] + 1] + count[home[j] + 1]++] = (rooted){0, j};
    for (int32_t v = vertices; v >= 0; v--) {
        if (!count[v]) continue;
        rooted whole = gather(&b, items + start[v], count[v], join_cost);
        whole.height++;
        if (v) items[start[parents[v - 1] + 1] + count[parents[v - 1] + 1]++] = whole;
        BD_TRY(bd_work_spend(work, 20 * (int64_t)count[v]));
    }
done:
    bd_pool_free(&pool);
    return status;
}
