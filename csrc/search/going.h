/* The searches are predicates, and their one status is that of their bd_work. Once it is set they
 * unwind with "false", which then means nothing and must not be remembered. The functions of
 * search.h return it. */
#ifndef BD_SEARCH_GOING_H
#define BD_SEARCH_GOING_H

#include "core/pool.h"
#include "core/work.h"

static inline bool stopped(const bd_work *work) { return work->status != BD_OK; }

/* These note a status, count work or grow an array, and say whether to go on. */
static inline bool succeeds(bd_work *work, bd_status status) { return !bd_work_note(work, status); }
static inline bool spend(bd_work *work, int64_t units) { return !bd_work_spend(work, units); }
#define ALLOCATE(work, array, count) succeeds(work, BD_GROW((work)->budget, array, count))

#endif
