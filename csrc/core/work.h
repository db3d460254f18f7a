/* Counted work: what a search has spent, what it may spend, and its source of chance.
 *
 * A unit is about one visit to an entry, a few nanoseconds. Searches divide their effort by this
 * count and never by the clock, so a run that ends before its deadline repeats. The first reason
 * to stop stays in `status`: an answer reached after it means nothing, and must not be kept. */
#ifndef BD_WORK_H
#define BD_WORK_H

#include "core/budget.h"
#include "core/random.h"
#include <stdbool.h>

#define BD_ANY_WORK INT64_MAX
enum { BD_WORK_BETWEEN_POLLS = 50000 };

/* One thread uses it at a time. */
typedef struct {
    bd_budget *budget;
    int64_t spent, limit, next_poll;
    uint64_t random;
    bd_status status;
} bd_work;

static inline bd_work bd_work_start(bd_budget *budget, int64_t limit, uint64_t seed) {
    return (bd_work){.budget = budget, .limit = limit, .random = seed};
}

/* Note the status of a call, and return the first failure so far. */
static inline bd_status bd_work_note(bd_work *work, bd_status status) {
    if (work->status == BD_OK) work->status = status;
    return work->status;
}

/* Count work, and poll the budget once in a while. Past the limit the status is BD_WORK_LIMIT. */
static inline bd_status bd_work_spend(bd_work *work, int64_t units) {
    work->spent += units;
    if (work->spent >= work->next_poll) {
        work->next_poll = work->spent + BD_WORK_BETWEEN_POLLS;
        bd_work_note(work, bd_budget_check(work->budget));
    }
    return work->spent > work->limit ? bd_work_note(work, BD_WORK_LIMIT) : work->status;
}

/* Allow at most `units` more until the matching bd_work_widen, which takes the value returned. */
static inline int64_t bd_work_narrow(bd_work *work, int64_t units) {
    int64_t outer = work->limit;
    if (units < outer - work->spent) work->limit = work->spent + units;
    return outer;
}

/* Restore the outer limit. Say whether the limited work ran to its end, so that its answer counts.
 */
static inline bool bd_work_widen(bd_work *work, int64_t outer) {
    bool finished = work->status == BD_OK;
    work->limit = outer;
    if (work->status == BD_WORK_LIMIT && work->spent <= outer) work->status = BD_OK;
    return finished;
}

/* A number in 0..bound-1. */
static inline int32_t bd_work_below(bd_work *work, int32_t bound) {
    return (int32_t)bd_random_below(&work->random, (uint64_t)bound);
}

/* A number strictly between 0 and 1. */
static inline double bd_work_uniform(bd_work *work) {
    return ((double)(int64_t)(bd_random(&work->random) >> 12) + 0.5) * 0x1p-52;
}

#endif
