/* Jobs follow one another within microseconds, far sooner than a sleeping thread wakes, so a
 * thread watches for a while before it sleeps. Nobody waits for a helper that has not begun. */
#define _GNU_SOURCE
#include "dense/team.h"

#include "core/memory.h"

#include <pthread.h>
#include <sched.h>
#include <time.h>

static const double WATCH_SECONDS = 2e-3;
static const long NAP_NANOSECONDS = 500000;

struct bd_dense_team {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bd_budget *budget;
    bd_dense_job *job, *aside;
    void *argument, *aside_argument;
    int parts;
    atomic_int unclaimed; /* -1 once the team is to stop */
    atomic_int unfinished;
    atomic_int numbered;
    int helpers;
    pthread_t threads[];
};

static void announce(bd_dense_team *team) {
    pthread_mutex_lock(&team->lock);
    pthread_cond_broadcast(&team->changed);
    pthread_mutex_unlock(&team->lock);
}

static void await_job(bd_dense_team *team) {
    for (double end = bd_now() + WATCH_SECONDS; bd_now() < end; sched_yield())
        if (team->unclaimed) return;
    pthread_mutex_lock(&team->lock);
    while (!team->unclaimed) pthread_cond_wait(&team->changed, &team->lock);
    pthread_mutex_unlock(&team->lock);
}

/* Only the caller's thread can see Ctrl-C, so it polls on behalf of those still working. */
static void await_helpers(bd_dense_team *team) {
    for (double end = bd_now() + WATCH_SECONDS; team->unfinished; sched_yield()) {
        if (bd_now() < end) continue;
        bd_budget_check(team->budget);
        nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
    }
}

static void take_parts(bd_dense_team *team, int thread) {
    for (int left; (left = team->unclaimed) > 0;) {
        if (!atomic_compare_exchange_weak(&team->unclaimed, &left, left - 1)) continue;
        if (left > team->parts)
            team->aside(team->aside_argument, thread, 0);
        else
            team->job(team->argument, thread, team->parts - left);
        team->unfinished--;
    }
}

static void *help(void *argument) {
    bd_dense_team *team = argument;
    for (int thread = ++team->numbered; team->unclaimed >= 0; take_parts(team, thread))
        await_job(team);
    return NULL;
}

/* On a busy machine Linux starts a thread on its parent's processor, and takes longer than most
 * eliminations to move it. So move it once, and then leave it free. */
static void move_away(pthread_t thread) {
#ifdef __linux__
    cpu_set_t allowed;
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    cpu_set_t others = allowed;
    CPU_CLR(here, &others);
    if (pthread_setaffinity_np(thread, sizeof others, &others) == 0)
        pthread_setaffinity_np(thread, sizeof allowed, &allowed);
#else
    (void)thread;
#endif
}

bd_status bd_dense_team_start(bd_dense_team **slot, int helpers, bd_budget *budget) {
    bd_status status = bd_resize(budget, slot, 1, sizeof **slot + helpers * sizeof(pthread_t));
    if (status != BD_OK) return status;
    bd_dense_team *team = *slot;
    team->budget = budget;
    team->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    team->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    while (team->helpers < helpers &&
           pthread_create(&team->threads[team->helpers], NULL, help, team) == 0)
        move_away(team->threads[team->helpers++]);
    return BD_OK;
}

void bd_dense_team_run(bd_dense_team *team, bd_dense_job *job, void *argument, int parts) {
    if (!team) {
        for (int part = 0; part < parts; part++) job(argument, 0, part);
        return;
    }
    team->job = job;
    team->argument = argument;
    team->parts = parts;
    if (team->aside) parts++;
    team->unfinished = parts;
    team->unclaimed = parts;
    announce(team);
    take_parts(team, 0);
    await_helpers(team);
    team->aside = NULL;
}

void bd_dense_team_set_aside(bd_dense_team *team, bd_dense_job *job, void *argument) {
    if (!team) {
        job(argument, 0, 0);
        return;
    }
    team->aside = job;
    team->aside_argument = argument;
}

void bd_dense_team_catch_up(bd_dense_team *team) {
    if (team->aside) team->aside(team->aside_argument, 0, 0);
    team->aside = NULL;
}

void bd_dense_team_stop(bd_dense_team *team) {
    if (!team) return;
    team->unclaimed = -1;
    announce(team);
    for (int t = 0; t < team->helpers; t++) pthread_join(team->threads[t], NULL);
    pthread_cond_destroy(&team->changed);
    pthread_mutex_destroy(&team->lock);
    bd_free(team);
}
