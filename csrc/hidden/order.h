/* Line up the elements between two far ends, as a guess at which side of a cut each belongs to. */
#ifndef BD_HIDDEN_ORDER_H
#define BD_HIDDEN_ORDER_H

#include "hidden/tableau.h"

/* Write a permutation of the elements of a connected minor. The tableau is freshly loaded.
 * Each call draws other ends and other lengths. */
bd_status bd_hidden_order(bd_work *work, const bd_hidden_tableau *t, int32_t *order);

#endif
