/* A connected matroid has depth 1 + the least depth of M / v, over the vectors v.
 *
 * If the depth is below the rank, the top split has rows of D on both sides, so some column of D
 * has entries on both. Its part on the side that does not hold the column is spanned by either
 * side, and is a best v. Columns are tried in turn as the first that crosses. One that does not
 * cross ties its rows to one side, so later columns need only be cut between such groups of rows.
 */
#include "search/vectors.h"

#include "core/random.h"
#include <string.h>

enum { FIRST_PROBE = 100000 };

/* One connected minor, and the column that is being cut. */
typedef struct {
    const bd_minor *minor;
    bd_probe probe;
    bd_minor quotient;
    int32_t *tied;  /* union-find on the rows */
    int32_t *group; /* by root: its number among the column's groups, from 1; otherwise 0 */
    bool *taken;    /* by group, from 1: whether the sub-vector includes it */
    int32_t *index; /* the sub-vector */
    uint64_t *value;
} branching;

void bd_search_vectors_free(bd_vectors *search) {
    bd_search_splits_free(&search->exact);
    bd_search_splits_free(&search->probing);
    bd_search_refuted_free(&search->refuted);
    bd_free(search->tree.parents);
    bd_free(search->tree.home);
}

static int32_t *group_at(branching *b, int64_t k) {
    return &b->group[find_root(b->tied, b->minor->index[k])];
}

static int32_t number_groups(branching *b, int32_t j) {
    int32_t groups = 0;
    FOR_ENTRIES(k, b->minor, j) if (!*group_at(b, k)) * group_at(b, k) = ++groups;
    return groups;
}

static void forget_groups(branching *b, int32_t j) {
    FOR_ENTRIES(k, b->minor, j) * group_at(b, k) = 0;
}

/* Of the columns that meet the group of the densest row, which is the likeliest to be on top, the
 * one that can be cut in the fewest ways. It is -1 once all rows are tied. */
static int32_t next_column(branching *b, bd_effort *effort) {
    int32_t best = -1, fewest = INT32_MAX, top = find_root(b->tied, 0);
    for (int32_t j = 0; j < b->minor->columns && fewest > 2; j++) {
        if (!spend(effort, 2 * length_of(b->minor, j))) return -1;
        int32_t groups = number_groups(b, j);
        if (b->group[top] && groups > 1 && groups < fewest) {
            best = j;
            fewest = groups;
        }
        forget_groups(b, j);
    }
    return best;
}

/* Step to the next set of groups, counting in binary, and gather its entries. Return how many, or 0
 * on reaching the whole column. */
static int32_t next_subvector(branching *b, int32_t j) {
    int32_t count = 0;
    for (int32_t g = 1; !(b->taken[g] = !b->taken[g]); g++) continue;
    FOR_ENTRIES(k, b->minor, j) {
        if (!b->taken[*group_at(b, k)]) continue;
        b->index[count] = b->minor->index[k];
        b->value[count++] = b->minor->value[k];
    }
    return count < length_of(b->minor, j) ? count : 0;
}

/* Every failed branch buys the probe a quarter of its own cost. */
static bool branch(bd_vectors *search, branching *b, int depth, int32_t node) {
    bd_effort *effort = search->exact.effort;
    int32_t nodes = search->tree.nodes;
    if (bd_search_probe(&b->probe, depth, FIRST_PROBE + 4 * bulk_of(b->minor))) return false;
    for (int32_t j, count; (j = next_column(b, effort)) >= 0;) {
        memset(b->taken, 0, sizeof *b->taken * (size_t)(1 + number_groups(b, j)));
        while (!stopped(effort) && (count = next_subvector(b, j))) {
            int64_t before = effort->spent;
            search->contracted++;
            if (bd_search_quotient(&b->quotient, b->minor, b->index, b->value, count, effort) &&
                bd_search_vectors_fit(search, &b->quotient, depth - 1, node))
                return true;
            search->tree.nodes = nodes;
            if (bd_search_probe(&b->probe, depth, (effort->spent - before) / 4)) return false;
        }
        forget_groups(b, j);
        unite_rows(b->tied, b->minor, j);
    }
    return false;
}

static bool large_fits(bd_vectors *search, const bd_minor *m, int depth, int32_t node) {
    bd_effort *effort = search->exact.effort;
    if (depth < 2) return false;
    for (int32_t j = 0; j < m->columns && depth < 32; j++)
        if (length_of(m, j) >> depth) return false; /* a circuit of more than 2^depth elements */
    if (bd_search_is_refuted(&search->refuted, m, depth)) return false;

    branching b = {.minor = m, .probe = {.minor = m, .splits = &search->probing}};
    b.probe.random = bd_random(&search->random);
    int64_t contracted = search->contracted;
    bool fits = false;
    if (bd_search_probe_start(&b.probe) && ALLOCATE(effort, b.tied, m->rows) &&
        ALLOCATE(effort, b.group, m->rows) && ALLOCATE(effort, b.taken, m->rows + 1) &&
        ALLOCATE(effort, b.index, m->rows) && ALLOCATE(effort, b.value, m->rows)) {
        for (int32_t i = 0; i < m->rows; i++) b.tied[i] = i;
        fits = branch(search, &b, depth, node);
    }
    if (!fits && !stopped(effort) && search->contracted > contracted)
        bd_search_refute(&search->refuted, m, depth, effort);
    bd_search_probe_free(&b.probe);
    bd_search_minor_free(&b.quotient);
    bd_free(b.tied);
    bd_free(b.group);
    bd_free(b.taken);
    bd_free(b.index);
    bd_free(b.value);
    return fits;
}

static bool small_fits(bd_vectors *search, const bd_minor *m, int depth, int32_t node) {
    bd_tableau t = {0};
    bool fits = bd_search_submatrix(&t, m, NULL, elements_of(m), search->exact.effort) &&
                bd_search_splits_fit(&search->exact, &t, depth) &&
                bd_search_splits_trace(&search->exact, depth, m->label, &search->tree, node);
    bd_free(t.value);
    return fits;
}

bool bd_search_vectors_fit(bd_vectors *search, const bd_minor *m, int depth, int32_t node) {
    bd_effort *effort = search->exact.effort;
    bd_components parts = {0};
    bd_minor part = {0};
    bool fits = bd_search_components(&parts, m, effort);
    int32_t largest = 0; /* goes first, as the likeliest to fail */
    for (int32_t c = 0; c < parts.count; c++)
        if (parts.rank[c] > parts.rank[largest]) largest = c;
    for (int32_t e = 0; e < elements_of(m); e++) search->tree.home[m->label[e]] = node;
    for (int32_t i = 0; fits && i < parts.count; i++) {
        int32_t c = (largest + i) % parts.count, child = add_node(&search->tree, node, effort);
        for (int32_t k = parts.first[c]; k < parts.first[c + 1]; k++)
            search->tree.home[m->label[parts.order[k]]] = child;
        if (parts.rank[c] <= depth) continue;
        fits = bd_search_extract(&part, m, &parts, c, effort) &&
               (elements_of(&part) <= search->small ? small_fits : large_fits)(search, &part, depth,
                                                                               child);
    }
    bd_search_components_free(&parts);
    bd_search_minor_free(&part);
    return fits && !stopped(effort);
}
