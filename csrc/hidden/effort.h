/* What every step of the search for hidden structure shares: the field, chance, and a work count.
 *
 * A unit of work is about one visit to a matrix entry. Effort is divided by this count alone. */
#ifndef BD_HIDDEN_EFFORT_H
#define BD_HIDDEN_EFFORT_H

#include "core/field.h"
#include "core/random.h"

typedef struct {
    const bd_field *field;
    bd_budget *budget;
    uint64_t random;
    int64_t work, work_limit, next_check;
} bd_effort;

/* Count work. Passing the work limit unwinds the search as a deadline does. */
static inline bd_status bd_hidden_spend(bd_effort *effort, int64_t work) {
    effort->work += work;
    if (effort->work > effort->work_limit) return BD_TIMEOUT;
    if (effort->work < effort->next_check) return BD_OK;
    effort->next_check = effort->work + (1 << 16);
    return bd_budget_check(effort->budget);
}

static inline int32_t bd_hidden_below(bd_effort *effort, int32_t bound) {
    return (int32_t)bd_random_below(&effort->random, (uint64_t)bound);
}

#endif
