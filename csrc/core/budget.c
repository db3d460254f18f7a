#include "core/budget.h"

#include <pthread.h>
#include <time.h>

static const double POLL_INTERVAL = 0.05;

static const void *this_thread(void) { return (const void *)pthread_self(); }

static bd_budget *root_of(bd_budget *budget) {
    while (budget->parent) budget = budget->parent;
    return budget;
}

double bd_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void bd_budget_init(bd_budget *budget, bd_budget *parent, double seconds, size_t memory_limit) {
    double now = bd_now();
    *budget = (bd_budget){.parent = parent,
                          .deadline = now + seconds,
                          .memory_limit = memory_limit,
                          .thread = this_thread(),
                          .next_poll = now + POLL_INTERVAL};
    if (parent && parent->deadline < budget->deadline) budget->deadline = parent->deadline;
}

void bd_budget_cancel(bd_budget *budget) { budget->cancelled = 1; }

bd_status bd_budget_check(bd_budget *budget) {
    if (!budget) return BD_OK;
    bd_budget *root = root_of(budget);
    double now = bd_now();
    if (root->poll && !root->interrupted && root->thread == this_thread() &&
        now >= root->next_poll) {
        root->next_poll = now + POLL_INTERVAL;
        if (root->poll(root->context)) root->interrupted = 1;
    }
    if (root->interrupted) return BD_INTERRUPTED;
    for (bd_budget *b = budget; b; b = b->parent)
        if (b->cancelled) return BD_TIMEOUT;
    return now >= budget->deadline ? BD_TIMEOUT : BD_OK;
}

bd_status bd_budget_reserve(bd_budget *budget, size_t bytes) {
    if (!budget) return BD_OK;
    bd_budget *root = root_of(budget);
    size_t used = root->memory_used;
    do {
        if (bytes > root->memory_limit - used) return BD_MEMORY_LIMIT;
    } while (!atomic_compare_exchange_weak(&root->memory_used, &used, used + bytes));
    return BD_OK;
}

void bd_budget_release(bd_budget *budget, size_t bytes) {
    if (budget) root_of(budget)->memory_used -= bytes;
}

size_t bd_budget_memory_left(bd_budget *budget) {
    bd_budget *root = root_of(budget);
    return root->memory_limit - root->memory_used;
}
