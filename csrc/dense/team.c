/* Jobs follow one another within microseconds, far sooner than a sleeping thread wakes, so a
 * thread watches for a while before it sleeps. Nobody waits for a helper that has not begun. */
#include "dense/team.h"

#include "core/memory.h"

#include <pthread.h>
#include <stdbool.h>

static const double WATCH_SECONDS = 2e-3;

struct bd_dense_team {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    void (*job)(void *, int);
    void *argument;
    int parts;
    atomic_int unclaimed; /* -1 once the team is to stop */
    atomic_int unfinished;
    int helpers;
    pthread_t threads[];
};

static void announce(bd_dense_team *team) {
    pthread_mutex_lock(&team->lock);
    pthread_cond_broadcast(&team->changed);
    pthread_mutex_unlock(&team->lock);
}

/* Wait until a counter is zero, or until it is not. */
static void await(bd_dense_team *team, atomic_int *counter, bool zero) {
    for (double end = bd_now() + WATCH_SECONDS; bd_now() < end;)
        if ((*counter == 0) == zero) return;
    pthread_mutex_lock(&team->lock);
    while ((*counter == 0) != zero) pthread_cond_wait(&team->changed, &team->lock);
    pthread_mutex_unlock(&team->lock);
}

static void take_parts(bd_dense_team *team) {
    for (int left; (left = team->unclaimed) > 0;) {
        if (!atomic_compare_exchange_weak(&team->unclaimed, &left, left - 1)) continue;
        team->job(team->argument, team->parts - left);
        if (--team->unfinished == 0) announce(team);
    }
}

static void *help(void *argument) {
    bd_dense_team *team = argument;
    while (team->unclaimed >= 0) {
        await(team, &team->unclaimed, false);
        take_parts(team);
    }
    return NULL;
}

bd_status bd_dense_team_start(bd_dense_team **slot, int helpers, bd_budget *budget) {
    bd_status status = bd_resize(budget, slot, 1, sizeof **slot + helpers * sizeof(pthread_t));
    if (status != BD_OK) return status;
    bd_dense_team *team = *slot;
    team->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    team->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    while (team->helpers < helpers &&
           pthread_create(&team->threads[team->helpers], NULL, help, team) == 0)
        team->helpers++;
    return BD_OK;
}

void bd_dense_team_run(bd_dense_team *team, void (*job)(void *, int), void *argument, int parts) {
    team->job = job;
    team->argument = argument;
    team->unfinished = team->parts = parts;
    team->unclaimed = parts - 1;
    announce(team);
    job(argument, 0); /* always here, since only this thread can see Ctrl-C */
    team->unfinished--;
    take_parts(team);
    await(team, &team->unfinished, true);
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
