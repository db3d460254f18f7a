/* Parts solved apart. Once the rows that link its blocks are settled, a model falls into parts that
 * share only the objective. A best point of one part then suits every point of the others, so its
 * columns can be fixed there, and the trees of the parts add up instead of multiplying.
 *
 * This keeps a best wanted point of the box, if not all of them. It needs a model whose points are
 * all feasible, so none that has given up a row or a side. */
#include <string.h>

#include "branch/worker.h"
#include "core/memory.h"
#include "core/sets.h"

/* A part may take so much work, and a share of the work so far. Parts that are not finished may
 * waste a share of it. */
enum { PART_WORK = 2000000, PART_SHARE = 8, WASTE_SHARE = 4 };

typedef struct {
    int32_t columns;
    bool unsolved, continuous;
} part;

int32_t bd_bb_label_parts(bd_bb_worker *w, const uint8_t *ignored, int32_t *label) {
    const bd_bb_model *m = w->model;
    bd_sets_reset(label, m->columns);
    for (int32_t i = 1; i < m->rows; i++) {
        if (bd_bb_is_cut(m, i)) continue;
        int32_t first = -1;
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++) {
            if (ignored && ignored[m->index[k]]) continue;
            first = first < 0 ? m->index[k] : bd_sets_unite(label, first, m->index[k]);
        }
    }
    w->work.spent += m->start[m->rows];
    uint8_t *unsolved = memset(w->flags, 0, (size_t)m->columns);
    int32_t count = 0;
    for (int32_t j = 0; j < m->columns; j++) {
        double value = bd_bb_value(&w->lp, j);
        label[j] = bd_sets_find(label, j);
        if (!m->integer[j] || fabs(value - rint(value)) <= BD_BB_NEAR_INTEGER) continue;
        count += !unsolved[label[j]] && !(ignored && ignored[j]);
        unsolved[label[j]] = true;
    }
    return count;
}

/* The part of a row; -1 for a cut, which feasible points do not need, or an empty row. */
static int32_t part_of_row(const bd_bb_model *m, const int32_t *label, int32_t row) {
    bool none = bd_bb_is_cut(m, row) || m->start[row] == m->start[row + 1];
    return none ? -1 : label[m->index[m->start[row]]];
}

/* Make a search of the columns with this label, their rows, and their share of the objective. */
static bd_status search_of_part(bd_bb_worker *w, const int32_t *label, int32_t own,
                                bd_bb_search **made) {
    bd_status status;
    const bd_bb_model *m = w->model;
    bd_bb_model *to = NULL;
    int32_t *place = w->list, n = 0, rows = 0;
    int64_t end = 0;
    BD_TRY(bd_bb_model_new(w->search->memory, m->columns, m->rows, m->start[m->rows], 0, &to));
    for (int32_t j = 0; j < m->columns; j++)
        if (label[j] == own) w->spare_box[n] = w->proof.box[j], place[j] = n++;
    for (int32_t i = 0; i < m->rows; i++) {
        if (i > 0 && part_of_row(m, label, i) != own) continue;
        for (int64_t k = m->start[i]; k < m->start[i + 1]; k++)
            if (label[m->index[k]] == own)
                to->index[end] = place[m->index[k]], to->entry[end++] = m->entry[k];
        w->spare_box[n + rows] = w->proof.box[m->columns + i];
        to->start[++rows] = end;
    }
    w->spare_box[n] = (bd_bb_range){-BD_BB_NONE, BD_BB_NONE};
    memset(to->integer, 1, (size_t)(n + rows));
    bd_bb_program program = w->search->program;
    program.columns = n, program.rows = rows, program.box = w->spare_box;
    program.start = to->start, program.index = to->index, program.entry = to->entry;
    program.integer = to->integer;
    BD_TRY(bd_bb_search_new(&program, w->search->memory, made));
    BD_TRY(bd_bb_search_open(*made, w->spare_box, -BD_BB_NONE));
    w->work.spent += m->start[m->rows] + 10000;
done:
    bd_free(to);
    return status;
}

/* A part is at most half of its model, so searches nest no deeper than 16. */
static bd_bb_parts solve_part(bd_bb_worker *w, const int32_t *label, int32_t own) {
    bd_status status;
    bd_bb_search *inner = NULL;
    bd_bb_parts result = BD_BB_WHOLE;
    int64_t limit = PART_WORK + w->work.spent / PART_SHARE;
    BD_TRY(search_of_part(w, label, own, &inner));
    bd_bb_progress progress = bd_bb_search_progress(inner);
    while (progress.open && !progress.referred && progress.work < limit) {
        BD_TRY(bd_bb_search_advance(inner, limit - progress.work, 1, w->work.budget));
        progress = bd_bb_search_progress(inner);
    }
    w->work.spent += progress.work, w->nodes += progress.nodes;
    if (bd_bb_search_bound(inner) < BD_BB_NONE || progress.referred) {
        w->wasted += progress.work;
        goto done;
    }
    result = progress.points ? BD_BB_PART_FIXED : BD_BB_PART_EMPTY;
    for (int32_t j = 0, k = 0; j < w->model->columns && progress.points; j++)
        if (label[j] == own) w->proof.box[j].lower = w->proof.box[j].upper = inner->point[k++];
done:
    bd_work_note(&w->work, status);
    bd_bb_search_free(inner);
    return result;
}

bd_bb_parts bd_bb_solve_parts(bd_bb_worker *w) {
    bd_status status;
    const bd_bb_model *m = w->model;
    bd_bb_parts result = BD_BB_WHOLE;
    int32_t *label = NULL, open = 0;
    part *parts = NULL;
    if (m->relaxed) return result;
    BD_TRY(BD_RESIZE(w->search->memory, label, m->columns));
    BD_TRY(BD_RESIZE(w->search->memory, parts, m->columns));
    if ((open = bd_bb_label_parts(w, NULL, label)) < 2) goto done;
    for (int32_t j = 0; j < m->columns; j++) {
        part *own = &parts[label[j]];
        own->columns++, own->unsolved = w->flags[label[j]], own->continuous |= !m->integer[j];
    }
    /* The last part that needs a search is left to this one, which has the cutoff. */
    for (int32_t j = 0; j < m->columns && open > 1 && w->work.status == BD_OK; j++) {
        if (!parts[j].unsolved || parts[j].continuous || 2 * parts[j].columns > m->columns)
            continue;
        if (WASTE_SHARE * w->wasted > w->work.spent) break;
        bd_bb_parts found = solve_part(w, label, j);
        if (found != BD_BB_WHOLE) result = found, open--;
        if (found == BD_BB_PART_EMPTY) break;
    }
done:
    bd_work_note(&w->work, status);
    bd_free(label), bd_free(parts);
    return result;
}
