/* Proof: bounds from multipliers. The simplex method only suggests them. */
#include "lattice/frame.h"
#include "core/pool.h"
#include "lattice/lanes.h"
#include "lattice/simplex.h"

/* Covers the relative error of a sum of up to 2^11 non-negative terms, and any underflow. */
static double rounded_up(double sum) { return sum * (1 + 0x1p-41) + 0x1p-500; }

/* How far y·z can be from the part of it that λ_first, ..., λ_k give. */
BD_CLONED static double doubt(const bd_lattice_frame *frame, const double *y, int first) {
    int n = frame->size;
    double sum = 0;
    for (int j = 0; j < n; j++) sum += fabs(y[j]) * frame->noise[j];
    for (int l = 0; l < first; l++)
        sum += fabs(bd_lanes_dot(y, frame->vectors + l * n, n)) * frame->reach[l];
    return sum;
}

/* The greatest value of y·z on the cube. */
static double support(const double *y, int size) {
    double sum = 0;
    for (int j = 0; j < size; j++) sum += fabs(y[j]);
    return sum;
}

static void intersect(bd_lattice_range *range, double low, double high) {
    if (low > range->low) range->low = low;
    if (high < range->high) range->high = high;
}

BD_CLONED void bd_lattice_cut(const bd_lattice_frame *frame, const double *y, const double *values,
                              int level, bd_lattice_range *range) {
    int n = frame->size;
    double fixed = 0, slope = bd_lanes_dot(y, frame->vectors + level * n, n);
    for (int l = level + 1; l <= frame->rank; l++)
        fixed += values[l] * bd_lanes_dot(y, frame->vectors + l * n, n);
    /* Every solution has |fixed + slope·λ_level| <= room. */
    double room = rounded_up(support(y, n) + doubt(frame, y, level));
    if (!isfinite(room + fixed + slope)) return;
    if (fabs(fixed) > rounded_up(room + fabs(slope) * frame->reach[level]))
        *range = (bd_lattice_range){1, -1};
    else if (slope > 0)
        intersect(range, (-room - fixed) / slope, (room - fixed) / slope);
    else if (slope < 0)
        intersect(range, (room - fixed) / slope, (-room - fixed) / slope);
}

/* Narrow the range of z_j = y·z + (e_j - y)·z. This is right for every y, which it overwrites. */
static void cut_coordinate(const bd_lattice_frame *frame, double *y, int j,
                           bd_lattice_range *range) {
    int n = frame->size;
    y[j] = 0; /* so that e_j - y is exact */
    double room = support(y, n);
    for (int i = 0; i < n; i++) y[i] = (i == j) - y[i];
    double middle = bd_lanes_dot(y, frame->vectors + frame->rank * n, n);
    room = rounded_up(room + doubt(frame, y, frame->rank));
    if (isfinite(room + middle)) intersect(range, middle - room, middle + room);
}

bd_status bd_lattice_ranges(const bd_lattice_frame *frame, const uint8_t *wanted,
                            bd_lattice_range *ranges, bd_work *work) {
    int n = frame->size, k = frame->rank;
    bd_status status;
    bd_pool pool = {.budget = work->budget};
    bd_lattice_simplex simplex = {.budget = work->budget};
    double *y = BD_TAKE(&pool, n, double), *values = BD_TAKE(&pool, k + 1, double);
    BD_TRY(pool.status);
    values[k] = 1;
    bd_lattice_range *last = &ranges[n];
    *last = (bd_lattice_range){-frame->reach[k - 1], frame->reach[k - 1]};
    for (int j = 0; j < n; j++) ranges[j] = (bd_lattice_range){-1, 1};
    for (int sense = -1; sense <= 1; sense += 2)
        for (int j = n; j >= 0 && last->low <= last->high; j--) {
            if (j < n && !wanted[j]) continue;
            BD_TRY(bd_lattice_simplex_solve(&simplex, frame, k, frame->vectors + k * n, j, sense, y,
                                            work));
            bd_lattice_cut(frame, y, values, k - 1, last);
            if (j < n) cut_coordinate(frame, y, j, &ranges[j]);
        }
done:
    bd_lattice_simplex_free(&simplex);
    bd_pool_free(&pool);
    return status;
}
