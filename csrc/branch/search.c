/* The search as its caller sees it, and its threads. */
#include <string.h>

#include "branch/guide/guide.h"
#include "core/memory.h"

/* Tasks grow with the number of open nodes, so that number grows like the root of the work. */
enum { TASK_WORK = 150000, NODES_TO_DOUBLE = 128 };
enum { MOST_CUTS = 200, TASKS_BEFORE_CUTS = 4, WORK_BEFORE_CUTS = 1000000 };
enum { EARLY_WORK = 100000000, TRIAL_TASKS = 4, TRIAL_SHARE = 256, CHOICE_WORK = 100 };

static void worker_free(bd_bb_worker *w) {
    if (!w) return;
    bd_pool_free(&w->arrays);
    bd_free(w->path), bd_free(w->boxes), bd_free(w->cuts.rows);
    bd_bb_simplex_free(&w->lp);
    bd_free(w);
}

static bd_status add_worker(bd_bb_search *search) {
    bd_status status;
    bd_budget *budget = search->memory;
    bd_bb_worker *w = NULL;
    int32_t room = search->root->columns + search->most_rows;
    BD_TRY(BD_RESIZE(budget, w, 1));
    bd_pool *pool = &w->arrays;
    pool->budget = budget;
    w->proof.box = BD_TAKE(pool, room, bd_bb_range);
    w->proof.sum = BD_TAKE(pool, room, bd_bb_wide);
    w->proof.changed = BD_TAKE(pool, 2 * room, int32_t);
    w->history = BD_TAKE(pool, room, bd_bb_history);
    w->spare_box = BD_TAKE(pool, room, bd_bb_range);
    w->basis = BD_TAKE(pool, room, uint8_t), w->spare_basis = BD_TAKE(pool, room, uint8_t);
    w->flags = BD_TAKE(pool, room, uint8_t), w->list = BD_TAKE(pool, room, int32_t);
    w->guess = BD_TAKE(pool, room, double), w->score = BD_TAKE(pool, room, double);
    w->multipliers = BD_TAKE(pool, room, bd_bb_wide);
    w->point = BD_TAKE(pool, room, int64_t), w->root_point = BD_TAKE(pool, room, int64_t);
    BD_TRY(pool->status);
    w->search = search, w->lp.work = &w->work, w->lp.shade = true;
    w->work = bd_work_start(budget, BD_ANY_WORK, search->program.seed + search->worker_count);
    search->workers[search->worker_count++] = w, w = NULL;
done:
    worker_free(w);
    return status;
}

bd_status bd_bb_search_new(const bd_bb_program *program, bd_budget *budget, bd_bb_search **made) {
    bd_status status;
    bd_bb_search *search = NULL;
    int32_t n = program->columns, rows = program->rows;
    size_t entries = (size_t)program->start[rows], variables = (size_t)n + (size_t)rows;
    BD_TRY(BD_RESIZE(budget, search, 1));
    pthread_mutex_init(&search->lock, NULL);
    pthread_cond_init(&search->wake, NULL);
    search->memory = budget, search->program = *program, search->cutoff = BD_BB_NONE;
    search->most_rows = rows + MOST_CUTS;
    BD_TRY((variables + MOST_CUTS) >> BD_BB_VARIABLE_BITS ? BD_OVERFLOW : BD_OK);
    BD_TRY(bd_bb_model_new(budget, n, rows, (int64_t)entries, n, &search->root));
    BD_TRY(BD_RESIZE(budget, search->box, variables));
    BD_TRY(BD_RESIZE(budget, search->point, n));
    BD_TRY(BD_RESIZE(budget, search->near, n));
    BD_TRY(BD_RESIZE(budget, search->follows, n));
    bd_bb_model *root = search->root;
    memcpy(root->start, program->start, sizeof *root->start * (size_t)(rows + 1));
    memcpy(root->entry, program->entry, sizeof *root->entry * entries);
    memcpy(root->index, program->index, sizeof *root->index * entries);
    memcpy(root->integer, program->integer, variables);
    memcpy(search->box, program->box, sizeof *search->box * variables);
    for (size_t v = 0; v < variables; v++) root->origin[v] = (int32_t)v;
    root->relaxed = program->relaxed;
    bd_bb_model_measure(root);
    bd_bb_find_followers(root, search->box, search->follows);
    *made = search, search = NULL;
done:
    bd_bb_search_free(search);
    return status;
}

void bd_bb_search_free(bd_bb_search *search) {
    if (!search) return;
    for (int k = 0; k < search->worker_count; k++) worker_free(search->workers[k]);
    for (int64_t k = 0; k < search->open.count; k++) bd_bb_node_free(search->open.nodes[k]);
    for (int64_t k = 0; k < search->referred.count; k++) bd_bb_node_free(search->referred.nodes[k]);
    bd_free(search->open.nodes), bd_free(search->referred.nodes);
    bd_free(search->box), bd_free(search->point), bd_free(search->near), bd_free(search->follows);
    bd_bb_model_release(search->root);
    pthread_mutex_destroy(&search->lock);
    pthread_cond_destroy(&search->wake);
    bd_free(search);
}

bd_status bd_bb_search_open(bd_bb_search *search, const bd_bb_range *columns, int64_t bound) {
    bd_bb_node *node = NULL;
    bd_status status = bd_bb_node_new(search->memory, search->root, &node);
    if (status != BD_OK) return status;
    size_t n = (size_t)search->root->columns, rows = (size_t)search->root->rows;
    memcpy(node->box, columns, sizeof *columns * n);
    memcpy(node->box + n, search->box + n, sizeof *columns * rows);
    memset(node->basis + n, BD_BB_BASIC, rows);
    node->box[n].lower = bound;
    node->bound = node->estimate = (double)bound;
    node->depth = search->tasks > 0;
    return bd_bb_nodes_add(search->memory, &search->open, node);
}

void bd_bb_search_cut_off(bd_bb_search *search, int64_t upper, const int64_t *near) {
    if (upper >= search->cutoff) return;
    search->cutoff = upper;
    if (!near) return;
    memcpy(search->near, near, sizeof *near * (size_t)search->root->columns);
    search->has_near = true;
}

static bool is_time_to_restart(const bd_bb_search *search) {
    return !search->restarted && search->tasks >= TASKS_BEFORE_CUTS &&
           search->work > WORK_BEFORE_CUTS;
}

/* Trials get a sixth of the early work, and a sixteenth of the rest. */
static int64_t trial_share(int64_t work) {
    return work < EARLY_WORK ? work / 6 : EARLY_WORK / 6 + (work - EARLY_WORK) / 16;
}

static void *run_tasks(void *worker) {
    bd_bb_worker *w = worker;
    bd_bb_search *search = w->search;
    pthread_mutex_lock(&search->lock);
    while (!search->stop && !search->referred.count && search->work < search->work_limit &&
           !is_time_to_restart(search)) {
        if (!search->open.count) {
            if (!search->busy) break;
            search->idle++;
            pthread_cond_wait(&search->wake, &search->lock);
            search->idle--;
            continue;
        }
        int64_t before = w->work.spent;
        w->node = bd_bb_nodes_choose(search);
        w->allowance = TASK_WORK + TASK_WORK * search->open.count / NODES_TO_DOUBLE;
        bool trial = w->node->kind == BD_BB_TRIAL;
        w->may_try = !trial && search->trial_work <= trial_share(search->work);
        if (trial) w->allowance = TASK_WORK * TRIAL_TASKS + search->work / TRIAL_SHARE;
        w->turn = search->work_limit - search->work;
        search->busy++;
        int64_t scanned = search->open.count;
        pthread_mutex_unlock(&search->lock);
        if (bd_work_spend(&w->work, scanned + CHOICE_WORK) == BD_OK) bd_bb_run_task(w);
        if (w->work.status == BD_OK) bd_bb_node_free(w->node);
        pthread_mutex_lock(&search->lock);
        if (w->work.status != BD_OK)
            search->open.nodes[search->open.count++] = w->node, search->stop = true;
        search->busy--, search->work += w->work.spent - before;
        search->trial_work += trial ? w->work.spent - before : 0;
        pthread_cond_broadcast(&search->wake);
    }
    search->ending = true;
    pthread_mutex_unlock(&search->lock);
    return NULL;
}

/* The first tasks settle an easy program, or else find a point by which to judge cuts. After them
 * the root takes the place of all open nodes. */
static bd_status restart(bd_bb_search *search) {
    int64_t count = search->open.count;
    bd_status status = bd_bb_search_open(search, search->box, -BD_BB_NONE);
    if (status != BD_OK) return status;
    for (int64_t k = 0; k < count; k++) bd_bb_node_free(search->open.nodes[k]);
    search->open.nodes[0] = search->open.nodes[count], search->open.count = 1;
    search->open.nodes[0]->kind = BD_BB_TO_CUT, search->open.nodes[0]->depth = 0;
    search->restarted = true;
    return BD_OK;
}

bd_status bd_bb_search_advance(bd_bb_search *search, int64_t work, int threads, bd_budget *budget) {
    bd_status status = BD_OK;
    threads = threads < 1 ? 1 : threads > BD_BB_MOST_THREADS ? BD_BB_MOST_THREADS : threads;
    while (search->worker_count < threads) BD_TRY(add_worker(search));
    pthread_mutex_lock(&search->lock);
    if (is_time_to_restart(search) && search->open.count) status = restart(search);
    pthread_mutex_unlock(&search->lock);
    BD_TRY(status);
    search->stop = false, search->ending = false;
    search->work_limit = work < INT64_MAX - search->work ? search->work + work : INT64_MAX;
    for (int k = 0; k < threads; k++)
        search->workers[k]->work.budget = budget, search->workers[k]->work.status = BD_OK;
    int started = 1; /* if a thread cannot be had, the others do its share */
    while (started < threads && !pthread_create(&search->workers[started]->thread, NULL, run_tasks,
                                                search->workers[started]))
        started++;
    run_tasks(search->workers[0]);
    for (int k = 1; k < started; k++) pthread_join(search->workers[k]->thread, NULL);
    for (int k = 0; k < started && status == BD_OK; k++) status = search->workers[k]->work.status;
done:
    return status;
}

bd_bb_progress bd_bb_search_progress(const bd_bb_search *search) {
    bd_bb_progress progress = {.work = search->work,
                               .open = search->open.count,
                               .referred = search->referred.count,
                               .points = search->points};
    for (int k = 0; k < search->worker_count; k++) progress.nodes += search->workers[k]->nodes;
    return progress;
}

int64_t bd_bb_search_bound(const bd_bb_search *search) {
    int64_t least = BD_BB_NONE;
    const bd_bb_nodes *lists[] = {&search->open, &search->referred};
    for (int t = 0; t < 2; t++)
        for (int64_t k = 0; k < lists[t]->count; k++) {
            const bd_bb_node *node = lists[t]->nodes[k];
            if (node->kind != BD_BB_TRIAL && bd_bb_node_bound(node) < least)
                least = bd_bb_node_bound(node);
        }
    return least;
}

void bd_bb_search_point(const bd_bb_search *search, int64_t *x) {
    memcpy(x, search->point, sizeof *x * (size_t)search->root->columns);
}
