/* Balanced separations of low connectivity, whatever the basis. */
#ifndef BD_HIDDEN_CUT_H
#define BD_HIDDEN_CUT_H

#include "hidden/minor.h"

typedef struct {
    int32_t most_rows; /* the greatest connectivity worth finding */
    int trials;
    double balance; /* the lighter side's share of the rank beyond which only connectivity counts */
} bd_cut_goal;

/* Split a connected minor into sides X and Y, each with a row that vanishes outside it. `rest`,
 * which is zero on entry, becomes all such rows: the minor with span(X) ∩ span(Y) contracted. It
 * stays zero if no split is found, and is the caller's to clear also after a failure. */
bd_status bd_hidden_cut(bd_work *work, const bd_hidden_minor *minor, bd_cut_goal goal,
                        bd_hidden_minor *rest);

#endif
