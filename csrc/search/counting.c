#include "search/counting.h"

bool bd_search_has_long_circuit(const bd_tableau *t, bd_set rows, int depth) {
    if (depth > 5) return false;
    bd_set count[5] = {0}; /* bit i of each column's number of non-zeros */
    FOR_EACH(e, rows) {
        bd_set carry = t->row[e];
        for (int i = 0; i < depth; i++) {
            count[i] ^= carry;
            carry &= ~count[i];
        }
        if (carry) return true;
    }
    return false;
}

/* Two columns in series are the support of a row, or the pivots of two rows that are proportional
 * elsewhere. Equal supports stand in for that, and can only count too many. */
int bd_search_series_excess(const bd_tableau *t, bd_set rows) {
    bd_set seen[BD_SMALL];
    int distinct = 0;
    FOR_EACH(e, rows) {
        bd_set rest = t->row[e] ^ only(e);
        bool fresh = rest & (rest - 1);
        for (int i = 0; i < distinct; i++) fresh &= seen[i] != rest;
        seen[distinct] = rest;
        distinct += fresh;
    }
    return size_of(rows) - distinct;
}

/* Contracting the excess loses no more dimensions than columns, and leaves every vector with three
 * non-zeros or more. Then k dimensions take k + 2 columns, and k disjoint vectors take 3k. Going
 * through the top splits, depths 1, 2 and 3 hold at most 1/3, 1/2 and 2/3 dimensions a column. */
int bd_search_largest_shallow(int columns, int excess, int depth) {
    if (depth < 1) return 0;
    if (depth == 1) return (columns + (excess < columns / 2 ? excess : columns / 2)) / 3;
    if (depth > 3 || excess >= columns) return columns;
    return excess + (columns - excess) * (depth + 1) / 6;
}

void bd_search_series(const bd_tableau *t, bd_set rows, bd_series *series) {
    series->columns = 0;
    FOR_EACH(e, rows) {
        if (series->columns & only(e)) continue;
        bd_set rest = t->row[e] ^ only(e), single = rest & (rest - 1) ? 0 : rest, class = single;
        if (!rest || (t->value && !single)) continue;
        FOR_EACH(i, rows) class |= (bd_set)(t->row[i] == (rest | only(i))) << i;
        if (class == only(e)) continue;
        series->columns |= class;
        FOR_EACH(i, class) series->with[i] = class;
    }
}
