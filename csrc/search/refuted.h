/* Large minors that were found too deep. An entry holds the whole of D, so a hit is certain.
 *
 * It is only a cache: a new entry replaces the one in its slot, and none is made past a limit. */
#ifndef BD_SEARCH_REFUTED_H
#define BD_SEARCH_REFUTED_H

#include "search/minor.h"

/* Starts as all zeros. */
typedef struct {
    struct bd_refutation *slots;
    size_t bytes;
} bd_refuted;

void bd_search_refuted_free(bd_refuted *refuted);
bool bd_search_is_refuted(const bd_refuted *refuted, const bd_minor *m, int depth);
void bd_search_refute(bd_refuted *refuted, const bd_minor *m, int depth, bd_work *work);

#endif
