/* Boxes that leave the search: those that it refers, and those that it lends. */
#include <string.h>

#include "branch/worker.h"

/* Write the ranges of a node by column of the root. */
static void columns_of(const bd_bb_node *node, bd_bb_range *columns) {
    const bd_bb_model *m = node->model;
    for (int32_t j = 0; j < m->root_columns; j++)
        columns[j] = (bd_bb_range){m->fixed[j], m->fixed[j]};
    for (int32_t j = 0; j < m->columns; j++) columns[m->origin[j]] = node->box[j];
}

bool bd_bb_search_take(bd_bb_search *search, bd_bb_range *columns, uint8_t *basis, int64_t *bound) {
    bd_bb_node *node = search->referred.nodes[--search->referred.count];
    const bd_bb_model *m = node->model;
    columns_of(node, columns);
    memset(basis, BD_BB_AT_LOWER, (size_t)m->root_columns);
    memset(basis + m->root_columns, BD_BB_BASIC, (size_t)search->root->rows);
    for (int32_t v = 0; v < bd_bb_variables(m); v++)
        if (m->origin[v] >= 0) basis[m->origin[v]] = node->basis[v];
    *bound = bd_bb_node_bound(node);
    bool binding = node->kind != BD_BB_TRIAL;
    bd_bb_node_free(node);
    return binding;
}

int64_t bd_bb_search_lend(bd_bb_search *search, bd_bb_range *columns) {
    const bd_bb_node *least = NULL;
    int64_t count = 0;
    pthread_mutex_lock(&search->lock);
    for (int64_t k = 0; k < search->open.count; k++) {
        const bd_bb_node *node = search->open.nodes[k];
        if (node->kind != BD_BB_PLAIN || bd_bb_node_bound(node) > search->cutoff) continue;
        if (!count++ || node->bound < least->bound) least = node;
    }
    if (count) columns_of(least, columns);
    pthread_mutex_unlock(&search->lock);
    return count;
}

/* The columns of a model are in the root's order. */
static bool lies_within(const bd_bb_node *node, const bd_bb_range *columns) {
    const bd_bb_model *m = node->model;
    for (int32_t j = 0, next = 0; j < m->root_columns; j++) {
        bool kept = next < m->columns && m->origin[next] == j;
        bd_bb_range own = kept ? node->box[next++] : (bd_bb_range){m->fixed[j], m->fixed[j]};
        if (own.lower < columns[j].lower || own.upper > columns[j].upper) return false;
    }
    return true;
}

void bd_bb_search_raise(bd_bb_search *search, const bd_bb_range *columns, int64_t bound) {
    pthread_mutex_lock(&search->lock);
    for (int64_t k = 0; k < search->open.count; k++) {
        bd_bb_node *node = search->open.nodes[k];
        bd_bb_range *goal = &node->box[node->model->columns];
        int64_t lower = bound - node->model->offset; /* both are within 2^62, so this fits */
        if (!bd_bb_finite(lower) || lower <= goal->lower || !lies_within(node, columns)) continue;
        goal->lower = lower;
        node->bound = fmax(node->bound, (double)bound);
    }
    pthread_mutex_unlock(&search->lock);
}
