/* What the threads of a search share, and what each has for itself.
 *
 * A thread takes an open node, restates the model within its box, and searches below it depth first
 * for a limited amount of work. That is a task. The nodes that it has not reached become open. */
#ifndef BD_BRANCH_WORKER_H
#define BD_BRANCH_WORKER_H

#include <pthread.h>

#include "branch/guide/simplex.h"
#include "branch/proof/proof.h"
#include "branch/search.h"
#include "core/pool.h"

enum { BD_BB_MOST_THREADS = 64 };
/* The guide takes a value this close to an integer for that integer. */
#define BD_BB_NEAR_INTEGER 1e-6

typedef enum {
    BD_BB_PLAIN,
    BD_BB_TO_CUT,  /* the root, when cuts are to be sought */
    BD_BB_DOUBTED, /* a proof failed here once; if it fails on a new tableau, refer the box */
    BD_BB_TRIAL    /* only searched for points: other nodes answer for its box */
} bd_bb_kind;

typedef struct {
    bd_bb_model *model;
    bd_bb_kind kind;
    int32_t depth;
    int32_t pauses;         /* how often its first linear program was left unfinished */
    double bound, estimate; /* guesses at the root's goal, which order the nodes */
    uint8_t *basis;         /* follows the box */
    bd_bb_range box[];
} bd_bb_node;

typedef struct {
    bd_bb_node **nodes;
    int64_t count;
} bd_bb_nodes;

/* The gain of the objective for each unit by which a branch moved a column: down, then up. */
typedef struct {
    double mean[2];
    int32_t count[2];
} bd_bb_history;

/* A variable's range is split into the values up to `below`, and the others. */
typedef struct {
    int32_t column, side; /* the side to go to first: 0 down, 1 up */
    int64_t below;
    double value, objective; /* in the parent's linear program */
    double estimate[2];      /* of the best point on each side */
} bd_bb_branch;

typedef struct bd_bb_worker {
    bd_bb_search *search;
    bd_work work;
    pthread_t thread;
    bd_bb_node *node;   /* of the task */
    bool may_try;       /* the task may start a trial */
    int64_t setup_work; /* what it took to load and solve the task's model */
    int64_t turn;       /* work that the caller has left */
    int64_t allowance;  /* work for the task */
    bd_bb_prover proof; /* holds the current model and box */
    bd_bb_simplex lp;
    int64_t nodes;
    int64_t trying, wasted; /* work spent on trying branches, and on parts left unfinished */

    /* The way down: each branch, whose second side is still to do, and the box before it. */
    bd_bb_branch *path;
    bd_bb_range *boxes;
    int32_t depth;

    bd_bb_model *model; /* the same as in `proof`, to release */
    bd_bb_cuts cuts;
    bd_bb_history *history, usual; /* by column of the root, and over all of them */
    bd_pool arrays;                /* owns those that never grow */
    /* Scratch with room for any model's variables. */
    bd_bb_range *spare_box;
    uint8_t *basis, *spare_basis, *flags;
    int32_t *list;
    double *guess, *score;
    bd_bb_wide *multipliers;
    int64_t *point, *root_point;
} bd_bb_worker;

struct bd_bb_search {
    bd_budget *memory;
    bd_bb_program program; /* its arrays do not outlive bd_bb_search_new */
    bd_bb_model *root;
    bd_bb_range *box;
    uint8_t *follows;  /* by column: it takes up the slack of an equation */
    int32_t most_rows; /* of a model with its cuts */
    bd_bb_worker *workers[BD_BB_MOST_THREADS];
    int worker_count;

    _Atomic int64_t cutoff; /* the upper end of the root's goal */
    atomic_bool covers_pay; /* they raised the root's bound, so every task seeks them */
    atomic_int idle;        /* threads that wait for a node */
    atomic_bool ending;     /* a thread has left, so the others should leave their tasks open */
    /* The lock guards all that follows. */
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bd_bb_nodes open, referred;
    int busy;
    bool stop, has_near, restarted;
    int64_t trial_work; /* the part of the work that went to trials */
    int64_t work, work_limit, points;
    int64_t tasks, choices; /* all the tasks so far, and those that were no trials */
    int64_t *point, *near;  /* by column of the root */
};

/* The lower end of the root's goal in a node. */
static inline int64_t bd_bb_node_bound(const bd_bb_node *node) {
    int64_t lower = node->box[node->model->columns].lower, bound = lower + node->model->offset;
    if (!bd_bb_finite(lower) || bound <= -BD_BB_NONE) return -BD_BB_NONE;
    return bound < BD_BB_NONE ? bound : BD_BB_NONE - 1;
}

static inline size_t bd_bb_box_bytes(const bd_bb_worker *w) {
    return sizeof *w->proof.box * (size_t)bd_bb_variables(w->model);
}

static inline bool bd_bb_has_free_integer(const bd_bb_worker *w) {
    for (int32_t j = 0; j < w->model->columns; j++)
        if (w->model->integer[j] && w->proof.box[j].lower < w->proof.box[j].upper) return true;
    return false;
}

static inline void bd_bb_use_model(bd_bb_worker *w, bd_bb_model *model) {
    bd_bb_model_release(w->model);
    w->proof.model = w->model = model;
}

/* pool.c. A failure is noted in the worker's work. */
bd_status bd_bb_node_new(bd_budget *budget, bd_bb_model *model, bd_bb_node **made);
void bd_bb_node_free(bd_bb_node *node);
bd_status bd_bb_nodes_add(bd_budget *budget, bd_bb_nodes *list, bd_bb_node *node);
bd_bb_node *bd_bb_nodes_choose(bd_bb_search *search);
/* Copy the current model, box and basis into a new node; NULL if the work has failed. */
bd_bb_node *bd_bb_snapshot(bd_bb_worker *w);
/* Make a node's model, box and basis the current ones. */
void bd_bb_resume(bd_bb_worker *w, const bd_bb_node *node);
/* Copy the current box and basis into an open node, or a referred one. */
void bd_bb_set_aside(bd_bb_worker *w, bd_bb_kind kind, double estimate, bool refer);
/* Keep `point`, by column of the current model, if it is proved feasible. Tell whether it is. */
bool bd_bb_offer(bd_bb_worker *w);

/* task.c: search below w->node. If the work has not failed, the node is then accounted for. */
void bd_bb_run_task(bd_bb_worker *w);

/* node.c */
typedef enum { BD_BB_EMPTY, BD_BB_SOLVED, BD_BB_UNSURE, BD_BB_PAUSED } bd_bb_verdict;
/* Bring the goal's range up to date, and tell whether that leaves nothing. */
bool bd_bb_past_cutoff(bd_bb_worker *w);
/* Narrow the box by each row in turn, and tell whether it is empty. The simplex is not told. */
bool bd_bb_propagate(bd_bb_worker *w);
/* Solve the linear program of the box. BD_BB_EMPTY is proved. */
bd_bb_verdict bd_bb_evaluate(bd_bb_worker *w, bool always_bound);
/* Narrow the box by the duals as they are, and tell whether it is empty. */
bool bd_bb_bound(bd_bb_worker *w);

/* parts.c: fix the columns of parts that can be solved apart. The simplex is not told. */
typedef enum { BD_BB_WHOLE, BD_BB_PART_FIXED, BD_BB_PART_EMPTY } bd_bb_parts;
bd_bb_parts bd_bb_solve_parts(bd_bb_worker *w);
/* Label each column with one column of its part, as if the `ignored` ones had no entries. Set
 * w->flags at the labels of the parts with a fractional column, and return how many they are. */
int32_t bd_bb_label_parts(bd_bb_worker *w, const uint8_t *ignored, int32_t *label);

/* setup.c: restate the task's model, solve it, and perhaps add cuts. */
bd_bb_verdict bd_bb_set_up(bd_bb_worker *w);

#endif
