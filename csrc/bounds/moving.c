#include "bounds/moving.h"

#include <string.h>

/* Make room for one more item in a run. A full one moves to the end of its array, at *slot. */
static bool has_room(bd_moving *m, bd_moving_run *r, void *slot, int64_t *size, size_t item) {
    if (r->count < r->capacity) return true;
    int64_t capacity = 2 * (int64_t)r->capacity + 2;
    char *array;
    memcpy(&array, slot, sizeof array);
    if (capacity > INT32_MAX) capacity = INT32_MAX;
    if (bd_work_note(m->work,
                     bd_grow(m->work->budget, slot, array, (size_t)(*size + capacity), item)))
        return false;
    memcpy(&array, slot, sizeof array);
    memcpy(array + item * (size_t)*size, array + item * (size_t)r->start, item * (size_t)r->count);
    r->start = *size, r->capacity = (int32_t)capacity, *size += capacity;
    return true;
}

static void add_entry(bd_moving *m, int32_t i, int32_t j, uint64_t value) {
    bd_moving_run *down = &m->down[j], *across = &m->across[i];
    if (!has_room(m, down, &m->entry, &m->down_size, sizeof *m->entry) ||
        !has_room(m, across, &m->place, &m->across_size, sizeof *m->place))
        return;
    m->entry[down->start + down->count] = (bd_moving_entry){i, across->count, value};
    m->place[across->start + across->count++] = (bd_moving_place){j, down->count++};
    m->entries++;
}

/* The last entries of the row and of the column fill the gaps. */
static void drop_entry(bd_moving *m, bd_moving_place place) {
    bd_moving_entry *gap = bd_moving_at(m, place);
    bd_moving_run *down = &m->down[place.column], *across = &m->across[gap->row];
    bd_moving_place last = m->place[across->start + --across->count];
    m->place[across->start + gap->offset] = last;
    bd_moving_at(m, last)->offset = gap->offset;
    if (place.offset < --down->count) {
        *gap = m->entry[down->start + down->count];
        m->place[m->across[gap->row].start + gap->offset].offset = place.offset;
    }
    m->work->spent += 4, m->entries--;
}

/* Add a multiple of the spread column to an entry, and say whether the entry is left. */
static bool add_to(bd_moving *m, bd_moving_place place, uint64_t factor) {
    bd_moving_entry *e = bd_moving_at(m, place);
    m->met[e->row] = true;
    e->value = bd_add(m->field, e->value, bd_mul(m->field, factor, m->spread[e->row]));
    if (e->value) return true;
    drop_entry(m, place);
    return false;
}

/* Add a multiple of the spread column j to column c. Its rows have `reach` entries in all, and are
 * searched in place of a column that is longer. */
static void add_column(bd_moving *m, int32_t c, int32_t j, uint64_t factor, int64_t reach) {
    int32_t length = m->down[c].count;
    if (length <= reach) {
        for (bd_moving_place at = {c, 0}; at.offset < m->down[c].count;)
            at.offset += !m->spread[bd_moving_at(m, at)->row] || add_to(m, at, factor);
    }
    for (bd_moving_place own = {j, 0}; own.offset < m->down[j].count; own.offset++) {
        int32_t r = bd_moving_at(m, own)->row;
        if (!m->spread[r]) continue;
        for (int32_t at = 0; length > reach && !m->met[r] && at < m->across[r].count; at++)
            if (bd_moving_across(m, r, at).column == c)
                add_to(m, bd_moving_across(m, r, at), factor);
        if (!m->met[r]) add_entry(m, r, c, bd_mul(m->field, factor, m->spread[r]));
        m->met[r] = false;
    }
    bd_work_spend(m->work, (length <= reach ? length : reach) + 5 * (int64_t)m->down[j].count);
}

/* Scaling a row or a column changes no matroid. So the new row i is the old one, and column j only
 * changes sign outside it. */
void bd_moving_pivot(bd_moving *m, int32_t i, int32_t j) {
    const bd_field *f = m->field;
    int32_t label = m->row_label[i];
    m->row_label[i] = m->column_label[j], m->column_label[j] = label;
    if (m->down[j].count == 1) return;
    uint64_t scale = bd_neg(f, bd_inv(f, bd_moving_spread(m, i, j)));
    int64_t reach = 0;
    BD_MOVING_DOWN(e, m, j) reach += e->row == i ? 0 : m->across[e->row].count;
    for (int32_t at = 0; at < m->across[i].count && !m->work->status; at++) {
        bd_moving_place place = bd_moving_across(m, i, at);
        if (place.column != j)
            add_column(m, place.column, j, bd_mul(f, bd_moving_at(m, place)->value, scale), reach);
    }
    BD_MOVING_DOWN(e, m, j) if (e->row != i) e->value = bd_neg(f, e->value);
    bd_moving_unspread(m, j);
    m->work->spent += 60;
}

void bd_moving_contract(bd_moving *m, int32_t j) {
    int32_t i = -1;
    BD_MOVING_DOWN(e, m, j) if (i < 0 || m->across[e->row].count < m->across[i].count) i = e->row;
    bd_moving_pivot(m, i, j);
    while (m->across[i].count) drop_entry(m, bd_moving_across(m, i, m->across[i].count - 1));
    m->row_label[i] = -1;
}

void bd_moving_delete(bd_moving *m, int32_t j) {
    while (m->down[j].count) drop_entry(m, (bd_moving_place){j, m->down[j].count - 1});
}

bd_status bd_moving_read(bd_moving *m, const bd_table *from, const uint8_t *kept, bd_work *work) {
    *m = (bd_moving){.columns = from->columns,
                     .field = from->field,
                     .work = work,
                     .pool = {.budget = work->budget}};
    bd_pool *pool = &m->pool;
    int64_t size = bd_table_size(from);
    m->down = BD_TAKE(pool, from->columns + 1, bd_moving_run);
    m->across = BD_TAKE(pool, from->rows, bd_moving_run);
    m->met = BD_TAKE(pool, from->rows, bool), m->spread = BD_TAKE(pool, from->rows, uint64_t);
    m->row_label = BD_TAKE(pool, from->rows, int32_t);
    m->column_label = BD_TAKE(pool, from->columns + 1, int32_t);
    int32_t *local = BD_TAKE(pool, from->rows, int32_t);
    bd_work_note(work, pool->status);
    bd_work_note(work, BD_GROW(pool->budget, m->entry, size + 1));
    if (bd_work_note(work, BD_GROW(pool->budget, m->place, size + 1))) return work->status;
    for (int32_t i = 0; i < from->rows; i++) {
        if (kept && !kept[i]) continue;
        int32_t count = (int32_t)(from->row_start[i + 1] - from->row_start[i]);
        m->across[m->rows] = (bd_moving_run){.start = m->across_size, .capacity = count};
        m->across_size += count;
        m->row_label[m->rows] = from->row_label[i], local[i] = m->rows++;
    }
    for (int32_t j = 0; j < from->columns; j++) {
        m->column_label[j] = from->column_label[j];
        m->down[j].start = m->down_size;
        BD_DOWN(k, from, j) m->down[j].capacity += !kept || kept[from->row[k]];
        m->down_size += m->down[j].capacity;
        BD_DOWN(k, from, j)
        if (!kept || kept[from->row[k]]) add_entry(m, local[from->row[k]], j, from->value[k]);
    }
    return bd_work_spend(work, size + 3 * m->entries + 5 * (int64_t)from->rows);
}

bd_status bd_moving_write(bd_moving *m, bd_table *to) {
    bd_work *work = m->work;
    int32_t rows = 0, *local = BD_TAKE(&m->pool, m->rows, int32_t);
    if (bd_work_note(work, m->pool.status)) return work->status;
    for (int32_t i = 0; i < m->rows; i++) local[i] = m->row_label[i] < 0 ? -1 : rows++;
    if (bd_work_note(work, bd_table_begin(to, rows, m->columns, m->entries, work->budget)))
        return work->status;
    to->field = m->field;
    for (int32_t i = 0; i < m->rows; i++)
        if (local[i] >= 0) to->row_label[local[i]] = m->row_label[i];
    for (int32_t j = 0; j < m->columns; j++) {
        BD_MOVING_DOWN(e, m, j) bd_table_put(to, local[e->row], e->value);
        bd_table_end_column(to, m->column_label[j]);
    }
    bd_table_finish(to);
    return bd_work_spend(work, 3 * m->entries + m->columns);
}

void bd_moving_free(bd_moving *m) {
    bd_free(m->entry), bd_free(m->place);
    bd_pool_free(&m->pool);
}
