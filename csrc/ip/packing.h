/* The dynamic program for one inequality: maximise Σ profit_j·x_j subject to
 * Σ weight_j·x_j <= room and 0 <= x_j <= count_j.
 *
 * The slack only fills the row, so a state that weighs no more and earns no less dominates. */
#ifndef BD_IP_PACKING_H
#define BD_IP_PACKING_H

#include "core/work.h"

/* Weights, profits and counts are positive, and room is not negative. The caller keeps the room,
 * Σ weight_j·count_j and Σ profit_j·count_j below 2^BD_PACKING_BITS. Then nothing overflows. */
#define BD_PACKING_BITS 61

typedef struct bd_packing bd_packing;

typedef struct {
    int64_t best;  /* the profit of the solution that bd_packing_solution writes */
    int64_t bound; /* no solution earns more than this, or than `known` */
} bd_packing_progress;

/* The arrays are copied. Free the search also after a failure. */
bd_status bd_packing_new(int32_t items, const int64_t *weight, const int64_t *profit,
                         const int64_t *count, int64_t room, bd_work *work, bd_packing **packing);
void bd_packing_free(bd_packing *packing);

/* Look for solutions that earn more than `known`, which must not fall from call to call. Stop at
 * the end of the stage that passes `units` of work. After a failure the search can go on. */
bd_status bd_packing_run(bd_packing *packing, int64_t known, int64_t units, bd_work *work);

bd_packing_progress bd_packing_report(const bd_packing *packing);
void bd_packing_solution(const bd_packing *packing, int64_t *x);

#endif
