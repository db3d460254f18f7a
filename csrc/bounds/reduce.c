/* A first basis. A row is open until a column has entered the basis there, and short columns enter
 * first: so slacks do, and then a network's arcs in the order of a breadth-first search. */
#include "bounds/basis.h"

#include "bounds/moving.h"

enum { LENGTHS = 128, KEYS = 2 * LENGTHS };

/* Columns by key, first in and first out. A column is queued again whenever it changes. */
typedef struct {
    bd_moving m;
    int32_t penalty;
    const uint8_t *early;
    int32_t first[KEYS], last[KEYS], least;
    int32_t *key;            /* by column: where it was last queued, or KEYS */
    int32_t *next, *earlier; /* by column: its neighbours there, or -1 */
} queue;

static void dequeue(queue *q, int32_t j) {
    if (q->key[j] == KEYS) return;
    *(q->earlier[j] < 0 ? &q->first[q->key[j]] : &q->next[q->earlier[j]]) = q->next[j];
    *(q->next[j] < 0 ? &q->last[q->key[j]] : &q->earlier[q->next[j]]) = q->earlier[j];
    q->key[j] = KEYS;
}

static void requeue(queue *q, int32_t j) {
    const bd_moving *m = &q->m;
    int32_t open = m->down[j].count >= LENGTHS; /* a long column is looked at in its turn */
    if (!open) BD_MOVING_DOWN(e, m, j) open += m->row_label[e->row] < 0;
    m->work->spent += 4 + m->down[j].count % LENGTHS;
    dequeue(q, j);
    if (!open) return;
    int64_t wanted = (int64_t)m->down[j].count + (open > 1 ? q->penalty : 0);
    int32_t key = q->key[j] = (wanted < LENGTHS ? (int32_t)wanted : LENGTHS - 1) +
                              (q->early[m->column_label[j]] ? 0 : LENGTHS);
    q->earlier[j] = q->last[key], q->next[j] = -1;
    *(q->last[key] < 0 ? &q->first[key] : &q->next[q->last[key]]) = j;
    q->last[key] = j;
    if (key < q->least) q->least = key;
}

/* Delete the longest columns until a quarter of the room is free. */
static void thin_out(queue *q, int64_t room) {
    bd_moving *m = &q->m;
    for (int32_t longest = m->rows; m->entries > room - room / 4; longest -= longest / 4 + 1) {
        for (int32_t j = 0; j < m->columns && m->entries > room - room / 4; j++) {
            if (m->down[j].count < longest) continue;
            bd_moving_delete(m, j), dequeue(q, j);
            if (bd_work_spend(m->work, longest)) return;
        }
        m->work->spent += m->columns;
    }
}

/* Bring a column into the basis, in the shortest of its open rows. */
static void enter(queue *q, int32_t j) {
    bd_moving *m = &q->m;
    int32_t i = -1;
    BD_MOVING_DOWN(e, m, j)
    if (m->row_label[e->row] < 0 && (i < 0 || m->across[e->row].count < m->across[i].count))
        i = e->row;
    m->work->spent += m->down[j].count;
    dequeue(q, j);
    if (i < 0) return;
    bd_moving_pivot(m, i, j);
    bd_moving_delete(m, j);
    for (int32_t at = 0; at < m->across[i].count; at++)
        requeue(q, bd_moving_across(m, i, at).column);
}

bd_status bd_basis_reduce(const bd_table *from, const uint8_t *early, int32_t penalty, int64_t room,
                          bd_table *to, bd_work *work) {
    bd_status status;
    queue q = {.penalty = penalty, .early = early, .least = KEYS};
    bd_moving *m = &q.m;
    BD_TRY(bd_moving_read(m, from, NULL, work));
    q.key = BD_TAKE(&m->pool, m->columns, int32_t), q.next = BD_TAKE(&m->pool, m->columns, int32_t);
    q.earlier = BD_TAKE(&m->pool, m->columns, int32_t);
    int32_t *order = BD_TAKE(&m->pool, m->columns, int32_t);
    BD_TRY(m->pool.status);
    for (int32_t key = 0; key < KEYS; key++) q.first[key] = q.last[key] = -1;
    for (int32_t i = 0; i < m->rows; i++) m->row_label[i] = -1;
    for (int32_t j = 0; j < m->columns; j++) {
        int32_t other = bd_work_below(work, j + 1);
        order[j] = order[other], order[other] = j, q.key[j] = KEYS;
    }
    for (int32_t j = 0; j < m->columns; j++) {
        if (m->down[j].count != 1 || m->row_label[m->entry[m->down[j].start].row] >= 0) continue;
        bd_moving_pivot(m, m->entry[m->down[j].start].row, j);
        bd_moving_delete(m, j);
    }
    for (int32_t j = 0; j < m->columns; j++) requeue(&q, order[j]);
    while (q.least < KEYS) {
        if (q.first[q.least] < 0)
            q.least++;
        else
            enter(&q, q.first[q.least]);
        if (m->entries > room) thin_out(&q, room);
        BD_TRY(bd_work_spend(work, 1));
    }
    BD_TRY(bd_moving_write(m, to));
done:
    bd_moving_free(m);
    return status;
}
