#include <math.h>

#include "core/pool.h"
#include "core/work.h"
#include "presolve/presolve.h"

__extension__ typedef __int128 wide;

enum { VISITS_PER_ENTRY = 24, SPARE_VISITS = 20000 };
static const double MARGIN = 1e-9; /* well above the relative error of a row's sum */

typedef struct {
    const bd_csr *matrix;
    const int64_t *data;
    const uint8_t *integer;
    int64_t *lower, *upper;
    int64_t *first; /* the rows of column j are rows[first[j]] to rows[first[j + 1] - 1] */
    int32_t *rows;
    int32_t *queue; /* a ring of the rows to visit, each at most once */
    int32_t head, waiting;
    bool *queued, listed, empty;
    bd_work work;
} propagation;

static bool is_open(int64_t bound) {
    return bound >= BD_PRESOLVE_OPEN || bound <= -BD_PRESOLVE_OPEN;
}

static void enqueue(propagation *p, int32_t row) {
    if (p->queued[row]) return;
    p->queued[row] = true;
    p->queue[((int64_t)p->head + p->waiting++) % p->matrix->rows] = row;
}

static void list_rows_by_column(propagation *p) {
    const bd_csr *matrix = p->matrix;
    p->listed = true;
    for (int64_t e = 0; e < matrix->indptr[matrix->rows]; e++) p->first[matrix->indices[e] + 2]++;
    for (int32_t j = 0; j < matrix->columns; j++) p->first[j + 2] += p->first[j + 1];
    for (int32_t i = 0; i < matrix->rows; i++)
        for (int64_t e = matrix->indptr[i]; e < matrix->indptr[i + 1]; e++)
            p->rows[p->first[matrix->indices[e] + 1]++] = i;
}

/* Learn that a.x <= room for column j. */
static void cap(propagation *p, int32_t j, int64_t a, wide room) {
    /* In terms of y = x or y = -x, this is an upper bound. */
    int64_t size = a > 0 ? a : -a;
    int64_t least = a > 0 ? p->lower[j] : -p->upper[j], most = a > 0 ? p->upper[j] : -p->lower[j];
    if (room >= (wide)size * most) return;
    wide bound = room / size, rest = room % size;
    bound += p->integer[j] ? -(rest < 0) : rest > 0;
    if (bound >= most || bound <= -BD_PRESOLVE_OPEN) return;
    if (!is_open(most) &&
        (is_open(least) || (most - bound) * BD_PRESOLVE_SHRINK < (wide)most - least))
        return;
    *(a > 0 ? &p->upper[j] : &p->lower[j]) = (int64_t)(a > 0 ? bound : -bound);
    if (!p->listed) list_rows_by_column(p);
    bd_work_spend(&p->work, p->first[j + 1] - p->first[j]);
    for (int64_t e = p->first[j]; e < p->first[j + 1]; e++) enqueue(p, p->rows[e]);
}

/* Use sign.a.x <= side. A row whose sum outgrows 126 bits is left alone. */
static void use_side(propagation *p, int32_t row, int sign, int64_t side) {
    const wide too_large = (wide)1 << 125;
    const int32_t *columns = p->matrix->indices;
    int64_t start = p->matrix->indptr[row], end = p->matrix->indptr[row + 1], unlimited = -1;
    wide room = side;
    for (int64_t e = start; e < end; e++) {
        int64_t a = sign * p->data[e], bound = (a > 0 ? p->lower : p->upper)[columns[e]];
        if (!is_open(bound)) {
            room -= (wide)a * bound;
            if (room > too_large || room < -too_large) return;
        } else if (unlimited >= 0) {
            return;
        } else {
            unlimited = e;
        }
    }
    if (unlimited >= 0) {
        cap(p, columns[unlimited], sign * p->data[unlimited], room);
    } else if (room < 0) {
        p->empty = true;
    } else { /* a cap moves only the bound that `room` did not use */
        for (int64_t e = start; e < end; e++) {
            int64_t a = sign * p->data[e], bound = (a > 0 ? p->lower : p->upper)[columns[e]];
            cap(p, columns[e], a, room + (wide)a * bound);
        }
    }
}

/* Tell whether each column alone can cross its whole range within the row's sides, wherever the
 * others have to be. Such a row narrows nothing. To pass a row over is always safe, so doubles do.
 */
static bool is_slack(const propagation *p, int32_t row, int64_t low, int64_t high) {
    const int32_t *columns = p->matrix->indices;
    double twice_middle = 0, span = 0, widest = 0, mass = 0;
    for (int64_t e = p->matrix->indptr[row]; e < p->matrix->indptr[row + 1]; e++) {
        double a = (double)p->data[e];
        double lower = (double)p->lower[columns[e]], upper = (double)p->upper[columns[e]];
        double middle = a * (lower + upper), swing = fabs(a) * (upper - lower);
        twice_middle += middle, mass += fabs(middle), span += swing;
        widest = swing > widest ? swing : widest;
    }
    double reach = span / 2 - widest - MARGIN * (mass + span);
    return (double)high >= twice_middle / 2 - reach && (double)low <= twice_middle / 2 + reach &&
           span < (double)BD_PRESOLVE_OPEN;
}

bd_status bd_presolve_propagate(const bd_csr *matrix, const int64_t *low, const int64_t *high,
                                const uint8_t *integer, int64_t *lower, int64_t *upper,
                                bd_budget *budget, bool *empty) {
    bd_status status = BD_OK;
    int64_t entries = matrix->indptr[matrix->rows];
    bd_pool pool = {.budget = budget};
    propagation p = {.matrix = matrix,
                     .data = (const int64_t *)matrix->data,
                     .integer = integer,
                     .lower = lower,
                     .upper = upper,
                     .work = bd_work_start(budget, VISITS_PER_ENTRY * entries + SPARE_VISITS, 0)};
    p.first = BD_TAKE(&pool, (int64_t)matrix->columns + 2, int64_t);
    p.rows = BD_TAKE(&pool, entries, int32_t);
    p.queue = BD_TAKE(&pool, matrix->rows, int32_t);
    p.queued = BD_TAKE(&pool, matrix->rows, bool);
    BD_TRY(pool.status);
    for (int32_t i = 0; i < matrix->rows; i++) enqueue(&p, i);
    while (p.waiting && !p.empty && p.work.status == BD_OK) {
        int32_t row = p.queue[p.head];
        p.head = (p.head + 1) % matrix->rows;
        p.waiting--;
        p.queued[row] = false;
        if (!is_slack(&p, row, low[row], high[row])) {
            if (!is_open(high[row])) use_side(&p, row, 1, high[row]);
            if (!is_open(low[row])) use_side(&p, row, -1, -low[row]);
        }
        bd_work_spend(&p.work, 1 + matrix->indptr[row + 1] - matrix->indptr[row]);
    }
    if (p.work.status != BD_WORK_LIMIT) status = p.work.status;
done:
    *empty = p.empty;
    bd_pool_free(&pool);
    return status;
}
