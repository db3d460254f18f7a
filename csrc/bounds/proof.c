/* Writing families of parts; blocks.h gives the layout. After a failure nothing is written. */
#include "bounds/descent.h"

static int32_t *room(bd_descent *d, int64_t count) {
    bd_blocks_proof *proof = d->proof;
    if (proof->size + count > INT32_MAX) bd_work_note(d->work, BD_MEMORY_LIMIT);
    if (bd_work_spend(d->work, count) ||
        bd_work_note(d->work, BD_GROW(d->work->budget, proof->words, proof->size + count)))
        return NULL;
    proof->size += count;
    return proof->words + proof->size - count;
}

int32_t bd_descent_open_family(bd_descent *d, int32_t parts) {
    int32_t *words = room(d, 1);
    if (!words) return -1;
    *words = parts;
    return (int32_t)(words - d->proof->words);
}

void bd_descent_add_part(bd_descent *d, int32_t b, const int32_t *links, int32_t count) {
    const bd_table *table = d->table;
    int32_t size = d->block[b].size, *words = room(d, 3 + 2 * (int64_t)size + count);
    if (!words) return;
    *words++ = d->block[b].family, *words++ = size, *words++ = size - 1, *words++ = count;
    for (int32_t i = b; i >= 0; i = d->next_row[i]) *words++ = table->row_label[i];
    for (int32_t i = b; (i = d->next_row[i]) >= 0;) *words++ = table->column_label[d->join[i]];
    for (int32_t c = 0; c < count; c++) *words++ = table->column_label[links[c]];
}

void bd_descent_add_core(bd_descent *d) {
    int32_t *words = room(d, 4 + (int64_t)d->top_count);
    if (!words) return;
    *words++ = -1, *words++ = d->top_count, *words++ = 0, *words++ = 0;
    for (int32_t at = 0; at < d->turns; at++)
        if (d->top[at] >= 0) *words++ = d->table->row_label[d->top[at]];
}

void bd_descent_add_small(bd_descent *d, int32_t b, const int32_t *joins, int32_t count) {
    int32_t size = d->block[b].size, listed = count > size ? count : size;
    int32_t *words = room(d, 4 + (int64_t)size + listed);
    if (!words) return;
    *words++ = -1, *words++ = size, *words++ = listed, *words++ = 0;
    for (int32_t i = b; i >= 0; i = d->next_row[i]) *words++ = d->table->row_label[i];
    for (int32_t at = 0; at < listed; at++) *words++ = d->table->column_label[joins[at % count]];
}
