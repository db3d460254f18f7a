/* Clearing the windows of a front: each row whose window depends on those before it is replaced. */
#include "rows/combine.h"

#include <string.h>

enum { GONE, HELPER, FREE, REFUSED };
enum {
    ROUNDS = 4,        /* of choosing a basis, while rows are refused and others are gained */
    LEAST_HALVED = 16, /* rows of a group */
    BITS_A_CLASS = 3   /* rows whose entries differ less in size are ordered by length */
};

static bd_status load_window(bd_builder *b, int32_t row, int64_t *size) {
    bd_front *f = &b->front;
    const bd_line *line = &b->line[row];
    bd_status status;
    BD_TRY(BD_GROW(b->work.budget, f->column, *size + line->length));
    BD_TRY(BD_GROW(b->work.budget, f->source, *size + line->length));
    int64_t end = f->start[row] = *size;
    for (int32_t k = 0; k < line->length; k++) {
        int32_t j = line->index[k];
        if (bd_halving_holds(&b->tree, f->node, b->tree.leaf[j])) continue;
        f->column[end] = j, f->source[end++] = k;
        f->meeting[j]++, f->only[j] ^= row;
    }
    *size = f->stop[row] = end;
    status = spend(&b->work, line->length + 2 * (end - f->start[row]));
done:
    return status;
}

/* Drop each row that is alone in a column, again and again: it is in no relation. */
static void peel(bd_front *f, int64_t size) {
    int32_t waiting = 0;
    for (int64_t e = 0; e < size; e++)
        if (f->meeting[f->column[e]] == 1) f->waiting[waiting++] = f->column[e];
    while (waiting) {
        int32_t alone = f->waiting[--waiting], row = f->only[alone];
        if (f->meeting[alone] != 1) continue;
        f->role[row] = GONE;
        for (int64_t e = f->start[row]; e < f->stop[row]; e++) {
            int32_t j = f->column[e];
            f->only[j] ^= row;
            if (--f->meeting[j] == 1) f->waiting[waiting++] = j;
        }
    }
    for (int64_t e = 0; e < size; e++) f->meeting[f->column[e]] = f->only[f->column[e]] = 0;
}

static void drop_gone(bd_front *f) {
    int32_t count = 0, basis = 0;
    for (int32_t k = 0; k < f->count; k++) {
        if (f->role[f->row[k]] == GONE) continue;
        basis += k < f->basis;
        f->row[count++] = f->row[k];
    }
    f->count = count, f->basis = basis;
}

/* Set a row's residues, and return the bits of the largest entry in its window. */
static int load_residues(bd_builder *b, int32_t row) {
    bd_front *f = &b->front;
    const bd_line *line = &b->line[row];
    bool as_is = !b->plan.integers;
    uint64_t sizes = 1, p = b->plan.field->p;
    for (int64_t e = f->start[row]; e < f->stop[row]; e++) {
        if (line->wide) {
            f->residue[e] = bd_big_residue(&line->wide[f->source[e]], p);
            continue;
        }
        int64_t value = line->value[f->source[e]];
        uint64_t size = (uint64_t)(value < 0 ? -value : value);
        sizes |= size;
        if (!as_is && size >= p) size -= p; /* p is above half of any word entry */
        f->residue[e] = value < 0 && size ? p - size : size;
    }
    return as_is || line->wide ? line->bits : 64 - __builtin_clzll(sizes);
}

static uint64_t at_most(int64_t value, int bits) {
    return value >> bits ? (UINT64_C(1) << bits) - 1 : (uint64_t)value;
}

/* The rows that come first form the basis. They are added to the others, and their windows scale
 * the others, so the best have small entries, such as ±1, and few. */
static void order_rows(bd_builder *b) {
    bd_front *f = &b->front;
    int32_t count = f->count - f->basis, *rows = f->row + f->basis;
    for (int32_t k = 0; k < f->basis; k++) load_residues(b, f->row[k]);
    for (int32_t k = 0; k < count; k++) {
        const bd_line *line = &b->line[rows[k]];
        int64_t size = (2 * (int64_t)load_residues(b, rows[k]) + line->bits) / BITS_A_CLASS;
        b->keys[k] = at_most(size, 7) << 57 |
                     at_most(f->stop[rows[k]] - f->start[rows[k]], 13) << 44 |
                     at_most(line->length, 13) << 31 | (uint64_t)rows[k];
    }
    bd_rows_sort(b->keys, count);
    for (int32_t k = 0; k < count; k++) rows[k] = (int32_t)(b->keys[k] & INT32_MAX);
}

/* Clear each row whose window depends on those before it, and drop it from the front. Unless it
 * may `lift`, this ends at the first relation that is worth lifting, and says so. */
static bd_status eliminate(bd_builder *b, bool lift, bool *ended_early) {
    bd_status status = BD_OK;
    bd_front *f = &b->front;
    bd_front_count(f, f->row, f->count, 1);
    bd_span_restart(&b->span, b->plan.field);
    *ended_early = false;
    for (int32_t k = 0; k < f->count; k++) {
        int32_t row = f->row[k];
        bd_front_count(f, &row, 1, -1);
        if (*ended_early) continue;
        bool dependent;
        BD_TRY(bd_span_take(&b->span, row, f->column + f->start[row], f->residue + f->start[row],
                            (int32_t)(f->stop[row] - f->start[row]), &dependent));
        if (k < f->basis) continue;
        f->role[row] = FREE;
        if (!dependent) continue;
        bd_combination outcome;
        BD_TRY(bd_builder_combine(b, row, &outcome));
        if (outcome == BD_NOT_FOUND && b->lifting.wanted && !b->lifting.out_of_time) {
            if ((*ended_early = !lift)) continue;
            BD_TRY(bd_builder_lift(b, row, &outcome));
        }
        f->role[row] = outcome == BD_COMBINED ? GONE : REFUSED;
        b->refused += outcome != BD_COMBINED;
    }
    drop_gone(f);
done:
    return status;
}

/* The digits of a new row grow with the number of rows that make it. So rows with like windows
 * clear one another first, and only what is left of two groups meets. A group has at most three
 * quarters of the one before, which bounds the recursion. */
static bd_status eliminate_in_groups(bd_builder *b, int32_t *rows, int32_t *count) {
    bd_status status = BD_OK;
    bd_front *f = &b->front;
    int32_t *all = f->row;
    if (*count >= LEAST_HALVED) {
        int32_t cut = bd_builder_halve(b, rows, *count), left = cut, right = *count - cut;
        BD_TRY(eliminate_in_groups(b, rows, &left));
        BD_TRY(eliminate_in_groups(b, rows + cut, &right));
        memmove(rows + left, rows + cut, (size_t)right * sizeof *rows);
        *count = left + right;
    }
    bool ended_early;
    f->row = rows, f->count = *count;
    order_rows(b);
    status = eliminate(b, true, &ended_early);
    *count = f->count, f->row = all;
done:
    return status;
}

/* Put the refused rows first, so that like ones can clear each other. Return how many. */
static int32_t promote_refused(bd_front *f) {
    int32_t refused = 0, others = 0, *rows = f->row + f->basis;
    for (int32_t k = 0; k < f->count - f->basis; k++) {
        if (f->role[rows[k]] == REFUSED)
            rows[refused++] = rows[k];
        else
            f->others[others++] = rows[k];
    }
    memcpy(rows + refused, f->others, (size_t)others * sizeof *rows);
    return refused;
}

bd_status bd_builder_clear(bd_builder *b) {
    bd_status status = BD_OK;
    bd_front *f = &b->front;
    int64_t size = 0;
    if (f->count < 2 || f->count == f->basis) return BD_OK;
    f->has_wide = false;
    for (int32_t k = 0; k < f->count; k++) {
        f->has_wide |= b->line[f->row[k]].wide != NULL;
        f->role[f->row[k]] = k < f->basis ? HELPER : FREE;
        BD_TRY(load_window(b, f->row[k], &size));
    }
    peel(f, size);
    drop_gone(f);
    if (f->count == f->basis) return BD_OK;
    if (!b->plan.field) {
        for (int32_t k = 0; k < f->count; k++) b->pinned[f->row[k]] |= b->descending;
        return bd_work_note(&b->work, b->plan.clear(b->plan.context));
    }
    BD_TRY(BD_GROW(b->work.budget, f->residue, size));
    order_rows(b);
    int64_t refused = b->refused;
    bool ended_early;
    BD_TRY(eliminate(b, f->basis > 0, &ended_early));
    if (ended_early || (!f->basis && b->refused > refused && f->count >= LEAST_HALVED)) {
        int32_t count = f->count;
        BD_TRY(eliminate_in_groups(b, f->row, &count));
    }
    for (int round = 1; round < ROUNDS && promote_refused(f) >= 2; round++) {
        int32_t before = f->count;
        BD_TRY(eliminate(b, true, &ended_early));
        if (f->count == before) break;
    }
done:
    return status;
}
