/* Blocking for the caches, and sharing among threads.
 *
 * The rows are cut into bands. A thread gathers one band's A, and then takes the columns a block
 * at a time: the block of B stays in the second-level cache while the rows of A pass over it. When
 * no band is left, a thread takes blocks of another's. Zero rows of A and tiles of B are skipped.
 */
#include "dense/product.h"

#include "core/memory.h"

#include <sched.h>
#include <string.h>

enum {
    BLOCK_BYTES = 384 << 10,
    BLOCK_TILES = 64,
    LINE = 64,
    AHEAD = 16,           /* rows between a prefetch and its use */
    BAND_ROWS = 256,      /* the fewest rows that repay laying out B once more */
    THREAD_WORK = 1 << 20 /* words of C times bits of a row of A: some tens of microseconds */
};

typedef struct bd_dense_worker {
    bd_status status; /* the first failure of any part that this thread did */
    char *memory, *left, *right, *scratch;
    bd_dense held;             /* a band's rows of A */
    uint64_t **rows;           /* the rows of C that they belong to */
    _Atomic int64_t unclaimed; /* how many of the band's last tiles nobody has begun */
} worker;

typedef struct {
    const bd_dense_context *context;
    bd_dense_product product;
    int64_t pieces, tiles;
    int bands, sharers; /* how many threads may come to work on one band */
    atomic_int unheld;  /* bands whose A is not yet gathered */
} task;

static int64_t length(bd_dense_range range) { return range.end - range.begin; }

static int64_t divide_up(int64_t a, int64_t b) { return (a + b - 1) / b; }

static int64_t greatest_depth(const bd_dense_context *c) {
    return bd_dense_min(c->kernel.depth, bd_dense_min(c->matrix->rows, c->matrix->columns));
}

static int64_t right_size(const bd_dense_kernel *k, int64_t depth) {
    return (int64_t)k->right_bytes * bd_dense_round_up(depth, BD_DENSE_GROUP);
}

static bd_status allocate(const bd_dense_context *c, worker *w) {
    const bd_dense_kernel *k = &c->kernel;
    const bd_dense *m = c->matrix;
    int64_t rows = bd_dense_min(BD_DENSE_HELD_ROWS, m->rows), depth = greatest_depth(c);
    int64_t tiles = bd_dense_min(m->columns / k->tile_columns + 1, BLOCK_TILES);
    int64_t tile = right_size(k, depth);
    int64_t left = bd_dense_round_up(k->tile_rows * (int64_t)k->left_bytes, LINE);
    int64_t right = rows <= k->tile_rows ? tile : bd_dense_min(tiles * tile, BLOCK_BYTES + tile);
    int64_t scratch = (int64_t)k->scratch_bytes,
            held = rows * bd_dense_group_words(m->width, depth);
    bd_status status =
        BD_RESIZE(c->budget, w->memory, LINE + left + right + scratch + 8 * (held + rows));
    if (status != BD_OK) return status;
    w->left = w->memory + (-(uintptr_t)w->memory & (LINE - 1));
    w->right = w->left + left;
    w->scratch = w->right + right;
    w->held = (bd_dense){m->field, m->width, .words = (uint64_t *)(w->scratch + scratch)};
    w->rows = (uint64_t **)(w->held.words + held);
    return BD_OK;
}

/* Gather a band's rows of A, and offer its tiles. */
static void hold(const task *t, worker *w, int band) {
    const bd_dense m = *t->context->matrix;
    const bd_dense_piece *pieces = t->context->pieces;
    bd_dense_range rows = bd_dense_part(t->product.rows, band, t->bands),
                   pivots = t->product.pivots;
    int64_t words = bd_dense_group_words(m.width, length(pivots)), first = pieces[0].word,
            count = 0;
    bool whole = length(pivots) * m.width == 64 * words && t->pieces == words &&
                 pieces[words - 1].word == first + words - 1;
    for (int64_t i = rows.begin; i < rows.end; i++) {
        if (!t->product.in_pivot_rows && i >= pivots.begin && i < pivots.end) continue;
        uint64_t *entries = w->held.words + count * words, *row = bd_dense_row(&m, i);
        for (int64_t u = 0; i + AHEAD < rows.end && u < t->pieces; u += 8)
            __builtin_prefetch(row + AHEAD * m.stride + pieces[u].word);
        if (whole) {
            memcpy(entries, row + first, (size_t)words * sizeof *entries);
        } else {
            for (int64_t u = bd_dense_words(m.width, length(pivots)); u < words; u++)
                entries[u] = 0;
            bd_dense_gather(entries, 0, row, pieces, t->pieces);
        }
        if (!bd_dense_is_zero(entries, words)) w->rows[count++] = row;
    }
    w->held.rows = count;
    w->held.columns = length(pivots);
    w->held.stride = words;
    w->unclaimed = count ? t->tiles : 0;
}

/* Take up to `most` of a band's tiles. */
static bd_dense_range claim(const task *t, worker *owner, int64_t most) {
    int64_t left = owner->unclaimed, taken;
    do taken = bd_dense_min(left, most);
    while (taken && !atomic_compare_exchange_weak(&owner->unclaimed, &left, left - taken));
    return (bd_dense_range){t->tiles - left, t->tiles - left + taken};
}

/* Lay out a tile of B and describe it, unless it is zero. */
static bool pack_tile(const task *t, int64_t index, void *right, bd_dense_tile *tile) {
    const bd_dense_kernel *k = &t->context->kernel;
    bd_dense b = bd_dense_slice(t->context->matrix, t->product.pivots.begin, t->product.pivots.end);
    int64_t column = t->product.columns.begin + index * k->tile_columns;
    int64_t offset = bd_dense_words(b.width, column), i = 0;
    b.words += offset;
    b.columns = bd_dense_min(k->tile_columns, t->product.columns.end - column);
    int64_t words = bd_dense_words(b.width, b.columns);
    while (i < b.rows && bd_dense_is_zero(bd_dense_row(&b, i), words)) i++;
    if (i == b.rows) return false;
    for (i = 0; i < b.rows; i++) /* the rows are too far apart for the processor to guess */
        for (int64_t u = 0; u < words; u += 8) __builtin_prefetch(bd_dense_row(&b, i) + u, 0, 2);
    k->pack_right(k, right, &b);
    *tile = (bd_dense_tile){.columns = (int)b.columns, .offset = offset};
    return true;
}

/* Lay out a block of a band's tiles, and return how many it has. A block saves laying out A again,
 * so one tile will do when A is laid out whole. The last blocks shrink, so threads end together. */
static int pack_block(const task *t, worker *w, worker *owner, bd_dense_tile *tiles) {
    const bd_dense_kernel *k = &t->context->kernel;
    int64_t size = right_size(k, length(t->product.pivots));
    int64_t room = bd_dense_min(BLOCK_TILES, divide_up(BLOCK_BYTES, size));
    room = bd_dense_min(room, owner->unclaimed / t->sharers + 1);
    if (owner->held.rows <= k->tile_rows) room = 1;
    int count = 0;
    for (bd_dense_range r; length(r = claim(t, owner, room - count));)
        for (; r.begin < r.end; r.begin++)
            count += pack_tile(t, r.begin, w->right + count * size, &tiles[count]);
    return count;
}

/* Work on the band that `owner` holds, until all its tiles are taken. */
static bd_status update(const task *t, worker *w, worker *owner) {
    const bd_dense_kernel *k = &t->context->kernel;
    const bd_dense held = owner->held;
    int64_t size = right_size(k, held.columns), laid_out = -1;
    bd_dense_tile tiles[BLOCK_TILES];
    bd_status status = BD_OK;
    for (int count; (count = pack_block(t, w, owner, tiles));) {
        for (int64_t i = 0; i < held.rows; laid_out = i, i += k->tile_rows) {
            bd_dense a = bd_dense_slice(&held, i, bd_dense_min(i + k->tile_rows, held.rows));
            if (i != laid_out) k->pack_left(k, w->left, &a);
            for (int u = 0; u < count; u++) {
                tiles[u].rows = owner->rows + i;
                tiles[u].count = (int)a.rows;
                k->subtract(k, &tiles[u], w->left, w->right + u * size, (int)a.columns, w->scratch);
            }
        }
        BD_TRY(bd_budget_check(t->context->budget));
    }
done:
    return status;
}

/* The first parts are the bands, and the rest help. Once all bands are held, no `held` changes. */
static void do_part(void *argument, int thread, int part) {
    task *t = argument;
    worker *workers = t->context->workers, *w = &workers[thread];
    if (w->status == BD_OK && !w->memory) w->status = allocate(t->context, w);
    if (part < t->bands) {
        if (w->status == BD_OK) hold(t, w, part);
        t->unheld--;
        if (w->status == BD_OK) w->status = update(t, w, w);
        return;
    }
    while (t->unheld) sched_yield();
    for (int u = 1, n = t->context->threads; u < n && w->status == BD_OK; u++) {
        worker *owner = &workers[(thread + u) % n];
        if (owner->unclaimed) w->status = update(t, w, owner);
    }
}

static bd_status run(const bd_dense_context *c, bd_dense_product product, int64_t pieces) {
    int64_t rows = length(product.rows), columns = length(product.columns);
    int width = c->matrix->width;
    int64_t work = rows * bd_dense_words(width, columns) * length(product.pivots) * width;
    int64_t threads = bd_dense_min(c->threads, work / THREAD_WORK + 1);
    int64_t side_by_side = bd_dense_min(threads, divide_up(rows, BAND_ROWS));
    int64_t bands = bd_dense_round_up(divide_up(rows, BD_DENSE_HELD_ROWS), side_by_side);
    if (product.in_pivot_rows) bands = 1;
    int64_t tiles = divide_up(columns, c->kernel.tile_columns);
    int64_t sharers = bd_dense_min(threads, threads / (bands + 1) + 2);
    task t = {c, product, pieces, tiles, (int)bands, (int)sharers, (int)bands};
    int helpers = threads > 1 && tiles > 1 ? (int)threads : 0;
    bd_dense_team_run(threads > 1 ? c->team : NULL, do_part, &t, t.bands + helpers);
    for (int u = 0; u < c->threads; u++)
        if (c->workers[u].status != BD_OK) return c->workers[u].status;
    return BD_OK;
}

bd_status bd_dense_subtract(bd_dense_context *c, bd_dense_product product) {
    int64_t rows = length(product.rows), depth = length(product.pivots);
    if (rows <= 0 || length(product.columns) <= 0 || depth == 0) return BD_OK;
    bd_status status = BD_OK;
    if (!c->workers) BD_TRY(BD_RESIZE(c->budget, c->workers, c->threads));
    if (!c->pieces) BD_TRY(BD_RESIZE(c->budget, c->pieces, greatest_depth(c)));
    int64_t pieces =
        bd_dense_pieces(c->matrix->width, c->pivots + product.pivots.begin, depth, c->pieces);
    if (product.in_pivot_rows && rows > (c->team ? depth + BAND_ROWS : BD_DENSE_HELD_ROWS)) {
        /* The pivot rows are B itself, so they change last, and in one band. */
        bd_dense_product others = {product.rows, product.columns, product.pivots, false};
        if (others.rows.begin == product.pivots.begin) others.rows.begin = product.pivots.end;
        BD_TRY(run(c, others, pieces));
        product.rows = product.pivots;
    }
    BD_TRY(run(c, product, pieces));
done:
    return status;
}

void bd_dense_release(bd_dense_context *c) {
    for (int t = 0; c->workers && t < c->threads; t++) bd_free(c->workers[t].memory);
    bd_free(c->workers);
    bd_free(c->pieces);
}
