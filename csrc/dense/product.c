/* Blocking for the caches, and threads. A block of B stays in the second-level cache while the
 * rows of A pass over it. Rows of A and tiles of B that are zero are skipped. */
#include "dense/product.h"

#include "core/memory.h"

#include <string.h>

enum {
    BLOCK_BYTES = 384 << 10,
    BLOCK_TILES = 64,
    LINE = 64,
    AHEAD = 16,             /* rows between a prefetch and its use */
    THREAD_WORDS = 1 << 15, /* the smallest matrix for which threads are started */
    THREAD_ROWS = 256       /* the fewest rows of tiles that are handed to one */
};

typedef struct bd_dense_worker {
    const bd_dense_context *context;
    bd_dense_product product;
    bd_status status; /* the first failure of any part that this thread did */
    char *memory, *left, *right, *scratch;
    bd_dense held;   /* rows of A, gathered from the pivot columns */
    uint64_t **rows; /* the rows of C that they belong to */
} worker;

static int64_t length(bd_dense_range range) { return range.end - range.begin; }

static size_t right_size(const bd_dense_kernel *k, int64_t depth) {
    return k->right_bytes * (size_t)bd_dense_round_up(depth, BD_DENSE_GROUP);
}

static int64_t group_words(int width, int64_t entries) {
    return bd_dense_words(width, bd_dense_round_up(entries, BD_DENSE_GROUP));
}

static bd_status allocate(worker *w) {
    const bd_dense_kernel *k = &w->context->kernel;
    const bd_dense *m = w->context->matrix;
    int64_t rows = bd_dense_min(BD_DENSE_HELD_ROWS, m->rows);
    int64_t depth = bd_dense_min(k->depth, bd_dense_min(m->rows, m->columns));
    int64_t tiles = bd_dense_min(m->columns / k->tile_columns + 1, BLOCK_TILES);
    int64_t tile = (int64_t)right_size(k, depth);
    int64_t left = bd_dense_round_up(k->tile_rows * (int64_t)k->left_bytes, LINE);
    int64_t right = bd_dense_min(tiles * tile, BLOCK_BYTES + tile);
    int64_t scratch = (int64_t)k->scratch_bytes, held = rows * group_words(m->width, depth);
    bd_status status =
        BD_RESIZE(w->context->budget, w->memory, LINE + left + right + scratch + 8 * (held + rows));
    if (status != BD_OK) return status;
    w->left = w->memory + (-(uintptr_t)w->memory & (LINE - 1));
    w->right = w->left + left;
    w->scratch = w->right + right;
    w->held = (bd_dense){m->field, m->width, .words = (uint64_t *)(w->scratch + scratch)};
    w->rows = (uint64_t **)(w->held.words + held);
    return BD_OK;
}

/* Lay out a block of B from `*column` on, describe its tiles, and return how many there are. */
static int pack_block(worker *w, int64_t *column, bd_dense_tile *tiles) {
    const bd_dense_kernel *k = &w->context->kernel;
    bd_dense_range pivots = w->product.pivots;
    size_t size = right_size(k, length(pivots));
    int64_t end = w->product.columns.end;
    int count = 0;
    for (; *column < end && count < BLOCK_TILES && count * size < BLOCK_BYTES;
         *column += k->tile_columns) {
        bd_dense b = bd_dense_slice(w->context->matrix, pivots.begin, pivots.end);
        int64_t offset = bd_dense_words(b.width, *column), i = 0;
        b.words += offset;
        b.columns = bd_dense_min(k->tile_columns, end - *column);
        int64_t words = bd_dense_words(b.width, b.columns);
        while (i < b.rows && bd_dense_is_zero(bd_dense_row(&b, i), words)) i++;
        if (i == b.rows) continue;
        for (i = 0; i < b.rows; i++) /* the rows are too far apart for the processor to guess */
            for (int64_t t = 0; t < words; t += 8)
                __builtin_prefetch(bd_dense_row(&b, i) + t, 0, 2);
        k->pack_right(k, w->right + count * size, &b);
        tiles[count++] = (bd_dense_tile){.columns = (int)b.columns, .offset = offset};
    }
    return count;
}

/* Update the rows that are held, and let go of them. */
static bd_status flush(worker *w) {
    const bd_dense_kernel *k = &w->context->kernel;
    int depth = (int)w->held.columns;
    int64_t held = w->held.rows, laid_out = -1;
    bd_status status = BD_OK;
    for (int64_t column = w->product.columns.begin; held && column < w->product.columns.end;) {
        bd_dense_tile tiles[BLOCK_TILES];
        int count = pack_block(w, &column, tiles);
        for (int64_t i = 0; count && i < held; laid_out = i, i += k->tile_rows) {
            bd_dense a = bd_dense_slice(&w->held, i, bd_dense_min(i + k->tile_rows, held));
            if (i != laid_out) k->pack_left(k, w->left, &a);
            for (int t = 0; t < count; t++) {
                tiles[t].rows = w->rows + i;
                tiles[t].count = (int)a.rows;
                k->subtract(k, &tiles[t], w->left, w->right + t * right_size(k, depth), depth,
                            w->scratch);
            }
        }
        BD_TRY(bd_budget_check(w->context->budget));
    }
done:
    w->held.rows = 0;
    return status;
}

static bd_status hold(worker *w, bd_dense_range rows, const bd_dense_run *runs, int64_t count) {
    const bd_dense m = *w->context->matrix;
    int64_t words = w->held.stride, first = (int64_t)runs[0].start * m.width / 64;
    bool whole = count == 1 && (int64_t)runs[0].start * m.width == 64 * first &&
                 runs[0].length * m.width == 64 * words;
    bd_status status = BD_OK;
    for (int64_t i = rows.begin; i < rows.end; i++) {
        if (w->held.rows == BD_DENSE_HELD_ROWS) BD_TRY(flush(w));
        uint64_t *entries = bd_dense_row(&w->held, w->held.rows), *row = bd_dense_row(&m, i);
        for (int64_t t = 0; i + AHEAD < rows.end && t < words; t += 8)
            __builtin_prefetch(row + AHEAD * m.stride + first + t);
        if (whole) {
            memcpy(entries, row + first, (size_t)words * sizeof *entries);
        } else {
            memset(entries, 0, (size_t)words * sizeof *entries);
            bd_dense_gather(entries, 0, row, m.width, runs, count);
        }
        if (!bd_dense_is_zero(entries, words)) w->rows[w->held.rows++] = row;
    }
done:
    return status;
}

static bd_status work(worker *w) {
    bd_dense_range rows = w->product.rows, pivots = w->product.pivots;
    bd_dense_range above = {rows.begin, bd_dense_min(rows.end, pivots.begin)};
    bd_dense_range below = {rows.begin > pivots.end ? rows.begin : pivots.end, rows.end};
    bd_dense_run runs[BD_DENSE_DEPTH];
    int64_t count = bd_dense_runs(w->context->pivots + pivots.begin, length(pivots), runs);
    bd_status status = BD_OK;
    if (!w->memory) BD_TRY(allocate(w));
    w->held.columns = length(pivots);
    w->held.stride = group_words(w->held.width, length(pivots));
    BD_TRY(hold(w, above, runs, count));
    BD_TRY(hold(w, below, runs, count));
    if (w->product.in_pivot_rows) {
        /* These rows are B itself, so they change last and all together. */
        if (w->held.rows + length(pivots) > BD_DENSE_HELD_ROWS) BD_TRY(flush(w));
        BD_TRY(hold(w, pivots, runs, count));
    }
    BD_TRY(flush(w));
done:
    return status;
}

/* A product, divided among the threads. */
typedef struct {
    bd_dense_context *context;
    bd_dense_product product;
    bool by_columns;
    int parts;
} division;

/* Where a part begins. Parts that outnumber the threads shrink, so that all end together. */
static int64_t cut(const division *d, bd_dense_range range, int part, int64_t unit) {
    int64_t units = (length(range) + unit - 1) / unit, n = d->parts, left = n - part;
    int64_t after =
        n > d->context->threads ? (units * left * left + n * n / 2) / (n * n) : units * left / n;
    return bd_dense_min(range.begin + (units - after) * unit, range.end);
}

static void do_part(void *argument, int thread, int part) {
    const division *d = argument;
    worker *w = &d->context->workers[thread];
    w->context = d->context;
    w->product = d->product;
    bd_dense_range *range = d->by_columns ? &w->product.columns : &w->product.rows;
    int64_t unit = d->by_columns ? d->context->kernel.tile_columns : 1;
    *range = (bd_dense_range){cut(d, *range, part, unit), cut(d, *range, part + 1, unit)};
    if (w->status == BD_OK && length(*range)) w->status = work(w);
}

static bd_status share(bd_dense_context *c, bd_dense_product product, int parts, bool by_columns) {
    division d = {c, product, by_columns, parts};
    if (parts == 1)
        do_part(&d, 0, 0);
    else
        bd_dense_team_run(c->team, do_part, &d, parts);
    for (int t = 0; t < c->threads; t++)
        if (c->workers[t].status != BD_OK) return c->workers[t].status;
    return BD_OK;
}

/* Whether a pivot column lies among the columns that are written. */
static bool overlaps(const bd_dense_context *c, bd_dense_product product) {
    for (int64_t i = product.pivots.begin; i < product.pivots.end; i++)
        if (c->pivots[i] >= product.columns.begin && c->pivots[i] < product.columns.end)
            return true;
    return false;
}

static int count_parts(const bd_dense_context *c, bd_dense_product product) {
    const bd_dense *m = c->matrix;
    if (m->rows * m->stride < THREAD_WORDS) return 1;
    int64_t tiles = length(product.columns) / c->kernel.tile_columns + 1;
    int64_t parts = bd_dense_min(c->threads, length(product.rows) * tiles / THREAD_ROWS);
    return parts > 1 ? (int)parts : 1;
}

bd_status bd_dense_subtract(bd_dense_context *c, bd_dense_product product) {
    int64_t rows = length(product.rows), columns = length(product.columns);
    if (rows <= 0 || columns <= 0 || length(product.pivots) == 0) return BD_OK;
    bd_status status = BD_OK;
    if (!c->workers) BD_TRY(BD_RESIZE(c->budget, c->workers, c->threads));

    int parts = count_parts(c, product);
    if (parts == 1) return share(c, product, 1, true);
    if (!c->team) BD_TRY(bd_dense_team_start(&c->team, c->threads - 1, c->budget));

    /* Each part of the columns gathers A again, and each part of the rows lays out B again. */
    if (columns >= 6 * parts * c->kernel.tile_columns && !overlaps(c, product))
        return share(c, product, 3 * parts, true);

    /* Threads that divide the rows all read the pivot rows, which must wait for them. */
    bd_dense_product others = product;
    others.in_pivot_rows = false;
    if (others.rows.begin == product.pivots.begin) others.rows.begin = product.pivots.end;
    BD_TRY(share(c, others, rows >= parts * BD_DENSE_HELD_ROWS ? 3 * parts : parts, false));
    product.rows = product.pivots;
    if (product.in_pivot_rows) BD_TRY(share(c, product, count_parts(c, product), true));
done:
    return status;
}

void bd_dense_release(bd_dense_context *c) {
    bd_dense_team_stop(c->team);
    for (int t = 0; c->workers && t < c->threads; t++) bd_free(c->workers[t].memory);
    bd_free(c->workers);
}
