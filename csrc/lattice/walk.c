/* Proof: the enumeration. The order of values and the choice of where to cut are only guides. */
#include "lattice/walk.h"
#include "core/pool.h"
#include "lattice/lanes.h"
#include "lattice/simplex.h"
#include <string.h>

enum { WIDE_RANGE = 6, NODE_WORK = 4, MEAN_OF = 32 };

/* The untried values of a level are low..down and up..high. */
typedef struct {
    double low, down, up, high;
    double centre; /* values are tried by their distance from here */
    double norm;   /* the sum of the squared heights of the levels above */
    int64_t entered;
} walk_level;

typedef struct {
    bd_lattice_simplex simplex[2]; /* one for each end of the range */
    int64_t subtree;               /* MEAN_OF times the running mean of the work below a node */
    int64_t worth;                 /* the value of `subtree` from which cuts pay */
} walk_guide;

struct bd_lattice_walk {
    bd_lattice_tree tree;
    bd_pool pool;
    int level; /* the lowest open one; k when the walk has ended */
    int64_t clock;
    walk_level *levels;
    walk_guide *guides;
    double *values, *inverses, *point, *y;
    /* Row i holds what the levels above i add to the heights, and to w. */
    double *sums;
    float *shadows;
};

/* The values of λ_i that the ball allows, given the sum and the norm of the levels above. */
BD_LANE_LOOP bd_lattice_range within_ball(const bd_lattice_walk *w, int i, double sum,
                                          double norm) {
    double room = w->tree.limits[i] - norm, reach = w->tree.frame.reach[i];
    if (room < 0) return (bd_lattice_range){1, -1};
    double half = sqrt(room);
    double low = (-sum - half) * w->inverses[i], high = (half - sum) * w->inverses[i];
    return (bd_lattice_range){ceil(low > -reach ? low : -reach),
                              floor(high < reach ? high : reach)};
}

BD_LANE_LOOP void open_level(bd_lattice_walk *w, int i, bd_lattice_range range, double centre,
                             double norm, int64_t clock) {
    double up = ceil(centre);
    up = up > range.low ? up : range.low;
    up = up < range.high + 1 ? up : range.high + 1;
    w->levels[i] = (walk_level){range.low, up - 1, up, range.high, centre, norm, clock};
}

/* Leave in w->point what λ_first, ..., λ_k give. */
BD_LANE_LOOP void add_up(bd_lattice_walk *w, int first) {
    const bd_lattice_frame *frame = &w->tree.frame;
    int n = frame->size;
    memset(w->point, 0, (size_t)n * sizeof(double));
    for (int l = first; l <= frame->rank; l++)
        bd_lanes_add(w->point, w->point, w->values[l], frame->vectors + l * n, n);
}

BD_CLONED static bool may_be_solution(bd_lattice_walk *w) {
    add_up(w, 0);
    for (int j = 0; j < w->tree.frame.size; j++)
        if (fabs(w->point[j]) > 1 + w->tree.frame.noise[j]) return false;
    return true;
}

/* Narrow a range by linear programming. A failure stays in `work`, and leaves the range valid. */
BD_CLONED static bd_lattice_range within_cube(bd_lattice_walk *w, int i, bd_lattice_range range,
                                              bd_work *work) {
    const bd_lattice_frame *frame = &w->tree.frame;
    add_up(w, i + 1);
    for (int end = 0; end < 2 && range.low <= range.high; end++) {
        bd_status status = bd_lattice_simplex_solve(&w->guides[i].simplex[end], frame, i + 1,
                                                    w->point, frame->size, 2 * end - 1, w->y, work);
        if (bd_work_note(work, status) != BD_OK) break;
        bd_lattice_cut(frame, w->y, w->values, i, &range);
        range = (bd_lattice_range){ceil(range.low), floor(range.high)};
    }
    return range;
}

BD_CLONED bd_status bd_lattice_walk_run(bd_lattice_walk *w, int64_t units, bd_work *work,
                                        bd_lattice_event *event) {
    const bd_lattice_tree tree = w->tree;
    const int k = tree.frame.rank, n = tree.frame.size, stride = tree.stride;
    int i = w->level;
    int64_t clock = w->clock, charged = clock, end = clock + units, pause = clock;
    *event = BD_WALK_PAUSED;
    while (i < k) {
        if (clock >= pause) {
            bd_work_spend(work, clock - charged), charged = clock;
            if (work->status != BD_OK || clock >= end) break;
            pause = end - clock < BD_WORK_BETWEEN_POLLS ? end : clock + BD_WORK_BETWEEN_POLLS;
        }
        walk_level *at = &w->levels[i];
        bool can_rise = at->up <= at->high, can_fall = at->down >= at->low;
        if (!(can_rise | can_fall)) {
            w->guides[i].subtree += clock - at->entered - w->guides[i].subtree / MEAN_OF;
            i++;
            continue;
        }
        bool rise = can_rise & (!can_fall | (at->up - at->centre <= at->centre - at->down));
        double value = rise ? at->up : at->down;
        at->up += rise, at->down -= !rise;
        w->values[i] = value;
        clock += NODE_WORK;

        if (i == 0) {
            clock += k * n / 16;
            if (!may_be_solution(w)) continue;
            *event = BD_WALK_CANDIDATE;
            break;
        }
        const double *heights = tree.heights + i * stride;
        double *sums = w->sums + i * stride;
        double height = sums[i] + value * heights[i], norm = at->norm + height * height;
        double sum = sums[i - 1] + value * heights[i - 1];
        bd_lattice_range range = within_ball(w, i - 1, sum, norm);
        if (range.low > range.high) continue;

        float *shadow = w->shadows + i * n;
        clock += NODE_WORK + n / 16;
        if (norm > tree.margin + bd_lanes_add_and_measure(shadow - n, shadow, (float)height,
                                                          tree.axes + i * n, n)) {
            /* The same w refutes every value whose height is farther out on this side. */
            if (height > 0)
                at->high = value - 1;
            else
                at->low = value + 1;
            continue;
        }

        double centre = -sum * w->inverses[i - 1];
        bool wide = range.high - range.low >= WIDE_RANGE;
        if (wide || w->guides[i - 1].subtree > w->guides[i - 1].worth) {
            int64_t before = work->spent;
            range = within_cube(w, i - 1, range, work);
            clock += work->spent - before, charged += work->spent - before;
            if (work->status != BD_OK) pause = clock;
            if (range.low > range.high) continue;
            if (wide) centre = (range.low + range.high) / 2;
        }
        bd_lanes_add(sums - stride, sums, value, heights, i);
        open_level(w, --i, range, centre, norm, clock);
    }
    if (i == k) *event = BD_WALK_ENDED;
    w->level = i, w->clock = clock;
    return bd_work_spend(work, clock - charged);
}

/* Fix λ_k = 1, and open the level below it. */
static bd_status start(bd_lattice_walk *w) {
    const bd_lattice_tree *tree = &w->tree;
    int k = tree->frame.rank, n = tree->frame.size, top = k - 1;
    const double *heights = tree->heights + k * tree->stride;
    memcpy(w->sums + top * tree->stride, heights, (size_t)k * sizeof(double));
    for (int j = 0; j < n; j++) w->shadows[top * n + j] = (float)heights[k] * tree->axes[k * n + j];
    double norm = heights[k] * heights[k];
    bd_work work = bd_work_start(w->pool.budget, BD_ANY_WORK, 0);
    bd_lattice_range range = within_ball(w, top, heights[top], norm);
    bool wide = range.high - range.low >= WIDE_RANGE;
    range = within_cube(w, top, range, &work);
    double centre = wide ? (range.low + range.high) / 2 : -heights[top] * w->inverses[top];
    if (range.low <= range.high) open_level(w, w->level = top, range, centre, norm, 0);
    return work.status;
}

bd_status bd_lattice_walk_new(const bd_lattice_tree *tree, bool idle, bd_budget *budget,
                              bd_lattice_walk **walk) {
    int k = tree->frame.rank, n = tree->frame.size;
    bd_status status;
    BD_TRY(BD_RESIZE(budget, *walk, 1));
    bd_lattice_walk *w = *walk;
    *w = (bd_lattice_walk){.tree = *tree, .pool = {.budget = budget}, .level = k};
    w->levels = BD_TAKE(&w->pool, k, walk_level);
    w->guides = BD_TAKE(&w->pool, k, walk_guide);
    w->values = BD_TAKE(&w->pool, k + 1, double);
    w->inverses = BD_TAKE(&w->pool, k, double);
    w->point = BD_TAKE(&w->pool, n, double);
    w->y = BD_TAKE(&w->pool, n, double);
    w->sums = BD_TAKE(&w->pool, k * tree->stride, double);
    w->shadows = BD_TAKE(&w->pool, k * n, float);
    BD_TRY(w->pool.status);
    w->values[k] = 1;
    for (int i = 0; i < k; i++) {
        for (int end = 0; end < 2; end++) w->guides[i].simplex[end].budget = budget;
        w->inverses[i] = 1 / tree->heights[i * tree->stride + i];
        w->guides[i].worth =
            (int64_t)fmin(tree->patience * MEAN_OF * (i + 5) * (n / 8 + 5), 0x1p62);
    }
    if (!idle) status = start(w);
done:
    return status;
}

void bd_lattice_walk_free(bd_lattice_walk *w) {
    if (!w) return;
    for (int i = 0; w->guides && i < w->tree.frame.rank; i++)
        for (int end = 0; end < 2; end++) bd_lattice_simplex_free(&w->guides[i].simplex[end]);
    bd_pool_free(&w->pool);
    bd_free(w);
}

const double *bd_lattice_walk_values(const bd_lattice_walk *w) { return w->values; }

bool bd_lattice_walk_share(bd_lattice_walk *from, bd_lattice_walk *to) {
    size_t k = (size_t)from->tree.frame.rank;
    if (to->level != (int)k) return false;
    for (int i = (int)k - 1; i > from->level; i--) {
        walk_level *at = &from->levels[i];
        if (at->up > at->high && at->down < at->low) continue;
        memcpy(to->levels, from->levels, k * sizeof(walk_level));
        memcpy(to->values, from->values, k * sizeof(double));
        memcpy(to->sums, from->sums, k * (size_t)from->tree.stride * sizeof(double));
        memcpy(to->shadows, from->shadows, k * (size_t)from->tree.frame.size * sizeof(float));
        for (size_t l = 0; l < k; l++) to->guides[l].subtree = from->guides[l].subtree;
        to->level = i, to->clock = from->clock;
        at->low = at->down + 1, at->high = at->up - 1;
        return true;
    }
    return false;
}
