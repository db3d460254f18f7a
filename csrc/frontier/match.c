/* Matching a column: its final entries must all lie on one root path of the frontier's tree. */
#include "frontier/frame.h"

#include <string.h>

/* What the equations say of one entry. A node's mark holds this, and the flag COVERED. */
enum { ZERO = 0, NONZERO = 1, OPEN = 2, COVERED = 4 };

/* Spread a column's first `known` entries by level. */
static void take_column(bd_frontier_space *space, const bd_frontier_frame *frame, int32_t column,
                        int64_t known) {
    const bd_csr *columns = &space->tree->columns;
    int64_t first = columns->indptr[column];
    memset(space->column, 0, frame->active * sizeof *space->column);
    for (int64_t k = first; k < first + known; k++)
        space->column[space->tree->level[columns->indices[k]]] = columns->data[k];
}

static int64_t length(const bd_frontier_space *space, int32_t column) {
    return space->tree->columns.indptr[column + 1] - space->tree->columns.indptr[column];
}

/* target[0..last] -= target[last] * equation, for an equation that leads with a one at `last`. */
static inline void eliminate(const bd_field *field, uint64_t *target, const uint64_t *equation,
                             int32_t last) {
    uint64_t factor = target[last];
    for (int32_t k = 0; k < last; k++)
        if (equation[k]) target[k] = bd_sub(field, target[k], bd_mul(field, factor, equation[k]));
    target[last] = 0;
}

/* Put in space->form the column's entry at a level, as a function of the unknowns that no equation
 * leads with. Return the last that it depends on, or 0 if it is constant. */
static int32_t entry(bd_frontier_space *space, const bd_frontier_frame *frame, int32_t level) {
    int32_t count = bd_frontier_unknowns(space, frame, level), last = 0;
    uint64_t *form = space->form;
    for (int32_t i = 0; i <= count; i++) form[i] = space->column[space->unknowns[i]];
    for (int32_t i = count; i > 0; i--) {
        if (!form[i]) continue;
        const uint64_t *equation = bd_frontier_equation(space, frame, level, i);
        if (equation[i])
            eliminate(space->tree->field, form, equation, i);
        else if (!last)
            last = i;
    }
    return last;
}

static void mark_entries(bd_frontier_space *space, const bd_frontier_frame *frame) {
    memset(space->marks, ZERO, frame->size);
    for (int32_t level = 0; level < frame->active; level++) {
        int open = entry(space, frame, level);
        space->marks[frame->node_at[level]] = open ? OPEN : space->form[0] ? NONZERO : ZERO;
    }
}

/* Cover the proper ancestors of every node with exactly this mark. */
static void cover_above(bd_frontier_space *space, const bd_frontier_frame *frame, int mark) {
    for (int32_t node = 0; node < frame->size; node++) {
        if (space->marks[node] != mark) continue;
        for (int32_t v = frame->nodes[node].parent; v >= 0; v = frame->nodes[v].parent)
            space->marks[v] |= COVERED;
    }
}

static int lies_under(const bd_frontier_frame *frame, int32_t node, int32_t ancestor) {
    while (node >= 0 && node != ancestor) node = frame->nodes[node].parent;
    return node >= 0;
}

int32_t bd_frontier_ends(bd_frontier_space *space, const bd_frontier_frame *frame, int32_t column,
                         int32_t *ends) {
    take_column(space, frame, column, length(space, column));
    mark_entries(space, frame);
    cover_above(space, frame, NONZERO);
    /* The column's last row has no unknowns, so some entry is certainly not zero. */
    int32_t lowest = -1, count = 0;
    for (int32_t v = 0; v < frame->size; v++) {
        if (space->marks[v] != NONZERO) continue;
        if (lowest >= 0) return 0;
        lowest = v;
    }
    cover_above(space, frame, OPEN);
    for (int32_t v = 0; v < frame->size; v++)
        if (space->marks[v] == OPEN && lies_under(frame, v, lowest)) ends[count++] = v;
    if (!count) ends[count++] = lowest;
    return count;
}

/* Add the equation "space->form = 0", which leads with unknown `last`. */
static void impose(bd_frontier_space *space, bd_frontier_frame *frame, int32_t level,
                   int32_t last) {
    const bd_field *field = space->tree->field;
    uint64_t *equation = bd_frontier_equation(space, frame, level, last);
    uint64_t scale = space->form[last] == 1 ? 1 : bd_inv(field, space->form[last]);
    for (int32_t k = 0; k <= last; k++) equation[k] = bd_mul(field, scale, space->form[k]);
    for (int32_t i = last + 1; i < space->depth; i++) {
        uint64_t *later = bd_frontier_equation(space, frame, level, i);
        if (later[last]) eliminate(field, later, equation, last);
    }
}

void bd_frontier_match(bd_frontier_space *space, bd_frontier_frame *frame, int32_t column,
                       int32_t end) {
    take_column(space, frame, column, length(space, column));
    for (int32_t level = 0; level < frame->active; level++) {
        if (lies_under(frame, end, frame->node_at[level])) continue;
        int32_t last = entry(space, frame, level);
        if (last) impose(space, frame, level, last);
    }
}

/* Take incomparable nodes whose entries are not zero. Each row of the column that is still to
 * come can cancel entries on one path below its own vertex, and adds an entry of its own. So under
 * that vertex it turns k incomparable entries into no fewer than max(k - 1, 1) >= k / 2. In the
 * end there is one. Hence the nodes outnumber those rows by at most one, and if a node has room
 * for s more ancestors, the numbers 2^-s add up to at most 1, as in Kraft's inequality. */
int bd_frontier_matchable(bd_frontier_space *space, const bd_frontier_frame *frame, int32_t column,
                          int32_t known) {
    const uint64_t whole = (uint64_t)1 << 62;
    take_column(space, frame, column, known);
    mark_entries(space, frame);
    cover_above(space, frame, NONZERO);
    int64_t spare = length(space, column) - known + 1;
    uint64_t total = 0;
    for (int32_t v = 0; v < frame->size; v++) {
        if (space->marks[v] != NONZERO) continue;
        int32_t room = space->depth + 1 - bd_frontier_depth(frame, v) - frame->nodes[v].height;
        total += room < 63 ? whole >> room : 0;
        if (total > whole || --spare < 0) return 0;
    }
    return 1;
}
