/* A connected matroid has depth 1 + the least depth of M / v, over the vectors v.
 *
 * If the depth is below the rank, the top split has rows of D on both sides, so some column of D
 * has entries on both. Its part on the side that does not hold the column is spanned by either
 * side, and is a best v. Columns are tried in turn as the first that crosses. One that does not
 * cross ties its rows to one side, so later columns need only be cut between such groups of rows.
 */
#include "search/vectors.h"

#include "bounds/blocks.h"
#include <string.h>

enum { FIRST_PROBE = 100000, DESCENT_PASSES = 100, FREE_DESCENTS = 4, BRANCHES_PER_DESCENT = 32 };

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
    return &b->group[bd_sets_find(b->tied, b->minor->index[k])];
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
static int32_t next_column(branching *b, bd_work *work) {
    int32_t best = -1, fewest = INT32_MAX, top = bd_sets_find(b->tied, 0);
    for (int32_t j = 0; j < b->minor->columns && fewest > 2; j++) {
        if (!spend(work, 2 * length_of(b->minor, j))) return -1;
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
    bd_work *work = search->exact.work;
    int32_t nodes = search->tree.nodes;
    if (bd_search_probe(&b->probe, depth, FIRST_PROBE + 4 * bulk_of(b->minor))) return false;
    for (int32_t j, count; (j = next_column(b, work)) >= 0;) {
        memset(b->taken, 0, sizeof *b->taken * (size_t)(1 + number_groups(b, j)));
        while (!stopped(work) && (count = next_subvector(b, j))) {
            int64_t before = work->spent;
            search->contracted++;
            if (bd_search_quotient(&b->quotient, b->minor, b->index, b->value, count, work) &&
                bd_search_vectors_fit(search, &b->quotient, depth - 1, node))
                return true;
            search->tree.nodes = nodes;
            if (bd_search_probe(&b->probe, depth, (work->spent - before) / 4)) return false;
        }
        forget_groups(b, j);
        unite_rows(b->tied, b->minor, j);
    }
    return false;
}

/* Does one descent through the blocks of a minor show that it is deeper than `depth`? */
static bool blocks_exceed(bd_vectors *search, const bd_minor *m, int depth) {
    bd_work *work = search->exact.work;
    bd_table table = {0};
    bd_blocks_proof proof = {0};
    bd_blocks_style style = {
        .place_at = 2 * depth, .nesting = 1, .ties = 1, .shared = 1, .lift = 1};
    bd_blocks_goal goal = {.floor = depth, .known = depth, .enough = depth + 1, .family = -1};
    bd_csr columns = {m->columns, m->rows, m->start, m->index, m->value};
    int64_t outer = bd_work_narrow(work, FIRST_PROBE + DESCENT_PASSES * bulk_of(m));
    if (succeeds(work, bd_table_read(&table, &columns, m->label, m->label + m->rows, m->field,
                                     work->budget)))
        bd_blocks_descend(&table, &style, &goal, &proof, NULL, work);
    bd_work_widen(work, outer);
    bd_table_free(&table);
    bd_free(proof.words);
    search->pruned += goal.family >= 0;
    return goal.family >= 0;
}

static bool large_fits(bd_vectors *search, const bd_minor *m, int depth, int32_t node) {
    bd_work *work = search->exact.work;
    if (depth < 2) return false;
    for (int32_t j = 0; j < m->columns && depth < 32; j++)
        if (length_of(m, j) >> depth) return false; /* a circuit of more than 2^depth elements */
    if (bd_search_is_refuted(&search->refuted, m, depth)) return false;
    /* A descent costs more than most branches, so it must earn its turns. */
    bool due = search->descents <
               FREE_DESCENTS * (1 + search->pruned) + search->contracted / BRANCHES_PER_DESCENT;
    search->descents += due;
    if (due && blocks_exceed(search, m, depth)) return false;

    branching b = {.minor = m, .probe = {.minor = m, .splits = &search->probing}};
    b.probe.random = bd_random(&search->random);
    int64_t contracted = search->contracted;
    bool fits = false;
    bd_pool pool = {.budget = work->budget};
    b.tied = BD_TAKE(&pool, m->rows, int32_t), b.group = BD_TAKE(&pool, m->rows, int32_t);
    b.taken = BD_TAKE(&pool, m->rows + 1, bool), b.index = BD_TAKE(&pool, m->rows, int32_t);
    b.value = BD_TAKE(&pool, m->rows, uint64_t);
    if (succeeds(work, pool.status) && bd_search_probe_start(&b.probe)) {
        bd_sets_reset(b.tied, m->rows);
        fits = branch(search, &b, depth, node);
    }
    if (!fits && !stopped(work) && search->contracted > contracted)
        bd_search_refute(&search->refuted, m, depth, work);
    bd_search_probe_free(&b.probe);
    bd_search_minor_free(&b.quotient);
    bd_pool_free(&pool);
    return fits;
}

static bool small_fits(bd_vectors *search, const bd_minor *m, int depth, int32_t node) {
    bd_tableau t = {0};
    bool fits = bd_search_submatrix(&t, m, NULL, elements_of(m), search->exact.work) &&
                bd_search_splits_fit(&search->exact, &t, depth) &&
                bd_search_splits_trace(&search->exact, depth, m->label, &search->tree, node);
    bd_free(t.value);
    return fits;
}

bool bd_search_vectors_fit(bd_vectors *search, const bd_minor *m, int depth, int32_t node) {
    bd_work *work = search->exact.work;
    bd_components parts = {0};
    bd_minor part = {0};
    bool fits = bd_search_components(&parts, m, work);
    int32_t largest = 0; /* goes first, as the likeliest to fail */
    for (int32_t c = 0; c < parts.count; c++)
        if (parts.rank[c] > parts.rank[largest]) largest = c;
    for (int32_t e = 0; e < elements_of(m); e++) search->tree.home[m->label[e]] = node;
    for (int32_t i = 0; fits && i < parts.count; i++) {
        int32_t c = (largest + i) % parts.count, child = add_node(&search->tree, node, work);
        for (int32_t k = parts.first[c]; k < parts.first[c + 1]; k++)
            search->tree.home[m->label[parts.order[k]]] = child;
        if (parts.rank[c] <= depth) continue;
        fits = bd_search_extract(&part, m, &parts, c, work) &&
               (elements_of(&part) <= search->small ? small_fits : large_fits)(search, &part, depth,
                                                                               child);
    }
    bd_search_components_free(&parts);
    bd_search_minor_free(&part);
    return fits && !stopped(work);
}
