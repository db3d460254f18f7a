/* Several walks of one tree at once, each on a thread of its own. */
#ifndef BD_LATTICE_CREW_H
#define BD_LATTICE_CREW_H

#include <pthread.h>

#include "lattice/walk.h"

typedef struct {
    bd_lattice_walk *walk;
    bd_lattice_event event; /* the last of this walk, before the call and after it */
    /* The rest belongs to crew.c. */
    struct bd_lattice_crew *crew;
    bd_work work;
    pthread_t thread;
} bd_lattice_walker;

/* Go on until the walks have spent about `units` between them, one has a candidate, or all have
 * ended. One that ends takes over from another. After a failure nothing is lost. */
bd_status bd_lattice_crew_run(bd_lattice_walker *walkers, int count, int64_t units, bd_work *work);

#endif
