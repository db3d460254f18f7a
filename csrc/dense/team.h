/* Threads that last for one elimination, and share the parts of one job at a time. */
#ifndef BD_DENSE_TEAM_H
#define BD_DENSE_TEAM_H

#include "core/budget.h"

typedef struct bd_dense_team bd_dense_team;

/* Start up to `helpers` threads. Those that the system refuses are done without. */
bd_status bd_dense_team_start(bd_dense_team **team, int helpers, bd_budget *budget);

/* The caller is thread 0, and the helpers count from 1. */
typedef void bd_dense_job(void *argument, int thread, int part);

/* Do the parts in order, each on whichever thread is free, and wait for all. Without a team the
 * caller does them. */
void bd_dense_team_run(bd_dense_team *team, bd_dense_job *job, void *argument, int parts);

/* Leave a job of one part, to be done beside the next job's parts. Without a team it is done now.
 */
void bd_dense_team_set_aside(bd_dense_team *team, bd_dense_job *job, void *argument);

/* Do it now, if no job has come. */
void bd_dense_team_catch_up(bd_dense_team *team);

/* Takes NULL too. */
void bd_dense_team_stop(bd_dense_team *team);

#endif
