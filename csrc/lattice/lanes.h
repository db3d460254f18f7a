/* Loops over rows that are padded with zeros to a multiple of BD_LATTICE_LANES entries.
 *
 * The order of the operations is fixed here, so every instruction set gives the same bits. */
#ifndef BD_LATTICE_LANES_H
#define BD_LATTICE_LANES_H

#include <math.h>
#include <stdint.h>

#include "core/cloned.h"

enum { BD_LATTICE_LANES = 16 };

#define BD_LANE_LOOP static inline __attribute__((always_inline))

typedef double bd_doubles8 __attribute__((vector_size(64), aligned(8), may_alias));
typedef float bd_floats16 __attribute__((vector_size(64), aligned(4), may_alias));
typedef float bd_floats4 __attribute__((vector_size(16)));
typedef int32_t bd_bits16 __attribute__((vector_size(64)));

BD_LANE_LOOP double bd_lanes_dot(const double *a, const double *b, int count) {
    bd_doubles8 s = {0};
    for (int j = 0; j < count; j += 8)
        s += *(const bd_doubles8 *)(a + j) * *(const bd_doubles8 *)(b + j);
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

/* out = a + times·b, on `count` entries rounded up to a multiple of 8. `out` may be `a`. */
BD_LANE_LOOP void bd_lanes_add(double *out, const double *a, double times, const double *b,
                               int count) {
    for (int j = 0; j < count; j += 8)
        *(bd_doubles8 *)(out + j) =
            *(const bd_doubles8 *)(a + j) + times * *(const bd_doubles8 *)(b + j);
}

/* out = a + times·b. Return the sum of its absolute values. */
BD_LANE_LOOP float bd_lanes_add_and_measure(float *out, const float *a, float times, const float *b,
                                            int count) {
    union {
        bd_floats16 all;
        bd_floats4 part[4];
    } sum = {{0}};
    for (int j = 0; j < count; j += 16) {
        bd_floats16 v = *(const bd_floats16 *)(a + j) + times * *(const bd_floats16 *)(b + j);
        *(bd_floats16 *)(out + j) = v;
        sum.all += (bd_floats16)((bd_bits16)v & INT32_MAX);
    }
    bd_floats4 s = (sum.part[0] + sum.part[2]) + (sum.part[1] + sum.part[3]);
    return (s[0] + s[2]) + (s[1] + s[3]);
}

#endif
