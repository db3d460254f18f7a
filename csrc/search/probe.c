#include "search/probe.h"

#include "core/random.h"

/* How one attempt grows. */
typedef struct {
    int size, rank;    /* the most elements, and the most rows among them */
    int reach;         /* the most new rows that one column brings along */
    int noise;         /* scores are scaled by random factors between 1 and 1 + noise / 16 */
    bool sparse_first; /* whether a column's rows are taken from the last, or from anywhere */
} plan;

enum { ROW_WEIGHT = 1 << 20, FIRST_ALLOWANCE = 200000 };

/* Of a longer row only a window is listed, so that an attempt costs the same at any size. */
enum { LONG_ROW = 1024, WINDOW = 128 };

bool bd_search_probe_start(bd_probe *probe) {
    const bd_minor *m = probe->minor;
    bd_work *work = probe->splits->work;
    for (int32_t j = 0; j < m->columns; j++)
        if (length_of(m, j) > length_of(m, probe->longest)) probe->longest = j;
    return bd_search_row_lists(&probe->lists, m, work) && ALLOCATE(work, probe->near, m->columns) &&
           ALLOCATE(work, probe->hits, m->columns) && ALLOCATE(work, probe->affinity, m->columns);
}

void bd_search_probe_free(bd_probe *probe) {
    bd_search_row_lists_free(&probe->lists);
    bd_free(probe->near);
    bd_free(probe->hits);
    bd_free(probe->affinity);
    bd_free(probe->submatrix.value);
}

static int64_t below(bd_probe *probe, int64_t bound) {
    return (int64_t)bd_random_below(&probe->random, (uint64_t)bound);
}

/* A row that few columns share says much about them, and a linking row next to nothing. */
static void count_hit(bd_probe *probe, int32_t i, int32_t j) {
    probe->hits[j]++;
    probe->affinity[j] += 1 + ROW_WEIGHT / (uint32_t)degree_of(&probe->lists, i);
}

/* Put a column in `near`, and count its hits in the long rows. */
static void list_column(bd_probe *probe, int32_t j) {
    probe->near[probe->near_count++] = j;
    for (int e = 0; e < probe->long_count; e++)
        if (bd_search_entry(probe->minor, probe->long_rows[e], j))
            count_hit(probe, probe->long_rows[e], j);
    probe->splits->work->spent += 4 * probe->long_count;
}

static void choose_long_row(bd_probe *probe, int32_t i) {
    for (int32_t k = 0; k < probe->near_count; k++)
        if (bd_search_entry(probe->minor, i, probe->near[k])) count_hit(probe, i, probe->near[k]);
    probe->long_rows[probe->long_count++] = i;
    int64_t first = probe->lists.start[i] + below(probe, degree_of(&probe->lists, i) - WINDOW);
    for (int64_t k = first; k < first + WINDOW; k++)
        if (!probe->hits[probe->lists.index[k]]) list_column(probe, probe->lists.index[k]);
    spend(probe->splits->work, 4 * probe->near_count);
}

static void choose_row(bd_probe *probe, int32_t i) {
    for (int e = 0; e < probe->count; e++)
        if (probe->chosen[e] == i) return;
    probe->chosen[probe->count++] = i;
    probe->rank++;
    if (degree_of(&probe->lists, i) > LONG_ROW) {
        choose_long_row(probe, i);
        return;
    }
    FOR_ENTRIES(k, &probe->lists, i) {
        int32_t j = probe->lists.index[k];
        if (!probe->hits[j]) list_column(probe, j);
        count_hit(probe, i, j);
    }
    spend(probe->splits->work, degree_of(&probe->lists, i));
}

static bool parallel(const bd_minor *m, int32_t a, int32_t b) {
    if (length_of(m, a) != length_of(m, b)) return false;
    int64_t shift = m->start[b] - m->start[a];
    FOR_ENTRIES(k, m, a) {
        if (m->index[k] != m->index[k + shift] ||
            bd_mul(m->field, m->value[k], m->value[m->start[b]]) !=
                bd_mul(m->field, m->value[k + shift], m->value[m->start[a]]))
            return false;
    }
    return true;
}

/* Take column j, unless it repeats a chosen one, and as many of its rows as the plan allows. */
static void choose_column(bd_probe *probe, const plan *p, int32_t j) {
    const bd_minor *m = probe->minor;
    if (!probe->hits[j]) probe->near[probe->near_count++] = j;
    probe->hits[j] = INT32_MIN;
    for (int e = 0; e < probe->count; e++)
        if (probe->chosen[e] >= m->rows && parallel(m, probe->chosen[e] - m->rows, j)) return;
    probe->chosen[probe->count++] = m->rows + j;
    int most = probe->rank + p->reach < p->rank ? probe->rank + p->reach : p->rank;
    int64_t length = length_of(m, j), offset = p->sparse_first ? 0 : below(probe, length);
    for (int64_t k = 0; k < length && probe->rank < most && probe->count < p->size; k++)
        choose_row(probe, m->index[m->start[j + 1] - 1 - (k + offset) % length]);
}

/* The column most tied to the chosen rows for the new rows that it brings, or -1. */
static int32_t next_column(bd_probe *probe, const plan *p) {
    int32_t best = -1;
    float best_score = 0;
    uint64_t salt = bd_random(&probe->random);
    for (int32_t k = 0; k < probe->near_count; k++) {
        int32_t j = probe->near[k];
        if (probe->hits[j] < 0) continue;
        int64_t missing = probe->rank < p->rank ? length_of(probe->minor, j) - probe->hits[j] : 0;
        if (probe->hits[j] == 1 && !missing) continue; /* it would repeat a row's element */
        int64_t factor = 4096 + (int64_t)(bd_mix(salt + (uint64_t)j) & 255) * p->noise;
        float score = (float)(probe->affinity[j] * factor) / (float)(1 + missing);
        if (score > best_score) {
            best = j;
            best_score = score;
        }
    }
    return spend(probe->splits->work, 20 + probe->near_count) ? best : -1;
}

/* Depth lies where circuits are long, so of a few columns at random take the longest. */
static int32_t seed_column(bd_probe *probe) {
    const bd_minor *m = probe->minor;
    if (probe->seed_count && below(probe, 4)) return probe->seeds[below(probe, probe->seed_count)];
    int32_t best = (int32_t)below(probe, m->columns);
    for (int64_t tries = below(probe, 8); tries > 0; tries--) {
        int32_t j = (int32_t)below(probe, m->columns);
        if (length_of(m, j) > length_of(m, best)) best = j;
    }
    return probe->attempts % 7 && length_of(m, best) ? best : probe->longest;
}

/* Depth above d takes more than 2d elements. Sizes run from there to the largest, in turn. */
static plan next_plan(bd_probe *probe, int depth) {
    static const int TIMES_DEPTH[] = {2, 3, 2, 5, 3, 8, 2, BD_SMALL};
    int size = TIMES_DEPTH[probe->attempts % 8] * depth + 2 + (int)below(probe, 5);
    plan p = {.size = size < BD_SMALL ? size : BD_SMALL, .noise = 1 << below(probe, 7)};
    p.rank = p.size * (45 + (int)below(probe, 30)) / 100;
    if (p.rank > p.size - depth) p.rank = p.size - depth;
    if (p.rank <= depth || probe->attempts % 4 == 0) p.rank = depth + 1;
    p.reach = below(probe, 4) ? p.rank : 2 + (int)below(probe, 3);
    p.sparse_first = below(probe, 4);
    return p;
}

static void grow(bd_probe *probe, int depth) {
    for (int32_t k = 0; k < probe->near_count; k++)
        probe->hits[probe->near[k]] = probe->affinity[probe->near[k]] = 0;
    probe->near_count = probe->count = probe->rank = probe->long_count = 0;
    plan p = next_plan(probe, depth);
    for (int32_t j = seed_column(probe); j >= 0 && probe->count < p.size;
         j = next_column(probe, &p))
        choose_column(probe, &p, j);
    probe->attempts++;
}

/* An attempt may take a quarter of the work of all before it, so none of the sizes can starve the
 * others, and a hard one is decided in the end. The smallest, which are hard only where they are
 * deep, may take half of what is left. */
static int64_t allowance(const bd_probe *probe, int depth) {
    int64_t share = FIRST_ALLOWANCE + probe->spent / 4;
    return probe->count <= 2 * depth + 6 && probe->credit / 2 > share ? probe->credit / 2 : share;
}

bool bd_search_probe(bd_probe *probe, int depth, int64_t units) {
    bd_work *work = probe->splits->work;
    if (2 * depth >= BD_SMALL || !probe->minor->columns) return false;
    for (probe->credit += units; probe->credit > 0 && !stopped(work);) {
        int64_t before = work->spent;
        grow(probe, depth);
        int64_t outer = bd_work_narrow(work, allowance(probe, depth));
        bool fits = bd_search_submatrix(&probe->submatrix, probe->minor, probe->chosen,
                                        probe->count, work) &&
                    bd_search_splits_fit(probe->splits, &probe->submatrix, depth);
        bool decided = bd_work_widen(work, outer);
        probe->spent += work->spent - before;
        probe->credit -= work->spent - before;
        if (decided && !fits) return true;
    }
    return false;
}
