#include "lattice/simplex.h"
#include "core/memory.h"
#include "lattice/lanes.h"
#include <string.h>

enum { PIVOTS_PER_TABLEAU = 1000, PIVOTS_PER_ROW = 4, SPARE_PIVOTS = 20, EXTRA_COLUMNS = 8 };
static const double LEAST_PIVOT = 1e-11, LEAST_VIOLATION = 1e-12;

BD_LANE_LOOP void pivot(bd_lattice_simplex *s, int count, int stride, int row, int column) {
    double *line = s->tableau + row * stride, inverse = 1 / line[column];
    for (int j = 0; j < stride; j++) line[j] *= inverse;
    line[column] = 1;
    for (int r = 0; r < count; r++) {
        double *other = s->tableau + r * stride;
        if (r != row && other[column] != 0)
            bd_lanes_add(other, other, -other[column], line, stride);
    }
    s->basis[row] = column;
}

BD_LANE_LOOP int largest(const double *line, int size) {
    int best = 0;
    double most = 0;
    for (int j = 0; j < size; j++)
        if (fabs(line[j]) > most) most = fabs(line[best = j]);
    return best;
}

BD_CLONED static void build(bd_lattice_simplex *s, const bd_lattice_frame *frame, int count) {
    int n = frame->size, stride = n + EXTRA_COLUMNS;
    for (int r = 0; r < count; r++) {
        memcpy(s->tableau + r * stride, frame->vectors + r * n, (size_t)n * sizeof(double));
        s->tableau[r * stride + n] = r == count - 1;
        s->side[r] = 1;
    }
    for (int r = 0; r < count; r++) pivot(s, count, stride, r, largest(s->tableau + r * stride, n));
    s->pivots_left = PIVOTS_PER_TABLEAU;
}

/* The ratio test with bound flips. Return the row that gives way to the coordinate, or -1. */
BD_LANE_LOOP int leaving_row(bd_lattice_simplex *s, int count, int stride, int column, int target) {
    double sign = copysign(1, s->point[column]), excess = fabs(s->point[column]) - 1;
    for (;;) {
        int best = -1;
        double best_cost = 1, best_rate = 0;
        for (int r = 0; r < count; r++) {
            const double *line = s->tableau + r * stride;
            double rate = sign * s->side[r] * line[column], cost = fabs(line[target]);
            /* The ratios are compared crosswise, and a tie goes to the larger pivot. */
            double lead = best_cost * rate - cost * best_rate;
            if ((rate > LEAST_PIVOT) & ((lead > 0) | ((lead == 0) & (rate > best_rate))))
                best = r, best_cost = cost, best_rate = rate;
        }
        if (best < 0 || (excess -= 2 * best_rate) <= LEAST_VIOLATION) return best;
        s->side[best] = -s->side[best];
    }
}

BD_CLONED bd_status bd_lattice_simplex_solve(bd_lattice_simplex *s, const bd_lattice_frame *frame,
                                             int count, const double *offset, int target, int sense,
                                             double *y, bd_work *work) {
    int n = frame->size, stride = n + EXTRA_COLUMNS, ray = -1;
    int64_t sweeps = 2;
    bd_status status;
    if (!s->basis) {
        BD_TRY(BD_RESIZE(s->budget, s->tableau, count * stride));
        BD_TRY(BD_RESIZE(s->budget, s->point, n));
        BD_TRY(BD_RESIZE(s->budget, s->side, count));
        BD_TRY(BD_RESIZE(s->budget, s->basis, count));
    }
    if (s->pivots_left <= 0) build(s, frame, count), sweeps += count / 2;
    for (int r = 0; r < count; r++) {
        double cost = sense * s->tableau[r * stride + target];
        if (cost != 0) s->side[r] = copysign(1, cost);
    }
    for (int left = PIVOTS_PER_ROW * count + SPARE_PIVOTS; left > 0; left--, sweeps++) {
        memcpy(s->point, offset, (size_t)n * sizeof(double));
        for (int r = 0; r < count; r++)
            bd_lanes_add(s->point, s->point, s->side[r] - offset[s->basis[r]],
                         s->tableau + r * stride, n);
        for (int r = 0; r < count; r++) s->point[s->basis[r]] = 0;
        int column = largest(s->point, n);
        if (!(fabs(s->point[column]) > 1 + LEAST_VIOLATION)) break;
        int row = leaving_row(s, count, stride, column, target);
        if (row < 0) {
            ray = column;
            break;
        }
        pivot(s, count, stride, row, column);
        s->side[row] = copysign(1, s->point[column]);
        s->pivots_left--;
    }
    memset(y, 0, (size_t)n * sizeof(double));
    for (int r = 0; r < count; r++)
        y[s->basis[r]] = s->tableau[r * stride + (ray < 0 ? target : ray)];
    if (ray >= 0) y[ray] = -1;
    status = bd_work_spend(work, sweeps * (count + 4) * (stride / 8 + 4));
done:
    return status;
}

void bd_lattice_simplex_free(bd_lattice_simplex *s) {
    bd_free(s->tableau), bd_free(s->point), bd_free(s->side), bd_free(s->basis);
}
