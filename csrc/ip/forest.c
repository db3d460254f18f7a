/* Each node keeps a table: for each vector of sums on its ancestors' rows, the cheapest way to meet
 * the rows of its subtree. Tables are listed lazily, by rising cost. A node's least cost is its
 * floor. A solution of a node that costs `gap` more than its children's floors uses no entry of a
 * child more than `gap` above that child's floor, so each node widens its gap until it has a
 * solution, and asks its children for no more than that. */
#include "ip/forest.h"

#include <string.h>

#include "core/memory.h"
#include "ip/merge.h"

#define MANY_ITEMS 24 /* from here on, prices pay even at a node without children */

typedef struct {
    bd_list table;  /* by rising cost; a record's link leads into `picks` */
    bd_link *picks; /* the choices that differ from `usual` */
    int64_t *usual; /* by item: the children in order, then the columns */
    bd_cost base;   /* the sum of the children's floors */
    bd_cost floor;
    bd_cost next;   /* the table is complete below this cost */
    bd_cost wanted; /* it must become complete up to this cost; -1 if it is already */
    int32_t first;  /* the subtree is first..this node */
    int32_t child, sibling, chosen;
} node;

typedef struct {
    const bd_ip_forest *f;
    bd_ip_result *result;
    node *nodes;
    bool *pivots;
    int64_t *least, *most; /* by node, at `first_range`: the range of its subtree's sums */
    int64_t *first_range;
    bd_merge merge;
    bd_cost granule;
    bd_cost shift;    /* the true cost of a choice in the merge, less its cost there */
    bd_cost excluded; /* a choice with an entry that was not loaded costs at least this */
} run;

static int32_t rows_above(const bd_ip_forest *f, int32_t v) {
    return (int32_t)(f->width[v] - (f->first_row[v + 1] - f->first_row[v]));
}

static void measure_ranges(run *r, int32_t v) {
    const bd_ip_forest *f = r->f;
    int64_t *least = r->least + r->first_range[v], *most = r->most + r->first_range[v];
    for (int64_t j = f->first_column[v]; j < f->first_column[v + 1]; j++) {
        int64_t low = f->least[j], high = low + f->values[j] - 1;
        for (int64_t c = 0; c < f->width[v]; c++) {
            int64_t a = f->entries[f->first_entry[j] + c];
            least[c] += a * (a > 0 ? low : high);
            most[c] += a * (a > 0 ? high : low);
        }
    }
    for (int32_t c = 0; c < rows_above(f, v); c++) {
        r->least[r->first_range[f->parent[v]] + c] += least[c];
        r->most[r->first_range[f->parent[v]] + c] += most[c];
    }
}

static bd_status prepare(run *r, bd_budget *budget) {
    bd_status status;
    const bd_ip_forest *f = r->f;
    BD_TRY(BD_RESIZE(budget, r->nodes, f->nodes));
    BD_TRY(BD_RESIZE(budget, r->pivots, f->first_column[f->nodes]));
    BD_TRY(BD_RESIZE(budget, r->first_range, f->nodes + 1));
    for (int32_t v = 0; v < f->nodes; v++) {
        r->nodes[v] = (node){.first = v, .child = -1, .sibling = -1};
        r->first_range[v + 1] = r->first_range[v] + f->width[v];
    }
    for (int32_t v = 0; v < f->nodes; v++) {
        BD_TRY(bd_ip_pivot(f, v, r->nodes[v].first, r->pivots, budget));
        if (f->parent[v] < 0) continue;
        node *parent = &r->nodes[f->parent[v]];
        if (parent->child < 0) parent->first = r->nodes[v].first;
        r->nodes[v].sibling = parent->child;
        parent->child = v;
    }
    BD_TRY(BD_RESIZE(budget, r->least, r->first_range[f->nodes]));
    BD_TRY(BD_RESIZE(budget, r->most, r->first_range[f->nodes]));
    for (int32_t v = 0; v < f->nodes; v++) measure_ranges(r, v);
done:
    return status;
}

/* A row's target is its side, less whatever the columns outside this subtree can add. */
static void set_target(run *r, int32_t v) {
    const bd_ip_forest *f = r->f;
    bd_merge *m = &r->merge;
    for (int32_t u = v; u >= 0; u = (int32_t)f->parent[u]) {
        for (int32_t above = rows_above(f, u), c = above; c < f->width[u]; c++) {
            int64_t row = f->first_row[u] + c - above;
            int64_t all = r->first_range[u] + c, here = r->first_range[v] + c;
            m->low[c] = f->rhs[row] - (r->most[all] - r->most[here]);
            m->high[c] = f->rhs[row] - (r->least[all] - r->least[here]);
            m->reach[c] = f->reach[row];
        }
    }
}

static bd_status open_item(bd_merge *m, const int64_t *line, bool pivot) {
    bd_status status = BD_GROW(m->work.budget, m->items, m->item_count + 1);
    if (status != BD_OK) return status;
    size_t first = m->entries.count;
    m->items[m->item_count] = (bd_item){
        first, first, first, .line = line, .direction = 1, .pivot = pivot, .index = m->item_count};
    m->item_count++;
    return BD_OK;
}

static bd_status add_entry(bd_merge *m, bd_cost cost, int64_t choice, int64_t **sums) {
    bd_item *item = &m->items[m->item_count - 1];
    if (cost == 0) item->cheapest = item->line ? item->last : item->first;
    item->last++;
    m->work.spent++;
    bd_record entry = {.cost = cost, .choice = choice};
    return bd_ip_append(m->work.budget, &m->entries, m->width, entry, sums);
}

static bd_status load_child(run *r, const node *child, bd_cost gap) {
    bd_status status;
    bd_merge *m = &r->merge;
    bd_cost excluded = child->next;
    BD_TRY(open_item(m, NULL, false));
    for (size_t e = 0; e < child->table.count; e++) {
        bd_cost cost = child->table.records[e].cost;
        if (cost - child->floor > gap) {
            excluded = bd_cost_min(excluded, cost);
            break;
        }
        int64_t *sums;
        BD_TRY(add_entry(m, cost - child->floor, e, &sums));
        memcpy(sums, child->table.sums + e * m->width, m->width * sizeof *sums);
    }
    if (excluded < BD_NEVER)
        r->excluded = bd_cost_min(r->excluded, r->shift + excluded - child->floor);
done:
    return status;
}

static bd_status add_value(run *r, int64_t j, int64_t e, bd_cost cost) {
    const int64_t *line = r->f->entries + r->f->first_entry[j];
    int64_t *sums;
    bd_status status = add_entry(&r->merge, cost, e, &sums);
    for (int32_t c = 0; status == BD_OK && c < r->merge.width; c++)
        sums[c] = line[c] * (r->f->least[j] + e);
    return status;
}

static bd_status load_ramp(run *r, int64_t j, bd_cost gap) {
    bd_status status;
    const bd_ip_pair *ends = r->f->costs + r->f->first_cost[j];
    const int64_t last = r->f->values[j] - 1;
    const bd_cost slope = (bd_cost_of(ends[0]) + bd_cost_of(ends[1])) / last;
    const bool rising = bd_cost_of(ends[0]) == 0;
    const int64_t steps = slope * last > gap ? (int64_t)(gap / slope) : last;
    if (steps < last) r->excluded = bd_cost_min(r->excluded, r->shift + slope * (steps + 1));
    r->merge.items[r->merge.item_count - 1].ramp = steps > 0;
    BD_TRY(rising ? add_value(r, j, 0, 0) : add_value(r, j, last - steps, slope * steps));
    if (steps) BD_TRY(rising ? add_value(r, j, steps, slope * steps) : add_value(r, j, last, 0));
done:
    return status;
}

static bd_status load_column(run *r, int64_t j, bd_cost gap) {
    bd_status status;
    const bd_ip_forest *f = r->f;
    BD_TRY(open_item(&r->merge, f->entries + f->first_entry[j], r->pivots[j]));
    if (f->first_cost[j + 1] - f->first_cost[j] < f->values[j]) return load_ramp(r, j, gap);
    for (int64_t e = 0; e < f->values[j]; e++) {
        bd_cost cost = bd_cost_of(f->costs[f->first_cost[j] + e]);
        if (cost > gap)
            r->excluded = bd_cost_min(r->excluded, r->shift + cost);
        else
            BD_TRY(add_value(r, j, e, cost));
    }
done:
    return status;
}

/* Pose the merge of node v, with every entry that a solution within `limit` can use. */
static bd_status load(run *r, int32_t v, bd_cost limit) {
    bd_status status;
    const bd_ip_forest *f = r->f;
    bd_merge *m = &r->merge;
    const node *here = &r->nodes[v];
    const bd_cost gap = bd_cost_max(limit - here->base, 0);
    m->width = (int32_t)f->width[v];
    m->above = rows_above(f, v);
    m->item_count = 0;
    m->entries.count = 0;
    m->priced = false;
    r->shift = here->base;
    r->excluded = BD_NEVER;
    BD_TRY(BD_GROW(m->work.budget, m->low, m->width));
    BD_TRY(BD_GROW(m->work.budget, m->high, m->width));
    BD_TRY(BD_GROW(m->work.budget, m->reach, m->width));
    set_target(r, v);
    for (int32_t u = here->child; u >= 0; u = r->nodes[u].sibling)
        BD_TRY(load_child(r, &r->nodes[u], gap));
    for (int64_t j = f->first_column[v]; j < f->first_column[v + 1]; j++)
        BD_TRY(load_column(r, j, gap));
    if (here->child >= 0 || m->item_count >= MANY_ITEMS) {
        bd_cost gain;
        BD_TRY(bd_ip_reprice(m, gap, &gain));
        r->shift += gain;
    }
    status = bd_ip_spend(m, 16 + m->item_count);
done:
    return status;
}

/* Run the loaded merge up to a true cost of `limit`, and make its answer the table of node v. */
static bd_status tabulate(run *r, int32_t v, bd_cost limit) {
    bd_status status = BD_OK;
    bd_merge *m = &r->merge;
    node *here = &r->nodes[v];
    here->table.count = 0;
    here->next = bd_cost_min(r->excluded, r->shift);
    if (limit < r->shift) return BD_OK;
    BD_TRY(bd_ip_merge(m, limit - r->shift));
    here->next = bd_cost_min(r->excluded, m->next < BD_NEVER ? r->shift + m->next : BD_NEVER);
    if (!m->found->count) goto done;
    BD_TRY(BD_GROW(m->work.budget, here->usual, m->item_count));
    for (int32_t i = 0; i < m->item_count; i++)
        here->usual[i] = m->entries.records[m->items[i].cheapest].choice;
    int32_t picks = 0;
    for (size_t s = 0; s < m->found->count; s++) {
        bd_record entry = {.cost = r->shift + m->found->records[s].cost, .link = -1};
        for (int32_t k = m->found->records[s].link; k >= 0; k = m->links[k].previous) {
            BD_TRY(picks < INT32_MAX ? BD_GROW(m->work.budget, here->picks, picks + 1)
                                     : BD_MEMORY_LIMIT);
            here->picks[picks] = (bd_link){entry.link, m->links[k].item, m->links[k].choice};
            entry.link = picks++;
        }
        int64_t *sums;
        BD_TRY(bd_ip_append(m->work.budget, &here->table, m->above, entry, &sums));
        memcpy(sums, m->found->sums + s * m->width, m->above * sizeof *sums);
    }
done:
    return status;
}

/* Complete the tables below node v, as far as its solutions within `limit` need them. */
static bd_status complete_below(run *r, int32_t v, bd_cost limit) {
    bd_status status = BD_OK;
    r->nodes[v].wanted = limit;
    for (int32_t u = v - 1; u >= r->nodes[v].first; u--) {
        node *here = &r->nodes[u];
        const node *parent = &r->nodes[r->f->parent[u]];
        here->wanted = here->floor + parent->wanted - parent->base;
        if (parent->wanted < 0 || here->wanted < here->next) here->wanted = -1;
    }
    for (int32_t u = r->nodes[v].first; u < v; u++) {
        node *here = &r->nodes[u];
        if (here->wanted < 0) continue;
        /* Under a beam a new table may lack the old floor, or beat it. */
        const bd_cost floor = here->floor;
        BD_TRY(load(r, u, here->wanted));
        BD_TRY(tabulate(r, u, here->wanted));
        if (!here->table.count) return BD_MEMORY_LIMIT;
        here->floor = here->table.records[0].cost;
        r->nodes[r->f->parent[u]].base += here->floor - floor;
    }
done:
    return status;
}

/* Write the solution in the table of a root. */
static void trace(run *r, int32_t root) {
    const bd_ip_forest *f = r->f;
    r->nodes[root].chosen = 0;
    for (int32_t v = root; v >= r->nodes[root].first; v--) {
        node *here = &r->nodes[v];
        /* Swap the picks into `usual`, read it, and swap them back. */
        for (int pass = 0; pass < 2; pass++) {
            for (int32_t k = here->table.records[here->chosen].link; k >= 0;) {
                bd_link *pick = &here->picks[k];
                int64_t choice = here->usual[pick->item];
                here->usual[pick->item] = pick->choice;
                pick->choice = choice;
                k = pick->previous;
            }
            if (pass) break;
            const int64_t *choice = here->usual;
            for (int32_t u = here->child; u >= 0; u = r->nodes[u].sibling)
                r->nodes[u].chosen = (int32_t)*choice++;
            for (int64_t j = f->first_column[v]; j < f->first_column[v + 1]; j++)
                r->result->h[j] = f->least[j] + *choice++;
        }
    }
    r->result->solved[root] = 1;
}

/* The search for one node's floor, which is at least `low`, and is not wanted above `ceiling`. */
typedef struct {
    int32_t v;
    bd_cost low, ceiling, best;
} hunt;

/* Widen quickly while that is cheap, and slowly once the work grows steeply with the gap. */
static bd_cost widen(bd_cost gap, int64_t work, int64_t earlier) {
    if (work < 256) return 3 * gap;
    if (work < 4096 || 2 * work < 3 * earlier) return 2 * gap;
    return gap + (work < 3 * earlier ? gap / 2 : gap / 5);
}

static bd_status attempt(run *r, hunt *h, bd_cost limit) {
    const node *here = &r->nodes[h->v];
    const bool root = r->f->parent[h->v] < 0;
    bd_status status = tabulate(r, h->v, limit);
    if (status != BD_OK) return status;
    if (here->table.count && here->table.records[0].cost < h->best) {
        h->best = here->table.records[0].cost;
        h->ceiling = bd_cost_min(h->ceiling, h->best - (root ? r->granule : 1));
        if (root) trace(r, h->v);
    }
    h->low = bd_cost_max(h->low, bd_cost_min(here->next, h->best));
    if (!root && here->table.count) h->low = h->best;
    return BD_OK;
}

/* Prices leave an unknown part of the gap as slack, so widen again from a small slack. */
static bd_status attempt_priced(run *r, hunt *h, bd_cost limit) {
    bd_status status = BD_OK;
    bd_cost slack = bd_cost_max((limit - r->shift) / 256, (h->low - r->shift) / 2);
    for (int64_t earlier = 0; h->low <= h->ceiling;) {
        const int64_t start = r->merge.work.spent;
        const bd_cost last = bd_cost_min(limit, h->ceiling);
        const bd_cost now = bd_cost_min(last, r->shift + slack);
        BD_TRY(attempt(r, h, now));
        if (now == last || r->nodes[h->v].next > limit) break;
        slack = bd_cost_max(widen(slack, r->merge.work.spent - start, earlier),
                            r->nodes[h->v].next - r->shift);
        earlier = r->merge.work.spent - start;
    }
done:
    return status;
}

static bd_status find_floor(run *r, hunt *h) {
    bd_status status = BD_OK;
    const node *here = &r->nodes[h->v];
    bd_cost gap = 0;
    for (int64_t earlier = 0; h->low <= h->ceiling;) {
        const int64_t start = r->merge.work.spent;
        BD_TRY(complete_below(r, h->v, bd_cost_min(here->base + gap, h->ceiling)));
        const bd_cost limit = bd_cost_max(here->base, bd_cost_min(here->base + gap, h->ceiling));
        BD_TRY(load(r, h->v, limit));
        const bool priced = r->merge.priced;
        BD_TRY(priced ? attempt_priced(r, h, limit) : attempt(r, h, limit));
        h->low = bd_cost_max(h->low, bd_cost_min(limit + 1, h->best));
        gap = priced ? 2 * gap : widen(gap, r->merge.work.spent - start, earlier);
        gap = bd_cost_max(gap, h->low - here->base);
        earlier = r->merge.work.spent - start;
    }
done:
    return status;
}

static void clear(run *r) {
    for (int32_t v = 0; r->nodes && v < r->f->nodes; v++) {
        bd_free(r->nodes[v].table.records);
        bd_free(r->nodes[v].table.sums);
        bd_free(r->nodes[v].picks);
        bd_free(r->nodes[v].usual);
    }
    void *arrays[] = {r->nodes, r->pivots, r->least, r->most, r->first_range};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) bd_free(arrays[k]);
    bd_ip_merge_clear(&r->merge);
}

bd_status bd_ip_minimise(const bd_ip_forest *f, const bd_ip_options *options, bd_ip_result *result,
                         bd_budget *budget) {
    bd_status status;
    run r = {f, result, .granule = bd_cost_of(options->granule),
             .merge = {bd_work_start(budget, options->work_limit, 0), .beam = options->beam,
                       .pause = options->pause, .next_pause = options->pause.call ? 0 : INT64_MAX}};
    const bd_cost cutoff = bd_cost_of(options->cutoff);
    bd_cost bound = 0; /* the sum of the floors found so far, each column counted once */
    BD_TRY(prepare(&r, budget));
    for (int32_t v = 0; v < f->nodes; v++) {
        node *here = &r.nodes[v];
        const bd_cost others = bound - here->base;
        hunt h = {v, here->base, cutoff - others, BD_NEVER};
        status = find_floor(&r, &h);
        if (status != BD_OK) {
            bound = others + bd_cost_min(h.low, h.ceiling + 1);
            goto done;
        }
        if (h.best > cutoff - others) { /* skip the rest of this tree, and go on with the next */
            while (f->parent[v] >= 0) v = (int32_t)f->parent[v];
            result->solved[v] = 0;
            continue;
        }
        bound = others + (here->floor = h.best);
        if (f->parent[v] >= 0) r.nodes[f->parent[v]].base += h.best;
    }
done:
    result->finished = status == BD_OK && !r.merge.truncated;
    result->work = r.merge.work.spent;
    if (r.merge.truncated) bound = 0;
    result->bound = (bd_ip_pair){(int64_t)(bound >> BD_IP_LOW_BITS),
                                 (int64_t)(bound & (((bd_cost)1 << BD_IP_LOW_BITS) - 1))};
    clear(&r);
    return status == BD_MEMORY_LIMIT || status == BD_WORK_LIMIT ? BD_OK : status;
}
