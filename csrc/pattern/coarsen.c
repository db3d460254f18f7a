/* The levels of a hypergraph: clusters of vertices, and the nets between them. */
#include "pattern/hypergraph.h"

/* A vertex looks at no more than WINDOW pins of a net, and not at nets that are FAR times the size
 * of its smallest. Vertices are visited in random order within runs, which stay in the cache. */
enum { WINDOW = 12, FAR = 40, RUN = 128 };

void bd_bisector_free(bd_bisector *b) {
    for (bd_hypergraph *h = b->levels; h < b->levels + BD_MOST_LEVELS; h++) {
        void *arrays[] = {h->net_start, h->pins, h->vertex_start, h->incident,
                          h->weight,    h->bulk, h->image};
        for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) bd_free(arrays[i]);
    }
    void *arrays[] = {b->side, b->slots, b->clusters, b->waiting, b->count,
                      b->heap, b->place, b->moved,    b->key,     b->trial};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) bd_free(arrays[i]);
}

bd_status bd_hypergraph_begin(bd_bisector *b, bd_hypergraph *h, int32_t vertices, int32_t nets,
                              int32_t pins) {
    bd_status status;
    bd_budget *budget = b->work->budget;
    size_t slots = 2;
    while (slots < (size_t)nets + (size_t)nets / 2 + 1) slots *= 2;
    BD_TRY(BD_GROW(budget, h->net_start, nets + 2));
    BD_TRY(BD_GROW(budget, h->weight, nets));
    BD_TRY(BD_GROW(budget, h->pins, pins + 1));
    BD_TRY(BD_GROW(budget, h->vertex_start, vertices + 2));
    BD_TRY(BD_GROW(budget, h->bulk, vertices));
    BD_TRY(BD_GROW(budget, h->image, vertices));
    BD_TRY(BD_GROW(budget, b->slots, slots));
    h->vertices = vertices, h->nets = 0, b->slot_mask = (uint32_t)(slots - 1);
    memset(h->bulk, 0, (size_t)vertices * sizeof *h->bulk);
    memset(b->slots, 0, slots * sizeof *b->slots);
done:
    return status;
}

/* Twins are told by a hash alone. A false pair could only spoil a cut, whose cost is counted anew.
 */
void bd_hypergraph_end_net(bd_bisector *b, bd_hypergraph *h, int32_t end, int32_t weight) {
    int32_t begin = h->net_start[h->nets];
    if (end - begin < 2) return;
    uint64_t hash = 0;
    for (int32_t k = begin; k < end; k++) hash += bd_mix((uint64_t)h->pins[k] + 1);
    uint32_t at = (uint32_t)hash & b->slot_mask;
    while (b->slots[at].net && b->slots[at].hash != hash) at = (at + 1) & b->slot_mask;
    if (b->slots[at].net) {
        h->weight[b->slots[at].net - 1] += weight;
        return;
    }
    h->weight[h->nets++] = weight;
    h->net_start[h->nets] = end;
    b->slots[at] = (bd_net_slot){hash, h->nets};
}

bd_status bd_hypergraph_finish(bd_bisector *b, bd_hypergraph *h) {
    int32_t pins = h->net_start[h->nets], *start = h->vertex_start;
    bd_status status = BD_GROW(b->work->budget, h->incident, pins);
    if (status != BD_OK) return status;
    memset(start, 0, ((size_t)h->vertices + 2) * sizeof *start);
    for (int32_t k = 0; k < pins; k++) start[h->pins[k] + 2]++;
    for (int32_t v = 0; v < h->vertices; v++) start[v + 2] += start[v + 1];
    for (int32_t e = 0; e < h->nets; e++) BD_PINS(h, e, k) h->incident[start[h->pins[k] + 1]++] = e;
    return bd_work_spend(b->work, 3 * (int64_t)pins + 6 * (int64_t)h->nets + h->vertices);
}

/* The smallest net of v. Ties go the same way for all vertices, so that alike ones agree. */
static int32_t anchor_of(const bd_hypergraph *h, int32_t v, uint32_t salt) {
    int32_t anchor = -1;
    uint64_t least = UINT64_MAX;
    BD_NETS(h, v, k) {
        int32_t e = h->incident[k];
        uint64_t key = (uint64_t)bd_net_size(h, e) << 32 | ((uint32_t)e * salt);
        if (key < least) least = key, anchor = e;
    }
    return anchor;
}

/* The cluster with room for v that shares most with it for its size, or -1. */
static int32_t nearest(bd_bisector *b, const bd_hypergraph *h, int32_t v, int64_t largest_net,
                       float room) {
    bd_cluster *clusters = b->clusters;
    int32_t *met = b->moved, count = 0, chosen = -1, visits = 0;
    BD_NETS(h, v, k) {
        int32_t e = h->incident[k], size = bd_net_size(h, e), first = h->net_start[e];
        if (size > largest_net) continue;
        float share = (float)h->weight[e] / (float)(size - 1);
        if (size > WINDOW) first += bd_work_below(b->work, size - WINDOW + 1), size = WINDOW;
        for (int32_t i = first; i < first + size; i++) {
            int32_t c = clusters[h->pins[i]].leader;
            met[count] = c, count += clusters[c].rating == 0;
            clusters[c].rating += share;
        }
        visits += 2 + size;
    }
    float best = 0;
    for (int32_t i = 0; i < count; i++) {
        bd_cluster *c = &clusters[met[i]];
        float rating = c->rating / (float)c->members;
        if (rating > best && met[i] != v && c->bulk <= room) best = rating, chosen = met[i];
        c->rating = 0;
    }
    b->work->spent += visits + count;
    return chosen;
}

static void cluster(bd_bisector *b, const bd_hypergraph *h, int32_t v, float most_bulk, float reach,
                    uint32_t salt) {
    bd_cluster *clusters = b->clusters;
    int32_t anchor = anchor_of(h, v, salt), chosen = -1;
    if (anchor < 0) return;
    int32_t size = bd_net_size(h, anchor), degree = h->vertex_start[v + 1] - h->vertex_start[v];
    float room = most_bulk - h->bulk[v];
    if (size <= reach * (float)degree) chosen = nearest(b, h, v, FAR * (int64_t)size, room);
    if (chosen < 0 && b->waiting[anchor] >= 0) {
        chosen = clusters[b->waiting[anchor]].leader;
        if (clusters[chosen].bulk > room) chosen = -1;
    }
    if (chosen < 0) {
        b->waiting[anchor] = v;
        return;
    }
    clusters[v].leader = chosen;
    clusters[chosen].members++, clusters[chosen].bulk += h->bulk[v];
}

static bd_status contract(bd_bisector *b, bd_hypergraph *fine) {
    bd_hypergraph *coarse = fine + 1;
    int32_t count = 0, *seen = b->moved, pins = fine->net_start[fine->nets];
    for (int32_t v = 0; v < fine->vertices; v++)
        if (b->clusters[v].leader == v) seen[count] = -1, fine->image[v] = count++;
    bd_status status = bd_hypergraph_begin(b, coarse, count, fine->nets, pins);
    if (status != BD_OK) return status;
    for (int32_t v = 0; v < fine->vertices; v++)
        coarse->bulk[fine->image[v] = fine->image[b->clusters[v].leader]] += fine->bulk[v];
    for (int32_t e = 0; e < fine->nets; e++) {
        int32_t end = coarse->net_start[coarse->nets];
        BD_PINS(fine, e, k) {
            int32_t c = fine->image[fine->pins[k]];
            coarse->pins[end] = c, end += seen[c] != e, seen[c] = e;
        }
        bd_hypergraph_end_net(b, coarse, end, fine->weight[e]);
    }
    b->work->spent += 2 * (int64_t)pins + 4 * (int64_t)fine->nets;
    return bd_hypergraph_finish(b, coarse);
}

bd_status bd_hypergraph_coarsen(bd_bisector *b, bd_hypergraph *fine, float most_bulk, float reach) {
    bd_status status = BD_OK;
    uint32_t salt = (uint32_t)bd_random(&b->work->random) | 1;
    for (int32_t v = 0; v < fine->vertices; v++)
        b->clusters[v] = (bd_cluster){.leader = v, .members = 1, .bulk = fine->bulk[v]};
    for (int32_t e = 0; e < fine->nets; e++) b->waiting[e] = -1;
    for (int32_t first = 0; first < fine->vertices; first += RUN) {
        int32_t run[RUN], count = fine->vertices - first < RUN ? fine->vertices - first : RUN;
        for (int32_t i = 0; i < count; i++) {
            int32_t other = bd_work_below(b->work, i + 1);
            run[i] = first + i, run[i] = run[other], run[other] = first + i;
        }
        for (int32_t i = 0; i < count; i++)
            if (b->clusters[run[i]].members == 1) cluster(b, fine, run[i], most_bulk, reach, salt);
        BD_TRY(bd_work_spend(b->work, 12 * count));
    }
    status = contract(b, fine);
done:
    return status;
}
