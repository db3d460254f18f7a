/* Counted work, and the first reason to stop.
 *
 * The searches return plain answers. Once `status` is set they unwind with "false", which then
 * means nothing, and must not be remembered. A unit of work takes a few nanoseconds. */
#ifndef BD_SEARCH_EFFORT_H
#define BD_SEARCH_EFFORT_H

#include "core/memory.h"
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bd_budget *budget;
    int64_t spent, limit, next_poll;
    bd_status status;
} bd_effort;

static inline bool stopped(const bd_effort *effort) { return effort->status != BD_OK; }

/* Note the status of a call, and say whether to go on. */
static inline bool succeeds(bd_effort *effort, bd_status status) {
    if (!stopped(effort)) effort->status = status;
    return !stopped(effort);
}

static inline bool spend(bd_effort *effort, int64_t units) {
    effort->spent += units;
    if (effort->spent >= effort->next_poll) {
        effort->next_poll = effort->spent + 50000;
        succeeds(effort, bd_budget_check(effort->budget));
    }
    return succeeds(effort, effort->spent > effort->limit ? BD_WORK_LIMIT : BD_OK);
}

/* Allow at most `units` more until the matching `lift_limit`, which takes the value returned. */
static inline int64_t limit_work(bd_effort *effort, int64_t units) {
    int64_t outer = effort->limit;
    if (units < outer - effort->spent) effort->limit = effort->spent + units;
    return outer;
}

/* Say whether the limited work ran to its end, so that its answer counts. */
static inline bool lift_limit(bd_effort *effort, int64_t outer) {
    bool finished = !stopped(effort);
    effort->limit = outer;
    if (effort->status == BD_WORK_LIMIT && effort->spent <= outer) effort->status = BD_OK;
    return finished;
}

#define ALLOCATE(effort, array, count) succeeds(effort, BD_GROW((effort)->budget, array, count))

#endif
