#include "recurrence/recurrence.h"

#include "core/memory.h"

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

/* f(X), from f of the proper subsets. One more column adds at most one row, so f(X) lies between
 * f(X - e) and f(X - e) + rho(X) - rho(X - e). Splits are tried only while that leaves a choice. */
static int depth_of(uint32_t set, const int8_t *rho, const int8_t *f) {
    int least = 0, best = rho[set];
    for (uint32_t left = set; left; left &= left - 1) {
        uint32_t smaller = set ^ (left & -left);
        int most = f[smaller] + rho[set] - rho[smaller];
        if (f[smaller] > least) least = f[smaller];
        if (most < best) best = most;
    }
    uint32_t others = set & (set - 1);
    for (uint32_t x = others; x && best > least; x = (x - 1) & others) {
        uint32_t y = set ^ x;
        int depth = rho[set] - rho[x] - rho[y] + (f[x] > f[y] ? f[x] : f[y]);
        if (depth < best) best = depth;
    }
    return best;
}

bd_status bd_recurrence_depth(const int8_t *rho, int columns, bd_budget *budget, int *depth) {
    bd_status status;
    int8_t *f = NULL;
    uint32_t count = 1u << columns;
    BD_TRY(BD_RESIZE(budget, f, count));
    for (uint32_t set = 1; set < count; set++) {
        if (set % 64 == 1) BD_TRY(bd_budget_check(budget));
        f[set] = (int8_t)depth_of(set, rho, f);
    }
    *depth = f[count - 1];
done:
    bd_free(f);
    return status;
}
