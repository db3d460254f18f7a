#include "recurrence/recurrence.h"

#include "core/memory.h"
#include <stdbool.h>

enum { MOST = BD_RECURRENCE_MAX_COLUMNS };

typedef uint64_t vector[MOST];

typedef struct {
    int columns;
    const bd_field *field;
    bd_budget *budget;
    int8_t *rho;
} table;

/* rho(X) is the nullity of the columns X of the kernel. Fill it for `set` with any columns from
 * `first` on, which `rest` holds modulo the span of `set`, in `rows` coordinates. */
static bd_status extend(const table *t, uint32_t set, int first, vector *rest, int rows) {
    bd_status status = t->columns - first >= 8 ? bd_budget_check(t->budget) : BD_OK;
    for (int j = first; j < t->columns && status == BD_OK; j++) {
        int p = 0;
        while (p < rows && !rest[j][p]) p++;
        uint32_t larger = set | 1u << j;
        t->rho[larger] = (int8_t)(t->rho[set] + (p == rows));
        if (p == rows) {
            status = extend(t, larger, j + 1, rest, rows);
            continue;
        }
        vector next[MOST];
        for (int k = j + 1; k < t->columns; k++)
            for (int i = 0; i < rows; i++)
                if (i != p)
                    next[k][i - (i > p)] =
                        bd_sub(t->field, bd_mul(t->field, rest[k][i], rest[j][p]),
                               bd_mul(t->field, rest[k][p], rest[j][i]));
        status = extend(t, larger, j + 1, next, rows - 1);
    }
    return status;
}

bd_status bd_recurrence_rho(const uint64_t *kernel, int rows, int columns, const bd_field *field,
                            bd_budget *budget, int8_t *rho) {
    vector all[MOST];
    for (int j = 0; j < columns; j++)
        for (int i = 0; i < rows; i++) all[j][i] = kernel[j * rows + i];
    rho[0] = 0;
    return extend(&(table){columns, field, budget, rho}, 0, 0, all, rows);
}

typedef struct {
    const int8_t *rho;
    int8_t *lower, *upper; /* on f; an upper bound of zero is none yet */
    bd_budget *budget;
    bd_status status;
} recurrence;

static bool fits(recurrence *r, uint32_t set, int depth);

/* Is rho(X) - rho(X1) - rho(X2) + max(f(X1), f(X2)) <= depth for some split X = X1 + X2? A side
 * with rho = 0 is of no use, since the other side's own best split serves as well. */
static bool splits(recurrence *r, uint32_t set, int depth) {
    const int8_t *rho = r->rho;
    uint32_t others = set & (set - 1);
    for (uint32_t x = others; x; x = (x - 1) & others) {
        uint32_t y = set ^ x, small = rho[x] < rho[y] ? x : y;
        int room = depth - (rho[set] - rho[x] - rho[y]);
        if (room > 0 && rho[small] && fits(r, small, room) && fits(r, set ^ small, room))
            return true;
    }
    return false;
}

/* Is f(X) <= depth? Dropping a column never raises f, and keeps it if it keeps rho. */
static bool fits(recurrence *r, uint32_t set, int depth) {
    const int8_t *rho = r->rho;
    if (rho[set] <= depth || (r->upper[set] && r->upper[set] <= depth)) return true;
    if (depth < 1 || depth < r->lower[set] || r->status != BD_OK) return false;
    if ((r->status = bd_budget_check(r->budget)) != BD_OK) return false;
    uint32_t smaller = set & (set - 1);
    for (uint32_t left = smaller; left && rho[smaller] < rho[set]; left &= left - 1)
        smaller = set ^ (left & -left);
    bool found = fits(r, smaller, depth) && (rho[smaller] == rho[set] || splits(r, set, depth));
    if (found)
        r->upper[set] = (int8_t)depth;
    else
        r->lower[set] = (int8_t)(depth + 1);
    return found;
}

bd_status bd_recurrence_fits(const int8_t *rho, int columns, int depth, bd_budget *budget,
                             int *answer) {
    bd_status status;
    recurrence r = {.rho = rho, .budget = budget};
    BD_TRY(BD_RESIZE(budget, r.lower, 1u << columns));
    BD_TRY(BD_RESIZE(budget, r.upper, 1u << columns));
    *answer = fits(&r, (1u << columns) - 1, depth);
    status = r.status;
done:
    bd_free(r.lower);
    bd_free(r.upper);
    return status;
}
