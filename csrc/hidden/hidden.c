/* The tree of cuts, and the passes that make it shallower.
 *
 * A node is a connected minor, and its children are the components that its cut leaves. To lose a
 * level, a node needs either all its deepest children to lose one, or another cut. */
#include "hidden/hidden.h"

#include "core/memory.h"
#include "hidden/cut.h"
#include "hidden/guide.h"
#include "hidden/sparsify.h"
#include <stdbool.h>
#include <stdlib.h>

/* Nodes this far down stay leaves, which bounds every recursion in this file. */
enum { MOST_LEVELS = 256 };

/* Runs of the flow for each cut, and the sparsifier's patience for each entry: before any cut, and
 * before a node is split anew, when it also makes a few pivots at any price. */
enum { TRIALS = 3, PATIENCE = 10, RETRY_PATIENCE = 100, KICKS = 4 };

typedef struct split_node split_node;

/* A way to split a node. With no children, all its rows lie on one path. */
typedef struct {
    split_node *children; /* by falling rank */
    int32_t count;
    int32_t rows;   /* the node's rank less those of its children */
    int32_t height; /* rows, plus the greatest height of a child */
} split;

struct split_node {
    bd_hidden_minor minor;
    split split;
    int32_t floor;   /* a lower bound on the height */
    int32_t retries; /* how often it has been split anew */
};

struct bd_hidden {
    bd_work work;
    split root; /* into the components of the input */
    int32_t columns;
    int64_t entries;
};

static int32_t max(int32_t a, int32_t b) { return a > b ? a : b; }

static split flat(const bd_hidden_minor *minor) {
    return (split){.rows = minor->rank, .height = minor->rank};
}

static void discard(split *s) {
    for (int32_t c = 0; c < s->count; c++) {
        discard(&s->children[c].split);
        bd_hidden_minor_clear(&s->children[c].minor);
    }
    bd_free(s->children);
}

static void measure(split *s) {
    s->height = s->rows;
    for (int32_t c = 0; c < s->count; c++)
        s->height = max(s->height, s->rows + s->children[c].split.height);
}

/* A fundamental circuit of c elements needs depth ceil(log2(c)). */
static bd_status find_floor(bd_work *work, split_node *v) {
    int32_t *holders = NULL, longest = 0;
    bd_status status = BD_RESIZE(work->budget, holders, v->minor.size);
    if (status != BD_OK) return status;
    for (int64_t k = 0; k < bd_hidden_entries(&v->minor); k++)
        longest = max(longest, ++holders[v->minor.entries[k].element]);
    v->floor = 32 - __builtin_clz((unsigned)longest);
    bd_free(holders);
    return BD_OK;
}

static int by_falling_rank(const void *left, const void *right) {
    const bd_hidden_minor *a = left, *b = right;
    return a->rank != b->rank ? b->rank - a->rank : a->columns[0] - b->columns[0];
}

/* Give a flat split the components of `rest` as children, each of them flat. */
static bd_status branch(bd_work *work, split *s, const bd_hidden_minor *rest) {
    bd_status status;
    bd_hidden_minor *parts = NULL;
    int32_t count = 0;
    BD_TRY(bd_hidden_components(work, rest, &parts, &count));
    BD_TRY(BD_RESIZE(work->budget, s->children, count));
    qsort(parts, (size_t)count, sizeof *parts, by_falling_rank);
    for (int32_t c = 0; c < count; c++)
        s->children[c] = (split_node){.minor = parts[c], .split = flat(&parts[c])};
    s->count = count;
    s->rows -= rest->rank;
    measure(s);
    count = 0;
    for (int32_t c = 0; c < s->count; c++) BD_TRY(find_floor(work, &s->children[c]));
done:
    while (count) bd_hidden_minor_clear(&parts[--count]);
    bd_free(parts);
    return status;
}

/* What a subtree is asked for. */
typedef struct {
    int32_t enough; /* a lesser height gains nothing, since another branch is this deep */
    int32_t most;   /* a greater height is of no use */
    int32_t level;
    double balance;
    const bd_guide *guide; /* where to cut, or NULL to search */
} request;

static bd_status choose_cut(bd_work *work, bd_hidden_minor *minor, request ask,
                            bd_hidden_minor *rest) {
    if (ask.guide) return bd_hidden_follow(work, minor, ask.guide, rest);
    bd_status status = bd_hidden_sparsify(work, minor, 0, PATIENCE * bd_hidden_entries(minor));
    bd_cut_goal goal = {.most_rows = ask.most - 1, .trials = TRIALS, .balance = ask.balance};
    return status == BD_OK ? bd_hidden_cut(work, minor, goal, rest) : status;
}

/* Turn a flat split of the node into a whole subtree, greedily. */
static bd_status grow(bd_work *work, split_node *v, split *s, request ask) {
    if (s->height <= max(ask.enough, v->floor) || v->floor > ask.most || ask.level >= MOST_LEVELS)
        return BD_OK;
    bd_status status;
    bd_hidden_minor rest = {0};
    BD_TRY(choose_cut(work, &v->minor, ask, &rest));
    if (!rest.rank) goto done;
    BD_TRY(branch(work, s, &rest));
    bd_hidden_minor_clear(&rest);
    request below = ask;
    below.enough -= s->rows, below.most -= s->rows, below.level++;
    for (int32_t c = 0; c < s->count && below.enough <= below.most; c++) {
        split_node *child = &s->children[c];
        BD_TRY(grow(work, child, &child->split, below));
        below.enough = max(below.enough, child->split.height);
    }
done:
    bd_hidden_minor_clear(&rest);
    measure(s);
    return status;
}

/* A tie goes to the new split, so that the search moves on. */
static void keep_shallower(split_node *v, split fresh) {
    bool better = fresh.height <= v->split.height;
    discard(better ? &v->split : &fresh);
    if (better) v->split = fresh;
}

static bd_status lower(bd_hidden *search, split_node *v, int32_t goal, int32_t level, bool polish);

/* Try to bring a split down to the goal through its children, and stop at the first that fails. */
static bd_status lower_children(bd_hidden *search, split *s, int32_t goal, int32_t level,
                                bool polish) {
    bd_status status = BD_OK;
    for (int32_t c = 0; c < s->count; c++) {
        BD_TRY(lower(search, &s->children[c], goal - s->rows, level + 1, polish));
        if (s->children[c].split.height > goal - s->rows) break;
    }
done:
    measure(s);
    return status;
}

/* Split the node anew, and keep the result if it is shallower. With `polish`, a result that just
 * misses the goal has its own branches lowered first, or it could not compete with the old one. */
static bd_status retry(bd_hidden *search, split_node *v, int32_t goal, int32_t level, bool polish) {
    static const double balances[] = {0.25, 0.33, 0.15, 0.45, 0.25, 0.05, 0.4, 0.1};
    bd_status status;
    bd_work *work = &search->work;
    split fresh = flat(&v->minor);
    int32_t turn = v->retries++;
    if (turn)
        BD_TRY(bd_hidden_sparsify(work, &v->minor, bd_work_below(work, KICKS),
                                  RETRY_PATIENCE * bd_hidden_entries(&v->minor)));
    int32_t slack = polish ? 1 + goal / 8 : 0;
    BD_TRY(grow(work, v, &fresh,
                (request){.most = goal + slack, .level = level, .balance = balances[turn % 8]}));
    if (fresh.height > goal && fresh.height <= goal + slack)
        BD_TRY(lower_children(search, &fresh, goal, level, false));
done:
    keep_shallower(v, fresh);
    return status;
}

/* Try to bring a node down to the goal. A small node is cheap, so it gets several tries. */
static bd_status lower(bd_hidden *search, split_node *v, int32_t goal, int32_t level, bool polish) {
    if (v->split.height <= goal || v->floor > goal) return BD_OK;
    bd_status status;
    BD_TRY(lower_children(search, &v->split, goal, level, polish));
    /* Down a chain of lopsided cuts the nodes are nearly alike, so only some are tried. */
    int32_t kept = v->split.count ? v->split.children[0].minor.rank : 0;
    if (level > 1 && bd_work_below(&search->work, v->minor.rank) / 4 >= v->minor.rank - kept)
        goto done;
    int64_t tries = polish ? 1 + search->entries / (4 * bd_hidden_entries(&v->minor)) : 1;
    for (int k = 0; k < tries && k < 4 && v->split.height > goal; k++)
        BD_TRY(retry(search, v, goal, level, polish));
done:
    return status;
}

/* Begin a call, whatever ended the last one. */
static void allow(bd_work *work, int64_t units) {
    work->status = BD_OK, work->limit = work->spent + units;
}

/* Running out of work is no failure. */
static bd_status outcome(bd_status status) { return status == BD_WORK_LIMIT ? BD_OK : status; }

bd_status bd_hidden_improve(bd_hidden *search, int32_t goal, int64_t units) {
    allow(&search->work, units);
    return outcome(lower_children(search, &search->root, goal, 0, true));
}

bd_status bd_hidden_adopt(bd_hidden *search, const int32_t *parents, int32_t nodes,
                          const int32_t *home, int64_t units) {
    bd_work *work = &search->work;
    bd_guide guide = {0};
    allow(work, units);
    bd_status status =
        bd_hidden_guide_init(&guide, work->budget, parents, nodes, home, search->columns);
    for (int32_t c = 0; c < search->root.count && status == BD_OK; c++) {
        split_node *v = &search->root.children[c];
        split fresh = flat(&v->minor);
        status = grow(work, v, &fresh, (request){.most = INT32_MAX, .level = 1, .guide = &guide});
        keep_shallower(v, fresh);
    }
    measure(&search->root);
    bd_hidden_guide_clear(&guide);
    return outcome(status);
}

bd_status bd_hidden_new(bd_hidden **out, const bd_csr *rows, const int32_t *pivots,
                        const bd_field *field, uint64_t seed, bd_budget *budget) {
    bd_status status;
    bd_hidden *search = NULL;
    bd_hidden_minor whole = {0};
    int64_t entries = rows->indptr[rows->rows];
    BD_TRY(bd_hidden_minor_init(&whole, field, budget, rows->rows, rows->columns, entries));
    for (int32_t j = 0; j < rows->columns; j++) whole.columns[whole.size++] = j;
    for (int32_t i = 0; i < rows->rows; i++)
        bd_hidden_add_row(&whole, pivots[i], rows->indptr[i + 1] - rows->indptr[i]);
    for (int64_t k = 0; k < entries; k++)
        whole.entries[k] = (bd_entry){rows->data[k], rows->indices[k]};
    BD_TRY(BD_RESIZE(budget, search, 1));
    *search = (bd_hidden){.work = bd_work_start(budget, BD_ANY_WORK, seed),
                          .root = flat(&whole),
                          .columns = rows->columns,
                          .entries = entries};
    BD_TRY(branch(&search->work, &search->root, &whole));
    *out = search;
    search = NULL;
done:
    bd_hidden_free(search);
    bd_hidden_minor_clear(&whole);
    return status;
}

void bd_hidden_free(bd_hidden *search) {
    if (search) discard(&search->root);
    bd_free(search);
}

int32_t bd_hidden_depth(const bd_hidden *search) { return search->root.height; }

int64_t bd_hidden_work(const bd_hidden *search) { return search->work.spent; }

int32_t bd_hidden_floor(const bd_hidden *search) {
    int32_t floor = 0;
    for (int32_t c = 0; c < search->root.count; c++)
        floor = max(floor, search->root.children[c].floor);
    return floor;
}

/* Write the descendants of node `number`, from `count` on. A node whose rank fits in the `room`
 * below it stays whole: cutting it gains no depth, and costs large entries over the rationals. */
static int32_t write_children(const split *s, int32_t number, int32_t room, int32_t count,
                              int32_t *parents, int32_t *home) {
    room -= s->rows;
    for (int32_t c = 0; c < s->count; c++) {
        const split_node *child = &s->children[c];
        int32_t own = count++;
        parents[own] = number;
        for (int32_t e = 0; e < child->minor.size; e++) home[child->minor.columns[e]] = own;
        if (child->minor.rank > room)
            count = write_children(&child->split, own, room, count, parents, home);
    }
    return count;
}

int32_t bd_hidden_hierarchy(const bd_hidden *search, int32_t *parents, int32_t *home) {
    parents[0] = -1;
    for (int32_t j = 0; j < search->columns; j++) home[j] = 0;
    return write_children(&search->root, 0, search->root.height, 1, parents, home);
}
