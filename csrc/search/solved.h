/* What is known of the contractions of one small matroid, by their sets of columns.
 *
 * It is only a cache: where memory is short, new entries replace old ones. */
#ifndef BD_SEARCH_SOLVED_H
#define BD_SEARCH_SOLVED_H

#include "search/tableau.h"

typedef struct {
    bd_set columns; /* empty in a free slot */
    bd_set side;    /* one side of a split that reaches `upper` */
    uint8_t lower, upper;
} bd_bounds;

typedef struct {
    bd_bounds *slots;
    size_t capacity, count;
} bd_solved;

bool bd_search_solved_clear(bd_solved *solved, bd_work *work);
bd_bounds bd_search_recall(const bd_solved *solved, bd_set columns);
void bd_search_remember(bd_solved *solved, bd_bounds bounds, bd_work *work);

#endif
