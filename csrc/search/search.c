#include "search/search.h"

#include "core/random.h"

bd_status bd_search_init(bd_search *search, const bd_csr *reduced, const int32_t *pivots,
                         const int32_t *order, const bd_field *field, uint64_t seed, int small,
                         bd_budget *budget) {
    bd_work *work = &search->work;
    bd_vectors *vectors = &search->vectors;
    *work = bd_work_start(budget, BD_ANY_WORK, seed);
    vectors->exact.work = vectors->probing.work = work;
    vectors->random = bd_random(&seed);
    vectors->small = small;
    search->probe =
        (bd_probe){.minor = &search->matroid, .splits = &vectors->probing, .random = seed};
    if (ALLOCATE(work, vectors->tree.home, reduced->columns) &&
        bd_search_minor_read(&search->matroid, reduced, pivots, order, field, work))
        bd_search_probe_start(&search->probe);
    return work->status;
}

void bd_search_free(bd_search *search) {
    bd_search_minor_free(&search->matroid);
    bd_search_vectors_free(&search->vectors);
    bd_search_probe_free(&search->probe);
    bd_free(search->seeds);
}

bd_status bd_search_decide(bd_search *search, int depth, int64_t units, bd_search_answer *answer) {
    bd_work *work = &search->work;
    bd_vectors *vectors = &search->vectors;
    *answer = BD_SEARCH_UNKNOWN;
    if (depth > BD_SMALL) return work->status;
    int64_t outer = bd_work_narrow(work, units);
    vectors->tree.nodes = 0;
    int32_t root = add_node(&vectors->tree, -1, work);
    bool fits = bd_search_vectors_fit(vectors, &search->matroid, depth, root);
    if (bd_work_widen(work, outer)) *answer = fits ? BD_SEARCH_YES : BD_SEARCH_NO;
    return work->status;
}

bd_status bd_search_focus(bd_search *search, const uint8_t *marked) {
    const bd_minor *m = &search->matroid;
    bd_probe *probe = &search->probe;
    if (!ALLOCATE(&search->work, search->seeds, m->columns)) return search->work.status;
    probe->seeds = search->seeds;
    probe->seed_count = 0;
    for (int32_t j = 0; j < m->columns; j++)
        if (marked[m->label[m->rows + j]] && length_of(m, j))
            search->seeds[probe->seed_count++] = j;
    return BD_OK;
}

bd_status bd_search_find_minor(bd_search *search, int depth, int64_t units, int *found) {
    bd_probe *probe = &search->probe;
    if (depth != search->probed_depth) probe->attempts = probe->spent = 0;
    search->probed_depth = depth;
    probe->credit = 0;
    *found = bd_search_probe(probe, depth, units);
    return search->work.status;
}
