/* Cuts that follow a given hierarchy, so that the search can go on from another engine's result. */
#ifndef BD_HIDDEN_GUIDE_H
#define BD_HIDDEN_GUIDE_H

#include "hidden/minor.h"

/* The hierarchy's nodes are numbered in preorder. */
typedef struct {
    int32_t *home;  /* by column */
    int32_t *level; /* by node */
} bd_guide;

/* Parents come before their children. A guide is zero at first, and cleared after a failure too. */
bd_status bd_hidden_guide_init(bd_guide *guide, bd_budget *budget, const int32_t *parents,
                               int32_t nodes, const int32_t *home, int32_t columns);
void bd_hidden_guide_clear(bd_guide *guide);

/* Like bd_hidden_cut, between children of the lowest node that holds the whole minor. */
bd_status bd_hidden_follow(bd_work *work, const bd_hidden_minor *minor, const bd_guide *guide,
                           bd_hidden_minor *rest);

#endif
