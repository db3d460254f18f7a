/* Trees of rows: measuring, copying and grafting them. */
#include "pattern/internal.h"

void bd_row_tree_measure(bd_row_tree *tree) {
    bd_part *nodes = tree->nodes;
    for (bd_part *x = nodes + tree->count; x-- > nodes;) {
        x->height = BD_LEVEL * x->size;
        if (!x->child[0]) continue;
        int32_t left = nodes[x->child[0]].height, right = nodes[x->child[1]].height;
        int32_t split = bd_part_cost(x) + (left > right ? left : right);
        if (split < x->height) x->height = split;
    }
    nodes[0].level = 0;
    for (bd_part *x = nodes; x < nodes + tree->count; x++)
        if (x->child[0])
            nodes[x->child[0]].level = nodes[x->child[1]].level = x->level + bd_part_cost(x);
}

bd_status bd_row_tree_copy(const bd_row_tree *tree, int32_t node, bool rows_only,
                           bd_row_tree *copy) {
    bd_budget *budget = copy->budget = tree->budget;
    bd_status status;
    bd_part top = tree->nodes[node];
    BD_TRY(BD_GROW(budget, copy->rows, top.size));
    BD_TRY(BD_GROW(budget, copy->nodes, 1));
    memcpy(copy->rows, tree->rows + top.begin, (size_t)top.size * sizeof *copy->rows);
    if (rows_only) top.own = top.size, top.torn = top.child[0] = top.child[1] = top.whole = 0;
    copy->nodes[0] = top, copy->count = 1;
    for (int32_t x = 0; x < copy->count; x++) {
        BD_TRY(BD_GROW(budget, copy->nodes, copy->count + 2));
        bd_part *part = &copy->nodes[x];
        part->begin -= top.begin;
        for (int side = 0; side < 2 && part->child[side]; side++) {
            copy->nodes[copy->count] = tree->nodes[part->child[side]];
            part->child[side] = copy->count++;
        }
    }
    bd_row_tree_measure(copy);
done:
    return status;
}

bd_status bd_row_tree_graft(bd_row_tree *tree, int32_t node, const bd_row_tree *scion) {
    bd_status status = BD_GROW(tree->budget, tree->nodes, tree->count + scion->count);
    if (status != BD_OK) return status;
    bd_part top = tree->nodes[node];
    int32_t shift = tree->count - 1;
    memcpy(tree->rows + top.begin, scion->rows, (size_t)top.size * sizeof *tree->rows);
    for (int32_t x = 0; x < scion->count; x++) {
        bd_part part = scion->nodes[x];
        part.begin += top.begin, part.level += top.level;
        if (part.child[0]) part.child[0] += shift, part.child[1] += shift;
        tree->nodes[x ? tree->count++ : node] = part;
    }
    return BD_OK;
}

void bd_row_tree_free(bd_row_tree *tree) { bd_free(tree->nodes), bd_free(tree->rows); }
