#include "branch/proof/model.h"

#include <string.h>

#include "core/memory.h"

bd_bb_wide bd_bb_gcd(bd_bb_wide a, bd_bb_wide b) {
    a = bd_bb_size(a), b = bd_bb_size(b);
    while (b) {
        bd_bb_wide rest = (a | b) >> 63 ? a % b : (int64_t)a % (int64_t)b;
        a = b, b = rest;
    }
    return a;
}

bd_status bd_bb_model_new(bd_budget *budget, int32_t columns, int32_t rows, int64_t entries,
                          int32_t root_columns, bd_bb_model **made) {
    int64_t variables = (int64_t)columns + rows;
    if (variables >> BD_BB_VARIABLE_BITS) return BD_OVERFLOW;
    /* One block, with the arrays in order of falling alignment. */
    int64_t bytes = 8 * (rows + 1 + root_columns) + 12 * entries + 5 * variables + rows;
    bd_bb_model *m = NULL;
    bd_status status = bd_resize(budget, &m, sizeof *m + (size_t)bytes, 1);
    if (status != BD_OK) return status;
    atomic_init(&m->users, 1);
    m->columns = columns, m->rows = rows, m->root_columns = root_columns;
    m->start = (int64_t *)(m + 1);
    m->fixed = m->start + rows + 1;
    m->entry = m->fixed + root_columns;
    m->index = (int32_t *)(m->entry + entries);
    m->origin = m->index + entries;
    m->integer = (uint8_t *)(m->origin + variables);
    m->bits = (int8_t *)(m->integer + variables);
    *made = m;
    return BD_OK;
}

void bd_bb_model_measure(bd_bb_model *m) {
    for (int32_t i = 0; i < m->rows; i++) {
        int64_t all = 1;
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++)
            all |= m->entry[k] < 0 ? -m->entry[k] : m->entry[k];
        m->bits[i] = (int8_t)bd_bb_bits(all);
    }
}

bd_bb_model *bd_bb_model_keep(bd_bb_model *model) {
    atomic_fetch_add(&model->users, 1);
    return model;
}

void bd_bb_model_release(bd_bb_model *model) {
    if (model && atomic_fetch_sub(&model->users, 1) == 1) bd_free(model);
}

bool bd_bb_holds(const bd_bb_model *m, const bd_bb_range *box, const int64_t *x, int64_t *goal) {
    for (int32_t j = 0; j < m->columns; j++)
        if (!bd_bb_finite(x[j]) || x[j] < box[j].lower || x[j] > box[j].upper) return false;
    for (int32_t i = m->rows - 1; i >= 0; i--) {
        bd_bb_wide sum = 0, term;
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++) {
            if (!bd_bb_product(m->entry[k], x[m->index[k]], &term)) return false;
            sum += term;
        }
        bd_bb_range sides = box[m->columns + i];
        if (!bd_bb_finite(sum) || sum < sides.lower || sum > sides.upper) return false;
        *goal = (int64_t)sum;
    }
    return true;
}

/* A row on its way into the smaller model. */
typedef struct {
    int64_t first, end;               /* its entries so far */
    bd_bb_wide constant, least, most; /* of the fixed columns; the range of the others' sum */
    bool lost, no_least, no_most, continuous;
} draft;

static void add_entry(bd_bb_model *to, draft *row, int64_t a, bd_bb_range range, int32_t place) {
    bd_bb_wide term = 0;
    if (place < 0) {
        row->lost |= !bd_bb_product(a, range.lower, &term);
        row->constant += term;
        return;
    }
    to->index[row->end] = place, to->entry[row->end++] = a;
    row->continuous |= !to->integer[place];
    row->no_least |= !bd_bb_product(a, a > 0 ? range.lower : range.upper, &term);
    row->least += term;
    row->no_most |= !bd_bb_product(a, a > 0 ? range.upper : range.lower, &term);
    row->most += term;
}

/* An end that does not fit is given up, which only enlarges the box. */
static bd_bb_range moved(bd_bb_range range, bd_bb_wide constant) {
    bd_bb_wide lower = range.lower - constant, upper = range.upper - constant;
    return (bd_bb_range){
        bd_bb_finite(range.lower) && bd_bb_finite(lower) ? (int64_t)lower : -BD_BB_NONE,
        bd_bb_finite(range.upper) && bd_bb_finite(upper) ? (int64_t)upper : BD_BB_NONE};
}

static void divide_by_gcd(bd_bb_model *to, const draft *row, bd_bb_range *sides) {
    int64_t gcd = 0;
    for (int64_t k = row->first; k < row->end && gcd != 1; k++)
        gcd = (int64_t)bd_bb_gcd(to->entry[k], gcd);
    if (gcd <= 1) return;
    for (int64_t k = row->first; k < row->end; k++) to->entry[k] /= gcd;
    if (bd_bb_finite(sides->lower)) sides->lower = (int64_t)bd_bb_ceil(sides->lower, gcd);
    if (bd_bb_finite(sides->upper)) sides->upper = (int64_t)bd_bb_floor(sides->upper, gcd);
}

typedef enum { KEPT, NEEDLESS, IMPOSSIBLE } fate;

static fate finish_row(bd_bb_model *to, const draft *row, bd_bb_range *sides) {
    int ends = bd_bb_finite(sides->lower) + bd_bb_finite(sides->upper);
    *sides = moved(*sides, row->constant);
    bool has_lower = bd_bb_finite(sides->lower), has_upper = bd_bb_finite(sides->upper);
    to->relaxed |= row->lost || has_lower + has_upper < ends;
    if (row->lost) return NEEDLESS;
    if (has_lower && !row->no_most && row->most < sides->lower) return IMPOSSIBLE;
    if (has_upper && !row->no_least && row->least > sides->upper) return IMPOSSIBLE;
    if ((!has_lower || (!row->no_least && row->least >= sides->lower)) &&
        (!has_upper || (!row->no_most && row->most <= sides->upper)))
        return NEEDLESS;
    if (!row->continuous) divide_by_gcd(to, row, sides);
    return sides->lower > sides->upper ? IMPOSSIBLE : KEPT;
}

bd_status bd_bb_shrink(bd_budget *budget, const bd_bb_model *m, const bd_bb_range *box,
                       const uint8_t *unwanted, bd_bb_cuts cuts, bd_bb_model **made,
                       bd_bb_range *new_box, int32_t *source) {
    bd_status status;
    bd_bb_model *to = NULL;
    int32_t *place = NULL, n = 0;
    *made = NULL;
    BD_TRY(BD_RESIZE(budget, place, m->columns));
    for (int32_t j = 0; j < m->columns; j++) place[j] = box[j].lower == box[j].upper ? -1 : n++;
    int64_t entries = 0;
    for (int64_t k = 0; k < m->start[m->rows]; k++) entries += place[m->index[k]] >= 0;
    for (int64_t k = 0; k < (int64_t)cuts.count * (m->columns + 1); k++)
        entries += cuts.rows[k] != 0;
    BD_TRY(bd_bb_model_new(budget, n, m->rows + cuts.count, entries, m->root_columns, &to));
    memcpy(to->fixed, m->fixed, sizeof *m->fixed * (size_t)m->root_columns);
    for (int32_t j = 0; j < m->columns; j++) {
        int32_t v = place[j];
        if (v < 0) to->fixed[m->origin[j]] = box[j].lower;
        if (v < 0) continue;
        source[v] = j, new_box[v] = box[j];
        to->origin[v] = m->origin[j], to->integer[v] = m->integer[j];
    }

    to->rows = 0, to->relaxed = m->relaxed;
    for (int32_t i = 0; i < m->rows + cuts.count; i++) {
        int32_t old = i < m->rows ? m->columns + i : -1, v = n + to->rows;
        draft row = {.first = to->start[to->rows], .end = to->start[to->rows]};
        if (old >= 0) {
            if (i > 0 && unwanted[i]) continue;
            for (int64_t k = m->start[i]; k < m->start[i + 1]; k++)
                add_entry(to, &row, m->entry[k], box[m->index[k]], place[m->index[k]]);
            new_box[v] = box[old];
        } else {
            const int64_t *cut = cuts.rows + (int64_t)(i - m->rows) * (m->columns + 1);
            for (int32_t j = 0; j < m->columns; j++)
                if (cut[j]) add_entry(to, &row, cut[j], box[j], place[j]);
            new_box[v] = (bd_bb_range){-BD_BB_NONE, cut[m->columns]};
        }
        if (i == 0) {
            BD_TRY(row.lost || !bd_bb_finite(m->offset + row.constant) ? BD_OVERFLOW : BD_OK);
            to->offset = (int64_t)(m->offset + row.constant);
            new_box[v] = moved(new_box[v], row.constant);
        } else {
            fate found = finish_row(to, &row, &new_box[v]);
            if (found == IMPOSSIBLE) goto done;
            if (found == NEEDLESS) continue;
        }
        source[v] = old, to->origin[v] = old < 0 ? -1 : m->origin[old];
        to->integer[v] = i == 0 ? m->integer[old] : !row.continuous;
        to->start[++to->rows] = row.end;
    }
    bd_bb_model_measure(to);
    *made = to, to = NULL;
done:
    bd_free(place);
    bd_free(to);
    return status;
}
