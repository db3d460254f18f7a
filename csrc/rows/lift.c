/* Relations over Q whose factors pass what one prime tells, by p-adic lifting (Dixon).
 *
 * The span writes the window in the basis modulo p. Adding that leaves a multiple of p, and its
 * quotient is written in the basis again, which gives the next digit of each factor. So one
 * elimination serves for all digits. Fractions are guessed from the digits so far, and a guess is
 * used only if the exact sum of the rows vanishes in the window. */
#include "rows/combine.h"

enum {
    SPARE_BITS = 20, /* a guess is tried if its numbers are this much shorter than chance */
    EXTRA_BITS = 24, /* by which a denominator may differ from the last one */
    TRIES_OF_LAST = 3,
    FREE_WORK =
        20000000, /* a rehearsal lifts for real up to this, and a quarter of its other work */
    GROWTH_BETWEEN_TRIES = 12 /* the digits grow by one part in so many */
};

/* Add to what is left of the window. Without wide rows, that has under 94 bits once it is divided
 * by p. So it is summed modulo 2^128, in the total, and divided by multiplying with an inverse. */
static void add_window(bd_builder *b, int32_t row, int64_t factor) {
    const bd_front *f = &b->front;
    const bd_line *line = &b->line[row];
    bd_big_sum *residual = &b->lifting.residual;
    const int32_t *column = f->column, *source = f->source;
    int64_t start = f->start[row], stop = f->stop[row];
    if (f->has_wide) {
        bd_big by = bd_big_of(factor);
        for (int64_t e = start; e < stop; e++)
            bd_big_add_entry(&b->work, &residual->value[column[e]], &by, bd_line_numbers(line),
                             source[e]);
    } else {
        bd_u128 *total = (bd_u128 *)b->total;
        for (int64_t e = start; e < stop; e++)
            total[column[e]] += (bd_u128)((__int128)factor * line->value[source[e]]);
    }
    b->work.spent += stop - start;
}

static void list_window(bd_builder *b, int32_t row) {
    for (int64_t e = b->front.start[row]; e < b->front.stop[row]; e++)
        bd_big_sum_at(&b->lifting.residual, b->front.column[e]);
}

static bd_u128 inverse_of(uint64_t odd) {
    bd_u128 inverse = odd; /* right in 3 bits, and each step doubles that */
    for (int step = 0; step < 6; step++) inverse *= 2 - odd * inverse;
    return inverse;
}

/* Divide what is left in a column by p, and return its residue. */
static uint64_t divide_column(bd_builder *b, int32_t column, bd_u128 inverse) {
    const int64_t p = (int64_t)b->plan.field->p;
    if (b->front.has_wide) {
        bd_big base = bd_big_of(p), *value = &b->lifting.residual.value[column];
        bd_big_quotient(&b->work, &b->euclid, value, &base);
        return bd_big_residue(value, (uint64_t)p);
    }
    b->total[column] = (__int128)((bd_u128)b->total[column] * inverse);
    int64_t rest = (int64_t)(b->total[column] % p);
    return (uint64_t)(rest < 0 ? rest + p : rest);
}

/* Take the span's relation as the next digits. */
static void take_digits(bd_builder *b) {
    bd_lifting *l = &b->lifting;
    const uint64_t p = b->plan.field->p;
    for (int32_t t = 0; t < b->span.terms; t++) {
        int32_t term = b->span.term_name[t];
        uint64_t residue = b->span.term_value[t];
        int64_t digit = residue > p / 2 ? -(int64_t)(p - residue) : (int64_t)residue;
        if (!l->digits.listed[term]) list_window(b, term);
        bd_big_add_multiple(&b->work, bd_big_sum_at(&l->digits, term), &l->power, digit);
        add_window(b, term, digit);
    }
    const bd_big base = bd_big_of((int64_t)p);
    bd_big_scale(&b->work, &b->euclid, &l->power, &base);
}

/* Ask the span for the digits after those, and say whether there are any. */
static bool ask_for_digits(bd_builder *b, bd_u128 inverse) {
    const bd_big_sum *residual = &b->lifting.residual;
    uint64_t *residues = (uint64_t *)b->value;
    bool dependent = false;
    for (int32_t k = 0; k < residual->count; k++)
        residues[k] = divide_column(b, residual->places[k], inverse);
    if (b->work.status != BD_OK) return false;
    bd_work_note(&b->work, bd_span_take(&b->span, -1, residual->places, residues, residual->count,
                                        &dependent));
    b->lifting.unlucky |= !dependent && b->work.status == BD_OK;
    return dependent && b->work.status == BD_OK;
}

/* Guess the factors over a denominator that is `start` times at most `extra` bits more, and
 * replace the row if they hold. The row's own factor is that denominator. */
static bd_combination guess(bd_builder *b, int32_t row, bd_big start, int64_t extra) {
    bd_lifting *l = &b->lifting;
    bd_work *work = &b->work;
    int64_t most = bd_big_bits(&l->power) - SPARE_BITS - extra, own = bd_big_bits(&start) + extra;
    if (!start.size || bd_big_bits(&start) > most) return BD_NOT_FOUND;
    bd_big_sum_empty(&b->factors);
    bd_big *below = bd_big_sum_at(&b->factors, row);
    bd_big_set(work, below, start);
    for (int32_t t = 0; t < l->digits.count; t++) {
        bd_big *factor = bd_big_sum_at(&b->factors, l->digits.places[t]);
        bd_big_multiply(work, factor, &l->digits.value[l->digits.places[t]], below);
        bd_big_reduce(work, factor, &l->power, true);
        if (bd_big_bits(factor) <= most) continue;
        const bd_big *more = bd_big_denominator(work, &b->euclid, factor, &l->power, most);
        if (bd_big_bits(below) + bd_big_bits(more) > own + 1) return BD_NOT_FOUND;
        for (int32_t k = 0; k < b->factors.count; k++)
            bd_big_scale(work, &b->euclid, &b->factors.value[b->factors.places[k]], more);
        bd_big_reduce(work, factor, &l->power, true);
    }
    return bd_builder_combine_long(b, row);
}

/* A guess from nothing needs twice the denominator's digits. Tries are rare until nearly twice the
 * last one's, and close from there on. */
static int64_t next_try_after(int64_t steps, int64_t like_last) {
    int64_t likely = like_last * 5 / 3;
    if (steps < likely) return 2 * steps < likely ? 2 * steps : likely;
    return steps + 1 + steps / (steps < 2 * likely ? GROWTH_BETWEEN_TRIES : 4);
}

/* Rows that are cleared by the same others have nearly the same denominator. So the last one is
 * tried first, which takes half of the digits. */
static bd_combination lift(bd_builder *b, int32_t row) {
    bd_lifting *l = &b->lifting;
    bd_combination outcome = BD_NOT_FOUND;
    const bd_u128 inverse = inverse_of(b->plan.field->p);
    bd_big_set(&b->work, &l->power, bd_big_of(1));
    list_window(b, row), add_window(b, row, 1);
    int64_t like_last = 1 + (bd_big_bits(&l->last) + SPARE_BITS + EXTRA_BITS) / BD_WORD_BITS;
    for (int64_t steps = 1, next_try = 1; !(l->out_of_time = bd_now() > l->end); steps++) {
        take_digits(b);
        int64_t bits = bd_big_bits(&l->power);
        if (steps >= like_last && steps < like_last + TRIES_OF_LAST)
            outcome = guess(b, row, l->last, EXTRA_BITS);
        if (outcome == BD_NOT_FOUND && steps == next_try) {
            next_try = next_try_after(steps, like_last);
            outcome = guess(b, row, bd_big_of(1), (bits - SPARE_BITS) / 2);
        }
        if (outcome != BD_NOT_FOUND || bits > l->most_bits || !ask_for_digits(b, inverse)) break;
    }
    if (outcome != BD_NOT_FOUND) bd_big_set(&b->work, &l->last, b->factors.value[row]);
    for (int32_t k = 0; k < l->residual.count; k++) b->total[l->residual.places[k]] = 0;
    bd_big_sum_empty(&l->digits), bd_big_sum_empty(&l->residual);
    return outcome;
}

/* What the cost of the span's relation is about proportional to: its entries times their digits. */
static double weight_of(const bd_builder *b) {
    double bits = 0, entries = 0;
    for (int32_t t = 0; t < b->span.terms; t++) {
        const bd_line *line = &b->line[b->span.term_name[t]];
        bits += line->bits, entries += line->length;
    }
    return 1 + bits * entries;
}

bd_status bd_builder_lift(bd_builder *b, int32_t row, bd_combination *outcome) {
    bd_lifting *l = &b->lifting;
    double weight = weight_of(b), start = bd_now();
    int64_t before = b->work.spent;
    if (b->plan.rehearsal && !b->descending && l->spent > FREE_WORK + (before - l->spent) / 4) {
        l->owed += weight, b->line[row].node = b->front.node;
        *outcome = BD_COMBINED;
        return BD_OK;
    }
    if (bd_work_note(&b->work, bd_builder_allow_long(b)) == BD_OK) *outcome = lift(b, row);
    l->spent += b->work.spent - before, l->done += weight, l->seconds += bd_now() - start;
    return b->work.status;
}
