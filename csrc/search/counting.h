/* What counting alone rules out, for some rows of a tableau that form one component. */
#ifndef BD_SEARCH_COUNTING_H
#define BD_SEARCH_COUNTING_H

#include "search/tableau.h"

/* Has some fundamental circuit more than 2^depth columns? */
bool bd_search_has_long_circuit(const bd_tableau *t, bd_set rows, int depth);

/* At least the number of columns that are in series with an earlier one. */
int bd_search_series_excess(const bd_tableau *t, bd_set rows);

/* At least the dimension of any subspace of depth at most `depth` on this many of the columns. */
int bd_search_largest_shallow(int columns, int excess, int depth);

#endif
