/* Threads that last for one elimination, and share the parts of one job at a time. */
#ifndef BD_DENSE_TEAM_H
#define BD_DENSE_TEAM_H

#include "core/budget.h"

typedef struct bd_dense_team bd_dense_team;

/* Start up to `helpers` threads. Those that the system refuses are done without. */
bd_status bd_dense_team_start(bd_dense_team **team, int helpers, bd_budget *budget);

/* Call job(argument, part) for each part, on this thread and the helpers, and wait for all. */
void bd_dense_team_run(bd_dense_team *team, void (*job)(void *, int), void *argument, int parts);

/* Takes NULL too. */
void bd_dense_team_stop(bd_dense_team *team);

#endif
