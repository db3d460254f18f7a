/* With f(X) the depth of C(X), and lambda = rho(X) - rho(X0) - rho(X1) the rank of a split,
 *
 *     f(X) <= d  iff  rho(X) <= d, or some split has lambda + max(f(X0), f(X1)) <= d.
 *
 * For each lambda in turn, columns get their sides one at a time. The least rank of a completion
 * and f of either side so far only rise, which is the bound.
 *
 * Let the weight of a set be the pair (f, rho). Among the splits that reach d, take one whose
 * lighter side X0 is heaviest. Then wherever X1 splits in two within d - lambda, neither part is
 * heavier than X0: else X0 could join the other part at no cost in depth. This caps the search of a
 * large side by the weight of the small one.
 *
 * Every call closes a column or moves to a smaller set, so the recursion is at most 64 * 65 / 2
 * small frames deep. */
#include "search/splits.h"

#include "search/counting.h"

typedef struct {
    int depth, rank;
} weight;

static const weight NO_CAP = {BD_SMALL, BD_SMALL};

/* The splits that one pass looks for. */
typedef struct {
    int apart;       /* rho(X0) + rho(X1), which fixes lambda */
    int room;        /* the depth left for either side */
    int least, most; /* the range of the smaller rho */
    weight cap;      /* on either side */
    bd_set found;    /* one side, after a yes */
    const bd_series *series;
} goal;

static bool fits(bd_splits *splits, const bd_tableau *t, bd_set rows, int depth);
static bool find_split(bd_splits *splits, const bd_tableau *t, bd_set rows, int depth, weight cap,
                       bd_set *side);

static int least_of(int a, int b) { return a < b ? a : b; }

/* The greatest depth of a set with this rho that is no heavier than the cap. */
static int depth_under(weight cap, int rho) { return cap.depth - (rho > cap.rank); }

void bd_search_splits_free(bd_splits *splits) {
    for (int i = 0; i < splits->allocated; i++) {
        for (int s = 0; s < 2; s++) bd_free(splits->stack[i]->space[s].value);
        bd_free(splits->stack[i]);
    }
    bd_free(splits->stack);
    bd_free(splits->solved.slots);
    bd_free(splits->matroid.value);
}

/* Return a cut to work in, or NULL. The caller gives it back by decrementing `used`. */
static bd_cut *push(bd_splits *splits) {
    bd_work *work = splits->work;
    if (stopped(work)) return NULL;
    if (splits->used == splits->allocated) {
        if (!ALLOCATE(work, splits->stack, splits->used + 1)) return NULL;
        if (!ALLOCATE(work, splits->stack[splits->used], 1)) return NULL;
        splits->allocated++;
    }
    bd_cut *cut = splits->stack[splits->used];
    const bd_tableau *t = &splits->matroid;
    for (int s = 0; s < 2; s++)
        if (cut->space[s].width != t->width &&
            !bd_search_tableau_reset(&cut->space[s], t->width, t->field, work))
            return NULL;
    splits->used++;
    return cut;
}

static bd_set closed_rows(const bd_cut *cut, int s) { return cut->space[s].basis & ~cut->open; }

/* Does side s of a complete cut fit, under the cap that the other side sets? That one is known to
 * have depth at most `other_depth`. */
static bool large_side_fits(bd_splits *splits, const bd_cut *cut, int s, int room,
                            int other_depth) {
    const bd_tableau *large = &cut->space[s], *small = &cut->space[!s];
    weight cap = {other_depth, size_of(small->basis)};
    while (fits(splits, small, small->basis, cap.depth - 1)) cap.depth--;
    bd_set part = bd_search_component(large, large->basis), rest = large->basis ^ part, side;
    if (!rest) return find_split(splits, large, part, room, cap, &side);
    return fits(splits, large, part, depth_under(cap, size_of(part))) &&
           fits(splits, large, rest, depth_under(cap, size_of(rest)));
}

/* Do both sides fit so far? `gain[s]` is at most rho - f of side s. That never falls as a side
 * grows, so it is handed down, and spares most of the tests. */
static bool sides_fit(bd_splits *splits, const goal *g, const bd_cut *cut, int gain[2]) {
    int rho[2] = {size_of(closed_rows(cut, 0)), size_of(closed_rows(cut, 1))};
    int small = rho[1] < rho[0];
    if (rho[small] > g->most) return false;
    for (int i = 0, s = small; i < 2; i++, s = !s) {
        int depth = least_of(g->room, depth_under(g->cap, rho[s]));
        if (rho[s] - gain[s] <= depth) continue;
        if (s != small && depth == g->room) {
            if (!cut->open) return large_side_fits(splits, cut, s, depth, rho[!s] - gain[!s]);
            /* The cap will be low, and the test far cheaper with it than now. */
            if (size_of(cut->space[small].basis) < depth) continue;
        }
        if (!fits(splits, &cut->space[s], closed_rows(cut, s), depth)) return false;
        gain[s] = rho[s] - depth;
    }
    return true;
}

/* Can the two sides still reach the dimensions that the pass asks for? */
static bool dimensions_fit(const goal *g, const bd_cut *cut) {
    int first = size_of(cut->space[0].basis), second = size_of(cut->space[1].basis);
    int smaller = least_of(first, second);
    return smaller >= g->least && first + second - smaller >= g->apart - g->most;
}

/* Look for a completion of the cut, which is used up. */
static bool complete(bd_splits *splits, goal *g, bd_cut *cut, const int known_gain[2]) {
    int gain[2] = {known_gain[0], known_gain[1]};
    while (spend(splits->work, cut->space[0].value ? 60 + 20 * g->apart : 60)) {
        splits->cuts++;
        int slack = most_separated(cut) - g->apart;
        if (!slack) bd_search_cut_settle(cut);
        if (slack < 0 || (slack && !cut->open)) return false; /* another pass has this split */
        if (!dimensions_fit(g, cut) || !sides_fit(splits, g, cut, gain)) return false;
        if (!cut->open) {
            g->found = cut->side[0];
            return true;
        }
        /* A column that is drawn to one side raises the rank on the other. */
        bd_set drawn = slack ? bd_search_cut_drawn(cut, 0) | bd_search_cut_drawn(cut, 1) : 0;
        bd_set choices = drawn ? drawn : cut->open, paired = choices & g->series->columns;
        int e = first_of(paired ? paired : choices);
        int s = size_of(cut->side[1]) < size_of(cut->side[0]);
        bd_cut *branch = push(splits);
        if (!branch) return false;
        bd_search_cut_copy(branch, cut);
        bd_search_cut_assign(branch, e, s);
        bool found = complete(splits, g, branch, gain);
        splits->used--;
        if (found) return true;
        /* Columns in series can change places, so none of those with e is on side s either. */
        bd_set alike = g->series->columns & only(e) ? g->series->with[e] : only(e);
        while (alike & cut->open) bd_search_cut_assign(cut, first_of(alike & cut->open), !s);
    }
    return false;
}

/* Are there columns enough for two sides of this total dimension and so little depth? */
static bool columns_suffice(const goal *g, int columns, int excess) {
    weight cap = g->cap;
    if (g->apart > bd_search_largest_shallow(columns, excess, least_of(g->room, cap.depth)))
        return false;
    /* Both sides, one or neither are as deep as the cap, and so no larger than it. */
    int rest = g->apart - cap.rank;
    return rest <= cap.rank ||
           rest <= bd_search_largest_shallow(columns - cap.rank - 1, excess, cap.depth - 1) ||
           g->apart <= bd_search_largest_shallow(columns, excess, cap.depth - 1);
}

static bool run_pass(bd_splits *splits, goal *g, const bd_tableau *t, bd_set rows) {
    bd_cut *cut = g->least <= g->most ? push(splits) : NULL;
    if (!cut) return false;
    bd_search_cut_start(cut, t, rows);
    bd_search_cut_assign(cut, first_of(rows), 0);
    bool found = complete(splits, g, cut, (int[2]){0, 0});
    splits->used--;
    return found;
}

/* The outermost search sweeps the even splits of every rank first: most answers are among them,
 * and most of the cost is in the uneven ones. */
static bool run_passes(bd_splits *splits, const bd_tableau *t, bd_set rows, int depth, weight cap,
                       bd_set *side) {
    int rank = size_of(rows), columns = size_of(support_of(t, rows));
    bd_series series;
    bd_search_series(t, rows, &series);
    int excess = bd_search_series_excess(t, rows), sweeps = splits->used ? 1 : 2;
    /* A side of weight (1, 1) caps the other so low that rho - f is at most 2. */
    int least = rank - depth > 2 ? 2 : 1;
    for (int sweep = 0; sweep < sweeps; sweep++) {
        for (int lambda = 1; lambda < depth && lambda <= columns - rank; lambda++) {
            int apart = rank - lambda, even = apart / 2 - 1;
            goal g = {apart, depth - lambda, least, apart / 2, cap, 0, &series};
            if (sweep == 1)
                g.most = even - 1;
            else if (sweeps == 2 && even > least)
                g.least = even;
            /* Sides of depth 1 are sums of single rows, which can be shared out evenly. */
            if (g.room == 1 && g.least < apart / 2) g.least = apart / 2;
            if (columns_suffice(&g, columns, excess) && run_pass(splits, &g, t, rows)) {
                *side = g.found;
                return true;
            }
        }
    }
    return false;
}

/* Decide a connected space whose rank is above `depth`. After a yes, `side` is half of a split.
 * Under a cap, a no says only that no split obeys it. */
static bool find_split(bd_splits *splits, const bd_tableau *t, bd_set rows, int depth, weight cap,
                       bd_set *side) {
    if (depth < 2 || bd_search_has_long_circuit(t, rows, depth)) return false;
    bd_bounds known = bd_search_recall(&splits->solved, support_of(t, rows));
    *side = known.side;
    if (depth < known.lower || depth >= known.upper) return depth >= known.upper;

    bool capped = cap.depth < depth;
    bool found = run_passes(splits, t, rows, depth, capped ? cap : NO_CAP, side);
    if (stopped(splits->work) || (capped && !found)) return false;
    if (found) {
        known.upper = (uint8_t)depth;
        known.side = *side;
    } else {
        known.lower = (uint8_t)(depth + 1);
    }
    bd_search_remember(&splits->solved, known, splits->work);
    return found;
}

/* Is f at most `depth` for the space of these rows, which is C(X) for their support X? */
static bool fits(bd_splits *splits, const bd_tableau *t, bd_set rows, int depth) {
    splits->work->spent += 30;
    while (size_of(rows) > depth) {
        bd_set part = bd_search_component(t, rows), side;
        if (size_of(part) > depth && !find_split(splits, t, part, depth, NO_CAP, &side))
            return false;
        rows ^= part;
    }
    return true;
}

bool bd_search_splits_fit(bd_splits *splits, const bd_tableau *matroid, int depth) {
    bd_tableau *own = &splits->matroid;
    if (!bd_search_equal(own, matroid)) {
        if (!bd_search_tableau_reset(own, matroid->width, matroid->field, splits->work) ||
            !bd_search_solved_clear(&splits->solved, splits->work))
            return false;
        bd_search_copy(own, matroid, matroid->basis);
    }
    return spend(splits->work, 200) && fits(splits, own, own->basis, depth);
}

typedef struct {
    bd_splits *splits;
    const int32_t *label;
    bd_tree *tree;
} tracer;

static bool trace(const tracer *to, const bd_tableau *t, int depth, int32_t parent) {
    bd_splits *splits = to->splits;
    for (bd_set rows = t->basis, part; rows; rows ^= part) {
        part = bd_search_component(t, rows);
        bd_set columns = support_of(t, part), side;
        int32_t node = add_node(to->tree, parent, splits->work);
        FOR_EACH(e, columns) to->tree->home[to->label[e]] = node;
        if (size_of(part) <= depth) continue;
        bd_cut *cut = find_split(splits, t, part, depth, NO_CAP, &side) ? push(splits) : NULL;
        if (!cut) return false;
        bd_search_cut_start(cut, t, part);
        FOR_EACH(e, columns) bd_search_contract(&cut->space[side >> e & 1], e, 0);
        int room = depth - (size_of(part) - most_separated(cut));
        bool traced =
            trace(to, &cut->space[0], room, node) && trace(to, &cut->space[1], room, node);
        splits->used--;
        if (!traced) return false;
    }
    return !stopped(splits->work);
}

bool bd_search_splits_trace(bd_splits *splits, int depth, const int32_t *label, bd_tree *tree,
                            int32_t node) {
    return trace(&(tracer){splits, label, tree}, &splits->matroid, depth, node);
}
