/* Growing and refining a bisection. There is no fixed balance: a cut is judged by the depth that it
 * predicts, as in treedepth/internal.h. Each pass moves vertices one way only, so that a vertex's
 * urge to move can only rise. */
#include "pattern/hypergraph.h"

enum { COARSEST = 48, GROWTHS = 3, MOST_PASSES = 6, STAMP_BITS = 26 };

/* A net with k pins left on the side that shrinks draws each with DRAW[k] parts in WHOLE of its
 * weight. The last pin frees the net; the lesser draws lead across the plateau before it. */
enum { WHOLE = 16, FEW_PINS = 16, SEEDING_PINS = 64 };
static const int8_t DRAW[FEW_PINS + 2] = {0, WHOLE, 6, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 0};

typedef struct {
    bd_bisector *b;
    const bd_hypergraph *h;
    uint8_t *side;
    int64_t cut;
    double bulk; /* of side 1 */
    int from;
    int32_t queued, stamp;
} mover;

static int draw(int32_t pins) { return DRAW[pins <= FEW_PINS ? pins : FEW_PINS + 1]; }

static double score(const mover *m) {
    double share = m->bulk > 0.5 ? m->bulk : 1 - m->bulk;
    if (share > m->b->largest_share) return 1e15 * (1 + share);
    int step = (int)(share * BD_SHARE_STEPS);
    const float *gains = m->b->gains + step;
    return (double)m->cut / (gains[0] + (gains[1] - gains[0]) * (share * BD_SHARE_STEPS - step));
}

static void rise(bd_bisector *b, int32_t v, int32_t i) {
    for (; i && b->key[b->heap[(i - 1) / 2]] < b->key[v]; i = (i - 1) / 2)
        b->place[b->heap[i] = b->heap[(i - 1) / 2]] = i;
    b->place[b->heap[i] = v] = i;
}

static int32_t pop(mover *m) {
    bd_bisector *b = m->b;
    int32_t top = b->heap[0], i = 0, last = b->heap[--m->queued];
    for (int32_t child; (child = 2 * i + 1) < m->queued; i = child) {
        child += child + 1 < m->queued && b->key[b->heap[child + 1]] > b->key[b->heap[child]];
        b->place[b->heap[i] = b->heap[child]] = i;
    }
    rise(b, last, i);
    b->place[top] = -1;
    return top;
}

/* The low bits of a key let the vertex that was queued last go first. */
static void enqueue(mover *m, int32_t v) {
    const bd_hypergraph *h = m->h;
    int64_t urge = 0;
    BD_NETS(h, v, k) {
        const int32_t e = h->incident[k], *count = m->b->count[e];
        urge += (int64_t)h->weight[e] * (draw(count[m->from]) - (count[!m->from] ? 0 : WHOLE));
    }
    m->b->key[v] = urge * (1 << STAMP_BITS) + (m->stamp++ & ((1 << STAMP_BITS) - 1));
    rise(m->b, v, m->queued++);
    m->b->work->spent += 6 + h->vertex_start[v + 1] - h->vertex_start[v];
}

static void urge_pins(mover *m, int32_t e, int64_t more) {
    bd_bisector *b = m->b;
    BD_PINS(m->h, e, k) {
        int32_t u = m->h->pins[k];
        if (m->side[u] != m->from) continue;
        if (b->place[u] < 0)
            enqueue(m, u);
        else if (more)
            b->key[u] += more * (1 << STAMP_BITS), rise(b, u, b->place[u]);
    }
    b->work->spent += 2 * bd_net_size(m->h, e);
}

static void flip(mover *m, int32_t v, bool urging) {
    const bd_hypergraph *h = m->h;
    int from = m->side[v];
    m->side[v] = (uint8_t)!from, m->bulk += from ? -h->bulk[v] : h->bulk[v];
    BD_NETS(h, v, k) {
        int32_t e = h->incident[k], left = --m->b->count[e][from];
        bool newly_cut = !m->b->count[e][!from]++;
        m->cut += h->weight[e] * (newly_cut - !left);
        if (!urging || !left) continue;
        int more = draw(left) - draw(left + 1) + newly_cut * WHOLE;
        if (more) urge_pins(m, e, (int64_t)more * h->weight[e]);
    }
    m->b->work->spent += 8 + 2 * (h->vertex_start[v + 1] - h->vertex_start[v]);
}

static void count_pins(mover *m) {
    const bd_hypergraph *h = m->h;
    m->cut = 0, m->bulk = 0;
    for (int32_t v = 0; v < h->vertices; v++)
        m->bulk += m->side[v] * h->bulk[v], m->b->place[v] = -1;
    for (int32_t e = 0; e < h->nets; e++) {
        int32_t ones = 0, size = bd_net_size(h, e);
        BD_PINS(h, e, k) ones += m->side[h->pins[k]];
        m->b->count[e][0] = size - ones, m->b->count[e][1] = ones;
        m->cut += ones && ones < size ? h->weight[e] : 0;
    }
    m->b->work->spent += h->vertices + h->net_start[h->nets];
}

/* Move vertices off one side until `patience` moves bring nothing. Keep the best state met, and say
 * whether it is a new one. */
static bool push(mover *m, int from, int32_t patience) {
    bd_bisector *b = m->b;
    const bd_hypergraph *h = m->h;
    m->from = from, m->queued = m->stamp = 0;
    for (int32_t e = 0; e < h->nets; e++)
        if (b->count[e][!from] && b->count[e][from] && b->count[e][from] <= SEEDING_PINS)
            urge_pins(m, e, 0);
    double best = score(m);
    int32_t moves = 0, kept = 0, spare = bd_work_below(b->work, h->vertices), looked = 0;
    while (moves - kept < patience && (from ? 1 - m->bulk : m->bulk) <= b->largest_share) {
        /* With no vertex at the cut, any other one starts a new piece. */
        for (; !m->queued && looked < h->vertices; looked++, spare = (spare + 1) % h->vertices)
            if (m->side[spare] == from) enqueue(m, spare);
        if (!m->queued) break;
        flip(m, b->moved[moves++] = pop(m), true);
        double now = score(m);
        if (now < best) best = now, kept = moves;
    }
    while (moves > kept) flip(m, b->moved[--moves], false);
    while (m->queued) b->place[b->heap[--m->queued]] = -1;
    b->work->spent += h->nets / 2 + looked;
    return kept > 0;
}

static bd_status refine(mover *m) {
    bd_status status = BD_OK;
    int from = m->bulk > 0.5;
    int32_t patience = 8 + (int32_t)sqrt(m->h->vertices);
    for (int pass = 0, failures = 0; pass < MOST_PASSES && failures < 2; pass++, from = !from) {
        failures = push(m, from, patience) ? 0 : failures + 1;
        BD_TRY(bd_work_spend(m->b->work, 20));
    }
done:
    return status;
}

/* Grow a side from a few random vertices in turn, and keep the best cut. */
static bd_status grow(bd_bisector *b, const bd_hypergraph *h, int growths) {
    bd_status status = BD_OK;
    mover m = {.b = b, .h = h, .side = b->trial};
    for (double best = INFINITY; growths--;) {
        memset(m.side, 0, (size_t)h->vertices);
        count_pins(&m);
        push(&m, 0, INT32_MAX);
        BD_TRY(refine(&m));
        if (score(&m) < best) best = score(&m), memcpy(b->side, m.side, (size_t)h->vertices);
    }
done:
    return status;
}

static bd_status make_room(bd_bisector *b) {
    bd_status status;
    bd_budget *budget = b->work->budget;
    int32_t n = b->levels[0].vertices, nets = b->levels[0].nets;
    BD_TRY(BD_GROW(budget, b->side, n));
    BD_TRY(BD_GROW(budget, b->trial, n));
    BD_TRY(BD_GROW(budget, b->clusters, n));
    BD_TRY(BD_GROW(budget, b->heap, n));
    BD_TRY(BD_GROW(budget, b->place, n));
    BD_TRY(BD_GROW(budget, b->moved, n + 1));
    BD_TRY(BD_GROW(budget, b->key, n));
    BD_TRY(BD_GROW(budget, b->waiting, nets));
    BD_TRY(BD_GROW(budget, b->count, nets));
done:
    return status;
}

bd_status bd_hypergraph_bisect(bd_bisector *b, const bd_balance *balance, float reach) {
    bd_status status;
    bd_hypergraph *h = b->levels;
    BD_TRY(make_room(b));
    for (int i = 0; b->exponent != balance->exponent && i <= BD_SHARE_STEPS + 1; i++)
        b->gains[i] = (float)(1 - pow((double)i / BD_SHARE_STEPS, balance->exponent));
    b->exponent = balance->exponent, b->largest_share = balance->largest_share;
    int32_t coarsest = COARSEST + (int32_t)sqrt(h->vertices);
    while (h->vertices > coarsest && h + 1 < b->levels + BD_MOST_LEVELS) {
        BD_TRY(bd_hypergraph_coarsen(b, h, 3.0f / (float)coarsest, reach));
        h++;
        if (h->vertices > 0.85 * h[-1].vertices) break;
    }
    BD_TRY(grow(b, h, b->levels->vertices > COARSEST ? GROWTHS : 1));
    while (h > b->levels) {
        h--;
        uint8_t *coarse = b->side;
        b->side = b->trial, b->trial = coarse;
        for (int32_t v = 0; v < h->vertices; v++) b->side[v] = coarse[h->image[v]];
        mover m = {.b = b, .h = h, .side = b->side};
        count_pins(&m);
        BD_TRY(refine(&m));
    }
done:
    return status;
}
