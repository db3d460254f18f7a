/* Blocked elimination, the same for every field.
 *
 * Columns are taken in panels of up to `depth` pivots (panel.h). A panel is first reduced in a
 * window of barely more rows than that, and one product then clears all the rows below. If they
 * still have entries in the panel's columns, the next panel goes back there with every row.
 * A second pass clears the rows above each panel.
 *
 * With several threads, one reduces the next window while the others finish the later columns. */
#include "dense/panel.h"

#include "core/memory.h"

#include <string.h>

enum {
    TINY_ENTRIES = 256,
    THREAD_WORDS = 1 << 15, /* the smallest matrix for which threads are started */
    PART_WORDS = 1 << 13    /* the least that a thread copies or masks at once */
};

typedef struct {
    bd_dense *m;
    const bd_dense *source;
    bd_dense_context shared, alone; /* all threads, and the one that works ahead */
    bd_dense_panel panel;
    bd_status ahead;  /* how the work ahead ended */
    int32_t *panels;  /* the first pivot row of each panel that has one, then the rank */
    int64_t finished; /* how many such panels there are */
} elimination;

static bool is_tiny(const bd_dense *m) {
    return m->rows == 0 || m->columns <= BD_DENSE_NARROW ||
           (m->stride <= BD_DENSE_LEAF_WORDS && m->rows * m->columns <= TINY_ENTRIES);
}

/* Gauss-Jordan in place, with no work space. Returns the rank. */
static int64_t eliminate_tiny(const bd_dense *m, const bd_dense_kernel *k, int32_t *pivots) {
    int64_t rank = 0;
    for (int64_t j = 0; j < m->columns && rank < m->rows; j++) {
        int64_t i = bd_dense_find_entry(m, rank, j);
        if (i == m->rows) continue;
        bd_dense_swap_rows(m, rank, i, 0, m->stride);
        k->pivot(m, rank, j, bd_inv(m->field, bd_dense_get(bd_dense_row(m, rank), m->width, j)));
        pivots[rank++] = (int32_t)j;
    }
    return rank;
}

/* A job on some rows, in parts. */
typedef struct {
    const elimination *e;
    bd_dense_range rows;
    int parts;
} sweep;

static void copy_rows(void *argument, int thread, int part) {
    (void)thread;
    const sweep *s = argument;
    bd_dense_range rows = bd_dense_part(s->rows, part, s->parts);
    memcpy(bd_dense_row(s->e->m, rows.begin), bd_dense_row(s->e->source, rows.begin),
           (size_t)((rows.end - rows.begin) * s->e->m->stride) * 8);
}

static void clear_pivot_columns(void *argument, int thread, int part) {
    (void)thread;
    const sweep *s = argument;
    const bd_dense m = *s->e->m;
    bd_dense_range rows = bd_dense_part(s->rows, part, s->parts);
    for (int64_t i = rows.begin; i < rows.end; i++) {
        uint64_t *restrict row = bd_dense_row(&m, i), *restrict mask = s->e->panel.free;
        for (int64_t w = 0; w < m.stride; w++) row[w] &= mask[w];
    }
}

static void sweep_rows(const elimination *e, bd_dense_range rows, bd_dense_job *job) {
    int64_t parts = (rows.end - rows.begin) * e->m->stride / PART_WORDS + 1;
    sweep s = {e, rows, (int)bd_dense_min(parts, 4 * (int64_t)e->shared.threads - 3)};
    bd_dense_team_run(e->shared.team, job, &s, s.parts);
}

/* The first free column from j on, or the number of columns. */
static int64_t next_free(const elimination *e, int64_t j) {
    while (j < e->m->columns && !bd_dense_get(e->panel.free, e->m->width, j)) j++;
    return j;
}

/* Columns that a product can write, with all the free ones from j on. They start at a leaf, unless
 * a later start saves a tile. */
static bd_dense_range from_free(const elimination *e, int64_t j) {
    const bd_dense_kernel *k = &e->shared.kernel;
    int64_t n = e->m->columns;
    if ((j = next_free(e, j)) == n) return (bd_dense_range){n, n};
    int64_t early = j - j % k->leaf, late = j - j % bd_dense_min(k->leaf, 64);
    bool saves = (n - late - 1) / k->tile_columns < (n - early - 1) / k->tile_columns;
    return (bd_dense_range){saves ? late : early, n};
}

/* Choose the next panel's rows, and its columns from `start`. */
static void open_panel(elimination *e, int64_t start, bool missed) {
    const bd_dense_kernel *k = &e->shared.kernel;
    bd_dense_panel *p = &e->panel;
    /* Where pivots were scarce, look further for a full panel. */
    bool scarce = p->rank - p->rows.begin < p->next - p->columns.begin && k->depth > k->leaf;
    /* A window is given up when it misses a pivot, until one would have been enough. */
    int64_t rows = k->depth + 2 * BD_DENSE_SPARE_ROWS;
    if (missed || p->lowest >= p->rows.begin + rows) rows = e->m->rows;
    p->rows = (bd_dense_range){p->rank, bd_dense_min(p->rank + rows, e->m->rows)};
    p->columns =
        (bd_dense_range){start, bd_dense_min(start + (scarce ? 4 : 1) * k->depth, e->m->columns)};
    p->next = start;
    p->lowest = p->rank;
}

static void reduce_ahead(void *argument, int thread, int part) {
    (void)thread, (void)part;
    elimination *e = argument;
    if (e->shared.team) e->panel.context = &e->alone;
    e->ahead = bd_dense_panel_reduce(&e->panel);
    e->panel.context = &e->shared;
}

/* Copy the matrix, and reduce its first panel. */
static bd_status begin(elimination *e) {
    open_panel(e, 0, false);
    sweep_rows(e, e->panel.rows, copy_rows);
    bd_dense_team_set_aside(e->shared.team, reduce_ahead, e);
    sweep_rows(e, (bd_dense_range){e->panel.rows.end, e->m->rows}, copy_rows);
    return e->ahead;
}

/* Clear the rows below a panel that passed no free column, and reduce the next meanwhile. */
static bd_status advance_ahead(elimination *e, bd_dense_product below) {
    open_panel(e, e->panel.next, false);
    below.columns = e->panel.columns;
    bd_status status = bd_dense_subtract(&e->shared, below);
    if (status != BD_OK) return status;
    bd_dense_team_set_aside(e->shared.team, reduce_ahead, e);
    below.columns = (bd_dense_range){below.columns.end, e->m->columns};
    status = bd_dense_subtract(&e->shared, below);
    bd_dense_team_catch_up(e->shared.team);
    return status != BD_OK ? status : e->ahead;
}

/* Carry a reduced panel's operations to the rest of the matrix, and reduce the next one. That has
 * no columns if all have been searched. */
static bd_status advance(elimination *e) {
    bd_dense_panel *p = &e->panel;
    bd_dense_range pivots = {p->rows.begin, p->rank};
    int64_t j = next_free(e, p->columns.begin);
    bd_dense_product below = {{p->rows.end, e->m->rows}, from_free(e, j), pivots, false};
    bd_dense_range passed = {j < p->next ? j - j % e->shared.kernel.leaf : p->next, p->next};
    bd_status status = BD_OK;
    if (pivots.end > pivots.begin) e->panels[++e->finished] = (int32_t)p->rank;
    BD_TRY(bd_dense_panel_extend(p));
    if (e->shared.team && j >= p->next && below.rows.begin < below.rows.end)
        return advance_ahead(e, below);
    BD_TRY(bd_dense_subtract(&e->shared, below));
    bool missed = false;
    for (int64_t i = below.rows.begin; j < p->next && !missed && i < below.rows.end; i++)
        missed = bd_dense_is_live(p, i, passed);
    open_panel(e, missed ? passed.begin : p->next, missed);
    BD_TRY(bd_dense_panel_reduce(p));
done:
    return status;
}

/* From the last panel to the first. Pivot columns are kept zero in the rows that are subtracted,
 * so the product can start at the first free column, and leaves its own left factor alone. */
static bd_status clear_above(elimination *e) {
    const bd_dense m = *e->m;
    const int32_t *pivots = e->shared.pivots;
    int64_t rank = e->panel.rank;
    bd_status status = BD_OK;
    for (int64_t t = e->finished; t-- > 0;) {
        bd_dense_range panel = {e->panels[t], e->panels[t + 1]};
        sweep_rows(e, panel, clear_pivot_columns);
        bd_dense_product above = {
            {0, panel.begin}, from_free(e, pivots[panel.begin]), panel, false};
        BD_TRY(bd_dense_subtract(&e->shared, above));
        for (int64_t i = panel.begin; i < panel.end; i++)
            bd_dense_set(bd_dense_row(&m, i), m.width, pivots[i], 1);
    }
    memset(bd_dense_row(&m, rank), 0, (size_t)((m.rows - rank) * m.stride) * 8);
done:
    return status;
}

bd_status bd_dense_eliminate(bd_dense *m, const bd_dense *source, bool reduce,
                             const bd_dense_isa *isa, int threads, bd_budget *budget,
                             int32_t *pivots, int64_t *rank) {
    elimination e = {
        m, source, {m, pivots, .budget = budget, .threads = 1}, .panel.context = &e.shared};
    bd_dense_panel *p = &e.panel;
    isa->plan(&e.shared.kernel, m);
    if (is_tiny(m)) {
        memcpy(m->words, source->words, (size_t)(m->rows * m->stride) * 8);
        *rank = eliminate_tiny(m, &e.shared.kernel, pivots);
        return BD_OK;
    }
    bd_status status = BD_OK;
    e.alone = e.shared;
    if (threads > 1 && m->rows * m->stride >= THREAD_WORDS) {
        BD_TRY(bd_dense_team_start(&e.shared.team, threads - 1, budget));
        e.shared.threads = threads;
    }
    BD_TRY(BD_RESIZE(budget, p->free, m->stride));
    BD_TRY(BD_RESIZE(budget, p->sorted, bd_dense_min(m->rows, m->columns)));
    BD_TRY(BD_RESIZE(budget, e.panels, bd_dense_min(m->rows, m->columns) + 1));
    memset(p->free, 0xff, (size_t)m->stride * 8);
    BD_TRY(begin(&e));
    while (p->rows.begin < m->rows && p->columns.begin < m->columns) BD_TRY(advance(&e));
    if (reduce) BD_TRY(clear_above(&e));
    p->columns = (bd_dense_range){0, m->columns};
    bd_dense_sort_pivots(p, 0);
    /* The wait for a late helper may have seen Ctrl-C, with no check since. */
    if (e.shared.team && bd_budget_check(budget) == BD_INTERRUPTED) status = BD_INTERRUPTED;
done:
    *rank = p->rank;
    bd_dense_team_stop(e.shared.team);
    bd_dense_release(&e.shared);
    bd_dense_release(&e.alone);
    bd_free(p->free);
    bd_free(p->sorted);
    bd_free(e.panels);
    return status;
}
