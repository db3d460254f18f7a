/* Disjoint sets of 0..count-1, as an array of links in which a root links to itself. */
#ifndef BD_SETS_H
#define BD_SETS_H

#include <stdint.h>

static inline void bd_sets_reset(int32_t *link, int32_t count) {
    for (int32_t i = 0; i < count; i++) link[i] = i;
}

/* The root of the set of i. The path to it is halved on the way. */
static inline int32_t bd_sets_find(int32_t *link, int32_t i) {
    while (link[i] != i) i = link[i] = link[link[i]];
    return i;
}

/* Unite two sets under the root of the first, and return that root. */
static inline int32_t bd_sets_unite(int32_t *link, int32_t first, int32_t second) {
    int32_t root = bd_sets_find(link, first);
    link[bd_sets_find(link, second)] = root;
    return root;
}

#endif
