/* A guide: Mehrotra's primal-dual interior-point method, in floating point.
 *
 * Minimise the sum of slope·s + curvature·s²/2 over 0 <= s <= 1, where each segment adds width·s to
 * its column, and the columns meet `rhs` in the rows of a bd_ip_normal. */
#ifndef BD_IP_INTERIOR_H
#define BD_IP_INTERIOR_H

#include "ip/normal.h"

typedef struct {
    int64_t count;
    const int64_t *column;
    const double *width, *slope, *curvature;
    const double *rhs; /* by row */
    double target;     /* a gap of this much for each segment is enough */
} bd_ip_segments;

typedef struct {
    double *x, *prices; /* by column and by row, given by the caller */
    double gap;         /* negative if no iterate met the rows */
} bd_ip_iterate;

/* Give the last iterate that met the rows. */
bd_status bd_ip_interior(const bd_ip_normal *system, const bd_ip_segments *model,
                         bd_ip_iterate *best, bd_budget *budget);

#endif
