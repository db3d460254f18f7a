/* The open nodes and the best point, which the threads share. */
#include <string.h>

#include "branch/guide/guide.h"
#include "core/memory.h"

enum { SPARE_MEMORY = 64 << 20 };

bd_status bd_bb_node_new(bd_budget *budget, bd_bb_model *model, bd_bb_node **made) {
    size_t variables = (size_t)bd_bb_variables(model);
    bd_bb_node *node = NULL;
    bd_status status =
        bd_resize(budget, &node, sizeof *node + variables * (sizeof *node->box + 1), 1);
    if (status != BD_OK) return status;
    node->model = bd_bb_model_keep(model);
    node->basis = (uint8_t *)(node->box + variables);
    *made = node;
    return BD_OK;
}

void bd_bb_node_free(bd_bb_node *node) {
    if (node) bd_bb_model_release(node->model);
    bd_free(node);
}

/* The list keeps a spare place for each thread, so that a failed task can always put its node back.
 * On failure the node is freed. */
bd_status bd_bb_nodes_add(bd_budget *budget, bd_bb_nodes *list, bd_bb_node *node) {
    bd_status status = BD_GROW(budget, list->nodes, list->count + 1 + BD_BB_MOST_THREADS);
    if (status == BD_OK)
        list->nodes[list->count++] = node;
    else
        bd_bb_node_free(node);
    return status;
}

/* Take turns between the least bound, which ends the proof, and the least estimate, which finds
 * points. A trial goes first, and takes no turn, or else one after each task would take all those
 * of one kind. With little memory left, go depth first. */
bd_bb_node *bd_bb_nodes_choose(bd_bb_search *search) {
    bd_bb_nodes *open = &search->open;
    bool cramped = bd_budget_memory_left(search->memory) < SPARE_MEMORY;
    bool by_bound = search->choices % 2 == 0;
    int64_t best = open->count - 1;
    for (int64_t k = best - 1; k >= 0 && open->nodes[best]->kind != BD_BB_TRIAL; k--) {
        const bd_bb_node *a = open->nodes[k], *b = open->nodes[best];
        double ahead = cramped ? 0 : by_bound ? b->bound - a->bound : b->estimate - a->estimate;
        if (fabs(ahead) <= 1e-7 * fabs(a->bound) + 1e-4)
            ahead = by_bound && !cramped ? b->depth - a->depth : a->depth - b->depth;
        if (ahead > 0 || a->kind == BD_BB_TRIAL) best = k;
    }
    bd_bb_node *node = open->nodes[best];
    search->tasks++, search->choices += node->kind != BD_BB_TRIAL;
    open->nodes[best] = open->nodes[--open->count];
    return node;
}

bd_bb_node *bd_bb_snapshot(bd_bb_worker *w) {
    bd_bb_node *node = NULL;
    if (w->work.status != BD_OK) return NULL;
    bd_work_note(&w->work, bd_bb_node_new(w->search->memory, w->model, &node));
    if (!node) return NULL;
    memcpy(node->box, w->proof.box, bd_bb_box_bytes(w));
    bd_bb_basis(&w->lp, node->basis);
    return node;
}

void bd_bb_resume(bd_bb_worker *w, const bd_bb_node *node) {
    bd_bb_use_model(w, bd_bb_model_keep(node->model));
    memcpy(w->proof.box, node->box, bd_bb_box_bytes(w));
    memcpy(w->basis, node->basis, (size_t)bd_bb_variables(w->model));
    w->depth = w->cuts.count = 0;
}

void bd_bb_set_aside(bd_bb_worker *w, bd_bb_kind kind, double estimate, bool refer) {
    bd_bb_search *search = w->search;
    if (w->node->kind == BD_BB_TRIAL && kind != BD_BB_TRIAL) return;
    bd_bb_node *node = bd_bb_snapshot(w);
    if (!node) return; /* the task has failed, and its own node goes back */
    node->kind = kind, node->depth = w->node->depth + w->depth + 1;
    node->bound = bd_bb_objective(&w->lp) + (double)w->model->offset;
    node->pauses = w->lp.stop_at < INT64_MAX ? w->node->pauses + 1 : 0;
    node->estimate = estimate + (double)w->model->offset;
    w->work.spent += 2 * bd_bb_variables(w->model);
    pthread_mutex_lock(&search->lock);
    bd_bb_nodes *list = refer ? &search->referred : &search->open;
    bd_work_note(&w->work, bd_bb_nodes_add(search->memory, list, node));
    pthread_mutex_unlock(&search->lock);
}

bool bd_bb_offer(bd_bb_worker *w) {
    bd_bb_search *search = w->search;
    const bd_bb_model *root = search->root;
    size_t bytes = sizeof *w->point * (size_t)root->columns;
    int64_t *x = memcpy(w->root_point, w->model->fixed, bytes), goal = 0;
    for (int32_t j = 0; j < w->model->columns; j++) x[w->model->origin[j]] = w->point[j];
    w->work.spent += root->start[root->rows];
    if (!bd_bb_holds(root, search->box, x, &goal)) return false;
    int64_t upper = goal - root->integer[root->columns];
    pthread_mutex_lock(&search->lock);
    if (bd_bb_finite(upper) && upper < search->cutoff) {
        memcpy(search->point, x, bytes), memcpy(search->near, x, bytes);
        search->cutoff = upper;
        search->points++, search->has_near = true;
    }
    pthread_mutex_unlock(&search->lock);
    return true;
}
