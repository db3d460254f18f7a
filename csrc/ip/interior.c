#include "ip/interior.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "core/pool.h"

enum { MOST_STEPS = 80, MOST_STALLS = 3 };
static const double FEASIBLE = 1e-7, HOPELESS_GAP = 1e12, STALL = 1e-3, INSIDE = 0.995;
static const double NOISE = 1e-13; /* of a price, relative to its size */

/* s is the distance from 0 and t from 1, with multipliers z and v. A change of t is minus ds. */
typedef struct {
    const bd_ip_normal *rows;
    const bd_ip_segments *model;
    double *s, *t, *z, *v, *ds, *dz, *dv;      /* by segment, as are the next two lines */
    double *descent, *give, *at_zero, *at_one; /* the last two: what s·z and t·v should gain */
    double *over_s, *over_t;
    double *x;                        /* by column: scratch */
    double *y, *dy, *missing, *sizes; /* by row */
} interior;

static inline double greater(double a, double b) { return a > b ? a : b; }

/* Set x to what these values of the segments add up to. */
static void gather(const interior *p, const double *values) {
    const bd_ip_segments *m = p->model;
    memset(p->x, 0, (size_t)p->rows->columns * sizeof *p->x);
    for (int64_t k = 0; k < m->count; k++) p->x[m->column[k]] += m->width[k] * values[k];
}

/* Set `rest` to `from` less the rows at x. */
static void subtract_rows(const interior *p, const double *from, double *rest) {
    const bd_ip_normal *a = p->rows;
    memset(rest, 0, (size_t)a->rows * sizeof *rest);
    for (int64_t j = 0; j < a->columns; j++)
        for (int64_t e = a->indptr[j]; e < a->indptr[j + 1]; e++)
            rest[a->indices[e]] += a->data[e] * p->x[j];
    for (int64_t i = 0; i < a->rows; i++) rest[i] = from[i] - rest[i];
}

/* Set x to what these prices charge each column. */
static void charge(const interior *p, const double *prices) {
    const bd_ip_normal *a = p->rows;
    for (int64_t j = 0; j < a->columns; j++) {
        double sum = 0;
        for (int64_t e = a->indptr[j]; e < a->indptr[j + 1]; e++)
            sum += a->data[e] * prices[a->indices[e]];
        p->x[j] = sum;
    }
}

/* The mean of s·z and t·v after a step of this length. */
static double gap_after(const interior *p, double length) {
    double sum = 0;
    for (int64_t k = 0; k < p->model->count; k++)
        sum += (p->s[k] + length * p->ds[k]) * (p->z[k] + length * p->dz[k]) +
               (p->t[k] - length * p->ds[k]) * (p->v[k] + length * p->dv[k]);
    return sum / (2 * (double)p->model->count);
}

/* Find the changes. Return the longest step, up to 1, that keeps the state non-negative. */
static double find_direction(const interior *p) {
    const bd_ip_segments *m = p->model;
    for (int64_t k = 0; k < m->count; k++)
        p->ds[k] = p->give[k] *
                   (p->descent[k] + p->at_zero[k] * p->over_s[k] - p->at_one[k] * p->over_t[k]);
    gather(p, p->ds);
    subtract_rows(p, p->missing, p->dy);
    bd_ip_substitute(p->rows, p->dy);
    charge(p, p->dy);
    double steepest = 1;
    for (int64_t k = 0; k < m->count; k++) {
        double ds = p->ds[k] += p->give[k] * (m->width[k] * p->x[m->column[k]]);
        double dz = p->dz[k] = (p->at_zero[k] - p->z[k] * ds) * p->over_s[k];
        double dv = p->dv[k] = (p->at_one[k] + p->v[k] * ds) * p->over_t[k];
        double primal = greater(-ds * p->over_s[k], ds * p->over_t[k]);
        steepest = greater(greater(primal, greater(-dz / p->z[k], -dv / p->v[k])), steepest);
    }
    return 1 / steepest;
}

/* Set `descent`, and return the largest charge on a segment. */
static double find_descent(const interior *p) {
    const bd_ip_segments *m = p->model;
    double largest = 0;
    charge(p, p->y);
    for (int64_t k = 0; k < m->count; k++) {
        double charged = m->width[k] * p->x[m->column[k]];
        p->descent[k] = charged + p->z[k] - p->v[k] - m->slope[k] - m->curvature[k] * p->s[k];
        largest = greater(fabs(charged), largest);
    }
    return largest;
}

/* Take the predictor's and the corrector's step, and give its length. */
static bd_status take_step(const interior *p, double gap, bd_budget *budget, double *taken) {
    const bd_ip_segments *m = p->model;
    for (int64_t k = 0; k < m->count; k++) {
        p->over_s[k] = 1 / p->s[k], p->over_t[k] = 1 / p->t[k];
        p->give[k] = 1 / (m->curvature[k] + p->z[k] * p->over_s[k] + p->v[k] * p->over_t[k]);
        p->at_zero[k] = -p->s[k] * p->z[k], p->at_one[k] = -p->t[k] * p->v[k];
        p->ds[k] = m->width[k] * p->give[k];
    }
    gather(p, p->ds);
    bd_status status = bd_ip_factor(p->rows, p->x, budget);
    if (status != BD_OK) return status;
    double length = find_direction(p), goal = gap * pow(gap_after(p, length) / gap, 3);
    for (int64_t k = 0; k < m->count; k++) {
        p->at_zero[k] += goal - length * p->ds[k] * p->dz[k];
        p->at_one[k] += goal + length * p->ds[k] * p->dv[k];
    }
    *taken = length = INSIDE * find_direction(p);
    for (int64_t k = 0; k < m->count; k++) {
        p->s[k] += length * p->ds[k], p->t[k] -= length * p->ds[k];
        p->z[k] += length * p->dz[k], p->v[k] += length * p->dv[k];
    }
    for (int64_t i = 0; i < p->rows->rows; i++) p->y[i] += length * p->dy[i];
    return BD_OK;
}

static void start(const interior *p) {
    const bd_ip_segments *m = p->model;
    const bd_ip_normal *a = p->rows;
    for (int64_t k = 0; k < m->count; k++) {
        double gradient = m->slope[k] + m->curvature[k] / 2;
        p->s[k] = p->t[k] = 0.5;
        p->z[k] = 1 + greater(gradient, 0), p->v[k] = 1 + greater(-gradient, 0);
    }
    gather(p, p->s);
    for (int64_t j = 0; j < a->columns; j++)
        for (int64_t e = a->indptr[j]; e < a->indptr[j + 1]; e++)
            p->sizes[a->indices[e]] += fabs(a->data[e]) * 2 * p->x[j];
}

/* Set x and `missing`, and tell whether the rows are met. */
static bool meets_rows(const interior *p) {
    bool met = true;
    gather(p, p->s);
    subtract_rows(p, p->model->rhs, p->missing);
    for (int64_t i = 0; i < p->rows->rows; i++)
        met &= fabs(p->missing[i]) <= FEASIBLE * (p->sizes[i] + 1e-300) && isfinite(p->y[i]);
    return met;
}

bd_status bd_ip_interior(const bd_ip_normal *system, const bd_ip_segments *model,
                         bd_ip_iterate *best, bd_budget *budget) {
    bd_status status;
    bd_pool pool = {.budget = budget};
    interior p = {.rows = system, .model = model, .x = BD_TAKE(&pool, system->columns, double)};
    double **by_segment[] = {&p.s,       &p.t,    &p.z,       &p.v,      &p.ds,     &p.dz,    &p.dv,
                             &p.descent, &p.give, &p.at_zero, &p.at_one, &p.over_s, &p.over_t};
    double **by_row[] = {&p.y, &p.dy, &p.missing, &p.sizes};
    for (size_t k = 0; k < sizeof by_segment / sizeof *by_segment; k++)
        *by_segment[k] = BD_TAKE(&pool, model->count, double);
    for (size_t k = 0; k < sizeof by_row / sizeof *by_row; k++)
        *by_row[k] = BD_TAKE(&pool, system->rows, double);
    best->gap = -1;
    BD_TRY(pool.status);
    start(&p);
    for (int step = 0, stalls = 0; step < MOST_STEPS && stalls <= MOST_STALLS; step++) {
        double gap = gap_after(&p, 0), length;
        bool met = meets_rows(&p) && isfinite(gap);
        if (met) {
            memcpy(best->x, p.x, (size_t)system->columns * sizeof *p.x);
            memcpy(best->prices, p.y, (size_t)system->rows * sizeof *p.y);
            best->gap = greater(gap, 0);
        } else if (best->gap >= 0 || !(gap < HOPELESS_GAP)) {
            break;
        }
        double charged = find_descent(&p);
        if (met && gap <= greater(model->target, NOISE * charged)) break;
        BD_TRY(take_step(&p, gap, budget, &length));
        stalls = length < STALL ? stalls + 1 : 0;
    }
done:
    bd_pool_free(&pool);
    return status;
}
