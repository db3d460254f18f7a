/* The search for cuts. It only proposes multipliers and profits; proof/cut.c writes the cuts. */
#ifndef BD_BRANCH_SEPARATE_H
#define BD_BRANCH_SEPARATE_H

#include "branch/guide/guide.h"

typedef struct {
    bd_bb_worker *w;
    double *value;       /* by variable: the solution to cut off */
    uint8_t *from_upper; /* by variable: that end is the nearer one */
    double *depth;       /* by cut: its distance from the solution */
    int32_t most;        /* cuts to keep; there is room for one more */
} bd_bb_separator;

/* Where the next cut is to be written. */
static inline int64_t *bd_bb_next_cut(const bd_bb_separator *s) {
    return s->w->cuts.rows + (int64_t)s->w->cuts.count * (s->w->model->columns + 1);
}

/* How far a variable is from its nearer end, or from the other one. */
static inline double bd_bb_distance(const bd_bb_separator *s, int32_t v, bool other) {
    bd_bb_range range = s->w->proof.box[v];
    return fabs(bd_bb_end(s->from_upper[v] != other ? range.upper : range.lower) - s->value[v]);
}

/* Keep the cut just written, if it is deep enough and unlike the deeper ones. */
void bd_bb_consider_cut(bd_bb_separator *s);

void bd_bb_separate_covers(bd_bb_separator *s);
void bd_bb_separate_parity(bd_bb_separator *s);

#endif
