/* The three sweeps of a build. A row counts at the lowest node that holds it, and the depth is the
 * greatest count along a path from the root.
 *
 * Upward, each given row starts at a leaf and rises until it lies within a node, or its window
 * there depends on those of the others that have risen. So a new row is a sum of few given ones.
 * That finds all there is to find if each row has a column of its own, such as a slack. Downward,
 * rows of one child may help to clear a row into the other, which makes the result complete.
 * Last, new rows go back to what was given wherever the depth leaves room. */
#include "rows/rows.h"

#include <string.h>

static void push(bd_builder *b, int32_t node, int32_t row) {
    b->next[row] = b->head[node], b->head[node] = row;
}

static void empty_lists(bd_builder *b) {
    memset(b->head, -1, (size_t)b->tree.nodes * sizeof *b->head);
}

/* Set a node's height from its children's, and say whether that changed it. */
static bool measure(bd_builder *b, int32_t x) {
    int32_t before = b->height[x], below = 0;
    if (!bd_halving_is_leaf(&b->tree, x)) {
        int32_t left = b->height[x + 1], right = b->height[b->tree.end[x + 1]];
        below = left > right ? left : right;
    }
    return (b->height[x] = b->count[x] + below) != before;
}

/* List and count the rows by node, and return the depth. */
static int32_t survey(bd_builder *b) {
    empty_lists(b);
    memset(b->count, 0, (size_t)b->tree.nodes * sizeof *b->count);
    for (int32_t i = b->rows - 1; i >= 0; i--)
        push(b, b->line[i].node, i), b->count[b->line[i].node]++;
    for (int32_t x = b->tree.nodes - 1; x >= 0; x--) measure(b, x);
    return b->height[0];
}

/* The lowest node with the columns that a row has to itself, or -1 if it has none. */
static int32_t holder_of_own(const bd_builder *b, const bd_line *line, const int32_t *length) {
    int32_t first = b->tree.nodes, last = -1;
    for (int32_t k = 0; k < line->length; k++) {
        int32_t leaf = b->tree.leaf[line->index[k]];
        if (length[line->index[k]] > 1) continue;
        first = leaf < first ? leaf : first, last = leaf > last ? leaf : last;
    }
    return last < 0 ? -1 : bd_halving_holder(&b->tree, first, last);
}

/* A leaf in every node that has most of a row, where short columns weigh most. */
static int32_t median_leaf(bd_builder *b, const bd_line *line, const int32_t *length) {
    int64_t total = 0;
    for (int32_t k = 0; k < line->length; k++) {
        int64_t others = length[line->index[k]] - 1, weight = 1 + (1 << 30) / (others * others);
        b->keys[k] = (uint64_t)b->tree.leaf[line->index[k]] << 32 | (uint64_t)weight;
        total += weight;
    }
    bd_rows_sort(b->keys, line->length);
    int32_t k = 0;
    for (; (total -= 2 * (int64_t)(b->keys[k] & UINT32_MAX)) > 0;) k++;
    return (int32_t)(b->keys[k] >> 32);
}

/* List each row at its start, and say whether all have a column of their own. */
static bool start_rows(bd_builder *b) {
    int32_t *length = b->front.meeting;
    bool all_own = true;
    for (int32_t i = 0; i < b->rows; i++)
        for (int32_t k = 0; k < b->line[i].length; k++) length[b->line[i].index[k]]++;
    empty_lists(b);
    for (int32_t i = 0; i < b->rows; i++) {
        int32_t node = holder_of_own(b, &b->line[i], length);
        all_own &= node >= 0;
        if (b->line[i].length) push(b, node >= 0 ? node : median_leaf(b, &b->line[i], length), i);
    }
    memset(length, 0, (size_t)b->columns * sizeof *length);
    return all_own;
}

/* Small nodes come first, so that a sweep that is cut short has done the cheap part everywhere. */
static bd_status sweep_up(bd_builder *b) {
    bd_status status = BD_OK;
    const bd_halving *tree = &b->tree;
    bd_front *f = &b->front;
    for (int32_t x = 0; x < tree->nodes; x++)
        b->keys[x] = (uint64_t)(tree->end[x] - x) << 32 | (uint64_t)x;
    bd_rows_sort(b->keys, tree->nodes);
    for (int32_t k = 0; k < tree->nodes; k++) b->stack[k] = (int32_t)(b->keys[k] & INT32_MAX);
    for (int32_t k = 0; k < tree->nodes - 1; k++) {
        int32_t x = f->node = b->stack[k];
        f->count = f->basis = 0;
        for (int32_t i = b->head[x]; i >= 0; i = b->next[i])
            if (!bd_halving_holds(tree, x, b->line[i].node)) f->row[f->count++] = i;
        BD_TRY(spend(&b->work, f->count));
        BD_TRY(bd_builder_clear(b));
        for (int32_t i = b->head[x], next; i >= 0; i = next) {
            next = b->next[i];
            if (!bd_halving_holds(tree, x, b->line[i].node)) push(b, tree->parent[x], i);
        }
    }
done:
    return status;
}

/* Clear the rows of a node into one child, with the help of the rows within the other. */
static bd_status sink_rows(bd_builder *b, int32_t x, int32_t child, int32_t other) {
    bd_front *f = &b->front;
    bd_status status;
    f->node = child, f->count = 0;
    for (int32_t y = b->tree.end[other] - 1; y >= other; y--) /* lowest first, for little fill */
        for (int32_t i = b->head[y]; i >= 0; i = b->next[i]) f->row[f->count++] = i;
    f->basis = f->count;
    for (int32_t i = b->head[x]; i >= 0; i = b->next[i]) f->row[f->count++] = i;
    BD_TRY(spend(&b->work, b->tree.end[x] - x));
    BD_TRY(bd_builder_clear(b));
    int32_t i = b->head[x], before = b->count[x];
    b->head[x] = -1, b->count[x] = 0;
    for (int32_t next; i >= 0; i = next)
        next = b->next[i], push(b, b->line[i].node, i), b->count[b->line[i].node]++;
    if (b->count[x] < before)
        for (int32_t y = b->tree.end[child] - 1; y >= child; y--) measure(b, y);
done:
    return status;
}

/* Split the nodes on paths deeper than the target, or all nodes if that is negative. The deeper
 * child comes first, and the target rises to each depth that turns out to be needed. */
static bd_status sweep_down(bd_builder *b, int32_t target) {
    bd_status status = BD_OK;
    int32_t waiting = 1;
    b->descending = true, b->stack[0] = b->above[0] = 0;
    while (waiting) {
        int32_t x = b->stack[--waiting], depth = b->above[x] + b->height[x];
        if (depth <= target) continue;
        if (bd_halving_is_leaf(&b->tree, x)) {
            target = target < 0 ? target : depth;
            continue;
        }
        int32_t left = x + 1, right = b->tree.end[left];
        if (b->count[x]) BD_TRY(sink_rows(b, x, left, right));
        if (b->count[x]) BD_TRY(sink_rows(b, x, right, left));
        b->above[left] = b->above[right] = b->above[x] + b->count[x];
        bool left_first = b->height[left] >= b->height[right];
        b->stack[waiting++] = left_first ? right : left;
        b->stack[waiting++] = left_first ? left : right;
    }
done:
    return status;
}

/* Count a row at a node or not, and mend the heights up to but without an ancestor. */
static void recount(bd_builder *b, int32_t x, int32_t change, int32_t ancestor) {
    b->count[x] += change;
    while (x != ancestor && measure(b, x)) x = b->tree.parent[x];
}

/* The upward sweep adds to a row only given rows that rise further, which is a triangular change.
 * So any of its rows can be taken back, but for those that the downward sweep has used. */
static void take_back(bd_builder *b) {
    int32_t depth = survey(b), count = 0;
    b->above[0] = 0;
    for (int32_t x = 1; x < b->tree.nodes; x++)
        b->above[x] = b->above[b->tree.parent[x]] + b->count[b->tree.parent[x]];
    for (int32_t i = 0; i < b->rows; i++) {
        uint64_t bits = b->line[i].bits < INT32_MAX >> 1 ? (uint64_t)b->line[i].bits : INT32_MAX;
        if (bd_builder_is_new(b, i) && !b->pinned[i]) b->keys[count++] = bits << 32 | (uint64_t)i;
    }
    bd_rows_sort(b->keys, count);
    empty_lists(b);
    for (int32_t k = 0; k < count; k++) { /* the largest entries go back first */
        int32_t i = (int32_t)(b->keys[k] & INT32_MAX);
        push(b, b->given[i].node, i);
    }
    for (int32_t x = b->tree.nodes - 1; x >= 0; x--) {
        for (int32_t i = b->head[x]; i >= 0; i = b->next[i]) {
            recount(b, b->line[i].node, -1, x), b->count[x]++;
            measure(b, x);
            if (b->above[x] + b->height[x] <= depth)
                bd_builder_restore(b, i);
            else
                recount(b, b->line[i].node, 1, x), b->count[x]--;
        }
        measure(b, x);
    }
}

/* Once the target is met, only the spare work is left. */
static bool meets_target(bd_builder *b) {
    bool met = survey(b) <= b->plan.target;
    if (met) bd_work_narrow(&b->work, b->plan.spare_work);
    return met;
}

bd_status bd_builder_run(bd_builder *b) {
    bd_status status;
    meets_target(b);
    bool all_own = start_rows(b);
    BD_TRY(sweep_up(b));
    if (b->lifting.owed) return BD_OK;
    if (all_own && !b->refused) goto done;
    if (!meets_target(b))
        BD_TRY(sweep_down(b, b->plan.target));
    else
        BD_TRY(sweep_down(b, 0));
done:
    if (b->plan.target >= 0) take_back(b);
    return status == BD_WORK_LIMIT ? BD_OK : status;
}
