/* The dynamic program. It goes depth first, so "yes" comes without filling the lists, and it takes
 * up no frontier twice, so "no" costs no more than filling them. */
#include "frontier/frontier.h"

#include "core/memory.h"
#include "core/work.h"
#include "frontier/frame.h"
#include "frontier/steps.h"
#include "frontier/store.h"
#include <string.h>

typedef struct {
    bd_frontier_state *state;
    uint64_t weight;
} waiting;

typedef struct {
    bd_work work;
    bd_frontier_counts *counts;
    bd_frontier_forest *forest;
    bd_frontier_space space;
    bd_frontier_store store;
    bd_frontier_step *steps;
    size_t step_count;
    waiting *stack;
    size_t pending;
    bd_frontier_state *from;         /* the state being expanded */
    bd_frontier_frame frame, trial;  /* that state unpacked, and one of its successors */
    const bd_frontier_state *target; /* in the trace back: the successor to find again */
    int enough;                      /* the other successors of `from` are of no use */
    uint8_t *key, *chosen;
    int32_t *options, *ends;
} decision;

static int has_key(const bd_frontier_state *s, const uint8_t *key, size_t length) {
    return s->length == length && !memcmp(s->key, key, length);
}

/* Less for a frontier that has committed to less. It only orders the search. */
static uint64_t weight_of(const decision *r) {
    uint64_t weight = 0;
    for (int32_t v = 0; v < r->trial.size; v++) weight += r->trial.nodes[v].height;
    return weight;
}

/* The trace back has met its target: go on from there, keeping the names of the vertices. */
static void retrace(decision *r) {
    bd_frontier_decode(&r->space, r->key, &r->frame);
    for (int32_t v = 0; v < r->frame.size; v++)
        r->frame.nodes[v].vertex = r->trial.nodes[r->space.numbered[v]].vertex;
    r->enough = 1;
}

/* The trial has come to a step where it branches, or where it may merge with others. */
static bd_status arrive(decision *r, uint32_t step, int came_up) {
    bd_status status = BD_OK;
    size_t length = bd_frontier_encode(&r->space, &r->trial, r->key);
    if (r->target) {
        if (r->target->step == step && has_key(r->target, r->key, length)) retrace(r);
        return BD_OK;
    }
    bd_frontier_state *entry =
        r->steps[r->from->step].kind == BD_FRONTIER_DOWN ? r->from : r->from->entry;
    if (came_up) {
        /* A subtree only adds vertices, height and equations. A way through it that leaves no
         * trace is therefore as good as any other, and those are given up. */
        r->enough = has_key(entry, r->key, length);
        if (r->enough) r->pending = entry->pending;
        entry = entry->entry;
    }
    bd_frontier_state *added;
    BD_TRY(bd_frontier_store_add(&r->store, step, r->key, length, &added));
    if (!added) return BD_OK;
    added->previous = r->from, added->entry = entry;
    BD_TRY(BD_GROW(r->work.budget, r->stack, r->pending + 1));
    r->stack[r->pending++] = (waiting){added, weight_of(r)};
    r->counts->states++;
    if (++r->steps[step].states > r->counts->widest) r->counts->widest = r->steps[step].states;
done:
    return status;
}

/* In the trace back every move writes to the forest. The right move writes last. */
static void match(decision *r, int32_t column, int32_t end) {
    bd_frontier_match(&r->space, &r->trial, column, end);
    if (r->target) r->forest->home[column] = r->trial.nodes[end].vertex;
}

static void go_up(decision *r) {
    const bd_frontier_node *nodes = r->trial.nodes;
    for (int32_t v = 0; r->target && v < r->trial.size; v++)
        r->forest->parents[nodes[v].vertex] =
            nodes[v].parent < 0 ? -1 : nodes[nodes[v].parent].vertex;
    bd_frontier_retire(&r->space, &r->trial);
}

static bd_status poll(decision *r) {
    return bd_work_spend(&r->work, 1 + r->trial.size + r->trial.active * r->space.width);
}

/* Take the trial through the steps that leave no choice. */
static bd_status follow(decision *r, uint32_t step) {
    for (;; step++) {
        const bd_frontier_step *next = &r->steps[step];
        bd_status status = poll(r);
        if (status != BD_OK) return status;
        if (next->kind == BD_FRONTIER_DOWN) return arrive(r, step, 0);
        if (next->kind == BD_FRONTIER_UP) {
            go_up(r);
            return arrive(r, step + 1, 1);
        }
        if (next->kind == BD_FRONTIER_WATCH) {
            if (!bd_frontier_matchable(&r->space, &r->trial, next->item, next->known)) return BD_OK;
            continue;
        }
        int32_t count = bd_frontier_ends(&r->space, &r->trial, next->item, r->ends);
        if (count != 1) return count ? arrive(r, step, 0) : BD_OK;
        match(r, next->item, r->ends[0]);
    }
}

static void start_trial(decision *r) {
    bd_frontier_copy(&r->space, &r->frame, &r->trial);
    r->counts->transitions += !r->target;
}

static int next_subset(uint8_t *chosen, int32_t count) {
    for (int32_t i = 0; i < count; i++)
        if ((chosen[i] ^= 1)) return 1;
    return 0;
}

/* Put the new vertex under `parent`, above every set of its children that fits. */
static bd_status insert_under(decision *r, uint32_t step, int32_t parent) {
    bd_status status = BD_OK;
    int32_t room = r->space.depth - bd_frontier_depth(&r->frame, parent), count = 0;
    if (!room) return BD_OK;
    for (int32_t v = 0; v < r->frame.size; v++)
        if (r->frame.nodes[v].parent == parent && r->frame.nodes[v].height < room)
            r->options[count++] = v;
    memset(r->chosen, 0, count);
    do {
        start_trial(r);
        int possible = bd_frontier_insert(&r->space, &r->trial, r->steps[step].item, parent,
                                          r->options, r->chosen, count);
        BD_TRY(possible ? follow(r, step + 1) : poll(r));
    } while (!r->enough && next_subset(r->chosen, count));
done:
    return status;
}

/* Try every move from `r->frame`, which stands before this step. */
static bd_status expand(decision *r, uint32_t step) {
    bd_status status = BD_OK;
    r->enough = 0;
    if (r->steps[step].kind == BD_FRONTIER_DOWN) {
        for (int32_t parent = -1; !r->enough && parent < r->frame.size; parent++)
            BD_TRY(insert_under(r, step, parent));
    } else if (r->steps[step].kind == BD_FRONTIER_MATCH) {
        int32_t column = r->steps[step].item;
        int32_t count = bd_frontier_ends(&r->space, &r->frame, column, r->options);
        for (int32_t i = 0; !r->enough && i < count; i++) {
            start_trial(r);
            match(r, column, r->options[i]);
            BD_TRY(follow(r, step + 1));
        }
    } else {
        start_trial(r);
        BD_TRY(follow(r, step));
    }
done:
    return status;
}

/* Put the lightest of the states from `first` on at the top. Ties keep their order. */
static void lightest_on_top(decision *r, size_t first) {
    for (size_t i = first + 1; i < r->pending; i++) {
        waiting moved = r->stack[i];
        size_t k = i;
        for (; k > first && i - k < 64 && r->stack[k - 1].weight < moved.weight; k--)
            r->stack[k] = r->stack[k - 1];
        r->stack[k] = moved;
    }
}

/* Set *last to the empty frontier after the last step, or to NULL if that is out of reach. */
static bd_status search(decision *r, bd_frontier_state **last) {
    bd_status status = BD_OK;
    const uint8_t empty = 0;
    r->pending = 0;
    BD_TRY(bd_frontier_store_add(&r->store, 0, &empty, 1, &r->from));
    while (r->from && r->from->step < r->step_count) {
        r->from->pending = (uint32_t)r->pending;
        bd_frontier_decode(&r->space, r->from->key, &r->frame);
        BD_TRY(expand(r, r->from->step));
        lightest_on_top(r, r->from->pending);
        r->from = r->pending ? r->stack[--r->pending].state : NULL;
    }
    *last = r->from;
done:
    return status;
}

/* Make the moves that led to `last` once more, in order, and write down the decomposition. */
static bd_status trace_back(decision *r, bd_frontier_state *last) {
    bd_status status = BD_OK;
    bd_frontier_state *first = last;
    for (last->entry = NULL; first->previous; first = first->previous)
        first->previous->entry = first; /* the search is over, so this link is free */
    r->frame.size = r->frame.active = 0;
    for (const bd_frontier_state *s = first; (r->target = s->entry); s = s->entry)
        BD_TRY(expand(r, s->step));
done:
    return status;
}

static bd_status decide_component(decision *r, int32_t root, int *found) {
    bd_status status = BD_OK;
    bd_frontier_state *last = NULL;
    BD_TRY(bd_frontier_steps(r->space.tree, root, &r->steps, &r->step_count, r->work.budget));
    BD_TRY(r->step_count < UINT32_MAX ? search(r, &last) : BD_MEMORY_LIMIT);
    if ((*found = last != NULL)) {
        BD_TRY(trace_back(r, last));
        r->forest->depths[root] = r->space.depth;
    }
done:
    bd_frontier_store_clear(&r->store);
    return status;
}

bd_status bd_frontier_decide(const bd_frontier_tree *tree, int32_t depth,
                             bd_frontier_forest *forest, int *found, bd_frontier_counts *counts,
                             bd_budget *budget) {
    bd_status status = BD_OK;
    decision r = {.counts = counts, .forest = forest, .store.budget = budget};
    r.work = bd_work_start(budget, BD_ANY_WORK, 0);
    BD_TRY(bd_frontier_space_init(&r.space, tree, depth, budget));
    BD_TRY(bd_frontier_frame_init(&r.space, &r.frame, budget));
    BD_TRY(bd_frontier_frame_init(&r.space, &r.trial, budget));
    BD_TRY(BD_RESIZE(budget, r.key, r.space.max_key));
    BD_TRY(BD_RESIZE(budget, r.chosen, r.space.max_nodes));
    BD_TRY(BD_RESIZE(budget, r.options, r.space.max_nodes));
    BD_TRY(BD_RESIZE(budget, r.ends, r.space.max_nodes));
    *found = 1;
    for (int32_t root = 0; *found && root < tree->rows.rows; root++)
        if (!tree->level[root] && forest->depths[root] > depth)
            BD_TRY(decide_component(&r, root, found));
done:
    bd_frontier_space_clear(&r.space);
    bd_frontier_frame_clear(&r.frame);
    bd_frontier_frame_clear(&r.trial);
    bd_free(r.steps);
    bd_free(r.stack);
    bd_free(r.key);
    bd_free(r.chosen);
    bd_free(r.options);
    bd_free(r.ends);
    return status;
}
