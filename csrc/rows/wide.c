/* A new row from factors of any length. As in combine.c, it is used only if the exact sum of the
 * rows vanishes in the window. */
#include "rows/combine.h"

/* Sum the rows, and list the columns of the sum in the keys. Return how many, or 0 if it is of no
 * use. */
static int32_t add_rows(bd_builder *b) {
    bd_big_sum *total = &b->long_total;
    bd_big_sum_empty(total);
    for (int32_t t = 0; t < b->factors.count; t++) {
        const bd_line *line = &b->line[b->factors.places[t]];
        bd_big_sum_add(&b->work, total, &b->factors.value[b->factors.places[t]], line->index,
                       bd_line_numbers(line), 0, line->length);
    }
    int32_t length = 0;
    for (int32_t k = 0; k < total->count; k++) {
        int32_t j = total->places[k];
        if (b->plan.modulus) bd_big_reduce(&b->work, &total->value[j], b->plan.modulus, false);
        if (!total->value[j].size) continue;
        if (!bd_halving_holds(&b->tree, b->front.node, b->tree.leaf[j])) return 0;
        b->keys[length++] = (uint64_t)j;
    }
    bd_rows_sort(b->keys, length);
    return length;
}

static void view_entries(bd_builder *b, int32_t length) {
    for (int32_t k = 0; k < length; k++) b->entry[k] = b->long_total.value[b->keys[k]];
}

static void make_primitive(bd_builder *b, int32_t length) {
    bd_big_content(&b->work, &b->euclid, &b->content, b->entry, length);
    if (bd_big_is_unit(&b->content)) return;
    for (int32_t k = 0; k < length; k++)
        bd_big_quotient(&b->work, &b->euclid, &b->long_total.value[b->keys[k]], &b->content);
    view_entries(b, length);
}

bd_combination bd_builder_combine_long(bd_builder *b, int32_t row) {
    int32_t length = b->factors.value[row].size ? add_rows(b) : 0;
    if (!length || bd_work_note(&b->work, BD_GROW(b->work.budget, b->entry, length)) != BD_OK)
        return BD_NOT_FOUND;
    view_entries(b, length);
    if (b->plan.integers) make_primitive(b, length);
    for (int32_t k = 0; k < length; k++) {
        b->sum.places[k] = (int32_t)b->keys[k];
        if (b->plan.largest && bd_big_compare_sizes(&b->entry[k], b->plan.largest) > 0)
            return BD_ABOVE_LIMIT;
    }
    if (b->work.status != BD_OK) return BD_NOT_FOUND;
    bd_line line = bd_builder_line(b, b->sum.places, b->entry, length, b->value);
    if (bd_work_note(&b->work, bd_builder_replace(b, row, line)) != BD_OK) return BD_NOT_FOUND;
    for (int32_t t = 0; b->descending && t < b->factors.count; t++)
        b->pinned[b->factors.places[t]] = true;
    b->lifting.bytes += (double)length * line.bits / 8;
    return BD_COMBINED;
}
