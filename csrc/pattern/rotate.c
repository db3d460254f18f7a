/* Rebalancing a tree of rows by rotations, which move whole subtrees between the sides of a cut. A
 * dissection must guess how deep each side will be; this mends the guess, and joins siblings the
 * shallowest first.
 *
 * Rotating x = (a, y = (b, c)) to x = (y = (a, b), c) changes the cost of x and y alone. It follows
 * from the borders of a, b and c: the columns that each shares with the rest of the tree. A column
 * that was torn nowhere is torn nowhere afterwards. */
#include "pattern/internal.h"

typedef struct {
    int32_t column, entries; /* those inside the subtree */
} contact;

typedef struct {
    int32_t child[2], first, own, torn, size, height;
    double soft; /* the height, with a norm of the children's for their maximum */
    contact *border;
    int32_t contacts;
} fork;

typedef struct {
    int32_t node, level; /* a level of -1 marks the way back */
} visit;

typedef struct {
    const bd_incidence *matrix;
    const int32_t *rows;
    bd_work *work;
    fork *forks;
    int32_t *next;          /* own rows are lists of places in `rows`, which end with -1 */
    int32_t *total, *tally; /* by column: its entries in the tree, and scratch */
    int32_t *met, *sinking;
    visit *stack;

} rotator;

/* The soft height takes the 2^SQUARINGS-norm. A sweep passes over paths that are shorter than the
 * deepest by more than a random share, which is SLACK on average. */
enum { SQUARINGS = 4 };
static const double SLACK = 0.2;

enum { IN_A = 1, IN_B = 2, IN_C = 4 };

#define OWN_ROWS(s, x, at) for (int32_t at = (x)->first; at >= 0; at = (s)->next[at])

static double soft_height(int32_t cost, double left, double right, int32_t size) {
    double high = left > right ? left : right, t = high > 0 ? (left + right - high) / high : 0;
    for (int i = 0; i < SQUARINGS; i++) t *= t;
    double logarithm = t * (6 + t) / (6 + 4 * t); /* of 1 + t, closely enough */
    double height = cost + high * (1 + logarithm / (1 << SQUARINGS));
    return height < BD_LEVEL * size ? height : BD_LEVEL * size;
}

static void weigh(const rotator *s, fork *x) {
    x->soft = x->height = BD_LEVEL * x->size;
    if (!x->child[0]) return;
    const fork *left = &s->forks[x->child[0]], *right = &s->forks[x->child[1]];
    int32_t cost = BD_LEVEL * x->own + x->torn;
    int32_t height = cost + (left->height > right->height ? left : right)->height;
    if (height < x->height) x->height = height;
    x->soft = soft_height(cost, left->soft, right->soft, x->size);
}

static bd_status find_border(rotator *s, fork *x) {
    int32_t count = 0, *tally = s->tally;
    for (int side = 0; side < 2 && x->child[0]; side++) {
        const fork *child = &s->forks[x->child[side]];
        for (const contact *t = child->border; t < child->border + child->contacts; t++)
            s->met[count] = t->column, count += !tally[t->column], tally[t->column] += t->entries;
    }
    OWN_ROWS(s, x, at)
    BD_COLUMNS(s->matrix, s->rows[at], k)
    s->met[count] = s->matrix->entries[k], count += !tally[s->matrix->entries[k]]++;
    bd_status status = BD_GROW(s->work->budget, x->border, count);
    if (status != BD_OK) return status;
    x->contacts = 0;
    for (int32_t i = 0; i < count; i++) {
        int32_t j = s->met[i];
        x->border[x->contacts] = (contact){j, tally[j]};
        x->contacts += tally[j] < s->total[j], tally[j] = 0;
    }
    return bd_work_spend(s->work, 20 + 2 * count);
}

/* Note a subtree's bit in the tally of its border, and charge for those that have one of `others`.
 */
static int32_t mark(rotator *s, const fork *x, int bit, int others) {
    int32_t shared = 0;
    for (const contact *t = x->border; t < x->border + x->contacts; t++) {
        shared += s->tally[t->column] & others ? bd_charge(s->matrix, t->column) : 0;
        s->tally[t->column] |= bit;
    }
    return shared;
}

static void unmark(rotator *s, const fork *x) {
    for (int32_t i = 0; i < x->contacts; i++) s->tally[x->border[i].column] = 0;
    s->work->spent += x->contacts;
}

/* A row can sink to the node over a and b if that tears no further column. */
static bool sinks(rotator *s, int32_t at) {
    BD_COLUMNS(s->matrix, s->rows[at], k) {
        s->work->spent++;
        if (s->tally[s->matrix->entries[k]] == IN_C) return false;
    }
    return true;
}

static void hang(rotator *s, fork *x, int32_t at) {
    s->next[at] = x->first, x->first = at, x->own++;
}

static bd_status try_rotation(rotator *s, fork *x) {
    uint64_t coins = bd_random(&s->work->random);
    int y_side = coins & 1, c_side = coins >> 1 & 1;
    if (!s->forks[x->child[y_side]].child[0]) y_side ^= 1;
    fork *y = &s->forks[x->child[y_side]], *a = &s->forks[x->child[!y_side]];
    if (!y->child[0]) return BD_OK;
    fork *b = &s->forks[y->child[!c_side]], *c = &s->forks[y->child[c_side]];
    mark(s, a, IN_A, 0);
    int32_t torn_below = mark(s, b, IN_B, IN_A), torn_above = mark(s, c, IN_C, IN_A | IN_B);
    int32_t pooled = x->own + y->own, sunk = 0, staying = pooled;
    OWN_ROWS(s, x, at) s->sinking[sinks(s, at) ? sunk++ : --staying] = at;
    OWN_ROWS(s, y, at) s->sinking[sinks(s, at) ? sunk++ : --staying] = at;
    unmark(s, a), unmark(s, b), unmark(s, c);

    int32_t size = a->size + b->size + sunk;
    double lower = soft_height(BD_LEVEL * sunk + torn_below, a->soft, b->soft, size);
    if (soft_height(BD_LEVEL * (pooled - sunk) + torn_above, lower, c->soft, x->size) > x->soft)
        return BD_OK;

    x->first = y->first = -1, x->own = y->own = 0;
    for (int32_t i = 0; i < pooled; i++) hang(s, i < sunk ? y : x, s->sinking[i]);
    x->child[!y_side] = (int32_t)(c - s->forks), y->child[c_side] = (int32_t)(a - s->forks);
    x->torn = torn_above, y->torn = torn_below, y->size = size;
    weigh(s, y);
    return find_border(s, y);
}

/* Try a rotation at each node that has a path of at least `length` through it. */
static bd_status sweep(rotator *s, int32_t length) {
    bd_status status = BD_OK;
    s->stack[0] = (visit){0, 0};
    for (int32_t pending = 1; pending;) {
        visit at = s->stack[--pending];
        fork *x = &s->forks[at.node];
        if (at.level < 0) {
            weigh(s, x);
            continue;
        }
        BD_TRY(try_rotation(s, x));
        BD_TRY(bd_work_spend(s->work, 40));
        s->stack[pending++] = (visit){at.node, -1};
        for (int side = 0; side < 2; side++) {
            visit next = {x->child[side], at.level + BD_LEVEL * x->own + x->torn};
            const fork *child = &s->forks[next.node];
            if (child->child[0] && next.level + child->height >= length) s->stack[pending++] = next;
        }
    }
done:
    return status;
}

static bd_status load(rotator *s, const bd_row_tree *tree) {
    bd_status status = BD_OK;
    for (int32_t at = 0; at < tree->nodes[0].size; at++)
        BD_COLUMNS(s->matrix, s->rows[at], k) s->total[s->matrix->entries[k]]++;
    for (int32_t i = tree->count; i--;) {
        const bd_part *part = &tree->nodes[i];
        fork *x = &s->forks[i];
        *x = (fork){{part->child[0], part->child[1]}, -1, .torn = part->torn, .size = part->size};
        for (int32_t at = part->begin + part->own; at-- > part->begin;) hang(s, x, at);
        weigh(s, x);
        BD_TRY(find_border(s, x));
    }
done:
    return status;
}

/* Write the forks back as a tree. `old` and `rows` are room for a copy of it. */
static void store(rotator *s, bd_row_tree *tree, bd_part *old, int32_t *rows) {
    int32_t size = tree->nodes[0].size, count = 1;
    memcpy(old, tree->nodes, (size_t)tree->count * sizeof *old);
    s->stack[0].node = 0;
    for (int32_t i = 0; i < count; i++) {
        const fork *x = &s->forks[s->stack[i].node];
        bd_part *part = &tree->nodes[i];
        int32_t end = part->begin;
        part->size = x->size, part->own = x->own, part->torn = x->torn;
        part->child[0] = part->child[1] = 0;
        OWN_ROWS(s, x, at) rows[end++] = s->rows[at];
        for (int side = 0; side < 2 && x->child[0]; side++) {
            tree->nodes[count] = old[s->stack[count].node = x->child[side]];
            tree->nodes[count].begin = end, end += s->forks[x->child[side]].size;
            part->child[side] = count++;
        }
    }
    memcpy(tree->rows, rows, (size_t)size * sizeof *rows);
    for (int32_t at = 0; at < size; at++)
        BD_COLUMNS(s->matrix, rows[at], k) s->total[s->matrix->entries[k]] = 0;
    bd_row_tree_measure(tree);
}

bd_status bd_pattern_rotate(const bd_incidence *matrix, bd_row_tree *tree, int64_t units,
                            int32_t *scratch, bd_work *work) {
    if (!tree->nodes[0].child[0]) return BD_OK;
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    int32_t size = tree->nodes[0].size;
    rotator s = {.matrix = matrix,
                 .rows = tree->rows,
                 .work = work,
                 .forks = BD_TAKE(&pool, tree->count, fork),
                 .next = BD_TAKE(&pool, size, int32_t),
                 .total = scratch,
                 .tally = scratch + matrix->columns,
                 .met = scratch + 2 * (size_t)matrix->columns,
                 .sinking = BD_TAKE(&pool, size, int32_t),
                 .stack = BD_TAKE(&pool, tree->count + 1, visit)};
    bd_part *old = BD_TAKE(&pool, tree->count, bd_part);
    BD_TRY(pool.status);
    BD_TRY(load(&s, tree));

    for (int64_t end = work->spent + units; work->spent < end;) {
        double depth = s.forks[0].height;
        depth += (BD_LEVEL + SLACK * depth) * log(bd_work_uniform(work));
        BD_TRY(sweep(&s, (int32_t)depth));
    }
    store(&s, tree, old, s.sinking);
done:
    for (int32_t i = 0; s.forks && i < tree->count; i++) bd_free(s.forks[i].border);
    bd_pool_free(&pool);
    return status;
}
