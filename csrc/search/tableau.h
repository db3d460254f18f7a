/* A row space on at most 64 columns, in reduced form. A set of columns is a bit mask.
 *
 * Each column e of `basis` has a row, in which no other column of the basis is non-zero. row[e] is
 * its support, and over GF(2) that is all there is. Otherwise its entry in column j is
 * value[e * width + j]. Rows are not scaled. */
#ifndef BD_SEARCH_TABLEAU_H
#define BD_SEARCH_TABLEAU_H

#include "core/field.h"
#include "search/going.h"

enum { BD_SMALL = 64 };

typedef uint64_t bd_set;

typedef struct {
    bd_set basis;
    bd_set row[BD_SMALL];
    uint64_t *value; /* NULL over GF(2) */
    const bd_field *field;
    int width;
} bd_tableau;

static inline bd_set only(int e) { return (bd_set)1 << e; }
static inline int first_of(bd_set set) { return __builtin_ctzll(set); }

/* The builtin is a library call unless the whole build assumes the instruction. */
static inline int size_of(bd_set set) {
    set -= set >> 1 & 0x5555555555555555u;
    set = (set & 0x3333333333333333u) + (set >> 2 & 0x3333333333333333u);
    return (int)(((set + (set >> 4)) & 0x0f0f0f0f0f0f0f0fu) * 0x0101010101010101u >> 56);
}

#define FOR_EACH(e, set)                                                                           \
    for (bd_set e##_left = (set), e; e##_left && (e = first_of(e##_left), 1);                      \
         e##_left &= e##_left - 1)

static inline bd_set support_of(const bd_tableau *t, bd_set rows) {
    bd_set support = 0;
    FOR_EACH(e, rows) support |= t->row[e];
    return support;
}

/* Those of `rows` that are non-zero in one of `columns`. */
static inline bd_set rows_meeting(const bd_tableau *t, bd_set rows, bd_set columns) {
    bd_set found = 0;
    FOR_EACH(e, rows) found |= (bd_set)((t->row[e] & columns) != 0) << e;
    return found;
}

/* Make `t`, which is all zeros or was used before, the zero space. Free it by bd_free(value). */
bool bd_search_tableau_reset(bd_tableau *t, int width, const bd_field *field, bd_work *work);

/* Copy some rows to a tableau of the same width. */
void bd_search_copy(bd_tableau *to, const bd_tableau *from, bd_set rows);
bool bd_search_equal(const bd_tableau *a, const bd_tableau *b);

/* Exchange the basis column e for j, which is in its row. */
void bd_search_pivot(bd_tableau *t, int e, int j);

/* Keep the combinations that vanish at e. Give up the row of one of `preferred` if one serves. */
void bd_search_contract(bd_tableau *t, int e, bd_set preferred);
void bd_search_delete(bd_tableau *t, int e);

/* Those of `rows` that are in one component with the first of them. */
bd_set bd_search_component(const bd_tableau *t, bd_set rows);

#endif
