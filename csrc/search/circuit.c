/* Long circuits, by lengthening a fundamental one.
 *
 * Let z be a combination of k columns of D that was made zero in k - 1 pivot rows, each cancelled
 * by a column that is zero in the pivot rows before it. The columns and the rows where z is
 * non-zero then have a null space of one dimension and full support: they are a circuit. */
#include "search/search.h"

#include "core/random.h"
#include <string.h>

enum { ATTEMPTS = 16 };
enum { UNSEEN, LISTED, EXAMINED };

typedef struct {
    const bd_minor *minor;
    const bd_row_lists *lists;
    bd_work *work;
    uint64_t *z;
    uint8_t *state;          /* of each row */
    bool *barred;            /* of each column: it meets a pivot row */
    int32_t *rows, *columns; /* the rows that z ever met, and the columns in z */
    int32_t row_count, column_count;
    int64_t size;
} circuit;

static void add_column(circuit *c, int32_t j, uint64_t factor) {
    const bd_minor *m = c->minor;
    c->columns[c->column_count++] = j;
    c->barred[j] = true;
    c->size++;
    FOR_ENTRIES(k, m, j) {
        int32_t i = m->index[k];
        c->size -= c->z[i] != 0;
        c->z[i] = bd_add(m->field, c->z[i], bd_mul(m->field, factor, m->value[k]));
        c->size += c->z[i] != 0;
        if (c->state[i] == UNSEEN) {
            c->state[i] = LISTED;
            c->rows[c->row_count++] = i;
        }
    }
}

/* How much the circuit grows if column j cancels row i. */
static int64_t gain_of(const circuit *c, int32_t i, int32_t j) {
    const bd_minor *m = c->minor;
    uint64_t pivot = bd_search_entry(m, i, j);
    int64_t gain = 1;
    FOR_ENTRIES(k, m, j) {
        uint64_t entry = c->z[m->index[k]];
        if (!entry)
            gain++;
        else
            gain -= bd_mul(m->field, entry, pivot) == bd_mul(m->field, c->z[i], m->value[k]);
    }
    return gain;
}

static void lengthen_at(circuit *c, int32_t i) {
    const bd_field *f = c->minor->field;
    int32_t best = -1;
    int64_t best_gain = 0;
    FOR_ENTRIES(k, c->lists, i) {
        int32_t j = c->lists->index[k];
        if (!spend(c->work, c->barred[j] ? 1 : 4 + 2 * length_of(c->minor, j))) break;
        int64_t gain = c->barred[j] ? 0 : gain_of(c, i, j);
        if (gain > best_gain) {
            best = j;
            best_gain = gain;
        }
    }
    if (best < 0) return;
    add_column(c, best,
               bd_neg(f, bd_mul(f, c->z[i], bd_inv(f, bd_search_entry(c->minor, i, best)))));
    FOR_ENTRIES(k, c->lists, i) c->barred[c->lists->index[k]] = true;
}

/* A pivot bars all columns of its row, so sparse rows go first. */
static void build(circuit *c, int32_t first, int64_t enough) {
    for (int32_t k = 0; k < c->row_count; k++) c->z[c->rows[k]] = c->state[c->rows[k]] = 0;
    memset(c->barred, 0, sizeof *c->barred * (size_t)c->minor->columns);
    c->size = c->row_count = c->column_count = 0;
    add_column(c, first, 1);
    for (int64_t degree = 2; degree < 4 * (int64_t)c->minor->columns; degree *= 4) {
        for (int32_t k = 0; k < c->row_count && c->size < enough && spend(c->work, 1); k++) {
            int32_t i = c->rows[k];
            if (c->state[i] == EXAMINED || !c->z[i] || degree_of(c->lists, i) > degree) continue;
            c->state[i] = EXAMINED;
            lengthen_at(c, i);
        }
    }
}

static void record(const circuit *c, uint8_t *roles) {
    const bd_minor *m = c->minor;
    memset(roles, BD_SEARCH_DELETED, (size_t)elements_of(m));
    for (int32_t k = 0; k < c->row_count; k++)
        if (c->z[c->rows[k]]) roles[m->label[c->rows[k]]] = BD_SEARCH_KEPT;
    for (int32_t k = 0; k < c->column_count; k++)
        roles[m->label[m->rows + c->columns[k]]] = BD_SEARCH_KEPT;
}

bd_status bd_search_circuit(bd_search *search, int64_t enough, int64_t units, uint8_t *roles) {
    bd_work *work = &search->work;
    const bd_minor *m = &search->matroid;
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    circuit c = {.minor = m, .lists = &search->probe.lists, .work = work};
    c.z = BD_TAKE(&pool, m->rows, uint64_t), c.state = BD_TAKE(&pool, m->rows, uint8_t);
    c.rows = BD_TAKE(&pool, m->rows, int32_t), c.barred = BD_TAKE(&pool, m->columns + 1, bool);
    c.columns = BD_TAKE(&pool, m->columns + 1, int32_t);
    BD_TRY(pool.status);
    int64_t longest = 0, outer = bd_work_narrow(work, units);
    int32_t first = search->probe.longest;
    for (int i = 0; m->columns && i < ATTEMPTS && longest < enough && !stopped(work); i++) {
        build(&c, first, enough);
        if (c.size > longest) {
            longest = c.size;
            record(&c, roles);
        }
        first = (int32_t)bd_random_below(&search->probe.random, (uint64_t)m->columns);
    }
    bd_work_widen(work, outer);
    status = work->status;
done:
    bd_pool_free(&pool);
    return status;
}
