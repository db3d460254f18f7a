/* Simulated annealing on a binary tree of the columns, by rotations.
 *
 * The mass of a subtree is the sum of base^level over its columns: a smooth stand-in for
 * base^height. A rotation is judged by the mass of the subtree that it turns. */
#include "dissect/realization.h"

typedef struct {
    int32_t node, above; /* `above` counts the rows over the node, or is -1 on the way back */
} stop;

typedef struct {
    bd_realization tree;
    double *power; /* of the base */
    int32_t most_rows;
    stop *stack;
    int32_t *number;
} annealer;

static double mass_over(const annealer *s, int32_t rows, double below) {
    return rows <= s->most_rows ? s->power[rows] * below : INFINITY;
}

static void weigh(annealer *s, int32_t x) {
    bd_node *node = &s->tree.nodes[x];
    const bd_node *left = &s->tree.nodes[node->child[0]], *right = &s->tree.nodes[node->child[1]];
    node->mass = mass_over(s, node->closed.count, left->mass + right->mass);
    node->height = node->closed.count + (left->height > right->height ? left : right)->height;
}

static bd_status try_rotation(annealer *s, int32_t x, double temperature) {
    bd_status status;
    bd_realization *r = &s->tree;
    const bd_node *nodes = r->nodes;
    uint64_t coins = bd_random(&r->work->random);
    bd_rotation turn = {.x = x, .y_side = coins & 1, .c_side = coins >> 1 & 1};
    if (nodes[x].child[turn.y_side] < r->leaves) turn.y_side ^= 1;
    if ((turn.y = nodes[x].child[turn.y_side]) < r->leaves) return BD_OK;
    turn.a = nodes[x].child[!turn.y_side];
    turn.b = nodes[turn.y].child[!turn.c_side], turn.c = nodes[turn.y].child[turn.c_side];
    BD_TRY(bd_dissect_try_rotation(r, &turn));
    double lower = mass_over(s, r->sunk.count, nodes[turn.a].mass + nodes[turn.b].mass);
    double ratio = mass_over(s, r->kept.count, lower + nodes[turn.c].mass) / nodes[x].mass;
    if (ratio > 1 && log(ratio) >= -temperature * log(bd_work_uniform(r->work))) return BD_OK;
    BD_TRY(bd_dissect_rotate(r, &turn));
    weigh(s, turn.y);
done:
    return status;
}

/* Try a rotation at each node that has a path of at least `length` rows through it. */
static bd_status sweep(annealer *s, int32_t length, double temperature) {
    bd_status status = BD_OK;
    bd_realization *r = &s->tree;
    s->stack[0] = (stop){r->root, 0};
    for (int32_t pending = 1; pending;) {
        stop at = s->stack[--pending];
        if (at.above < 0) {
            weigh(s, at.node);
            continue;
        }
        BD_TRY(try_rotation(s, at.node, temperature));
        BD_TRY(bd_work_spend(r->work, 25));
        const bd_node *node = &r->nodes[at.node];
        s->stack[pending++] = (stop){at.node, -1};
        for (int side = 0; side < 2; side++) {
            stop next = {node->child[side], at.above + node->closed.count};
            int32_t height = r->nodes[next.node].height;
            if (next.node >= r->leaves && height && next.above + height >= length)
                s->stack[pending++] = next;
        }
    }
done:
    return status;
}

/* Write the tree, with its nodes numbered from the root down. */
static void save(annealer *s, int32_t *tree) {
    const bd_realization *r = &s->tree;
    int32_t n = r->leaves, last = n - 2;
    s->number[last] = r->root;
    for (int32_t i = last; i >= 0; i--)
        for (int side = 0; side < 2; side++) {
            int32_t child = r->nodes[s->number[i]].child[side];
            if (child >= n) s->number[--last] = child;
            tree[2 * i + side] = child < n ? child : n + last;
        }
    r->work->spent += 4 * (int64_t)n;
}

static void weigh_all(annealer *s) {
    for (int32_t x = 0; x <= s->tree.root; x++) {
        bd_node *node = &s->tree.nodes[x];
        if (x < s->tree.leaves)
            node->mass = mass_over(s, node->height = node->closed.count, 1);
        else
            weigh(s, x);
    }
}

static bd_status cool(annealer *s, const bd_cooling *cooling, int32_t *tree) {
    bd_status status = BD_OK;
    bd_work *work = s->tree.work;
    const bd_node *root = &s->tree.nodes[s->tree.root];
    int32_t depth = root->height;
    /* Masses must stay finite, with room for the tree to deepen. */
    double base = fmin(cooling->base, exp2(800.0 / (depth + 20)));
    s->most_rows = (int32_t)fmin(s->most_rows, 900 / log2(base));
    for (int32_t i = 0; i <= s->most_rows; i++) s->power[i] = pow(base, i);
    weigh_all(s);
    for (int64_t end = work->spent + cooling->steps; work->spent < end && depth > cooling->goal;) {
        double left = (double)(end - work->spent) / (double)cooling->steps;
        double slack = -(1 + 0.02 * depth) * log(bd_work_uniform(work));
        BD_TRY(sweep(s, root->height - (int32_t)slack, cooling->temperature * log(base) * left));
        if (root->height < depth) depth = root->height, save(s, tree);
    }
    if (root->height == depth) save(s, tree);
done:
    return status;
}

bd_status bd_dissect_anneal(const bd_csr *rows, const bd_field *field, int32_t *tree,
                            int64_t most_steps, const bd_cooling *cooling, bd_work *work) {
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    annealer s = {.power = BD_TAKE(&pool, rows->rows + 1, double),
                  .most_rows = rows->rows,
                  .stack = BD_TAKE(&pool, 2 * (size_t)rows->columns, stop),
                  .number = BD_TAKE(&pool, rows->columns, int32_t)};
    BD_TRY(pool.status);
    int64_t outer = bd_work_narrow(work, most_steps);
    status = bd_dissect_realize(&s.tree, rows, field, tree, work);
    bd_work_widen(work, outer);
    BD_TRY(status);
    weigh_all(&s); /* for the heights, on which the base depends */
    status = cool(&s, cooling, tree);
done:
    bd_dissect_realization_free(&s.tree);
    bd_pool_free(&pool);
    return status;
}
