#include "lattice/reduce.h"
#include "core/pool.h"
#include "lattice/lanes.h"
#include <string.h>

static const double LOVASZ = 0.99, SIZE_REDUCED = 0.51, DEPENDENT = 1e-20;
enum { UNPRUNED_BLOCK = 20, STEPS_PER_PAIR = 200 };

typedef struct {
    int count, size, stride, width; /* width: the length of a row of mu */
    double *rows, *spare;
    double *mu, *squares, *products; /* Gram-Schmidt coefficients, squared lengths, scratch */
    double *x, *best, *centres, *steps, *norms, *limits, *sums; /* the search in a block */
    int64_t steps_left; /* rounding errors must not keep the swaps going for ever */
    bd_work *work;
} reduction;

BD_LANE_LOOP double *row(const reduction *r, int i) { return r->rows + i * r->stride; }

BD_LANE_LOOP void swap_with_previous(reduction *r, int i) {
    size_t bytes = (size_t)r->stride * sizeof(double);
    memcpy(r->spare, row(r, i), bytes);
    memcpy(row(r, i), row(r, i - 1), bytes);
    memcpy(row(r, i - 1), r->spare, bytes);
}

/* Orthogonalise row i against the earlier ones, and take whole multiples of them off it. */
BD_LANE_LOOP void size_reduce(reduction *r, int i) {
    double *mu = r->mu + i * r->width, square = bd_lanes_dot(row(r, i), row(r, i), r->size);
    memset(r->products, 0, (size_t)r->width * sizeof(double));
    memset(mu, 0, (size_t)r->width * sizeof(double));
    for (int j = 0; j < i; j++) {
        double product = bd_lanes_dot(row(r, i), row(r, j), r->size) -
                         bd_lanes_dot(r->mu + j * r->width, r->products, j);
        r->products[j] = product, mu[j] = product / r->squares[j];
        square -= product * mu[j];
    }
    r->squares[i] = square;
    for (int j = i - 1; j >= 0; j--)
        if (fabs(mu[j]) > SIZE_REDUCED) {
            double times = rint(mu[j]);
            bd_lanes_add(row(r, i), row(r, i), -times, row(r, j), r->stride);
            bd_lanes_add(mu, mu, -times, r->mu + j * r->width, j);
            mu[j] -= times;
        }
    bd_work_spend(r->work, (i + 1) * (r->size / 16 + 6));
}

/* LLL on the rows before `end`, of which those before `first` are reduced. Say if it finished. */
BD_CLONED static bool lll(reduction *r, int first, int end) {
    for (int i = first; i < end;) {
        if (r->work->status != BD_OK || r->steps_left-- <= 0) return false;
        size_reduce(r, i);
        /* Sink the row as far as Lovász's condition fails. Its coefficients stay valid. */
        double *mu = r->mu + i * r->width, square = r->squares[i];
        int place = i;
        for (; place > 0; place--) {
            double higher = square + mu[place - 1] * mu[place - 1] * r->squares[place - 1];
            if (!(higher < LOVASZ * r->squares[place - 1])) break;
            swap_with_previous(r, place), square = higher;
        }
        if (!(square > 0)) return false;
        if (place < i) {
            memset(r->mu + place * r->width, 0, (size_t)r->width * sizeof(double));
            memcpy(r->mu + place * r->width, mu, (size_t)place * sizeof(double));
            r->squares[place] = square;
        }
        i = place + 1;
    }
    return true;
}

/* Schnorr and Euchner's search of a block for a projected vector shorter than its first. */
BD_CLONED static bool find_shorter(reduction *r, int first, int length) {
    const double *squares = r->squares + first;
    double *x = r->x, *centres = r->centres, *steps = r->steps, *norms = r->norms;
    double bound = LOVASZ * squares[0];
    bool found = false;
    for (int i = 0; i < length; i++) {
        double share = (double)(length - i + 2) / length;
        r->limits[i] = length > UNPRUNED_BLOCK && share < 1 ? share : 1;
    }
    int i = length - 1;
    memset(r->sums + i * r->width, 0, (size_t)r->width * sizeof(double));
    x[i] = centres[i] = norms[i] = 0;
    while (bd_work_spend(r->work, 6) == BD_OK) {
        double offset = x[i] - centres[i], norm = norms[i] + offset * offset * squares[i];
        if (!(norm < bound * r->limits[i])) {
            if (++i == length) break;
        } else if (i > 0) {
            double *sums = r->sums + (i - 1) * r->width;
            bd_lanes_add(sums, sums + r->width, -x[i], r->mu + (first + i) * r->width + first, i);
            i--;
            norms[i] = norm, centres[i] = sums[i], x[i] = rint(sums[i]);
            steps[i] = centres[i] >= x[i] ? 1 : -1;
            continue;
        } else if (norm > 0) {
            bound = norm, found = true;
            memcpy(r->best, x, (size_t)length * sizeof(double));
        }
        if (norms[i] == 0) /* of v and -v, one is enough */
            x[i]++;
        else
            x[i] += steps[i], steps[i] = -steps[i] - copysign(1, steps[i]);
    }
    return found;
}

/* Make Σ best[i]·row(first + i) the block's first row, by Euclid's algorithm on neighbours. */
static void insert(reduction *r, int first, int length) {
    double *x = r->best;
    for (int i = length - 1; i > 0; i--)
        while (x[i] != 0) {
            double times = rint(x[i - 1] / x[i]), rest = x[i - 1] - times * x[i];
            bd_lanes_add(row(r, first + i), row(r, first + i), times, row(r, first + i - 1),
                         r->stride);
            swap_with_previous(r, first + i);
            x[i - 1] = x[i], x[i] = rest;
        }
}

bd_status bd_lattice_tour(double *rows, int count, int size, int stride, int block, bd_work *work) {
    bd_pool pool = {.budget = work->budget};
    reduction r = {count, size, stride, (count + 15) / 8 * 8, rows, .work = work};
    r.steps_left = (int64_t)STEPS_PER_PAIR * count * count;
    r.spare = BD_TAKE(&pool, stride, double);
    r.mu = BD_TAKE(&pool, count * r.width, double);
    r.sums = BD_TAKE(&pool, count * r.width, double);
    double **lines[] = {&r.squares, &r.products, &r.x,     &r.best,
                        &r.centres, &r.steps,    &r.norms, &r.limits};
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++)
        *lines[i] = BD_TAKE(&pool, r.width, double);
    bool going = bd_work_note(work, pool.status) == BD_OK;
    int reduced = 0;
    for (int first = 0; going && first + 1 < count; first++) {
        int end = first + block < count ? first + block : count;
        going = lll(&r, reduced, end), reduced = end;
        if (going && find_shorter(&r, first, end - first))
            insert(&r, first, end - first), reduced = first;
    }
    if (going) lll(&r, reduced, count);
    bd_pool_free(&pool);
    return work->status;
}

BD_CLONED void bd_lattice_axes(const double *vectors, int count, int size, double *axes,
                               double *duals) {
    for (int i = 0; i <= count; i++) {
        double *axis = axes + i * size;
        memcpy(axis, vectors + i * size, (size_t)size * sizeof(double));
        double before = bd_lanes_dot(axis, axis, size);
        for (int pass = 0; pass < 2; pass++) /* the second takes off what rounding left */
            for (int l = 0; l < i; l++)
                bd_lanes_add(axis, axis, -bd_lanes_dot(axis, axes + l * size, size),
                             axes + l * size, size);
        double square = bd_lanes_dot(axis, axis, size);
        double scale = square > DEPENDENT * before ? 1 / sqrt(square) : 0;
        for (int j = 0; j < size; j++) axis[j] *= scale;
    }
    for (int i = count - 1; i >= 0; i--) {
        const double *axis = axes + i * size;
        double *dual = duals + i * size;
        memcpy(dual, axis, (size_t)size * sizeof(double));
        for (int l = i + 1; l < count; l++)
            bd_lanes_add(dual, dual, -bd_lanes_dot(axis, vectors + l * size, size),
                         duals + l * size, size);
        double scale = 1 / bd_lanes_dot(axis, vectors + i * size, size);
        for (int j = 0; j < size; j++) dual[j] *= scale;
    }
}
