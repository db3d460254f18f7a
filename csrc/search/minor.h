/* A matroid [I | D] of any size, with D sparse and stored by columns.
 *
 * Element i < rows is the i-th unit vector, and element rows + j is column j of D. Leaving a row
 * out of D contracts its element, and leaving a column out deletes it. */
#ifndef BD_SEARCH_MINOR_H
#define BD_SEARCH_MINOR_H

#include "core/csr.h"
#include "core/sets.h"
#include "search/tableau.h"

/* All zeros is the empty one. Functions that write a minor reuse its arrays. */
typedef struct {
    const bd_field *field;
    int32_t rows, columns;
    int64_t *start; /* column j is start[j]..start[j+1]-1, by rising row */
    int32_t *index;
    uint64_t *value;
    int32_t *label; /* each element's column in the input; rising over the columns of D */
} bd_minor;

/* The columns in which each row of D is non-zero. */
typedef struct {
    int64_t *start;
    int32_t *index;
} bd_row_lists;

/* Component c is the elements order[first[c]..first[c+1]-1], in rising order, of which rank[c] are
 * rows. Zero columns are in none. A row's `place` counts the earlier rows of its component. */
typedef struct {
    int32_t count;
    int32_t *order, *first, *rank, *place;
} bd_components;

static inline int32_t elements_of(const bd_minor *m) { return m->rows + m->columns; }
static inline int64_t entries_of(const bd_minor *m) { return m->start[m->columns]; }
static inline int64_t length_of(const bd_minor *m, int32_t j) {
    return m->start[j + 1] - m->start[j];
}
static inline int64_t degree_of(const bd_row_lists *lists, int32_t i) {
    return lists->start[i + 1] - lists->start[i];
}

/* The work of one pass over the minor. */
static inline int64_t bulk_of(const bd_minor *m) { return entries_of(m) + elements_of(m); }

#define FOR_ENTRIES(k, sparse, j)                                                                  \
    for (int64_t k = (sparse)->start[j], k##_end = (sparse)->start[(j) + 1]; k < k##_end; k++)

void bd_search_minor_free(bd_minor *m);
void bd_search_row_lists_free(bd_row_lists *lists);
void bd_search_components_free(bd_components *parts);

/* Read a reduced form, whose row i has a one in column pivots[i], taking its rows in `order`. */
bool bd_search_minor_read(bd_minor *m, const bd_csr *reduced, const int32_t *pivots,
                          const int32_t *order, const bd_field *field, bd_work *work);

uint64_t bd_search_entry(const bd_minor *m, int32_t i, int32_t j);

/* These two fill a struct that is all zeros. */
bool bd_search_row_lists(bd_row_lists *lists, const bd_minor *m, bd_work *work);
bool bd_search_components(bd_components *parts, const bd_minor *m, bd_work *work);

bool bd_search_extract(bd_minor *to, const bd_minor *from, const bd_components *parts, int32_t c,
                       bd_work *work);

/* Contract the vector that has these entries, by rising row. Its last row leaves the basis, so the
 * result depends only on the span of all that was contracted, and not on the way there. */
bool bd_search_quotient(bd_minor *to, const bd_minor *from, const int32_t *index,
                        const uint64_t *value, int32_t count, bd_work *work);

/* The submatrix on at most 64 elements, numbered as they are listed. NULL lists all. */
bool bd_search_submatrix(bd_tableau *t, const bd_minor *m, const int32_t *elements, int count,
                         bd_work *work);

/* Unite all rows of column j. */
static inline void unite_rows(int32_t *parent, const bd_minor *m, int32_t j) {
    FOR_ENTRIES(k, m, j) bd_sets_unite(parent, m->index[m->start[j]], m->index[k]);
}

#endif
