/* Items are cut into pieces of 1, 2, 4, ... copies, in order of falling profit per weight. The
 * greedy solution takes those before `split`. A core of pieces grows outwards from there, one in
 * each stage. A state is a choice within the core, with all pieces before it taken and none after.
 * It is dropped if another dominates it, or if the relaxation over the pieces outside the core
 * cannot lift it above the best solution. */
#include "ip/packing.h"

#include <stdlib.h>

#include "core/memory.h"

enum { EPOCH = 32, STATE_WORK = 4, SORT_WORK = 60, STATES_BETWEEN_POLLS = 1 << 16 };

typedef __int128 wide;

typedef struct {
    int64_t weight, profit, copies; /* weight and profit are those of one copy */
    int32_t item;
} packing_piece;

/* The pieces that a state has flipped: a bit for each stage of this epoch, then earlier epochs. */
typedef struct {
    uint32_t flips;
    int32_t earlier;
} packing_history;

typedef struct {
    int64_t weight, profit;
    packing_history history;
} packing_state;

struct bd_packing {
    bd_budget *budget;
    int64_t room;
    int32_t items, count, split;
    packing_piece *pieces;
    int64_t *weights, *profits; /* the sums over the pieces before each place */
    int32_t left, right;        /* the core is left..right-1 */
    int32_t stages, *staged;    /* the piece of each stage; pieces that cannot flip get none */
    bool in_stage; /* one was cut short, and must be done again since `found` may name it */

    packing_state *states, *spare; /* by rising weight, and so by rising profit */
    size_t state_count, history_count;
    packing_history *histories;
    int32_t archived; /* the stages whose flips are in `histories` */

    int64_t best, bound, target; /* only profits of at least `target` are wanted */
    struct {
        packing_history history;
        int32_t archived, from, to; /* the pieces from..to-1 are flipped as well */
    } found;
};

static int by_yield(const void *left, const void *right) {
    const packing_piece *a = left, *b = right;
    wide lead = (wide)a->profit * b->weight - (wide)b->profit * a->weight;
    if (lead) return lead > 0 ? -1 : 1;
    return a->weight != b->weight ? (a->weight < b->weight ? -1 : 1) : a->item - b->item;
}

/* Append pieces that add up to every number up to `copies`, the smallest nearest to the split. */
static bd_status cut(bd_packing *p, packing_piece item, int64_t copies, bool taken) {
    int32_t first = p->count;
    for (int64_t size = 1; copies > 0; copies -= item.copies, size *= 2) {
        if (p->count == INT32_MAX - 1) return BD_MEMORY_LIMIT;
        bd_status status = BD_GROW(p->budget, p->pieces, p->count + 1);
        if (status != BD_OK) return status;
        item.copies = size < copies ? size : copies;
        p->pieces[p->count++] = item;
    }
    for (int32_t i = first, j = p->count - 1; taken && i < j; i++, j--)
        item = p->pieces[i], p->pieces[i] = p->pieces[j], p->pieces[j] = item;
    if (taken) p->split = p->count;
    return BD_OK;
}

bd_status bd_packing_new(int32_t items, const int64_t *weight, const int64_t *profit,
                         const int64_t *count, int64_t room, bd_work *work, bd_packing **packing) {
    bd_status status;
    bd_budget *budget = work->budget;
    packing_piece *sorted = NULL;
    BD_TRY(BD_RESIZE(budget, *packing, 1));
    bd_packing *p = *packing;
    *p = (bd_packing){budget, room, items, .state_count = 1};
    BD_TRY(BD_RESIZE(budget, sorted, items + 1));
    for (int32_t j = 0; j < items; j++)
        sorted[j] = (packing_piece){weight[j], profit[j], count[j], j};
    qsort(sorted, (size_t)items, sizeof *sorted, by_yield);
    for (int32_t j = 0; j < items; j++) {
        int64_t fit = room / sorted[j].weight, all = sorted[j].copies,
                taken = fit < all ? fit : all;
        room = taken < all ? 0 : room - taken * sorted[j].weight;
        if (taken) BD_TRY(cut(p, sorted[j], taken, true));
        BD_TRY(cut(p, sorted[j], all - taken, false));
    }
    BD_TRY(BD_RESIZE(budget, p->weights, p->count + 1));
    BD_TRY(BD_RESIZE(budget, p->profits, p->count + 1));
    BD_TRY(BD_RESIZE(budget, p->staged, p->count + 1));
    BD_TRY(BD_RESIZE(budget, p->states, 1));
    for (int32_t i = 0; i < p->count; i++) {
        p->weights[i + 1] = p->weights[i] + p->pieces[i].weight * p->pieces[i].copies;
        p->profits[i + 1] = p->profits[i] + p->pieces[i].profit * p->pieces[i].copies;
    }
    p->left = p->right = p->split;
    p->best = p->profits[p->split], p->bound = p->profits[p->count];
    p->states[0] = (packing_state){p->weights[p->split], p->best, {0, -1}};
    p->found.history = p->states[0].history;
    status = bd_work_spend(work, (int64_t)SORT_WORK * items + p->count);
done:
    bd_free(sorted);
    return status;
}

/* Return the last place in low..high whose sum of weights is at most `most`, or low - 1. */
static int32_t last_within(const int64_t *weights, int32_t low, int32_t high, int64_t most) {
    for (low--; low < high;) {
        int32_t middle = high - (high - low) / 2;
        if (weights[middle] <= most)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/* The greedy completion of states, which changes only now and then as their weight rises. */
typedef struct {
    int64_t heaviest;  /* it holds for states up to this weight */
    int64_t profit;    /* what its whole pieces add */
    int64_t rise, run; /* the profit and weight of the piece that it takes in part */
    int32_t from, to;  /* its whole pieces */
} packing_completion;

/* Add pieces from `right` on, or give up pieces before `left`. Return false if none is enough. */
static bool complete(const bd_packing *p, int32_t left, int32_t right, int64_t weight,
                     packing_completion *c) {
    bool adds = weight <= p->room;
    int32_t edge = adds ? right : left;
    int32_t end = last_within(p->weights, adds ? right : 0, adds ? p->count : left,
                              p->weights[edge] + p->room - weight);
    if (end < 0) return false;
    *c = (packing_completion){p->room - (p->weights[end] - p->weights[edge]),
                              p->profits[end] - p->profits[edge],
                              end < p->count ? p->pieces[end].profit : 0,
                              end < p->count ? p->pieces[end].weight : 1,
                              adds ? edge : end,
                              adds ? end : edge};
    return true;
}

/* Merge the states with their copies that flip a piece. Nothing but `best` changes on a failure. */
static bd_status stage(bd_packing *p, int32_t piece, int32_t left, int32_t right, bd_work *work) {
    const size_t count = p->state_count;
    bd_status status = BD_GROW(p->budget, p->spare, 2 * count + 1);
    if (status == BD_OK) status = BD_GROW(p->budget, p->states, count + 1);
    if (status != BD_OK) return status;
    const int64_t sign = piece < p->split ? -1 : 1;
    const int64_t weight = sign * (p->weights[piece + 1] - p->weights[piece]);
    const int64_t profit = sign * (p->profits[piece + 1] - p->profits[piece]);
    const uint32_t bit = 1u << (p->stages - p->archived);
    const packing_state *same = p->states, *flipped = p->states;
    packing_state *out = p->spare;
    packing_completion c = {.heaviest = -1};
    int64_t richest = -1, bound = -1;
    p->states[count].weight = (int64_t)2 << BD_PACKING_BITS; /* ends both runs */
    p->staged[p->stages] = piece, p->in_stage = true;
    for (size_t step = 1; step <= 2 * count; step++) {
        if (step % STATES_BETWEEN_POLLS == 0 && (status = bd_budget_check(work->budget)) != BD_OK)
            return status;
        packing_state s = *same;
        if (flipped->weight + weight < s.weight) {
            s = *flipped++;
            s.weight += weight, s.profit += profit, s.history.flips |= bit;
        } else {
            same++;
        }
        if (s.profit <= richest) continue;
        richest = s.profit;
        if (s.weight > c.heaviest && !complete(p, left, right, s.weight, &c)) break;
        const int64_t whole = s.profit + c.profit;
        if (whole > p->best) {
            p->best = whole, p->target = whole < p->target ? p->target : whole + 1;
            p->found.history = s.history, p->found.archived = p->archived;
            p->found.from = c.from, p->found.to = c.to;
        }
        const wide part = (wide)(c.heaviest - s.weight) * c.rise;
        if (part < (wide)(p->target - whole) * c.run) continue;
        if (part >= (wide)(bound + 1 - whole) * c.run) bound = whole + (int64_t)(part / c.run);
        if (out > p->spare && out[-1].weight == s.weight) out--;
        *out++ = s;
    }
    packing_state *old = p->states;
    p->state_count = (size_t)(out - p->spare), p->states = p->spare, p->spare = old;
    p->stages++, p->in_stage = false;
    if (bound < p->bound) p->bound = bound;
    work->spent += (int64_t)count * 2 * STATE_WORK + 20;
    return BD_OK;
}

/* At the end of an epoch, move the states' flips to the histories. */
static bd_status archive(bd_packing *p) {
    if (p->history_count + p->state_count > INT32_MAX) return BD_MEMORY_LIMIT;
    bd_status status = BD_GROW(p->budget, p->histories, p->history_count + p->state_count);
    if (status != BD_OK) return status;
    for (packing_state *s = p->states; s < p->states + p->state_count; s++) {
        p->histories[p->history_count] = s->history;
        s->history = (packing_history){0, (int32_t)p->history_count++};
    }
    p->archived = p->stages;
    return BD_OK;
}

/* With the split piece's yield as the row's price, a flip costs its reduced profit at least. */
static bool may_flip(const bd_packing *p, int32_t piece) {
    const packing_piece *price = &p->pieces[p->split];
    const int64_t sign = piece < p->split ? -1 : 1, *w = p->weights, *gain = p->profits;
    int64_t room = p->room - w[p->split] - sign * (w[piece + 1] - w[piece]);
    int64_t lack = p->target - gain[p->split] - sign * (gain[piece + 1] - gain[piece]);
    return (wide)room * price->profit >= (wide)lack * price->weight;
}

bd_status bd_packing_run(bd_packing *p, int64_t known, int64_t units, bd_work *work) {
    bd_status status = BD_OK;
    const int64_t start = work->spent;
    p->target = 1 + (known > p->best ? known : p->best);
    while (p->bound >= p->target && work->spent - start < units) {
        if (p->left == 0 && p->right == p->count) { /* every state has been its own completion */
            p->bound = p->best;
            break;
        }
        bool gives_up = p->right == p->count || (p->left > 0 && p->stages % 2);
        int32_t left = p->left - gives_up, right = p->right + !gives_up;
        int32_t piece = gives_up ? left : right - 1;
        if (p->in_stage || may_flip(p, piece)) {
            if (p->stages - p->archived == EPOCH) BD_TRY(archive(p));
            BD_TRY(stage(p, piece, left, right, work));
        }
        p->left = left, p->right = right;
        BD_TRY(bd_work_spend(work, 2));
    }
done:
    return status;
}

bd_packing_progress bd_packing_report(const bd_packing *p) {
    return (bd_packing_progress){p->best, p->bound > p->best ? p->bound : p->best};
}

static void flip(const bd_packing *p, int32_t piece, int64_t *x) {
    x[p->pieces[piece].item] += (piece < p->split ? -1 : 1) * p->pieces[piece].copies;
}

void bd_packing_solution(const bd_packing *p, int64_t *x) {
    for (int32_t j = 0; j < p->items; j++) x[j] = 0;
    for (int32_t i = 0; i < p->split; i++) x[p->pieces[i].item] += p->pieces[i].copies;
    for (int32_t i = p->found.from; i < p->found.to; i++) flip(p, i, x);
    packing_history history = p->found.history;
    for (int32_t first = p->found.archived;; first -= EPOCH) {
        for (int bit = 0; bit < EPOCH; bit++)
            if (history.flips >> bit & 1) flip(p, p->staged[first + bit], x);
        if (history.earlier < 0) break;
        history = p->histories[history.earlier];
    }
}

void bd_packing_free(bd_packing *p) {
    if (!p) return;
    void *arrays[] = {p->pieces, p->weights, p->profits,   p->staged,
                      p->states, p->spare,   p->histories, p};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) bd_free(arrays[k]);
}
