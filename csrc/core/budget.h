/* Status codes, and the budget that every long loop polls.
 *
 * C code returns a status through one clean-up path. It never prints and never aborts. */
#ifndef BD_BUDGET_H
#define BD_BUDGET_H

#include <stdatomic.h>
#include <stddef.h>

typedef enum {
    BD_OK = 0,
    BD_TIMEOUT,      /* the deadline passed, or the budget was cancelled */
    BD_MEMORY_LIMIT, /* the budget's memory is used up */
    BD_INTERRUPTED,  /* Ctrl-C */
    BD_NO_MEMORY,    /* an allocation failed */
    BD_OVERFLOW,     /* a value does not fit a machine word */
    BD_WORK_LIMIT    /* the counted work of core/work.h is spent */
} bd_status;

/* Evaluate a call, and on failure leave through the function's `done` label with `status` set. */
#define BD_TRY(call)                                                                               \
    do {                                                                                           \
        if ((status = (call)) != BD_OK) goto done;                                                 \
    } while (0)

/* Budgets form a tree. Memory and Ctrl-C are the root's; a child stops when any ancestor does. */
typedef struct bd_budget {
    struct bd_budget *parent;
    double deadline; /* on the clock of bd_now; infinite for none */
    size_t memory_limit;
    atomic_size_t memory_used;
    atomic_int cancelled, interrupted;
    /* Asked about Ctrl-C every few hundredths of a second, on the root's own thread alone. */
    int (*poll)(void *context);
    void *context;
    const void *thread;
    double next_poll;
} bd_budget;

double bd_now(void);
void bd_budget_init(bd_budget *budget, bd_budget *parent, double seconds, size_t memory_limit);
void bd_budget_cancel(bd_budget *budget);

/* These three are safe from any thread, and take NULL for "no limits". A check reads the clock
 * (some 30 ns), so a loop makes one after every 10 microseconds to 10 milliseconds of work. */
bd_status bd_budget_check(bd_budget *budget);
bd_status bd_budget_reserve(bd_budget *budget, size_t bytes);
void bd_budget_release(bd_budget *budget, size_t bytes);

size_t bd_budget_memory_left(bd_budget *budget);

#endif
