/* What every randomised search here carries: its budget, its generator and its count of work. */
#ifndef BD_TREEDEPTH_EFFORT_H
#define BD_TREEDEPTH_EFFORT_H

#include "core/pool.h"
#include "core/random.h"
#include <math.h>
#include <stdbool.h>

/* A step is about one visit to an edge, a few nanoseconds. Searches end by steps, not by time. */
typedef struct {
    bd_budget *budget;
    uint64_t random;
    int64_t steps, next_check;
} bd_effort;

static inline bd_status bd_spend(bd_effort *effort, int64_t steps) {
    effort->steps += steps;
    if (effort->steps < effort->next_check) return BD_OK;
    effort->next_check = effort->steps + 50000;
    return bd_budget_check(effort->budget);
}

static inline int32_t bd_below(bd_effort *effort, int32_t bound) {
    return (int32_t)bd_random_below(&effort->random, (uint64_t)bound);
}

/* A number strictly between 0 and 1. */
static inline double bd_uniform(bd_effort *effort) {
    return ((double)(int64_t)(bd_random(&effort->random) >> 12) + 0.5) * 0x1p-52;
}

/* A number between two positive ones, with a uniform logarithm. */
static inline double bd_scale(bd_effort *effort, double low, double high) {
    return low * pow(high / low, bd_uniform(effort));
}

#endif
