/* Frames: their memory, their canonical keys, and the moves down and up the principal tree. */
#include "frontier/frame.h"

#include "core/memory.h"
#include <string.h>

bd_status bd_frontier_space_init(bd_frontier_space *space, const bd_frontier_tree *tree,
                                 int32_t depth, bd_budget *budget) {
    bd_status status = BD_OK;
    int32_t active = 0;
    for (int32_t v = 0; v < tree->rows.rows; v++)
        if (tree->level[v] >= active) active = tree->level[v] + 1;
    int64_t nodes = (int64_t)active * depth;
    if (nodes > tree->rows.rows) nodes = tree->rows.rows;
    *space = (bd_frontier_space){.tree = tree, .depth = depth, .max_active = active};
    space->max_nodes = (int32_t)nodes;
    space->width = (size_t)depth * (depth + 1) / 2;
    if (space->width > bd_budget_memory_left(budget) / 16 / (active + 1)) return BD_MEMORY_LIMIT;
    space->max_key = 10 * (1 + 2 * nodes + active * (1 + space->width));
    BD_TRY(BD_RESIZE(budget, space->column, active));
    BD_TRY(BD_RESIZE(budget, space->form, depth));
    BD_TRY(BD_RESIZE(budget, space->unknowns, depth));
    BD_TRY(BD_RESIZE(budget, space->marks, nodes));
    BD_TRY(BD_RESIZE(budget, space->number, nodes));
    BD_TRY(BD_RESIZE(budget, space->numbered, nodes));
done:
    return status;
}

void bd_frontier_space_clear(bd_frontier_space *space) {
    bd_free(space->column);
    bd_free(space->form);
    bd_free(space->unknowns);
    bd_free(space->marks);
    bd_free(space->number);
    bd_free(space->numbered);
}

bd_status bd_frontier_frame_init(const bd_frontier_space *space, bd_frontier_frame *frame,
                                 bd_budget *budget) {
    bd_status status = BD_OK;
    BD_TRY(BD_RESIZE(budget, frame->nodes, space->max_nodes));
    BD_TRY(BD_RESIZE(budget, frame->node_at, space->max_active));
    BD_TRY(BD_RESIZE(budget, frame->equations, space->max_active * space->width));
done:
    return status;
}

void bd_frontier_frame_clear(bd_frontier_frame *frame) {
    bd_free(frame->nodes);
    bd_free(frame->node_at);
    bd_free(frame->equations);
}

void bd_frontier_copy(const bd_frontier_space *space, const bd_frontier_frame *from,
                      bd_frontier_frame *to) {
    to->size = from->size;
    to->active = from->active;
    memcpy(to->nodes, from->nodes, from->size * sizeof *to->nodes);
    memcpy(to->node_at, from->node_at, from->active * sizeof *to->node_at);
    memcpy(to->equations, from->equations, from->active * space->width * sizeof *to->equations);
}

/* Numbers take seven bits to a byte, low bits first. */
static inline uint8_t *put(uint8_t *key, uint64_t value) {
    for (; value > 127; value >>= 7) *key++ = (uint8_t)(value | 128);
    *key++ = (uint8_t)value;
    return key;
}

static inline uint64_t get(const uint8_t **key) {
    uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
        uint8_t byte = *(*key)++;
        value |= (uint64_t)(byte & 127) << shift;
        if (byte < 128) return value;
    }
}

/* The nodes are numbered as met on the way up from each active vertex in turn, which depends on
 * the labelled tree alone. Reduced echelon forms are unique. So equal frontiers get equal keys. */
size_t bd_frontier_encode(bd_frontier_space *space, const bd_frontier_frame *frame, uint8_t *key) {
    int32_t size = 0, *number = space->number;
    for (int32_t v = 0; v < frame->size; v++) number[v] = -1;
    for (int32_t level = 0; level < frame->active; level++)
        for (int32_t v = frame->node_at[level]; v >= 0 && number[v] < 0; v = frame->nodes[v].parent)
            space->numbered[number[v] = size++] = v;

    uint8_t *end = put(key, size);
    for (int32_t i = 0; i < size; i++) {
        const bd_frontier_node *node = &frame->nodes[space->numbered[i]];
        end = put(end, node->parent < 0 ? 0 : number[node->parent] + 1);
        end = put(end, (uint64_t)(node->level + 1) * space->depth + node->height - 1);
    }
    for (int32_t level = 0; level < frame->active; level++) {
        int32_t count = bd_frontier_unknowns(space, frame, level);
        for (int32_t i = 1; i <= count; i++) {
            const uint64_t *equation = bd_frontier_equation(space, frame, level, i);
            end = put(end, equation[i] ? equation[0] + 1 : 0);
            for (int32_t k = 1; equation[i] && k < i; k++) end = put(end, equation[k]);
        }
    }
    return (size_t)(end - key);
}

void bd_frontier_decode(bd_frontier_space *space, const uint8_t *key, bd_frontier_frame *frame) {
    frame->size = (int32_t)get(&key);
    frame->active = 0;
    for (int32_t v = 0; v < frame->size; v++) {
        bd_frontier_node *node = &frame->nodes[v];
        node->parent = (int32_t)get(&key) - 1;
        uint64_t both = get(&key);
        node->level = (int32_t)(both / space->depth) - 1;
        node->height = (int32_t)(both % space->depth) + 1;
        if (node->level < 0) continue;
        frame->node_at[node->level] = v;
        frame->active++;
    }
    memset(frame->equations, 0, frame->active * space->width * sizeof *frame->equations);
    for (int32_t level = 0; level < frame->active; level++) {
        int32_t count = bd_frontier_unknowns(space, frame, level);
        for (int32_t i = 1; i <= count; i++) {
            uint64_t *equation = bd_frontier_equation(space, frame, level, i), first = get(&key);
            if (!first) continue;
            equation[0] = first - 1;
            for (int32_t k = 1; k < i; k++) equation[k] = get(&key);
            equation[i] = 1;
        }
    }
}

/* A component ends as one tree, so several roots need room for another above them. */
static int can_be_joined(const bd_frontier_space *space, const bd_frontier_frame *frame) {
    int32_t roots = 0, full = 0;
    for (int32_t v = 0; v < frame->size; v++) {
        if (frame->nodes[v].parent >= 0) continue;
        roots++;
        full |= frame->nodes[v].height == space->depth;
    }
    return roots == 1 || !full;
}

int bd_frontier_insert(const bd_frontier_space *space, bd_frontier_frame *frame, int32_t vertex,
                       int32_t parent, const int32_t *children, const uint8_t *chosen,
                       int32_t count) {
    bd_frontier_node *nodes = frame->nodes;
    int32_t node = frame->size++, level = frame->active++, height = 1;
    for (int32_t i = 0; i < count; i++) {
        if (!chosen[i]) continue;
        nodes[children[i]].parent = node;
        if (nodes[children[i]].height >= height) height = nodes[children[i]].height + 1;
    }
    nodes[node] = (bd_frontier_node){parent, height, level, vertex};
    frame->node_at[level] = node;
    memset(frame->equations + level * space->width, 0, space->width * sizeof *frame->equations);
    for (int32_t v = parent; v >= 0 && nodes[v].height <= height; v = nodes[v].parent)
        nodes[v].height = ++height;
    return can_be_joined(space, frame);
}

/* The last level is the last unknown of whoever has it, so at most one equation mentions it. */
void bd_frontier_retire(bd_frontier_space *space, bd_frontier_frame *frame) {
    int32_t last = --frame->active;
    for (int32_t level = 0; level < last; level++) {
        int32_t count = bd_frontier_unknowns(space, frame, level);
        if (space->unknowns[count] != last) continue;
        memset(bd_frontier_equation(space, frame, level, count), 0, (count + 1) * sizeof(uint64_t));
    }
    frame->nodes[frame->node_at[last]].level = -1;
}
