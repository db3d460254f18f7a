/* Blocked elimination, the same for every field.
 *
 * Columns are taken in panels of up to `depth` pivots. The row operations that reduce a panel,
 * in the rows from its first pivot row down, are a matrix I - N S, where S picks out the pivot
 * rows. N has a column for each pivot, and is stored in the pivot columns, whose true entries are
 * known. Applying the operations to other columns is then one product (product.h), and since
 *
 *     (I - N' S')(I - N S) = I - ((I - N' S') N) S - N' S',
 *
 * two sets of operations are composed by treating the first N as ordinary columns. So a panel is
 * reduced by halves, down to leaves. A leaf finds its pivots in a small copy of a few rows, and
 * reaches all other rows by a product too. A second pass clears the rows above each panel. */
#include "dense/product.h"

#include "core/memory.h"

#include <string.h>

enum {
    SPARE_ROWS = 8, /* with this many more random rows than pivots, a column is seldom missed */
    SAMPLE_ROWS = BD_DENSE_ROUND + SPARE_ROWS,
    TINY_ENTRIES = 256
};

typedef struct {
    bd_dense_context context;
    bd_dense *m;
    int64_t rank;
    int64_t top;      /* the first pivot row of this panel */
    int64_t start;    /* its first column; to the left, rows from `top` down are truly zero */
    int64_t next;     /* the first column not yet searched for a pivot */
    uint64_t *free;   /* a row with all bits set, except in the pivot columns */
    int32_t *panels;  /* the first pivot row of each panel that has one, then the rank */
    int64_t finished; /* how many such panels there are */
} elimination;

/* A copy of some rows of a leaf, and where each came from. */
typedef struct {
    bd_dense m;
    int64_t source[SAMPLE_ROWS];
    _Alignas(64) uint64_t words[SAMPLE_ROWS * BD_DENSE_LEAF_WORDS];
} sample;

static void swap_rows(const bd_dense *m, int64_t i, int64_t j, int64_t from_column) {
    if (i == j) return;
    uint64_t *restrict a = bd_dense_row(m, i), *restrict b = bd_dense_row(m, j);
    for (int64_t w = from_column * m->width / 64, end = m->stride; w < end; w++) {
        uint64_t word = a[w];
        a[w] = b[w], b[w] = word;
    }
}

/* The first row from `i` down with an entry in column j, or the number of rows. */
static int64_t find_entry(const bd_dense *m, int64_t i, int64_t j) {
    while (i < m->rows && !bd_dense_get(bd_dense_row(m, i), m->width, j)) i++;
    return i;
}

static bool is_tiny(const bd_dense *m) {
    return m->columns <= BD_DENSE_NARROW ||
           (m->stride <= BD_DENSE_LEAF_WORDS && m->rows * m->columns <= TINY_ENTRIES);
}

/* Gauss-Jordan in place, with no work space. */
static void eliminate_tiny(elimination *e) {
    const bd_dense *m = e->m;
    for (int64_t j = 0; j < m->columns && e->rank < m->rows; j++) {
        int64_t i = find_entry(m, e->rank, j);
        if (i == m->rows) continue;
        swap_rows(m, e->rank, i, 0);
        uint64_t a = bd_dense_get(bd_dense_row(m, e->rank), m->width, j);
        e->context.kernel.pivot(m, e->rank, j, bd_inv(m->field, a));
        e->context.pivots[e->rank++] = (int32_t)j;
    }
}

/* Whether row i has an entry in a free column among `count` words from `offset`. */
static bool is_live(const elimination *e, int64_t i, int64_t offset, int64_t count) {
    const uint64_t *row = bd_dense_row(e->m, i);
    for (int64_t w = offset; w < offset + count; w++)
        if (row[w] & e->free[w]) return true;
    return false;
}

/* Copy rows that may hold a pivot: the first ones, or else ones spread evenly over them all,
 * since neighbours are often dependent. */
static void draw(const elimination *e, sample *s, int64_t offset, bool spread) {
    int64_t room = e->context.kernel.round + SPARE_ROWS, words = s->m.stride, live = 0, seen = 0;
    for (int64_t i = e->rank; spread && i < e->m->rows; i++) live += is_live(e, i, offset, words);
    s->m.rows = 0;
    if (spread && !live) return;
    for (int64_t i = e->rank; i < e->m->rows && s->m.rows < room; i++) {
        if (!is_live(e, i, offset, words) || seen++ < live * s->m.rows / room) continue;
        memcpy(bd_dense_row(&s->m, s->m.rows), bd_dense_row(e->m, i) + offset, (size_t)words * 8);
        s->source[s->m.rows++] = i;
    }
}

/* Reduce a sample, leaving N in its pivot columns and its pivot rows first. Return their number. */
static int64_t reduce_sample(elimination *e, sample *s, int64_t first_column) {
    const bd_dense_kernel *k = &e->context.kernel;
    int64_t found = 0;
    for (int64_t j = 0; j < s->m.columns && found < bd_dense_min(k->round, s->m.rows); j++) {
        if (!bd_dense_get(e->free, k->width, first_column + j)) continue;
        int64_t i = find_entry(&s->m, found, j);
        if (i == s->m.rows) continue;
        swap_rows(&s->m, found, i, 0);
        int64_t source = s->source[i];
        s->source[i] = s->source[found], s->source[found] = source;

        /* With the pivot a lowered to a - 1, the step leaves (column - unit vector) / a: N. */
        uint64_t *row = bd_dense_row(&s->m, found), a = bd_dense_get(row, k->width, j);
        bd_dense_set(row, k->width, j, bd_sub(k->field, a, 1));
        k->pivot(&s->m, found, j, bd_inv(k->field, a));
        bd_dense_set(e->free, k->width, first_column + j, 0);
        e->context.pivots[e->rank + found++] = (int32_t)(first_column + j);
    }
    return found;
}

/* Bring a reduced sample's pivot rows up, below the earlier ones. */
static void adopt(elimination *e, sample *s, int64_t found, int64_t offset) {
    for (int64_t t = 0; t < found; t++, e->rank++) {
        swap_rows(e->m, e->rank, s->source[t], e->start);
        for (int64_t u = t + 1; u < found; u++)
            if (s->source[u] == e->rank) s->source[u] = s->source[t];
        memcpy(bd_dense_row(e->m, e->rank) + offset, bd_dense_row(&s->m, t),
               (size_t)s->m.stride * 8);
    }
}

/* A later sample can find a pivot that an earlier one passed. Each is still the first entry of
 * its row, so only the order of the rows from `first` on needs mending. */
static void sort_pivots(elimination *e, int64_t first, bd_dense_range columns) {
    int32_t *pivots = e->context.pivots, place[BD_DENSE_DEPTH];
    for (int64_t j = columns.begin, i = first; j < columns.end; j++)
        if (!bd_dense_get(e->free, e->m->width, j)) place[j - columns.begin] = (int32_t)i++;
    for (int64_t i = first; i < e->rank; i++)
        for (int32_t target; (target = place[pivots[i] - columns.begin]) != i;) {
            int32_t pivot = pivots[i];
            pivots[i] = pivots[target], pivots[target] = pivot;
            swap_rows(e->m, i, target, e->start);
        }
}

static bd_status reduce_leaf(elimination *e, bd_dense_range columns) {
    int width = e->m->width;
    int64_t first = e->rank, count = columns.end - columns.begin;
    int64_t offset = bd_dense_words(width, columns.begin);
    sample s;
    s.m = (bd_dense){e->m->field, width, 0, count, bd_dense_words(width, count), s.words};
    bd_status status = BD_OK;
    for (bool spread = false; e->rank - first < count;) {
        BD_TRY(bd_budget_check(e->context.budget));
        draw(e, &s, offset, spread);
        int64_t found = reduce_sample(e, &s, columns.begin);
        if (!found) break;
        adopt(e, &s, found, offset);
        bd_dense_product rest = {{e->top, e->m->rows}, columns, {e->rank - found, e->rank}, false};
        BD_TRY(bd_dense_subtract(&e->context, rest));
        spread = found < e->context.kernel.round;
    }
    sort_pivots(e, first, columns);
    e->next = columns.end;
done:
    return status;
}

/* Apply to some columns the operations of the pivots from row `first` on. */
static bd_status apply(elimination *e, int64_t first, int64_t begin, int64_t end) {
    bd_dense_product product = {{e->top, e->m->rows}, {begin, end}, {first, e->rank}, true};
    return bd_dense_subtract(&e->context, product);
}

/* Take pivots from the left while the panel has room, and apply them to all of these columns.
 * The recursion is as deep as the logarithm of a panel's leaves. */
static bd_status reduce_columns(elimination *e, int64_t begin, int64_t end) {
    const bd_dense_kernel *k = &e->context.kernel;
    if (e->rank == e->m->rows || e->rank - e->top + k->leaf > k->depth) return BD_OK;
    if (end - begin <= k->leaf) return reduce_leaf(e, (bd_dense_range){begin, end});
    int64_t half = k->leaf, first = e->rank;
    while (2 * half < end - begin) half *= 2;
    bd_status status = BD_OK;
    BD_TRY(reduce_columns(e, begin, begin + half));
    BD_TRY(apply(e, first, begin + half, end));
    first = e->rank;
    BD_TRY(reduce_columns(e, begin + half, end));
    BD_TRY(apply(e, first, begin, begin + half));
done:
    return status;
}

static bd_status clear_below(elimination *e) {
    int64_t depth = e->context.kernel.depth, span = depth;
    bd_status status = BD_OK;
    while (e->next < e->m->columns && e->rank < e->m->rows) {
        e->top = e->rank;
        e->start = e->next;
        int64_t end = bd_dense_min(e->start + span, e->m->columns);
        BD_TRY(reduce_columns(e, e->start, end));
        BD_TRY(apply(e, e->top, end, e->m->columns));
        if (e->rank > e->top) e->panels[++e->finished] = (int32_t)e->rank;
        /* Where pivots are scarce, look further for a full panel. */
        bool scarce = e->rank - e->top < e->next - e->start;
        span = scarce && depth > e->context.kernel.leaf ? 4 * depth : depth;
    }
done:
    return status;
}

static void mask_row(uint64_t *restrict row, const uint64_t *restrict mask, int64_t words) {
    for (int64_t w = 0; w < words; w++) row[w] &= mask[w];
}

/* From the last panel to the first. Pivot columns are kept zero in the rows that are subtracted,
 * so the product can start at the first free column, and leaves its own left factor alone. */
static bd_status clear_above(elimination *e) {
    const bd_dense m = *e->m;
    const int32_t *pivots = e->context.pivots;
    bd_status status = BD_OK;
    for (int64_t t = e->finished; t-- > 0;) {
        bd_dense_range panel = {e->panels[t], e->panels[t + 1]};
        for (int64_t i = panel.begin; i < panel.end; i++)
            mask_row(bd_dense_row(&m, i), e->free, m.stride);
        int64_t j = pivots[panel.begin];
        while (j < m.columns && !bd_dense_get(e->free, m.width, j)) j++;
        if (j < m.columns) j -= j % e->context.kernel.leaf;
        bd_dense_product above = {{0, panel.begin}, {j, m.columns}, panel, false};
        BD_TRY(bd_dense_subtract(&e->context, above));
        for (int64_t i = panel.begin; i < panel.end; i++)
            bd_dense_set(bd_dense_row(&m, i), m.width, pivots[i], 1);
    }
    memset(bd_dense_row(&m, e->rank), 0, (size_t)((m.rows - e->rank) * m.stride) * 8);
done:
    return status;
}

bd_status bd_dense_eliminate(bd_dense *m, bool reduce, const bd_dense_isa *isa, int threads,
                             bd_budget *budget, int32_t *pivots, int64_t *rank) {
    elimination e = {.context = {m, pivots, .budget = budget, .threads = threads}, .m = m};
    bd_status status = BD_OK;
    isa->plan(&e.context.kernel, m);
    if (is_tiny(m)) {
        eliminate_tiny(&e);
        goto done;
    }
    BD_TRY(BD_RESIZE(budget, e.free, m->stride));
    BD_TRY(BD_RESIZE(budget, e.panels, bd_dense_min(m->rows, m->columns) + 1));
    memset(e.free, 0xff, (size_t)m->stride * 8);
    BD_TRY(clear_below(&e));
    if (reduce) BD_TRY(clear_above(&e));
done:
    *rank = e.rank;
    bd_dense_release(&e.context);
    bd_free(e.free);
    bd_free(e.panels);
    return status;
}
