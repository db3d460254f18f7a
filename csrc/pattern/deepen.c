/* Growing a tree where it is deepest. A leaf is split only while its rows, as one path, would end
 * near the greatest depth. The leaves of one wave are split side by side, each with a seed and a
 * count of work of its own, so that the threads cannot change the outcome. */
#include "dense/team.h"
#include "pattern/internal.h"
#include <stdlib.h>

/* Smaller trees are not worth starting threads for. */
enum { THREADED_ROWS = 4000 };

/* The depth may stay this much above the least that further splits could give. */
static const double TOLERANCE = 0.002;

typedef struct {
    int32_t node, size, tries, *rows;
    bd_parting parting;
    bd_work work;
} job;

typedef struct {
    const bd_crew *crew;
    const bd_recipe *recipe;
    bd_row_tree *tree;
    int32_t *open, waiting; /* the leaves that may yet be split */
    job *jobs;
    int32_t *copies; /* of a leaf's rows, for rival jobs */
    int32_t floor;   /* no further split brings the depth below this, but for the caps by rows */
} growth;

static void split(void *argument, int thread, int index) {
    growth *g = argument;
    job *j = &g->jobs[index];
    bd_work work = j->work; /* a copy, as neighbouring jobs share cache lines */
    bd_work_note(&work, bd_pattern_cut(&g->crew->cutters[thread], g->crew->matrix, g->recipe,
                                       j->rows, j->size, j->tries, &j->parting, &work));
    j->work = work;
}

static void add_leaf(growth *g, int32_t x) {
    bd_part *part = &g->tree->nodes[x];
    part->whole |= part->size < 2;
    int32_t least = part->level + BD_LEVEL * (part->whole ? part->size : 1);
    if (least > g->floor) g->floor = least;
    if (!part->whole) g->open[g->waiting++] = x;
}

static void adopt(growth *g, const job *j) {
    bd_row_tree *tree = g->tree;
    bd_part *part = &tree->nodes[j->node];
    const bd_parting *cut = &j->parting;
    int32_t sizes[2] = {cut->left, part->size - cut->own - cut->left};
    part->whole = cut->own + cut->torn / BD_LEVEL + 1 >= part->size || sizes[0] == part->size ||
                  sizes[1] == part->size;
    if (part->whole) {
        add_leaf(g, j->node);
        return;
    }
    part->own = cut->own, part->torn = cut->torn;
    for (int side = 0; side < 2; side++) {
        tree->nodes[tree->count] = (bd_part){.begin = part->begin + cut->own + side * cut->left,
                                             .size = sizes[side],
                                             .own = sizes[side],
                                             .level = part->level + bd_part_cost(part),
                                             .grain = cut->grain};
        add_leaf(g, part->child[side] = tree->count++);
    }
}

static int larger_first(const void *left, const void *right) {
    const job *a = left, *b = right;
    return a->size != b->size ? b->size - a->size : a->node - b->node;
}

static int32_t path_end(const growth *g, int32_t i) {
    return g->tree->nodes[g->open[i]].level + BD_LEVEL * g->tree->nodes[g->open[i]].size;
}

static job job_for(const growth *g, int32_t node, bd_work *work) {
    const bd_part *part = &g->tree->nodes[node];
    double share = (double)part->size / g->tree->nodes[0].size;
    return (job){.node = node,
                 .size = part->size,
                 .tries = 1 + (int32_t)((g->recipe->balance.tries - 1) * sqrt(share) + 0.5),
                 .rows = g->tree->rows + part->begin,
                 .parting = {.grain = part->grain},
                 .work = bd_work_start(work->budget, BD_ANY_WORK, bd_random(&work->random))};
}

/* Take the leaves that end in the deeper part of what is still in doubt, and return how many. */
static int32_t choose_wave(growth *g, bd_work *work) {
    int32_t top = 0, count = 0, kept = 0;
    for (int32_t i = 0; i < g->waiting; i++)
        if (path_end(g, i) > top) top = path_end(g, i);
    if (top <= g->floor * (1 + TOLERANCE)) return 0;
    for (int32_t i = 0; i < g->waiting; i++) {
        if (path_end(g, i) <= g->floor + (top - g->floor) / 4)
            g->open[kept++] = g->open[i];
        else
            g->jobs[count++] = job_for(g, g->open[i], work);
    }
    work->spent += 2 * g->waiting;
    g->waiting = kept;
    qsort(g->jobs, (size_t)count, sizeof *g->jobs, larger_first);
    return count;
}

/* Run the tries of a lone job side by side, and leave the best in its place. */
static bd_status race(growth *g, bd_dense_team *team, bd_work *work) {
    bd_status status;
    job lone = g->jobs[0];
    size_t size = (size_t)lone.size;
    BD_TRY(BD_GROW(work->budget, g->jobs, lone.tries));
    BD_TRY(BD_GROW(work->budget, g->copies, lone.tries * size));
    for (int32_t i = 0; i < lone.tries; i++) {
        job *rival = &g->jobs[i];
        *rival = job_for(g, lone.node, work);
        rival->tries = 1,
        rival->rows = memcpy(g->copies + i * size, lone.rows, size * sizeof *lone.rows);
        if (i) rival->parting.grain = bd_pattern_random_grain(work);
    }
    bd_dense_team_run(team, split, g, lone.tries);
    const job *best = g->jobs;
    for (const job *rival = g->jobs; rival < g->jobs + lone.tries; rival++) {
        BD_TRY(bd_work_note(work, rival->work.status));
        lone.work.spent += rival->work.spent;
        if (rival->parting.score < best->parting.score) best = rival;
    }
    memcpy(lone.rows, best->rows, size * sizeof *lone.rows);
    lone.parting = best->parting;
    g->jobs[0] = lone;
done:
    return status;
}

bd_status bd_pattern_deepen(const bd_crew *crew, const bd_recipe *recipe, bd_row_tree *tree,
                            int32_t goal, int32_t most, bd_work *work) {
    bd_status status;
    bd_dense_team *team = NULL;
    growth g = {.crew = crew, .recipe = recipe, .tree = tree, .floor = goal};
    BD_TRY(BD_RESIZE(work->budget, g.open, tree->nodes[0].size));
    if (crew->threads > 1 && tree->nodes[0].size >= THREADED_ROWS)
        BD_TRY(bd_dense_team_start(&team, crew->threads - 1, work->budget));
    for (int32_t x = 0; x < tree->count; x++)
        if (!tree->nodes[x].child[0]) add_leaf(&g, x);
    while (status == BD_OK && g.floor <= most) {
        BD_TRY(BD_GROW(work->budget, g.jobs, g.waiting));
        int32_t count = choose_wave(&g, work);
        if (!count) break;
        BD_TRY(BD_GROW(tree->budget, tree->nodes, tree->count + 2 * count));
        if (count == 1 && g.jobs->size >= THREADED_ROWS)
            BD_TRY(race(&g, team, work));
        else
            bd_dense_team_run(team, split, &g, count);
        for (const job *j = g.jobs; j < g.jobs + count; j++) {
            if (j->work.status == BD_OK) adopt(&g, j);
            bd_work_note(work, j->work.status);
            status = bd_work_spend(work, j->work.spent);
        }
    }
done:
    bd_row_tree_measure(tree);
    bd_dense_team_stop(team);
    bd_free(g.open), bd_free(g.jobs), bd_free(g.copies);
    return status;
}
