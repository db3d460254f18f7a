/* A column of n entries costs log n, so that making a short one shorter counts for most. */
#include "bounds/basis.h"

#include "bounds/moving.h"
#include <math.h>

enum {
    PATIENCE = 3, /* tries without a gain, for each entry, after which the basis is left */
    PASSES = 30,
    GLANCE = 12, /* columns after which a pivot that has only lost is given up */
};

/* What a pivot on the spread column j adds to the cost, or infinity if that looks like more than
 * is allowed. */
static double loss(bd_moving *m, int32_t i, int32_t j, uint64_t pivot, const float *cost,
                   double allowed) {
    const bd_field *f = m->field;
    int32_t count = m->across[i].count, at = bd_work_below(m->work, count);
    double sum = 0;
    for (int32_t seen = 0; seen < count; seen++, at = at + 1 < count ? at + 1 : 0) {
        bd_moving_place place = bd_moving_across(m, i, at);
        if (place.column == j) continue;
        int32_t before = m->down[place.column].count, after = before + m->down[j].count - 1;
        uint64_t own = bd_moving_at(m, place)->value;
        BD_MOVING_DOWN(e, m, place.column) {
            uint64_t other = m->spread[e->row];
            if (!other) continue;
            after -= 1 + (bd_mul(f, e->value, pivot) == bd_mul(f, other, own));
            m->work->spent += 2;
        }
        sum += cost[after] - cost[before];
        m->work->spent += 4 + before;
        if (seen >= GLANCE && sum > allowed + 0.05 * seen) return INFINITY;
    }
    return sum;
}

static void walk(bd_moving *m, const float *cost, double heat, int64_t units) {
    bd_work *work = m->work;
    int64_t end = work->spent + units, patience = PATIENCE * m->entries;
    for (int64_t idle = 0; idle < patience && work->spent < end; idle++) {
        int32_t j = bd_work_below(work, m->columns), rival = bd_work_below(work, m->columns);
        if (m->down[rival].count > 1 && m->down[rival].count < m->down[j].count) j = rival;
        if (bd_work_spend(work, 12 + m->down[j].count)) return;
        if (m->down[j].count < 2) continue;
        int32_t i = m->entry[m->down[j].start + bd_work_below(work, m->down[j].count)].row;
        double left = (double)(end - work->spent) / (double)units;
        double allowed = 1e-6 - (heat > 0 ? heat * left * log(bd_work_uniform(work)) : 0);
        double lost = loss(m, i, j, bd_moving_spread(m, i, j), cost, allowed);
        bd_moving_unspread(m, j);
        if (lost <= allowed) bd_moving_pivot(m, i, j);
        if (lost < -1e-6) idle = 0;
    }
}

/* Of the columns on the same n rows, keep 2n - 2: enough to span them and to change the basis. */
static void delete_repeats(bd_moving *m) {
    size_t slots = 2 * (size_t)m->columns + 1;
    uint64_t *pattern = BD_TAKE(&m->pool, slots, uint64_t);
    int32_t *copies = BD_TAKE(&m->pool, slots, int32_t);
    for (int32_t j = 0; j < m->columns && !bd_work_note(m->work, m->pool.status); j++) {
        uint64_t hash = 0;
        BD_MOVING_DOWN(e, m, j) hash += bd_mix((uint64_t)e->row + 1);
        size_t at = hash % slots;
        while (copies[at] && pattern[at] != hash) at = (at + 1) % slots;
        pattern[at] = hash;
        if (++copies[at] > 2 * (int64_t)m->down[j].count - 2) bd_moving_delete(m, j);
    }
    m->work->spent += m->entries + 4 * (int64_t)m->columns;
}

bd_status bd_basis_shorten(const bd_table *from, const uint8_t *kept, uint8_t *merged, double heat,
                           int64_t units, bd_table *to, bd_work *work) {
    bd_status status;
    bd_moving m;
    BD_TRY(bd_moving_read(&m, from, kept, work));
    float *cost = BD_TAKE(&m.pool, m.rows + 1, float);
    BD_TRY(m.pool.status);
    for (int32_t length = 1; length <= m.rows; length++) cost[length] = logf((float)length);
    bool narrowed = m.rows < from->rows;
    for (int32_t j = 0; j < m.columns; j++) {
        merged[j] = merged[j] && m.down[j].count && m.entries <= 2 * bd_table_size(from);
        if (merged[j]) bd_moving_contract(&m, j), narrowed = true;
        BD_TRY(work->status);
    }
    if (narrowed) delete_repeats(&m);
    walk(&m, cost, heat, units ? units + PASSES * m.entries : 0);
    BD_TRY(bd_moving_write(&m, to));
done:
    bd_moving_free(&m);
    return status;
}
