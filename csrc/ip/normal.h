/* The normal equations A D A' y = r of an interior-point method, in floating point.
 *
 * Rows are numbered so that children precede parents, and two rows share a column only if one is
 * an ancestor of the other. Elimination in that order then fills only ancestor places: row i keeps
 * one value for itself and for each ancestor, root first, from first[i] to first[i + 1] - 1. */
#ifndef BD_IP_NORMAL_H
#define BD_IP_NORMAL_H

#include <stdint.h>

#include "core/budget.h"

typedef struct {
    int64_t rows, columns;
    const int64_t *parent, *first;
    const int64_t *indptr, *indices; /* by column, with rising rows */
    const double *data;
    double *factor; /* first[rows] values */
} bd_ip_normal;

bd_status bd_ip_factor(const bd_ip_normal *system, const double *diagonal, bd_budget *budget);

/* Overwrite r with y. A row that depends on earlier ones, within rounding, gets y = 0. */
void bd_ip_substitute(const bd_ip_normal *system, double *r);

#endif
