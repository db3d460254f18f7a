/* One node of the dynamic program: choose an entry of each item so that the sum meets a target.
 *
 * An item is a column of the node, with an entry for each value, or the table of a child. */
#ifndef BD_IP_MERGE_H
#define BD_IP_MERGE_H

#include "core/work.h"
#include "ip/forest.h"

typedef __int128 bd_cost __attribute__((aligned(8))); /* keeps records short */
#define BD_NEVER ((bd_cost)1 << 125)                  /* above every cost, and safe to add to one */

static inline bd_cost bd_cost_min(bd_cost a, bd_cost b) { return a < b ? a : b; }
static inline bd_cost bd_cost_max(bd_cost a, bd_cost b) { return a > b ? a : b; }
static inline bd_cost bd_cost_of(bd_ip_pair pair) {
    return (bd_cost)pair.high * ((bd_cost)1 << BD_IP_LOW_BITS) + pair.low;
}

/* An entry of an item, or a state. The hash is linear in the sums, so hashes add. */
typedef struct {
    bd_cost cost;
    uint64_t hash;
    int64_t choice; /* an entry's place in its column or table; for a state, its last entry's */
    int32_t link;   /* a state's last link, or -1 */
} bd_record;

typedef struct {
    bd_record *records;
    int64_t *sums; /* a vector for each record */
    size_t count;
} bd_list;

/* Costs fall to 0 at `cheapest` and then rise. A column keeps its order; a table is sorted.
 * A ramp stores its two ends, and its entries from `begin` on are computed, from the cheaper end.
 */
typedef struct {
    size_t first, last, cheapest; /* entries first..last-1 */
    size_t begin, end;            /* those of them within the slack */
    const int64_t *line;          /* a column's vector, or NULL */
    bool ramp;
    int64_t direction; /* of a column's values along its entries: -1 only for a ramp */
    bd_cost slope;     /* of a ramp */
    bool pivot;        /* the other items determine this column */
    int32_t index, side;
    double weight; /* about the logarithm of the factor by which it multiplies the states */
} bd_item;

/* States share their histories. An item's cheapest entry leaves no link. */
typedef struct {
    int32_t previous, item;
    int64_t choice;
} bd_link;

typedef struct {
    bd_work work;
    int64_t beam;
    bd_ip_pause pause;
    int64_t next_pause;
    bool truncated; /* the beam dropped a state */

    /* The question. The first `above` coordinates are the ancestors' rows. */
    int32_t width, above, item_count;
    int64_t *low, *high, *reach; /* the target is the box low..high */
    bd_item *items;
    bd_list entries;
    bool priced;
    double *mean, *variance; /* if priced, by item and coordinate: a fractional solution */

    /* The answer, by rising cost. It is complete below `next`, and may hold more. */
    bd_list *found;
    bd_link *links;
    size_t link_count;
    bd_cost next;

    bd_list layers[3];
    uint64_t *slots; /* 0, or the upper half of a state's mixed hash, and 1 + its place */
    size_t slot_mask;
    bd_item *order;
    int64_t *ranges;
    double *scratch;
} bd_merge;

static inline bd_status bd_ip_spend(bd_merge *m, int64_t units) {
    if (m->work.spent >= m->next_pause) {
        m->next_pause = m->work.spent + BD_WORK_BETWEEN_POLLS;
        m->pause.call(m->pause.context, m->work.spent);
    }
    return bd_work_spend(&m->work, units);
}

/* Make room for one more record, and return it with its vector through `sums`. */
bd_status bd_ip_append(bd_budget *budget, bd_list *list, int32_t width, bd_record record,
                       int64_t **sums);
bd_status bd_ip_sort(bd_budget *budget, bd_list *list, int32_t width, size_t first, size_t last);

/* Find the cheapest choice for each sum in the target that costs at most `slack`. */
bd_status bd_ip_merge(bd_merge *m, bd_cost slack);
void bd_ip_merge_clear(bd_merge *m);

/* Put prices on the node's own rows. Every choice that meets the target then costs `*gain` less. */
bd_status bd_ip_reprice(bd_merge *m, bd_cost slack, bd_cost *gain);

/* Combine a node's rows so that its loosest columns have one entry each in them, and mark those. */
bd_status bd_ip_pivot(const bd_ip_forest *forest, int32_t node, int32_t first_node, bool *pivots,
                      bd_budget *budget);

#endif
