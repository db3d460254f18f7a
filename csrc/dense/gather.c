#include "dense/gather.h"

#include "core/memory.h"

enum { BATCH = 4096 }; /* columns, so that their pieces stay in the cache */

int64_t bd_dense_pieces(int width, const int32_t *columns, int64_t count, bd_dense_piece *pieces) {
    uint64_t entry = bd_dense_low_bits(width);
    int64_t found = 0;
    for (int64_t t = 0; t < count; t++) {
        int64_t bit = (int64_t)columns[t] * width;
        if (t == 0 || columns[t] <= columns[t - 1] || bit >> 6 != pieces[found - 1].word)
            pieces[found++] = (bd_dense_piece){.word = bit >> 6, .shift = bit & 63};
        bd_dense_piece *piece = &pieces[found - 1];
        int place = (int)(bit & 63) - piece->shift;
        piece->mask |= entry << place;
        for (int gap = place - piece->bits; gap; gap &= gap - 1) {
            piece->moves[__builtin_ctz((unsigned)gap)] |= entry << place;
            place -= gap & -gap;
        }
        piece->bits += width;
    }
    return found;
}

bd_status bd_dense_place(bd_dense *target, int64_t offset, const bd_dense *source,
                         const int32_t *columns, int64_t count) {
    bd_dense_piece *pieces = NULL;
    bd_status status = BD_RESIZE(NULL, pieces, bd_dense_min(count, BATCH));
    if (status != BD_OK) return status;
    for (int64_t t = 0; t < count; t += BATCH) {
        int64_t found =
            bd_dense_pieces(source->width, columns + t, bd_dense_min(count - t, BATCH), pieces);
        for (int64_t i = 0; i < source->rows; i++)
            bd_dense_gather(bd_dense_row(target, i), (offset + t) * source->width,
                            bd_dense_row(source, i), pieces, found);
    }
    bd_free(pieces);
    return BD_OK;
}
