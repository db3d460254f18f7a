/* Cut a deep submatrix down to a witness. Depth never rises in a minor, so an element that cannot
 * be removed now cannot be removed later, and one pass ends at a minimal minor. */
#include "search/search.h"

#include "core/random.h"

/* Remove element e from `minor` in this way, if it is seen to stay too deep. */
static bool try_removal(bd_search *search, bd_tableau *minor, bd_tableau *trial, int e,
                        bd_search_role way, int64_t units) {
    bd_search_copy(trial, minor, minor->basis);
    if (way == BD_SEARCH_CONTRACTED)
        bd_search_contract(trial, e, 0);
    else
        bd_search_delete(trial, e);
    int64_t outer = bd_work_narrow(&search->work, units);
    bool fits = bd_search_splits_fit(search->probe.splits, trial, search->probed_depth);
    if (!bd_work_widen(&search->work, outer) || fits) return false;
    bd_search_copy(minor, trial, trial->basis);
    return true;
}

/* The elements chosen last are the least tied to the rest, and go first. Small deep matroids have
 * about twice as many elements as their rank, so the way that leads there is tried first. */
static void remove_elements(bd_search *search, bd_tableau *minor, bd_tableau *trial, int64_t units,
                            uint8_t *roles) {
    const bd_probe *probe = &search->probe;
    int64_t end = search->work.spent + units;
    for (int e = probe->count - 1, size = probe->count; e >= 0; e--) {
        int lean = (int)bd_random_below(&search->probe.random, 5) - 2;
        bool contract = 2 * size_of(minor->basis) > size + lean;
        bd_search_role role = BD_SEARCH_KEPT;
        for (int i = 0; i < 2 && role == BD_SEARCH_KEPT; i++, contract = !contract) {
            bd_search_role way = contract ? BD_SEARCH_CONTRACTED : BD_SEARCH_DELETED;
            int64_t share = (end - search->work.spent) / 4;
            if (share > 0 && try_removal(search, minor, trial, e, way, share)) role = way;
        }
        size -= role != BD_SEARCH_KEPT;
        roles[probe->minor->label[probe->chosen[e]]] = (uint8_t)role;
    }
}

bd_status bd_search_shrink(bd_search *search, int64_t units, uint8_t *roles) {
    bd_work *work = &search->work;
    const bd_probe *probe = &search->probe;
    const bd_minor *m = probe->minor;
    /* Rows outside the submatrix are contracted. Where no chosen column meets one, deleting its
     * element is the same, and makes the witness shorter. */
    for (int e = 0; e < probe->count; e++) {
        if (probe->chosen[e] < m->rows) continue;
        FOR_ENTRIES(k, m, probe->chosen[e] - m->rows) {
            roles[m->label[m->index[k]]] = BD_SEARCH_CONTRACTED;
        }
    }
    bd_tableau minor = {0}, trial = {0};
    if (bd_search_submatrix(&minor, m, probe->chosen, probe->count, work) &&
        bd_search_tableau_reset(&trial, probe->count, m->field, work))
        remove_elements(search, &minor, &trial, units, roles);
    bd_free(minor.value);
    bd_free(trial.value);
    return work->status;
}
