/* Building the tableau, and saving and restoring it. */
#include <string.h>

#include "branch/guide/simplex.h"
#include "core/memory.h"

enum { LINE = 64, WIDE_RANGE = 1 << 20 };
static const double PERTURBATION = 1e-8, FAR = 1e7, LEAST_PIVOT = 1e-7, NO_COST = 1e-11;

static size_t whole_lines(size_t bytes) { return (bytes + LINE - 1) / LINE * LINE; }

bool bd_bb_lines_reserve(bd_work *work, bd_bb_lines *lines, size_t size) {
    if (lines->block && size <= lines->size) return true;
    size += size / 2;
    char *block = NULL;
    bd_status status = BD_RESIZE(work->budget, block, size + LINE);
    bd_work_note(work, status);
    if (status != BD_OK) return false;
    char *data = block + (-(uintptr_t)block & (LINE - 1));
    if (lines->block) memcpy(data, lines->data, lines->size);
    bd_free(lines->block);
    *lines = (bd_bb_lines){block, data, size};
    return true;
}

bool bd_bb_reserve_rows(bd_bb_simplex *lp) {
    size_t most = (size_t)lp->totals->kept + (size_t)lp->rows * (size_t)lp->width;
    return bd_bb_lines_reserve(lp->work, &lp->store, most * sizeof(double));
}

void bd_bb_simplex_free(bd_bb_simplex *lp) {
    bd_free(lp->vectors.block), bd_free(lp->store.block), bd_free(lp->saved.block);
}

/* Point the vectors into `base`, unless it is NULL, and return the bytes that they take. */
static size_t lay_out(bd_bb_simplex *lp, char *base) {
    size_t size = 0, m = (size_t)lp->rows + 7, n = (size_t)lp->width, all = m + n;
#define TAKE(array, count)                                                                         \
    (lp->array = base ? (void *)(base + size) : NULL,                                              \
     size += whole_lines((count) * sizeof *lp->array))
    TAKE(totals, 1), TAKE(cost, n), TAKE(way, n), TAKE(span, n), TAKE(at, n);
    TAKE(value, m), TAKE(low, m), TAKE(high, m), TAKE(norm, m), TAKE(offset, m);
    TAKE(basic, m), TAKE(nonbasic, n), TAKE(place, all);
    lp->state_size = size;
    TAKE(scale, all), TAKE(inverse, all), TAKE(column, m), TAKE(spare, n), TAKE(key, n);
    TAKE(touched, m);
    TAKE(list, all);
#undef TAKE
    return size;
}

/* Move each cost a little, which breaks ties. A column that is unbounded one way is made cheaper
 * that way. Its true reduced cost then has the right sign even after the duals are rounded.
 * Return the constant that keeps the objective near the true one. */
static double perturb(bd_bb_simplex *lp) {
    double total = 0, count = 0, constant = 0;
    for (int32_t j = 0; j < lp->columns; j++) total += fabs(lp->cost[j]), count += lp->cost[j] != 0;
    double usual = count ? total / count : 1;
    /* Together the changes should not hide a step of the objective. */
    double fine = fmax(0.01 * lp->scale[lp->columns] / (lp->columns + 1), NO_COST);
    lp->blur = NO_COST;
    for (int32_t j = 0; j < lp->columns; j++) {
        double low = bd_bb_end(lp->box[j].lower), high = bd_bb_end(lp->box[j].upper);
        uint64_t chance = bd_mix((uint64_t)lp->model->origin[j] + 1);
        double size = PERTURBATION * (fabs(lp->cost[j]) + usual);
        if (high - low < WIDE_RANGE) size = fmin(size, fine);
        size *= 1 + (double)(chance >> 12) * 0x1p-52;
        double change = 0, from = fabs(low) <= fabs(high) ? low : high;
        if (high - low < WIDE_RANGE)
            change = (chance & 1 ? size : -size) / fmax(1, (high - low) / 16);
        else if (lp->shade && isfinite(from))
            change = from == low ? -size : size;
        if (change == 0) continue;
        lp->cost[j] += change, constant -= change * from;
        lp->blur += size * fmin(high - low, 16);
    }
    lp->blur *= lp->inverse[lp->columns];
    return constant;
}

/* Pivot in the columns that the basis names and the free ones. Short rows go first, which keeps
 * the tableau of a shallow program sparse on the way. */
static void install(bd_bb_simplex *lp, const uint8_t *basis) {
    const int64_t *start = lp->model->start + 1;
    int32_t n = lp->columns, *wanted = lp->list, count = 0;
    for (int32_t j = 0; j < n; j++)
        if (basis[j] == BD_BB_BASIC ||
            (!bd_bb_finite(lp->box[j].lower) && !bd_bb_finite(lp->box[j].upper)))
            wanted[count++] = j;
    /* The last pass gives the free columns any row. */
    for (int64_t shortest = 0, longest = 4, last = 0; count && last < 2;) {
        for (int32_t i = 0; i < lp->rows && lp->work->status == BD_OK; i++) {
            int64_t length = start[i + 1] - start[i];
            if (lp->basic[i] < n) continue;
            if (!last &&
                (basis[n + 1 + i] == BD_BB_BASIC || length <= shortest || length > longest))
                continue;
            const double *row = bd_bb_row(lp, i);
            double largest = LEAST_PIVOT;
            int32_t best = -1;
            for (int32_t k = 0; k < count; k++)
                if (fabs(row[wanted[k]]) > largest && (!last || basis[wanted[k]] != BD_BB_BASIC))
                    largest = fabs(row[wanted[k]]), best = k;
            if (best < 0) continue;
            bd_bb_exchange(lp, i, wanted[best]);
            wanted[best] = wanted[--count];
        }
        last += longest >= n;
        shortest = longest, longest *= 4;
    }
}

/* Put a column at the end that its reduced cost asks for, or far out if there is none. */
static void seat(bd_bb_simplex *lp, int32_t k, bool was_upper) {
    int32_t v = lp->nonbasic[k];
    double low = bd_bb_end(lp->box[v].lower) * lp->scale[v];
    double high = bd_bb_end(lp->box[v].upper) * lp->scale[v];
    bool indifferent = fabs(lp->cost[k]) <= NO_COST;
    bool upper = indifferent ? isfinite(high) && (was_upper || isinf(low)) : lp->cost[k] < 0;
    double end = upper ? high : low, other = upper ? low : high;
    lp->way[k] = low == high ? 0 : upper ? -1 : 1;
    lp->span[k] = high - low;
    lp->rough |= isinf(end) && !indifferent;
    if (isinf(end)) end = (isinf(other) ? 0 : other) - (indifferent ? 0 : lp->way[k] * FAR);
    lp->at[k] = end;
}

BD_BB_VECTORISED static double dot(const double *a, const double *b, int32_t width) {
    bd_bb_line sum = {0};
    for (int64_t k = 0; k < width; k += 8)
        sum += *(const bd_bb_line *)(a + k) * *(const bd_bb_line *)(b + k);
    return bd_bb_total(&sum);
}

void bd_bb_refresh(bd_bb_simplex *lp) {
    for (int32_t i = 0; i < lp->rows; i++) lp->value[i] = dot(bd_bb_row(lp, i), lp->at, lp->width);
    lp->totals->objective = lp->constant + dot(lp->cost, lp->at, lp->width);
    lp->work->spent += (int64_t)lp->rows * lp->width / 8;
}

void bd_bb_load(bd_bb_simplex *lp, const bd_bb_model *model, const bd_bb_range *box,
                const uint8_t *basis) {
    int32_t n = model->columns, m = model->rows - 1;
    lp->model = model, lp->box = box, lp->marks = 0;
    lp->rows = m, lp->columns = n, lp->width = (n + 7) / 8 * 8;
    size_t entries = (size_t)m * (size_t)lp->width, size = lay_out(lp, NULL);
    if (!bd_bb_lines_reserve(lp->work, &lp->vectors, size) ||
        !bd_bb_lines_reserve(lp->work, &lp->store, entries * sizeof(double)))
        return;
    lay_out(lp, memset(lp->vectors.data, 0, size));
    memset(lp->store.data, 0, entries * sizeof(double));
    lp->totals->used = (int64_t)entries, lp->totals->live = n;
    for (int32_t j = 0; j < n; j++)
        lp->scale[j] = lp->inverse[j] = 1, lp->nonbasic[j] = j, lp->place[j] = ~j;
    for (int32_t i = 0; i <= m; i++) {
        lp->inverse[n + i] = (double)((int64_t)1 << (model->bits[i] - 1));
        lp->scale[n + i] = 1 / lp->inverse[n + i];
        if (i > 0) {
            lp->offset[i - 1] = (int64_t)(i - 1) * lp->width;
            lp->basic[i - 1] = n + i, lp->place[n + i] = i - 1;
        }
        double *row = i > 0 ? bd_bb_row(lp, i - 1) : lp->cost;
        for (int64_t k = model->start[i]; k < model->start[i + 1]; k++)
            row[model->index[k]] = (double)model->entry[k] * lp->scale[n + i];
    }
    lp->constant = perturb(lp), lp->rough = false, lp->stop_at = INT64_MAX;
    install(lp, basis);
    for (int32_t k = 0; k < n; k++) seat(lp, k, basis[lp->nonbasic[k]] == BD_BB_AT_UPPER);
    for (int32_t i = 0; i < m; i++) bd_bb_update(lp, lp->basic[i]);
    bd_bb_refresh(lp);
    bd_work_spend(lp->work, (int64_t)entries / 4 + 8 * (m + n) + model->start[m + 1]);
}

bool bd_bb_strays(const bd_bb_simplex *lp) {
    for (int32_t k = 0; k < lp->columns; k++) {
        if (lp->span[k] < INFINITY || fabs(lp->cost[k]) <= NO_COST) continue;
        bd_bb_range range = lp->box[lp->nonbasic[k]];
        if (!bd_bb_finite(lp->way[k] > 0 ? range.lower : range.upper)) return true;
    }
    return false;
}

void bd_bb_basis(const bd_bb_simplex *lp, uint8_t *basis) {
    for (int32_t i = 0; i < lp->rows; i++) basis[lp->basic[i]] = BD_BB_BASIC;
    for (int32_t k = 0; k < lp->columns; k++)
        basis[lp->nonbasic[k]] = lp->way[k] < 0 ? BD_BB_AT_UPPER : BD_BB_AT_LOWER;
    basis[lp->columns] = BD_BB_BASIC;
}

static void swap_columns(bd_bb_simplex *lp, int32_t a, int32_t b) {
    double *vectors[] = {lp->cost, lp->way, lp->span, lp->at};
    for (int t = 0; t < 4; t++) {
        double first = vectors[t][a];
        vectors[t][a] = vectors[t][b], vectors[t][b] = first;
    }
    int32_t first = lp->nonbasic[a], second = lp->nonbasic[b];
    lp->nonbasic[a] = second, lp->place[second] = ~a;
    lp->nonbasic[b] = first, lp->place[first] = ~b;
}

/* The variables of the rows stay even if they are fixed, since they carry the multipliers. */
static inline bool is_live(const bd_bb_simplex *lp, int64_t k) {
    return (lp->way[k] != 0) | (lp->nonbasic[k] > lp->columns);
}

BD_BB_VECTORISED void bd_bb_compact(bd_bb_simplex *lp) {
    int64_t live = 0, before = lp->totals->live, moves = 0;
    for (int64_t k = 0; k < before; k++) live += is_live(lp, k);
    int64_t width = (live + 7) & ~7;
    if (5 * width > 4 * bd_bb_live_width(lp) || live == before || !bd_bb_reserve_rows(lp)) return;
    int32_t *holes = lp->list, *fillers = lp->list + before / 2;
    for (int32_t hole = 0, filler = (int32_t)live; hole < live; hole++) {
        if (is_live(lp, hole)) continue;
        while (!is_live(lp, filler)) filler++;
        swap_columns(lp, hole, filler);
        holes[moves] = hole, fillers[moves++] = filler;
    }
    for (int32_t i = 0; i < lp->rows; i++) {
        const double *from = bd_bb_row(lp, i);
        if (lp->offset[i] < lp->totals->kept)
            lp->offset[i] = lp->totals->used, lp->totals->used += width;
        double *to = bd_bb_row(lp, i);
        for (int64_t k = 0; k < width; k += 8)
            *(bd_bb_line *)(to + k) = *(const bd_bb_line *)(from + k);
        for (int64_t t = 0; t < moves; t++) to[holes[t]] = from[fillers[t]];
    }
    lp->totals->live = live;
    lp->work->spent += lp->rows * (width / 8 + moves / 2);
}

void bd_bb_mark(bd_bb_simplex *lp) {
    size_t at = (size_t)lp->marks * lp->state_size;
    if (!bd_bb_lines_reserve(lp->work, &lp->saved, at + lp->state_size)) return;
    memcpy(lp->saved.data + at, lp->totals, lp->state_size);
    lp->marks++;
    lp->totals->kept = lp->totals->used;
    lp->work->spent += (int64_t)lp->state_size / 32;
}

void bd_bb_undo(bd_bb_simplex *lp) {
    if (!lp->marks) return; /* the mark failed */
    memcpy(lp->totals, lp->saved.data + (size_t)--lp->marks * lp->state_size, lp->state_size);
}
