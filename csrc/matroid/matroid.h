/* A small matroid, kept in reduced form so that a question about it takes microseconds.
 *
 * Each element has one vector. For an element of the basis it is its row of [I | D], whose support
 * is a cocircuit. For any other it is the vector of the null space whose support is its fundamental
 * circuit. Nothing changes once it is made, so threads may ask at the same time. */
#ifndef BD_MATROID_H
#define BD_MATROID_H

#include "core/csr.h"
#include "core/field.h"
#include <stdbool.h>

enum { BD_MATROID_MOST = 512, BD_MATROID_SET_WORDS = BD_MATROID_MOST / 64 };

typedef struct {
    uint64_t word[BD_MATROID_SET_WORDS];
} bd_elements;

static inline bool bd_elements_has(const bd_elements *set, int32_t e) {
    return set->word[e >> 6] >> (e & 63) & 1;
}

static inline void bd_elements_add(bd_elements *set, int32_t e) {
    set->word[e >> 6] |= (uint64_t)1 << (e & 63);
}

typedef struct {
    const bd_field *field;
    int32_t size, rank;
    int32_t planes, words; /* the layout of a vector: see vectors.h */
    bd_elements basis;
    uint64_t *vectors;
} bd_matroid;

/* Read a reduced form of at most BD_MATROID_MOST columns, whose row i has a one at pivots[i]. */
bd_status bd_matroid_init(bd_matroid *m, const bd_csr *reduced, const int32_t *pivots,
                          const bd_field *field);
void bd_matroid_free(bd_matroid *m);

/* The rank of a set, and unless `closure` is NULL, the elements that it spans. */
bd_status bd_matroid_span(const bd_matroid *m, const bd_elements *set, int32_t *rank,
                          bd_elements *closure);
bd_status bd_matroid_is_circuit(const bd_matroid *m, const bd_elements *set, int *answer);

/* Give each element the same one of the elements of its component, or -1 if it is a loop. */
void bd_matroid_components(const bd_matroid *m, int32_t *leader);

/* No minor of a matrix of signed integers is above 2 to this power, by Hadamard's inequality. The
 * bound is huge if the matrix is wide or its entries are long. */
int64_t bd_matroid_minor_bits(const bd_csr *matrix);

/* A walk through all circuits. It starts as all zeros but for its first two fields. */
typedef struct {
    const bd_matroid *matroid;
    int32_t most;    /* elements in a circuit that is listed; at least one */
    int32_t element; /* the next whose circuits are listed */
    int32_t height;
    struct bd_matroid_frame *frames;
    uint64_t *vectors;
} bd_circuit_walk;

typedef enum { BD_CIRCUIT_FOUND, BD_CIRCUIT_NOT_YET, BD_CIRCUIT_NO_MORE } bd_circuit_step;

/* Go on to the next circuit, for a few milliseconds at most. */
bd_status bd_matroid_next_circuit(bd_circuit_walk *walk, bd_elements *circuit,
                                  bd_circuit_step *outcome);
void bd_matroid_walk_free(bd_circuit_walk *walk);

#endif
