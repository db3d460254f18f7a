/* Proof: each untried value is in exactly one walk, since only bd_lattice_walk_share moves any. */
#include "lattice/crew.h"

enum { STRIDE = 20000 }; /* the work of a walk between two looks at the others */

/* The lock guards these fields, each walker's event, and every walk that has ended. */
typedef struct bd_lattice_crew {
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bd_lattice_walker *walkers;
    int count, going; /* how many walks have a thread, and how many of those have not ended */
    int64_t left;     /* of the work */
} lattice_crew;

static void share_with_idle(lattice_crew *c, bd_lattice_walker *from) {
    for (int k = 0; k < c->count && c->going < c->count; k++) {
        bd_lattice_walker *to = &c->walkers[k];
        if (to->event != BD_WALK_ENDED || !bd_lattice_walk_share(from->walk, to->walk)) continue;
        to->event = BD_WALK_PAUSED, c->going++;
        pthread_cond_broadcast(&c->wake);
    }
}

static void *walk_with_crew(void *walker) {
    bd_lattice_walker *own = walker;
    lattice_crew *c = own->crew;
    pthread_mutex_lock(&c->lock);
    bd_work work = own->work; /* on this thread's stack, away from the others' cache lines */
    while (c->left > 0 && c->going) {
        if (own->event == BD_WALK_ENDED) {
            pthread_cond_wait(&c->wake, &c->lock);
            continue;
        }
        share_with_idle(c, own);
        int64_t before = work.spent, units = c->count > 1 && c->left > STRIDE ? STRIDE : c->left;
        bd_lattice_event event;
        pthread_mutex_unlock(&c->lock);
        bd_status status = bd_lattice_walk_run(own->walk, units, &work, &event);
        pthread_mutex_lock(&c->lock);
        own->event = event, c->going -= event == BD_WALK_ENDED;
        c->left -= work.spent - before;
        if (status != BD_OK || event == BD_WALK_CANDIDATE) c->left = 0;
    }
    own->work = work;
    pthread_cond_broadcast(&c->wake);
    pthread_mutex_unlock(&c->lock);
    return NULL;
}

bd_status bd_lattice_crew_run(bd_lattice_walker *walkers, int count, int64_t units, bd_work *work) {
    lattice_crew c = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, walkers, .left = units};
    pthread_mutex_lock(&c.lock);
    for (; c.count < count; c.count++) { /* a walk that gets no thread waits for a later call */
        bd_lattice_walker *own = &walkers[c.count];
        own->crew = &c, own->work = bd_work_start(work->budget, BD_ANY_WORK, 0);
        if (c.count && pthread_create(&own->thread, NULL, walk_with_crew, own)) break;
        c.going += own->event != BD_WALK_ENDED;
    }
    pthread_mutex_unlock(&c.lock);
    walk_with_crew(walkers);
    for (int k = 0; k < c.count; k++) {
        if (k) pthread_join(walkers[k].thread, NULL);
        work->spent += walkers[k].work.spent;
        bd_work_note(work, walkers[k].work.status);
    }
    pthread_mutex_destroy(&c.lock);
    pthread_cond_destroy(&c.wake);
    return work->status;
}
