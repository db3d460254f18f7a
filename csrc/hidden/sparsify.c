/* Local search over bases, one row at a time, with all of that row's pivots priced at once.
 *
 * A pivot on element e of row i adds a multiple of row i to each other row that holds e. There it
 * cancels the elements at which the two rows have the same ratio as at e. A block's rows become
 * short all at once, when the basis has no more of its elements than it must. Until then the search
 * is a random walk, so it takes pivots that gain nothing too. */
#include "hidden/sparsify.h"

#include "core/memory.h"
#include "hidden/tableau.h"

typedef struct {
    uint64_t ratio;
    int32_t count;
} ratio_count;

typedef struct {
    bd_work *work;
    bd_hidden_tableau tableau;
    uint64_t *inverse;    /* by element: the inverse of the current row's value, or else 0 */
    int64_t *growth;      /* by element of the current row: the entries that a pivot there adds */
    int64_t *seen, visit; /* by row: the last visit that compared it */
    ratio_count *tallies; /* a hash table, empty between comparisons */
    struct {
        int32_t element;
        size_t slot;
    } * shared;
} walk;

/* Invert all values of the row with one inversion, through their running products. */
static void scatter_inverses(walk *w, const bd_hidden_row *row) {
    const bd_field *f = w->tableau.minor->field;
    uint64_t product = 1;
    for (int32_t k = 0; k < row->length; k++) {
        w->inverse[row->entries[k].element] = product;
        w->growth[row->entries[k].element] = 0;
        product = bd_mul(f, product, row->entries[k].value);
    }
    product = bd_inv(f, product);
    for (int32_t k = row->length - 1; k >= 0; k--) {
        uint64_t *inverse = &w->inverse[row->entries[k].element];
        *inverse = bd_mul(f, *inverse, product);
        product = bd_mul(f, product, row->entries[k].value);
    }
}

static size_t table_size(int32_t length) {
    return (size_t)4 << (32 - __builtin_clz((unsigned)length));
}

/* Add to `growth` what each pivot in the current row does to row i. Return the work. */
static int64_t compare(walk *w, const bd_hidden_row *current, int32_t i) {
    if (w->seen[i] == w->visit) return 1;
    w->seen[i] = w->visit;
    const bd_field f = *w->tableau.minor->field;
    bd_hidden_row row = w->tableau.rows[i];
    size_t mask = table_size(row.length < current->length ? row.length : current->length) - 1;
    int32_t overlap = 0;
    for (int32_t k = 0; k < row.length; k++) {
        int32_t e = row.entries[k].element;
        if (!w->inverse[e]) continue;
        uint64_t ratio = bd_mul(&f, row.entries[k].value, w->inverse[e]);
        size_t slot = (size_t)(ratio * 0x9e3779b97f4a7c15u >> 29) & mask;
        while (w->tallies[slot].count && w->tallies[slot].ratio != ratio) slot = (slot + 1) & mask;
        w->tallies[slot].ratio = ratio;
        w->tallies[slot].count++;
        w->shared[overlap].element = e;
        w->shared[overlap++].slot = slot;
    }
    for (int32_t k = 0; k < overlap; k++)
        w->growth[w->shared[k].element] +=
            current->length - overlap - w->tallies[w->shared[k].slot].count;
    for (int32_t k = 0; k < overlap; k++) w->tallies[w->shared[k].slot].count = 0;
    return 8 + row.length / 2 + 3 * (int64_t)overlap;
}

/* Fill `growth` for the elements of row i. */
static bd_status price(walk *w, int32_t i) {
    const bd_hidden_tableau *t = &w->tableau;
    const bd_hidden_row *row = &t->rows[i];
    int64_t visits = 64 + 4 * (int64_t)row->length;
    w->seen[i] = ++w->visit;
    scatter_inverses(w, row);
    for (int32_t k = 0; k < row->length; k++) {
        bd_column column = t->columns[row->entries[k].element];
        for (int32_t h = 0; h < column.count; h++)
            visits += compare(w, row, t->holders[column.first + h]);
    }
    for (int32_t k = 0; k < row->length; k++) w->inverse[row->entries[k].element] = 0;
    return bd_work_spend(w->work, visits);
}

/* Take the cheapest pivot of a random row, if it adds no entries or is forced. */
static bd_status step(walk *w, bool forced) {
    bd_status status;
    bd_hidden_tableau *t = &w->tableau;
    int32_t i = bd_work_below(w->work, t->rank), best = -1, ties = 0;
    BD_TRY(price(w, i));
    int64_t least = forced ? INT64_MAX : 0;
    for (int32_t k = 0; k < t->rows[i].length; k++) {
        int32_t e = t->rows[i].entries[k].element;
        if (e == t->rows[i].basic || w->growth[e] > least) continue;
        if (w->growth[e] < least) least = w->growth[e], ties = 0;
        if (!bd_work_below(w->work, ++ties)) best = e;
    }
    if (best >= 0) status = bd_hidden_pivot(w->work, t, i, best);
done:
    return status;
}

bd_status bd_hidden_sparsify(bd_work *work, bd_hidden_minor *minor, int kicks, int64_t patience) {
    bd_status status;
    walk w = {.work = work};
    BD_TRY(BD_RESIZE(work->budget, w.inverse, minor->size));
    BD_TRY(BD_RESIZE(work->budget, w.growth, minor->size));
    BD_TRY(BD_RESIZE(work->budget, w.shared, minor->size));
    BD_TRY(BD_RESIZE(work->budget, w.tallies, table_size(minor->size)));
    BD_TRY(BD_RESIZE(work->budget, w.seen, minor->rank));
    BD_TRY(bd_hidden_load(work, &w.tableau, minor));
    for (int k = 0; k < kicks; k++) BD_TRY(step(&w, true));
    int64_t record = w.tableau.entries, since = work->spent;
    while (work->spent - since < patience) {
        BD_TRY(step(&w, false));
        if (w.tableau.entries < record - record / 64)
            record = w.tableau.entries, since = work->spent;
    }
    status = bd_hidden_gather(work, &w.tableau, NULL, minor);
done:
    bd_hidden_tableau_clear(&w.tableau);
    bd_free(w.seen);
    bd_free(w.tallies);
    bd_free(w.shared);
    bd_free(w.growth);
    bd_free(w.inverse);
    return status;
}
