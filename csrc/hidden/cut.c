/* Minimum cuts of a matroid between two growing sets of terminals.
 *
 * Each side keeps a basis of its own. The two agree except on `flow` terminals of each side, which
 * are basic for the other side alone. A side reaches from an element
 *   - the rest of its row in the side's own tableau, if it is basic there, and
 *   - its fundamental circuit in the other tableau, if it is not basic there.
 * If a set X holds one side's terminals, none of the other's, and all that it reaches, then that
 * side's rows with a basic element in X vanish outside X, and likewise for the complement. These
 * are all but `flow` rows, so the connectivity of X is `flow`, and no such set has less. If one
 * side reaches a terminal of the other, pivots along the path raise the flow by one. This is
 * matroid intersection, as in Tutte's linking theorem.
 *
 * The lighter side keeps taking the next element of the order as a terminal, by preference one that
 * does not raise the flow. So one run meets a cut for each connectivity, ever better balanced. */
#include "hidden/cut.h"

#include "core/memory.h"
#include "hidden/order.h"
#include <math.h>
#include <string.h>

enum { FREE = -1 };

typedef struct {
    /* The elements reached. The first `closed` reach nothing else, and pivots cannot change that.
     * The next is the latest terminal, from which the others are reached. */
    int32_t *reached, count, closed;
    int32_t rank, closed_rank; /* how many of them are basic in this side's tableau */
    int32_t scanned;           /* no free element is among this many from its end of the order */
} side;

typedef struct {
    bd_work *work;
    bd_hidden_tableau tableaux[2];
    side sides[2];
    int32_t size, flow;
    int32_t *order, *parent, *depth; /* depth: an element's place in its side's `reached` */
    int8_t *side_of;
    double best_cost, best_share;
} network;

static void reach(network *net, int s, int32_t e, int32_t from) {
    if (net->side_of[e] != FREE) return;
    side *own = &net->sides[s];
    net->side_of[e] = (int8_t)s;
    net->parent[e] = from;
    net->depth[e] = own->count;
    own->reached[own->count++] = e;
    own->rank += net->tableaux[s].row_of[e] >= 0;
}

static void close_side(side *own) { own->closed = own->count, own->closed_rank = own->rank; }

/* Add a free terminal and all that it reaches. The search is by breadth, so no path has a chord. */
static bd_status spread(network *net, int s, int32_t terminal) {
    const bd_hidden_tableau *mine = &net->tableaux[s], *other = &net->tableaux[!s];
    side *own = &net->sides[s];
    int64_t visits = 0;
    close_side(own);
    reach(net, s, terminal, -1);
    int32_t room = net->size - net->sides[!s].count;
    for (int32_t head = own->closed; head < own->count && own->count < room; head++) {
        int32_t e = own->reached[head];
        if (mine->row_of[e] >= 0) {
            bd_hidden_row row = mine->rows[mine->row_of[e]];
            for (int32_t k = 0; k < row.length; k++) reach(net, s, row.entries[k].element, e);
            visits += row.length;
        } else {
            bd_column column = other->columns[e];
            for (int32_t k = 0; k < column.count; k++) {
                const bd_hidden_row *row = &other->rows[other->holders[column.first + k]];
                if (net->side_of[row->basic] == FREE && (!row->owned || bd_hidden_value(row, e)))
                    reach(net, s, row->basic, e);
            }
            visits += column.count;
        }
    }
    return bd_work_spend(net->work, visits / 2 + 2 * (int64_t)(own->count - own->closed));
}

/* Give side s a terminal that the other side reaches, and pivot along that path. The path has no
 * chord, so its pivots are the diagonal of a triangle, and none of them disturbs another. */
static bd_status augment(network *net, int s, int32_t terminal) {
    bd_status status = BD_OK;
    side *other = &net->sides[!s];
    bool basic = net->tableaux[s].row_of[terminal] >= 0;
    for (int32_t e = terminal, from; (from = net->parent[e]) >= 0; e = from, basic = !basic) {
        bd_hidden_tableau *t = &net->tableaux[basic ? s : !s];
        BD_TRY(bd_hidden_pivot(net->work, t, t->row_of[basic ? e : from], basic ? from : e));
    }
    /* Both ends are now basic for the opposite side alone, and reach nothing. */
    while (other->count > other->closed + 1) net->side_of[other->reached[--other->count]] = FREE;
    other->rank = other->closed_rank;
    reach(net, s, terminal, -1);
    for (int k = 0; k < 2; k++) close_side(&net->sides[k]), net->sides[k].scanned = 0;
    net->flow++;
done:
    return status;
}

static int32_t from_end(const network *net, int s, int32_t k) {
    return net->order[s ? net->size - 1 - k : k];
}

static int32_t next_free(network *net, int s) {
    side *own = &net->sides[s];
    while (net->side_of[from_end(net, s, own->scanned)] != FREE) own->scanned++;
    return from_end(net, s, own->scanned);
}

/* Return the first element that the other side reaches and has not taken for good, or -1. */
static int32_t next_contested(const network *net, int s) {
    for (int32_t k = 0; k < net->size; k++) {
        int32_t e = from_end(net, s, k);
        if (net->side_of[e] == !s && net->depth[e] > net->sides[!s].closed) return e;
    }
    return -1;
}

static int lighter(const network *net) {
    const side *a = &net->sides[0], *b = &net->sides[1];
    return a->rank != b->rank ? b->rank < a->rank : b->count < a->count;
}

/* No element is free, so the sides are a cut. Keep it if it is the best yet. */
static bd_status consider(network *net, bd_cut_goal goal, bd_hidden_minor *rest) {
    int32_t light = net->sides[lighter(net)].rank;
    if (!light) return BD_OK;
    double share = (double)light / (net->sides[0].rank + net->sides[1].rank);
    double cost = net->flow / fmin(share, goal.balance);
    if (cost > net->best_cost || (cost == net->best_cost && share <= net->best_share)) return BD_OK;
    net->best_cost = cost, net->best_share = share;
    return bd_hidden_gather(net->work, net->tableaux, net->side_of, rest);
}

static bd_status run(network *net, const bd_hidden_minor *minor, bd_cut_goal goal,
                     bd_hidden_minor *rest) {
    bd_status status;
    for (int s = 0; s < 2; s++) {
        BD_TRY(bd_hidden_load(net->work, &net->tableaux[s], minor));
        net->sides[s] = (side){.reached = net->sides[s].reached};
    }
    BD_TRY(bd_hidden_order(net->work, &net->tableaux[0], net->order));
    memset(net->side_of, FREE, (size_t)net->size);
    net->flow = 0;
    for (;;) {
        while (net->sides[0].count + net->sides[1].count < net->size) {
            int s = lighter(net);
            BD_TRY(spread(net, s, next_free(net, s)));
        }
        BD_TRY(consider(net, goal, rest));
        if (net->flow >= goal.most_rows || (net->flow + 1) / goal.balance > net->best_cost) break;
        int s = lighter(net);
        int32_t terminal = next_contested(net, s);
        if (terminal < 0) break;
        BD_TRY(augment(net, s, terminal));
    }
done:
    return status;
}

bd_status bd_hidden_cut(bd_work *work, const bd_hidden_minor *minor, bd_cut_goal goal,
                        bd_hidden_minor *rest) {
    bd_status status;
    size_t n = (size_t)minor->size;
    network net = {.work = work, .size = minor->size, .best_cost = INFINITY};
    BD_TRY(BD_RESIZE(work->budget, net.side_of, n));
    BD_TRY(BD_RESIZE(work->budget, net.order, 5 * n));
    net.parent = net.order + n, net.depth = net.order + 2 * n;
    net.sides[0].reached = net.order + 3 * n, net.sides[1].reached = net.order + 4 * n;
    for (int trial = 0; trial < goal.trials; trial++) BD_TRY(run(&net, minor, goal, rest));
done:
    for (int s = 0; s < 2; s++) bd_hidden_tableau_clear(&net.tableaux[s]);
    bd_free(net.order);
    bd_free(net.side_of);
    return status;
}
