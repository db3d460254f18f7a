#include "hidden/minor.h"

#include "core/memory.h"
#include "core/sets.h"

bd_status bd_hidden_minor_init(bd_hidden_minor *minor, const bd_field *field, bd_budget *budget,
                               int32_t rank, int32_t size, int64_t entries) {
    size_t bytes = (size_t)entries * sizeof(bd_entry) + ((size_t)rank + 1) * sizeof(int64_t) +
                   ((size_t)rank + (size_t)size) * sizeof(int32_t);
    *minor = (bd_hidden_minor){.field = field};
    bd_status status = bd_resize(budget, &minor->entries, bytes, 1);
    if (status != BD_OK) return status;
    minor->start = (int64_t *)(minor->entries + entries);
    minor->basic = (int32_t *)(minor->start + rank + 1);
    minor->columns = minor->basic + rank;
    return BD_OK;
}

void bd_hidden_minor_clear(bd_hidden_minor *minor) {
    bd_free(minor->entries);
    *minor = (bd_hidden_minor){0};
}

/* Number the components in `part`, with -1 for a loop, and return how many there are. */
static int32_t label(const bd_hidden_minor *minor, int32_t *leader, int32_t *part) {
    for (int32_t e = 0; e < minor->size; e++) leader[e] = e, part[e] = -1;
    for (int32_t i = 0; i < minor->rank; i++) {
        int32_t root = bd_sets_find(leader, minor->basic[i]);
        for (int64_t k = minor->start[i]; k < minor->start[i + 1]; k++)
            leader[bd_sets_find(leader, minor->entries[k].element)] = root;
    }
    int32_t count = 0;
    for (int32_t i = 0; i < minor->rank; i++) {
        int32_t root = bd_sets_find(leader, minor->basic[i]);
        if (part[root] < 0) part[root] = count++;
    }
    for (int32_t e = 0; e < minor->size; e++) part[e] = part[bd_sets_find(leader, e)];
    return count;
}

/* Deal the elements and rows to their parts. Elements keep their order, so rows stay sorted. */
static void deal(const bd_hidden_minor *minor, const int32_t *part, int32_t *local,
                 bd_hidden_minor *parts) {
    for (int32_t e = 0; e < minor->size; e++) {
        if (part[e] < 0) continue;
        bd_hidden_minor *to = &parts[part[e]];
        local[e] = to->size++;
        to->columns[local[e]] = minor->columns[e];
    }
    for (int32_t i = 0; i < minor->rank; i++) {
        int32_t basic = minor->basic[i];
        int64_t length = minor->start[i + 1] - minor->start[i];
        const bd_entry *from = minor->entries + minor->start[i];
        bd_entry *to = bd_hidden_add_row(&parts[part[basic]], local[basic], length);
        for (int64_t k = 0; k < length; k++)
            to[k] = (bd_entry){from[k].value, local[from[k].element]};
    }
}

bd_status bd_hidden_components(bd_work *work, const bd_hidden_minor *minor, bd_hidden_minor **parts,
                               int32_t *count) {
    bd_status status;
    int32_t *scratch = NULL, *part = NULL, found = 0;
    bd_hidden_minor *made = NULL;
    struct {
        int32_t rank, size;
        int64_t entries;
    } *shape = NULL;
    BD_TRY(bd_work_spend(work, 3 * bd_hidden_entries(minor) + 4 * (int64_t)minor->size));
    BD_TRY(BD_RESIZE(work->budget, scratch, minor->size));
    BD_TRY(BD_RESIZE(work->budget, part, minor->size));
    found = label(minor, scratch, part);
    BD_TRY(BD_RESIZE(work->budget, shape, found));
    BD_TRY(BD_RESIZE(work->budget, made, found));
    for (int32_t e = 0; e < minor->size; e++)
        if (part[e] >= 0) shape[part[e]].size++;
    for (int32_t i = 0; i < minor->rank; i++) {
        shape[part[minor->basic[i]]].rank++;
        shape[part[minor->basic[i]]].entries += minor->start[i + 1] - minor->start[i];
    }
    for (int32_t c = 0; c < found; c++)
        BD_TRY(bd_hidden_minor_init(&made[c], minor->field, work->budget, shape[c].rank,
                                    shape[c].size, shape[c].entries));
    deal(minor, part, scratch, made);
    *parts = made, *count = found;
    made = NULL;
done:
    for (int32_t c = 0; made && c < found; c++) bd_hidden_minor_clear(&made[c]);
    bd_free(made);
    bd_free(shape);
    bd_free(part);
    bd_free(scratch);
    return status;
}
