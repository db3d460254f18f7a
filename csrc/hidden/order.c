/* Distances in the fundamental graph, which joins each basic element to the rest of its row.
 *
 * The few rows that carry the linking space are long and lie next to everything, as do linking
 * columns. So passing through an element costs a power of its degree, and a block's own short rows
 * and columns keep its elements close together. */
#include "hidden/order.h"

#include "core/memory.h"
#include <string.h>

/* Distances need not be exact, so the queue tells apart only 16 keys in each of 128 octaves. */
enum { BUCKETS = 16 * 128 };

typedef struct {
    int32_t head[BUCKETS], tail[BUCKETS]; /* of a list through `next`; a head of -1 for none */
    int32_t *next;
} buckets;

/* The bits of a positive float rise with its value. */
static uint32_t bits_of(double key) {
    float rounded = (float)key;
    uint32_t bits;
    memcpy(&bits, &rounded, sizeof bits);
    return bits;
}

static void push(buckets *q, double key, int32_t e) {
    uint32_t bucket = (bits_of(key) - bits_of(1)) >> 19;
    if (bucket >= BUCKETS) bucket = BUCKETS - 1;
    *(q->head[bucket] < 0 ? &q->head[bucket] : &q->next[q->tail[bucket]]) = e;
    q->tail[bucket] = e;
    q->next[e] = -1;
}

static void draw_tolls(bd_work *work, const bd_hidden_tableau *t, double *toll) {
    int power = 1 + bd_work_below(work, 3);
    for (int32_t e = 0; e < t->size; e++) {
        int32_t i = t->row_of[e];
        double degree = (double)(i >= 0 ? t->rows[i].length - 1 : t->columns[e].count);
        toll[e] = 1 + bd_work_uniform(work) / 8;
        for (int k = 0; k < power; k++) toll[e] *= degree;
    }
}

/* Dijkstra's algorithm. Tolls lie on the elements, so the first arrival at each is the best.
 * Return a farthest element. */
static int32_t measure(const bd_hidden_tableau *t, const double *toll, int32_t source, buckets *q,
                       double *distance) {
    for (int32_t e = 0; e < t->size; e++) distance[e] = -1;
    distance[source] = 0;
    memset(q->head, -1, sizeof q->head);
    push(q, 1, source);
    int32_t last = source, unseen = t->size - 1;
    for (int bucket = 0; bucket < BUCKETS && unseen; bucket++) {
        for (int32_t from = q->head[bucket]; from >= 0 && unseen; from = q->next[from]) {
            double beyond = from == source ? 1 : distance[from] + toll[from];
            int32_t i = t->row_of[from];
            const int32_t *holders = t->holders + t->columns[from].first;
            int32_t degree = i >= 0 ? t->rows[i].length : t->columns[from].count;
            for (int32_t k = 0; k < degree; k++) {
                int32_t e = i >= 0 ? t->rows[i].entries[k].element : t->rows[holders[k]].basic;
                if (distance[e] >= 0) continue;
                distance[e] = beyond;
                push(q, beyond + toll[e], last = e);
                unseen--;
            }
        }
    }
    return last;
}

/* Sort words by their upper halves, a byte at a time. */
static void sort_words(uint64_t *words, uint64_t *spare, int32_t n) {
    for (int shift = 32; shift < 64; shift += 8) {
        int32_t place[257] = {0};
        for (int32_t k = 0; k < n; k++) place[(words[k] >> shift & 255) + 1]++;
        for (int digit = 1; digit < 256; digit++) place[digit] += place[digit - 1];
        for (int32_t k = 0; k < n; k++) spare[place[words[k] >> shift & 255]++] = words[k];
        uint64_t *sorted = spare;
        spare = words, words = sorted;
    }
}

bd_status bd_hidden_order(bd_work *work, const bd_hidden_tableau *t, int32_t *order) {
    bd_status status;
    int32_t n = t->size;
    double *toll = NULL;
    uint64_t *words = NULL;
    BD_TRY(BD_RESIZE(work->budget, toll, 3 * (size_t)n));
    BD_TRY(BD_RESIZE(work->budget, words, 2 * (size_t)n));
    double *near = toll + n, *far = near + n;
    buckets q;
    q.next = order;
    draw_tolls(work, t, toll);
    int32_t end = measure(t, toll, bd_work_below(work, n), &q, near);
    BD_TRY(bd_work_spend(work, t->entries + 4 * (int64_t)n));
    if (!bd_work_below(work, 4)) end = bd_work_below(work, n);
    measure(t, toll, end, &q, far);
    BD_TRY(bd_work_spend(work, t->entries + 4 * (int64_t)n + 256));
    for (int32_t e = 0; e < n; e++) {
        double key = (near[e] + 1) / (far[e] + 1) * (1 + bd_work_uniform(work) / 4096);
        words[e] = (uint64_t)bits_of(key) << 32 | (uint64_t)e;
    }
    sort_words(words, words + n, n);
    for (int32_t k = 0; k < n; k++) order[k] = (int32_t)(words[k] & INT32_MAX);
done:
    bd_free(words);
    bd_free(toll);
    return status;
}
