/* Items are added one at a time to a layer of states, the distinct partial sums. A state is dropped
 * when it costs more than the slack, or when the other items cannot bring it to the target. At a
 * root the target is one point, so two halves of the items can meet in the middle. */
#include "ip/merge.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "core/random.h"

#define CACHED_STATES 16384      /* a longer layer misses the cache, which counts as more work */
#define MEETING_PIVOT_WEIGHT 5.5 /* wider pivots are better solved for than listed */
#define BATCH 16                 /* so many new states wait while their slots come into the cache */

/* Rows of m->ranges, each of m->width words. SUM is BATCH rows. The items' own ranges follow them.
 */
enum { ALL_LOW, ALL_HIGH, REST_LOW, REST_HIGH, BOX_LOW, BOX_HIGH, ADDED, SUM };
enum { ITEM_RANGES = SUM + BATCH };

static int64_t *range(const bd_merge *m, size_t row) { return m->ranges + row * m->width; }

static int64_t *item_range(const bd_merge *m, const bd_item *item, bool high) {
    return range(m, ITEM_RANGES + 2 * (size_t)item->index + high);
}

static uint64_t hash_of(const int64_t *sums, int32_t width) {
    uint64_t hash = 0;
    for (int32_t c = 0; c < width; c++) hash += (uint64_t)sums[c] * (bd_mix(c + 1u) | 1);
    return hash;
}

static void trim_ramp(bd_merge *m, bd_item *item, bd_cost slack) {
    const bd_record *near = &m->entries.records[item->cheapest];
    const bd_record *far = item->cheapest == item->first ? near + 1 : near - 1;
    int64_t steps = llabs(far->choice - near->choice);
    item->direction = far > near ? 1 : -1;
    item->slope = far->cost / steps;
    if (item->slope * steps > slack) {
        steps = (int64_t)(slack / item->slope);
        m->next = bd_cost_min(m->next, item->slope * (steps + 1));
    }
    item->begin = item->cheapest, item->end = item->begin + steps + 1;
    for (int32_t c = 0; c < m->width; c++) {
        int64_t start = m->entries.sums[item->begin * m->width + c];
        int64_t stop = start + item->direction * steps * item->line[c];
        item_range(m, item, start > stop)[c] = start;
        item_range(m, item, start <= stop)[c] = stop;
    }
    double used = (double)(item->slope * steps) / ((double)slack + 1);
    item->weight = log(1 + (double)steps * (1 - 0.8 * used));
}

/* Return the entry of a ramp that is t steps from its cheaper end, with its vector in `sums`. */
static bd_record ramp_entry(const bd_merge *m, const bd_item *item, int64_t t, int64_t *sums) {
    const int64_t moved = item->direction * t;
    for (int32_t c = 0; c < m->width; c++)
        sums[c] = m->entries.sums[item->begin * m->width + c] + moved * item->line[c];
    return (bd_record){item->slope * t, hash_of(sums, m->width),
                       m->entries.records[item->begin].choice + moved, -1};
}

/* Keep the entries within the slack, and measure their range and weight. */
static void trim(bd_merge *m, bd_item *item, bd_cost slack) {
    bd_record *entries = m->entries.records;
    size_t begin = item->cheapest, end = begin + 1;
    while (begin > item->first && entries[begin - 1].cost <= slack) begin--;
    while (end < item->last && entries[end].cost <= slack) end++;
    if (begin > item->first) m->next = bd_cost_min(m->next, entries[begin - 1].cost);
    if (end < item->last) m->next = bd_cost_min(m->next, entries[end].cost);
    item->begin = begin, item->end = end;

    int64_t *low = item_range(m, item, false), *high = item_range(m, item, true);
    double mass = 0, unit = 1 / ((double)slack + 1);
    for (size_t e = begin; e < end; e++) {
        const int64_t *sums = m->entries.sums + e * m->width;
        for (int32_t c = 0; c < m->width; c++) {
            if (e == begin || sums[c] < low[c]) low[c] = sums[c];
            if (e == begin || sums[c] > high[c]) high[c] = sums[c];
        }
        entries[e].hash = hash_of(sums, m->width);
        double room = 1 - (double)entries[e].cost * unit;
        mass += room * room * room * room;
    }
    item->weight = log(mass);
    m->work.spent += end - begin;
}

static int by_weight(const void *left, const void *right) {
    const bd_item *a = left, *b = right;
    if (a->pivot != b->pivot) return a->pivot ? 1 : -1;
    if (a->weight != b->weight) return a->weight < b->weight ? -1 : 1;
    return a->index - b->index;
}

/* Share the ordered items between two sides of equal weight, if that promises fewer states. */
static bool split(bd_merge *m, int32_t count) {
    double sides[2] = {0, 0}, pivots = 0, others = 0;
    for (int32_t k = count; k-- > 0;) {
        bd_item *item = &m->order[k];
        item->side = sides[1] < sides[0];
        sides[item->side] += item->weight;
        *(item->pivot ? &pivots : &others) += item->weight;
    }
    if (m->above == 0 && fmax(sides[0], sides[1]) < others && pivots < MEETING_PIVOT_WEIGHT)
        return true;
    for (int32_t k = 0; k < count; k++) m->order[k].side = 0;
    return false;
}

static inline uint64_t slot_for(uint64_t hash, size_t state) {
    return (bd_mix(hash) & ~(uint64_t)UINT32_MAX) | (state + 1);
}

static inline size_t state_in(uint64_t slot) { return (uint32_t)slot - 1; }

static inline void fetch_slot(const bd_merge *m, uint64_t hash) {
    __builtin_prefetch(&m->slots[bd_mix(hash) & m->slot_mask]);
}

/* Return the slot that holds these sums, or the empty one where they belong. */
static inline uint64_t *find(const bd_merge *m, const bd_list *list, uint64_t hash,
                             const int64_t *sums) {
    const uint64_t mixed = bd_mix(hash);
    for (size_t k = mixed;; k++) {
        uint64_t *slot = &m->slots[k & m->slot_mask];
        if (!*slot) return slot;
        if ((*slot ^ mixed) >> 32) continue;
        const int64_t *other = list->sums + state_in(*slot) * m->width;
        int64_t difference = 0;
        for (int32_t c = 0; c < m->width; c++) difference |= other[c] ^ sums[c];
        if (!difference) return slot;
    }
}

static bd_status index_states(bd_merge *m, const bd_list *list, size_t expected) {
    bd_status status = BD_OK;
    size_t size = 16;
    while (size < 3 * expected) size *= 2;
    BD_TRY(BD_GROW(m->work.budget, m->slots, size));
    memset(m->slots, 0, size * sizeof *m->slots);
    m->slot_mask = size - 1;
    for (size_t s = 0; s < list->count; s++) {
        BD_TRY(bd_ip_spend(m, 1));
        if (s + BATCH < list->count) fetch_slot(m, list->records[s + BATCH].hash);
        const uint64_t hash = list->records[s].hash;
        *find(m, list, hash, list->sums + s * m->width) = slot_for(hash, s);
    }
done:
    return status;
}

/* Keep the cheapest state for each vector of sums. Those of the batch are in the rows from SUM on.
 */
static inline bd_status offer(bd_merge *m, bd_list *to, const bd_record *batch, size_t count) {
    bd_status status = BD_OK;
    const size_t width = (size_t)m->width, most = to->count + count;
    if (most >= INT32_MAX) return BD_MEMORY_LIMIT;
    BD_TRY(BD_GROW(m->work.budget, to->records, most));
    BD_TRY(BD_GROW(m->work.budget, to->sums, most * width));
    m->work.spent += (int64_t)count * (to->count > CACHED_STATES ? 8 : 2);
    for (size_t k = 0; k < count; k++) {
        const int64_t *sums = range(m, SUM + k);
        uint64_t *slot = find(m, to, batch[k].hash, sums);
        if (*slot) {
            bd_record *rival = &to->records[state_in(*slot)];
            if (batch[k].cost < rival->cost) *rival = batch[k];
            continue;
        }
        for (size_t c = 0; c < width; c++) to->sums[to->count * width + c] = sums[c];
        *slot = slot_for(batch[k].hash, to->count);
        to->records[to->count++] = batch[k];
        if (2 * to->count > m->slot_mask) BD_TRY(index_states(m, to, to->count));
    }
done:
    return status;
}

/* Return the coordinate that confines a column most, or -1 if none confines it. */
static int32_t tightest(const bd_merge *m, const bd_item *item) {
    int32_t best = -1;
    double least = (double)(item->end - item->begin) / 2;
    for (int32_t c = 0; item->line && c < m->width; c++) {
        if (!item->line[c]) continue;
        double values =
            (double)(range(m, BOX_HIGH)[c] - range(m, BOX_LOW)[c]) / (double)llabs(item->line[c]);
        if (values < least) least = values, best = c;
    }
    return best;
}

/* Narrow begin..end-1 to the values of a column that keep coordinate c of a state in the box. */
static inline void confine(const bd_merge *m, const bd_item *item, int32_t c, int64_t sum,
                           size_t *begin, size_t *end) {
    int64_t step = llabs(item->line[c]), start = sum + m->entries.sums[item->begin * m->width + c];
    int64_t low = range(m, BOX_LOW)[c] - start, high = range(m, BOX_HIGH)[c] - start;
    const bool rising = item->direction * item->line[c] > 0;
    int64_t from = rising ? low : -high, to = rising ? high : -low;
    if (from > 0) *begin += (from + step - 1) / step;
    size_t stop = to < 0 ? item->begin : item->begin + to / step + 1;
    if (stop < *end) *end = stop;
}

static bd_status add_item(bd_merge *m, const bd_item *item, bd_cost slack, const bd_list *from,
                          bd_list *to) {
    bd_status status;
    const int32_t width = m->width, key = tightest(m, item);
    const int64_t *low = range(m, BOX_LOW), *high = range(m, BOX_HIGH);
    bd_record batch[BATCH];
    size_t waiting = 0;
    bd_cost next = m->next;
    to->count = 0;
    BD_TRY(index_states(m, to, from->count));
    for (size_t s = 0; s < from->count; s++) {
        const bd_record state = from->records[s];
        const int64_t *before = from->sums + s * width;
        size_t e = item->begin, end = item->end;
        if (key >= 0) confine(m, item, key, before[key], &e, &end);
        BD_TRY(bd_ip_spend(m, 1));
        for (; e < end; e++) {
            BD_TRY(bd_work_spend(&m->work, 1 + width / 8));
            const int64_t *added = item->ramp ? range(m, ADDED) : m->entries.sums + e * width;
            const bd_record entry = item->ramp
                                        ? ramp_entry(m, item, e - item->begin, range(m, ADDED))
                                        : m->entries.records[e];
            const bd_cost cost = state.cost + entry.cost;
            if (cost > slack) {
                next = bd_cost_min(next, cost);
                if (e >= item->cheapest) break;
                continue;
            }
            int64_t *sum = range(m, SUM + waiting);
            int32_t c = width;
            while (c-- > 0) {
                sum[c] = before[c] + added[c];
                if (sum[c] < low[c] || sum[c] > high[c]) break;
            }
            if (c >= 0) continue;
            batch[waiting] = (bd_record){cost, state.hash + entry.hash, entry.choice, state.link};
            fetch_slot(m, batch[waiting].hash);
            if (++waiting < BATCH) continue;
            BD_TRY(offer(m, to, batch, waiting));
            BD_TRY(bd_ip_spend(m, 0));
            waiting = 0;
        }
    }
    status = offer(m, to, batch, waiting);
done:
    m->next = next;
    return status;
}

static bd_status add_link(bd_merge *m, int32_t *last, int32_t item, int64_t choice) {
    if (m->link_count >= INT32_MAX) return BD_MEMORY_LIMIT;
    bd_status status = BD_GROW(m->work.budget, m->links, m->link_count + 1);
    if (status != BD_OK) return status;
    m->links[m->link_count] = (bd_link){*last, item, choice};
    *last = (int32_t)m->link_count++;
    return BD_OK;
}

static bd_status link_states(bd_merge *m, const bd_item *item, bd_list *layer) {
    bd_status status = BD_OK;
    for (bd_record *state = layer->records; state < layer->records + layer->count; state++)
        if (state->choice != m->entries.records[item->cheapest].choice)
            BD_TRY(add_link(m, &state->link, item->index, state->choice));
done:
    return status;
}

/* Return the k-th least value, from 0. The values are reordered. */
static double select_value(double *values, int64_t count, int64_t k) {
    for (int64_t left = 0, right = count - 1; left < right;) {
        double pivot = values[k];
        int64_t i = left, j = right;
        while (i <= j) {
            while (values[i] < pivot) i++;
            while (values[j] > pivot) j--;
            if (i > j) break;
            double swap = values[i];
            values[i++] = values[j];
            values[j--] = swap;
        }
        if (j < k) left = i;
        if (k < i) right = j;
    }
    return values[k];
}

/* Keep the states that are cheap and near the fractional solution, whose partial sum is `course`.
 * `spread` is the variance of what the other items can add. */
static bd_status narrow_beam(bd_merge *m, bd_list *layer, bd_cost slack, const double *course,
                             const double *spread) {
    bd_status status = BD_GROW(m->work.budget, m->scratch, 2 * layer->count);
    if (status != BD_OK) return status;
    double *scores = m->scratch, *copy = scores + layer->count;
    for (size_t s = 0; s < layer->count; s++) {
        double score = 16 * (double)layer->records[s].cost / ((double)slack + 1);
        for (int32_t c = 0; c < m->width; c++) {
            double away = (double)layer->sums[s * m->width + c] - course[c];
            score += away * away / (fabs(spread[c]) + 1);
        }
        scores[s] = copy[s] = score;
    }
    double worst = select_value(copy, (int64_t)layer->count, m->beam - 1);
    size_t kept = 0;
    for (size_t s = 0; s < layer->count && kept < 2 * (size_t)m->beam; s++) {
        if (scores[s] > worst) continue;
        layer->records[kept] = layer->records[s];
        memmove(layer->sums + kept++ * m->width, layer->sums + s * m->width,
                m->width * sizeof *layer->sums);
    }
    layer->count = kept;
    m->truncated = true;
    return BD_OK;
}

/* Take an item out of the rest, and confine the states to what the rest can complete. */
static void set_box(bd_merge *m, const bd_item *item) {
    for (int32_t c = 0; c < m->width; c++) {
        int64_t low = m->low[c] - (range(m, REST_HIGH)[c] -= item_range(m, item, true)[c]);
        int64_t high = m->high[c] - (range(m, REST_LOW)[c] -= item_range(m, item, false)[c]);
        range(m, BOX_LOW)[c] = low > -m->reach[c] ? low : -m->reach[c];
        range(m, BOX_HIGH)[c] = high < m->reach[c] ? high : m->reach[c];
    }
}

static void follow(const bd_merge *m, const bd_item *item, double *course, double *spread) {
    for (int32_t c = 0; c < m->width; c++) {
        course[c] += m->mean[(size_t)item->index * m->width + c];
        if (c >= m->above) spread[c] -= m->variance[(size_t)item->index * m->width + c];
    }
}

/* Add up one side's items in m->layers[side]. Side 0 starts with the items that have no choice. */
static bd_status sweep(bd_merge *m, int32_t count, int32_t side, bd_cost slack) {
    bd_status status;
    const bool beam = m->beam && m->priced;
    bd_list *layer = &m->layers[side], *spare = &m->layers[2];
    double *course = NULL, *spread = NULL;
    int64_t *start;
    layer->count = 0;
    BD_TRY(bd_ip_append(m->work.budget, layer, m->width, (bd_record){.link = -1}, &start));
    memset(start, 0, m->width * sizeof *start);
    memcpy(range(m, REST_LOW), range(m, ALL_LOW), 2 * m->width * sizeof *start);
    if (beam) {
        BD_TRY(BD_RESIZE(m->work.budget, course, 2 * m->width));
        spread = course + m->width;
        for (size_t k = 0; k < (size_t)m->item_count * m->width; k++)
            spread[k % m->width] += m->variance[k];
    }
    for (const bd_item *item = m->items; side == 0 && item < m->items + m->item_count; item++) {
        if (item->end - item->begin > 1) continue;
        set_box(m, item);
        if (beam) follow(m, item, course, spread);
        for (int32_t c = 0; c < m->width; c++) start[c] += item_range(m, item, false)[c];
    }
    layer->records[0].hash = hash_of(start, m->width);

    for (const bd_item *item = m->order; item < m->order + count && layer->count; item++) {
        if (item->side != side) continue;
        set_box(m, item);
        BD_TRY(add_item(m, item, slack, layer, spare));
        bd_list swap = *layer;
        *layer = *spare, *spare = swap;
        if (beam) follow(m, item, course, spread);
        if (beam && layer->count > (size_t)m->beam)
            BD_TRY(narrow_beam(m, layer, slack, course, spread));
        BD_TRY(link_states(m, item, layer));
    }
done:
    bd_free(course);
    return status;
}

/* Leave in layer 0 the cheapest pair of states that adds up to the target, whatever its cost. */
static bd_status meet(bd_merge *m) {
    bd_status status;
    bd_list *left = &m->layers[0], *right = &m->layers[1];
    bd_record best = {.cost = BD_NEVER};
    int32_t other = -1;
    int64_t *wanted = range(m, SUM);
    const uint64_t target = hash_of(m->low, m->width);
    BD_TRY(index_states(m, right, right->count));
    for (size_t s = 0; s < left->count; s++) {
        BD_TRY(bd_ip_spend(m, 1));
        const bd_record *state = &left->records[s];
        for (int32_t c = 0; c < m->width; c++) wanted[c] = m->low[c] - left->sums[s * m->width + c];
        if (s + BATCH < left->count) fetch_slot(m, target - state[BATCH].hash);
        const uint64_t slot = *find(m, right, target - state->hash, wanted);
        const bd_record *partner = slot ? &right->records[state_in(slot)] : NULL;
        if (!partner || state->cost + partner->cost >= best.cost) continue;
        best = (bd_record){.cost = state->cost + partner->cost, .link = state->link};
        other = partner->link;
    }
    for (; other >= 0; other = m->links[other].previous)
        BD_TRY(add_link(m, &best.link, m->links[other].item, m->links[other].choice));

    left->count = best.cost < BD_NEVER;
    if (left->count) left->records[0] = best;
done:
    return status;
}

bd_status bd_ip_merge(bd_merge *m, bd_cost slack) {
    bd_status status;
    int32_t count = 0;
    m->next = BD_NEVER;
    m->link_count = 0;
    m->found = &m->layers[0];
    m->found->count = 0;
    BD_TRY(
        BD_GROW(m->work.budget, m->ranges, (ITEM_RANGES + 2 * (size_t)m->item_count) * m->width));
    BD_TRY(BD_GROW(m->work.budget, m->order, m->item_count));
    memset(range(m, ALL_LOW), 0, 2 * m->width * sizeof *m->ranges);
    for (bd_item *item = m->items; item < m->items + m->item_count; item++) {
        (item->ramp ? trim_ramp : trim)(m, item, slack);
        for (int32_t c = 0; c < m->width; c++) {
            range(m, ALL_LOW)[c] += item_range(m, item, false)[c];
            range(m, ALL_HIGH)[c] += item_range(m, item, true)[c];
        }
        if (item->end - item->begin > 1) m->order[count++] = *item;
    }
    for (int32_t c = 0; c < m->width; c++)
        if (range(m, ALL_LOW)[c] > m->high[c] || range(m, ALL_HIGH)[c] < m->low[c]) goto done;

    /* Dear items first: they add few states, so the layers stay small for longest. */
    qsort(m->order, count, sizeof *m->order, by_weight);
    const bool halves = split(m, count);
    BD_TRY(sweep(m, count, 0, slack));
    if (halves && m->found->count) {
        BD_TRY(sweep(m, count, 1, slack));
        BD_TRY(meet(m));
    }
    BD_TRY(bd_ip_sort(m->work.budget, m->found, m->width, 0, m->found->count));
done:
    return status;
}

void bd_ip_merge_clear(bd_merge *m) {
    void *arrays[] = {m->low,          m->high,   m->reach,    m->items, m->entries.records,
                      m->entries.sums, m->mean,   m->variance, m->links, m->slots,
                      m->order,        m->ranges, m->scratch};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) bd_free(arrays[k]);
    for (int k = 0; k < 3; k++) {
        bd_free(m->layers[k].records);
        bd_free(m->layers[k].sums);
    }
}
