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

/* Classes of columns in series: any two of a class are the support of a row combination. */
typedef struct {
    bd_set columns;        /* those in a class of two or more */
    bd_set with[BD_SMALL]; /* for each of those, its class */
} bd_series;

/* Over GF(2) the classes are whole. Otherwise they hold only what single rows show. */
void bd_search_series(const bd_tableau *t, bd_set rows, bd_series *series);

#endif
