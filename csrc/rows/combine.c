/* Over Q the relation is guessed from its residues. The guess is used only if the exact sum of the
 * rows vanishes in the window, and any sum with a non-zero multiple of the row keeps the span. */
#include "rows/combine.h"

static uint64_t word_gcd(uint64_t a, uint64_t b) {
    if (!a || !b) return a | b;
    int twos = __builtin_ctzll(a | b);
    for (a >>= __builtin_ctzll(a); b;) {
        b >>= __builtin_ctzll(b);
        uint64_t least = a < b ? a : b;
        b = a + b - 2 * least, a = least;
    }
    return a << twos;
}

static bd_u128 gcd(bd_u128 a, bd_u128 b) {
    while (a && (a | b) >> 64) {
        bd_u128 rest = b % a;
        b = a, a = rest;
    }
    return a ? word_gcd((uint64_t)a, (uint64_t)b % (uint64_t)a) : b;
}

/* Set the factors of the relation's terms, and last of the row itself. */
static bool find_factors(bd_builder *b) {
    bd_span *span = &b->span;
    int32_t terms = span->terms;
    span->term_value[terms] = 1;
    if (!b->plan.integers) {
        for (int32_t t = 0; t <= terms; t++) b->factor[t] = (int64_t)span->term_value[t];
        return true;
    }
    int64_t bounds[] = {0, terms + 1};
    bd_csr relation = {1, 0, bounds, NULL, span->term_value};
    bd_sparse_reconstruct(&relation, span->field, BD_SMALL_FACTOR, b->factor);
    return b->factor[terms] != 0;
}

/* Add a multiple of a row to the total, and say whether it fits. A product is below 2^123. */
static bool add_line(bd_builder *b, int64_t factor, const bd_line *line) {
    if (line->wide) return false;
    bool overflow = false;
    for (int32_t k = 0; k < line->length; k++) {
        __int128 *total = &b->total[line->index[k]];
        touch(&b->sum, line->index[k]);
        if (b->plan.integers) {
            overflow |= __builtin_add_overflow(*total, (__int128)factor * line->value[k], total);
        } else {
            uint64_t product = bd_mul(b->plan.field, (uint64_t)factor, (uint64_t)line->value[k]);
            *total = bd_add(b->plan.field, (uint64_t)*total, product);
        }
    }
    return !overflow;
}

/* Turn the total into a line, over the gcd of its entries. Its columns are in the keys. */
static bd_combination finish(bd_builder *b, bd_line *line) {
    bd_u128 content = !b->plan.integers, largest = 0;
    for (int32_t k = 0; k < line->length; k++) {
        __int128 value = b->total[b->keys[k]];
        bd_u128 size = value < 0 ? -(bd_u128)value : (bd_u128)value;
        if (!bd_halving_holds(&b->tree, b->front.node, b->tree.leaf[b->keys[k]]))
            return BD_NOT_FOUND;
        if (content != 1) content = gcd(content, size);
        largest = size > largest ? size : largest;
    }
    if (!largest || content >> 126) return BD_NOT_FOUND;
    if (b->plan.integers) {
        largest /= content;
        if (largest >> BD_WORD_BITS) return BD_NOT_FOUND;
        if (largest > (bd_u128)b->largest_word) return BD_ABOVE_LIMIT;
        line->bits = 64 - __builtin_clzll((uint64_t)largest);
    }
    bd_rows_sort(b->keys, line->length);
    for (int32_t k = 0; k < line->length; k++) {
        __int128 value = b->total[b->keys[k]];
        b->sum.places[k] = (int32_t)b->keys[k];
        b->value[k] = (int64_t)(content == 1 ? value : value / (__int128)content);
    }
    return BD_COMBINED;
}

bd_status bd_builder_combine(bd_builder *b, int32_t row, bd_combination *outcome) {
    bd_span *span = &b->span;
    *outcome = BD_NOT_FOUND;
    if (!find_factors(b)) return BD_OK;
    bool fits = true;
    int64_t work = 0;
    span->term_name[span->terms] = row;
    for (int32_t t = 0; t <= span->terms && fits; t++) {
        fits = add_line(b, b->factor[t], &b->line[span->term_name[t]]);
        work += b->line[span->term_name[t]].length;
    }
    bd_line line = {.index = b->sum.places, .value = b->value};
    while (b->sum.count) {
        int32_t j = b->sum.places[--b->sum.count];
        b->sum.listed[j] = 0;
        if (b->total[j]) b->keys[line.length++] = (uint64_t)j;
    }
    if (fits) *outcome = finish(b, &line);
    for (int32_t k = 0; k < line.length; k++) b->total[b->keys[k]] = 0;
    bd_status status = *outcome == BD_COMBINED ? bd_builder_replace(b, row, line) : BD_OK;
    for (int32_t t = 0; b->descending && *outcome == BD_COMBINED && t <= span->terms; t++)
        b->pinned[span->term_name[t]] = true;
    return status == BD_OK ? spend(&b->work, work + 4 * (int64_t)line.length) : status;
}
