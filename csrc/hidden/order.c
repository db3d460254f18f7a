/* Distances in the fundamental graph, which joins each basic element to the rest of its row.
 *
 * The few rows that carry the linking space are long and lie next to everything, as do linking
 * columns. So passing through an element costs a power of its degree, and a block's own short rows
 * and columns keep its elements close together. */
#include "hidden/order.h"

#include "core/memory.h"

typedef struct {
    double key;
    int32_t element;
} item;

typedef struct {
    item *items;
    int64_t count;
} heap;

static void sift_up(item *items, int64_t k, item new) {
    for (; k && items[(k - 1) / 2].key > new.key; k = (k - 1) / 2) items[k] = items[(k - 1) / 2];
    items[k] = new;
}

static void push(heap *h, double key, int32_t element) {
    sift_up(h->items, h->count++, (item){key, element});
}

/* The hole sinks to a leaf before it is filled, which needs no unpredictable branch. */
static item pop(heap *h) {
    item *items = h->items, least = items[0], last = items[--h->count];
    int64_t k = 0;
    for (int64_t child = 1; child < h->count; k = child, child = 2 * k + 1) {
        child += items[child + 1].key < items[child].key;
        items[k] = items[child];
    }
    sift_up(items, k, last);
    return least;
}

static double uniform(bd_effort *effort) {
    return (double)(bd_random(&effort->random) >> 11) * 0x1p-53;
}

static void draw_tolls(bd_effort *effort, const bd_tableau *t, double *toll) {
    int power = 1 + bd_hidden_below(effort, 3);
    for (int32_t e = 0; e < t->size; e++) {
        int32_t i = t->row_of[e];
        double degree = (double)(i >= 0 ? t->rows[i].length - 1 : t->columns[e].count);
        toll[e] = 1 + uniform(effort) / 8;
        for (int k = 0; k < power; k++) toll[e] *= degree;
    }
}

/* Dijkstra's algorithm. Tolls lie on the elements, so the first arrival at each is the best.
 * Return a farthest element. */
static int32_t measure(const bd_tableau *t, const double *toll, int32_t source, heap *h,
                       double *distance) {
    for (int32_t e = 0; e < t->size; e++) distance[e] = -1;
    distance[source] = 0;
    h->count = 0;
    push(h, 1, source);
    int32_t last = source;
    for (int32_t unseen = t->size - 1; unseen && h->count;) {
        item from = pop(h);
        int32_t i = t->row_of[from.element];
        const int32_t *holders = t->holders + t->columns[from.element].first;
        int32_t degree = i >= 0 ? t->rows[i].length : t->columns[from.element].count;
        for (int32_t k = 0; k < degree; k++) {
            int32_t e = i >= 0 ? t->rows[i].entries[k].element : t->rows[holders[k]].basic;
            if (distance[e] >= 0) continue;
            distance[e] = from.key;
            push(h, from.key + toll[e], last = e);
            unseen--;
        }
    }
    return last;
}

bd_status bd_hidden_order(bd_effort *effort, const bd_tableau *t, int32_t *order) {
    bd_status status;
    int32_t n = t->size;
    int64_t heap_work = (int64_t)n * (32 - __builtin_clz((unsigned)n));
    heap h = {0};
    double *toll = NULL;
    BD_TRY(BD_RESIZE(effort->budget, h.items, n));
    BD_TRY(BD_RESIZE(effort->budget, toll, 3 * (size_t)n));
    double *near = toll + n, *far = near + n;
    draw_tolls(effort, t, toll);
    int32_t end = measure(t, toll, bd_hidden_below(effort, n), &h, near);
    BD_TRY(bd_hidden_spend(effort, t->entries + heap_work));
    if (!bd_hidden_below(effort, 4)) end = bd_hidden_below(effort, n);
    measure(t, toll, end, &h, far);
    BD_TRY(bd_hidden_spend(effort, t->entries + 2 * heap_work));
    h.count = 0;
    for (int32_t e = 0; e < n; e++) push(&h, (near[e] + uniform(effort) / 8 + 1) / (far[e] + 1), e);
    for (int32_t k = 0; k < n; k++) order[k] = pop(&h).element;
done:
    bd_free(toll);
    bd_free(h.items);
    return status;
}
