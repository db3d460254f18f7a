/* Halving a group of rows so that like windows stay together.
 *
 * Each row gets a place on a line. It then moves, some times over, to the mean of its columns,
 * each of which lies at the mean of its rows. Rows that share columns draw together, and the cut
 * goes through the widest gap near the middle. The floats only choose among valid orders. */
#include "rows/combine.h"

#include <math.h>

enum { PASSES = 4, KEY_BITS = 30 };

static void draw_together(bd_builder *b, const int32_t *rows, int32_t count) {
    bd_front *f = &b->front;
    for (int32_t k = 0; k < count; k++)
        for (int64_t e = f->start[rows[k]]; e < f->stop[rows[k]]; e++)
            f->centre[f->column[e]] += f->place[k];
    float least = INFINITY, most = -INFINITY;
    for (int32_t k = 0; k < count; k++) {
        float sum = 0;
        for (int64_t e = f->start[rows[k]]; e < f->stop[rows[k]]; e++)
            sum += f->centre[f->column[e]] / (float)f->meeting[f->column[e]];
        float place = f->place[k] = sum / (float)(f->stop[rows[k]] - f->start[rows[k]]);
        least = place < least ? place : least, most = place > most ? place : most;
    }
    for (int32_t k = 0; k < count; k++) {
        f->place[k] = most > least ? (f->place[k] - least) / (most - least) : 0;
        for (int64_t e = f->start[rows[k]]; e < f->stop[rows[k]]; e++) f->centre[f->column[e]] = 0;
    }
}

int32_t bd_builder_halve(bd_builder *b, int32_t *rows, int32_t count) {
    bd_front *f = &b->front;
    int64_t size = bd_front_count(f, rows, count, 1);
    for (int32_t k = 0; k < count; k++) f->place[k] = (float)bd_work_uniform(&b->work);
    for (int pass = 0; pass < PASSES; pass++) draw_together(b, rows, count);
    bd_front_count(f, rows, count, -1);
    b->work.spent += 2 * PASSES * size;
    for (int32_t k = 0; k < count; k++)
        b->keys[k] = (uint64_t)(f->place[k] * (1 << KEY_BITS)) << 32 | (uint64_t)rows[k];
    bd_rows_sort(b->keys, count);
    for (int32_t k = 0; k < count; k++) rows[k] = (int32_t)(b->keys[k] & INT32_MAX);
    int32_t cut = count / 2;
    for (int32_t k = count / 4 + 1; k < count - count / 4; k++)
        if ((b->keys[k] >> 32) - (b->keys[k - 1] >> 32) >
            (b->keys[cut] >> 32) - (b->keys[cut - 1] >> 32))
            cut = k;
    return cut;
}
