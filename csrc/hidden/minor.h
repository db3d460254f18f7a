/* A minor of the matroid, as the rows of a reduced form [I | D]. */
#ifndef BD_HIDDEN_MINOR_H
#define BD_HIDDEN_MINOR_H

#include "core/field.h"
#include "core/work.h"

typedef struct {
    uint64_t value;
    int32_t element;
} bd_entry;

/* The elements are 0..size-1, and element e is column `columns[e]` of the input. Row i is
 * entries[start[i]..start[i+1]-1], by rising element. It alone holds `basic[i]`, with value 1.
 * All arrays lie in the allocation of `entries`. */
typedef struct {
    const bd_field *field;
    int32_t rank, size;
    bd_entry *entries;
    int64_t *start;
    int32_t *basic, *columns;
} bd_hidden_minor;

static inline int64_t bd_hidden_entries(const bd_hidden_minor *minor) {
    return minor->start[minor->rank];
}

/* Make a minor with no rows and no elements yet, and room for the given numbers of each. */
bd_status bd_hidden_minor_init(bd_hidden_minor *minor, const bd_field *field, bd_budget *budget,
                               int32_t rank, int32_t size, int64_t entries);
void bd_hidden_minor_clear(bd_hidden_minor *minor);

/* Append a row, and return the place for its entries. */
static inline bd_entry *bd_hidden_add_row(bd_hidden_minor *minor, int32_t basic, int64_t length) {
    int32_t i = minor->rank++;
    minor->basic[i] = basic;
    minor->start[i + 1] = minor->start[i] + length;
    return minor->entries + minor->start[i];
}

/* Split a minor into its components of positive rank. The caller owns the array and its minors. */
bd_status bd_hidden_components(bd_work *work, const bd_hidden_minor *minor, bd_hidden_minor **parts,
                               int32_t *count);

#endif
