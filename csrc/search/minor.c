#include "search/minor.h"

void bd_search_minor_free(bd_minor *m) {
    bd_free(m->start);
    bd_free(m->index);
    bd_free(m->value);
    bd_free(m->label);
}

void bd_search_row_lists_free(bd_row_lists *lists) {
    bd_free(lists->start);
    bd_free(lists->index);
}

void bd_search_components_free(bd_components *parts) {
    bd_free(parts->order);
    bd_free(parts->first);
    bd_free(parts->rank);
    bd_free(parts->place);
}

static bool reserve(bd_minor *m, int64_t entries, bd_work *work) {
    return ALLOCATE(work, m->index, entries) && ALLOCATE(work, m->value, entries);
}

static bool shape(bd_minor *m, const bd_field *field, int32_t rows, int32_t columns,
                  bd_work *work) {
    m->field = field;
    m->rows = rows;
    m->columns = columns;
    return ALLOCATE(work, m->start, (int64_t)columns + 2) &&
           ALLOCATE(work, m->label, rows + columns);
}

bool bd_search_minor_read(bd_minor *m, const bd_csr *reduced, const int32_t *pivots,
                          const int32_t *order, const bd_field *field, bd_work *work) {
    int32_t rows = reduced->rows, *place = NULL; /* of each input column in D, or -1 */
    int64_t entries = reduced->indptr[rows];
    if (!shape(m, field, rows, reduced->columns - rows, work) || !reserve(m, entries, work) ||
        !ALLOCATE(work, place, reduced->columns))
        return false;
    for (int32_t i = 0; i < rows; i++) place[m->label[i] = pivots[order[i]]] = -1;
    for (int32_t e = 0, j = 0; e < reduced->columns; e++)
        if (!place[e]) m->label[rows + (place[e] = j++)] = e;
    /* A counting sort, in which start[j + 1] runs from the start of column j to its end. */
    for (int64_t k = 0; k < entries; k++)
        if (place[reduced->indices[k]] >= 0) m->start[place[reduced->indices[k]] + 2]++;
    for (int32_t j = 0; j < m->columns; j++) m->start[j + 2] += m->start[j + 1];
    for (int32_t i = 0; i < rows; i++) {
        int64_t begin = reduced->indptr[order[i]], end = reduced->indptr[order[i] + 1];
        if (!spend(work, end - begin)) break;
        for (int64_t k = begin; k < end; k++) {
            if (place[reduced->indices[k]] < 0) continue;
            int64_t at = m->start[place[reduced->indices[k]] + 1]++;
            m->index[at] = i;
            m->value[at] = reduced->data[k];
        }
    }
    bd_free(place);
    return !stopped(work);
}

uint64_t bd_search_entry(const bd_minor *m, int32_t i, int32_t j) {
    int64_t low = m->start[j], high = m->start[j + 1];
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (m->index[middle] == i) return m->value[middle];
        if (m->index[middle] < i)
            low = middle + 1;
        else
            high = middle;
    }
    return 0;
}

bool bd_search_row_lists(bd_row_lists *lists, const bd_minor *m, bd_work *work) {
    if (!ALLOCATE(work, lists->start, (int64_t)m->rows + 2) ||
        !ALLOCATE(work, lists->index, entries_of(m)))
        return false;
    for (int64_t k = 0; k < entries_of(m); k++) lists->start[m->index[k] + 2]++;
    for (int32_t i = 0; i < m->rows; i++) lists->start[i + 2] += lists->start[i + 1];
    for (int32_t j = 0; j < m->columns && spend(work, length_of(m, j)); j++)
        FOR_ENTRIES(k, m, j) lists->index[lists->start[m->index[k] + 1]++] = j;
    return !stopped(work);
}

/* The component of element e, or -1, given that of each row. */
static int32_t component_of(const bd_minor *m, const int32_t *of_row, int32_t e) {
    if (e < m->rows) return of_row[e];
    return length_of(m, e - m->rows) ? of_row[m->index[m->start[e - m->rows]]] : -1;
}

bool bd_search_components(bd_components *parts, const bd_minor *m, bd_work *work) {
    int32_t *of_row = NULL;
    if (!ALLOCATE(work, parts->order, elements_of(m)) ||
        !ALLOCATE(work, parts->first, (int64_t)m->rows + 2) ||
        !ALLOCATE(work, parts->rank, m->rows) || !ALLOCATE(work, parts->place, m->rows) ||
        !ALLOCATE(work, of_row, m->rows))
        return false;
    int32_t *parent = parts->order; /* which is not needed yet */
    bd_sets_reset(parent, m->rows);
    for (int32_t j = 0; j < m->columns && spend(work, 2 + length_of(m, j)); j++)
        unite_rows(parent, m, j);
    for (int32_t i = 0; i < m->rows; i++)
        if (parent[i] == i) of_row[i] = parts->count++;
    for (int32_t i = 0; i < m->rows; i++) {
        of_row[i] = of_row[bd_sets_find(parent, i)];
        parts->place[i] = parts->rank[of_row[i]]++;
    }
    for (int32_t e = 0, c; e < elements_of(m); e++)
        if ((c = component_of(m, of_row, e)) >= 0) parts->first[c + 2]++;
    for (int32_t c = 0; c < parts->count; c++) parts->first[c + 2] += parts->first[c + 1];
    for (int32_t e = 0, c; e < elements_of(m); e++)
        if ((c = component_of(m, of_row, e)) >= 0) parts->order[parts->first[c + 1]++] = e;
    bd_free(of_row);
    return spend(work, 4 * (int64_t)m->rows);
}

bool bd_search_extract(bd_minor *to, const bd_minor *from, const bd_components *parts, int32_t c,
                       bd_work *work) {
    const int32_t *elements = parts->order + parts->first[c];
    int32_t count = parts->first[c + 1] - parts->first[c], rows = parts->rank[c];
    int64_t entries = 0, at = 0;
    for (int32_t e = rows; e < count; e++) entries += length_of(from, elements[e] - from->rows);
    if (!shape(to, from->field, rows, count - rows, work) || !reserve(to, entries, work))
        return false;
    for (int32_t e = 0; e < count; e++) to->label[e] = from->label[elements[e]];
    for (int32_t j = 0; j < to->columns; j++) {
        FOR_ENTRIES(k, from, elements[rows + j] - from->rows) {
            to->index[at] = parts->place[from->index[k]];
            to->value[at++] = from->value[k];
        }
        to->start[j + 1] = at;
        if (!spend(work, 2 + length_of(to, j))) return false;
    }
    return true;
}

typedef struct {
    const int32_t *index;
    const uint64_t *value;
    int64_t count;
} vector;

/* Write a + factor * v as column j. It is zero in the row `gone`, which is left out. */
static bool write_column(bd_minor *to, int32_t j, vector a, uint64_t factor, vector v, int32_t gone,
                         bd_work *work) {
    int64_t at = to->start[j], x = 0, y = 0;
    if (!factor) v.count = 0;
    if (!reserve(to, at + a.count + v.count, work)) return false;
    while (x < a.count || y < v.count) {
        bool in_a = x < a.count && (y == v.count || a.index[x] <= v.index[y]);
        int32_t i = in_a ? a.index[x] : v.index[y];
        uint64_t sum = in_a ? a.value[x++] : 0;
        if (y < v.count && v.index[y] == i)
            sum = bd_add(to->field, sum, bd_mul(to->field, factor, v.value[y++]));
        if (!sum) continue;
        to->index[at] = i - (i > gone);
        to->value[at++] = sum;
    }
    to->start[j + 1] = at;
    return spend(work, 6 + a.count + 2 * v.count);
}

bool bd_search_quotient(bd_minor *to, const bd_minor *from, const int32_t *index,
                        const uint64_t *value, int32_t count, bd_work *work) {
    const bd_field *f = from->field;
    int32_t gone = index[count - 1], place = 0; /* its element becomes column `place` */
    uint64_t one = 1, scale = bd_neg(f, bd_inv(f, value[count - 1]));
    if (!shape(to, f, from->rows - 1, from->columns + 1, work)) return false;
    for (int32_t i = 0; i < to->rows; i++) to->label[i] = from->label[i + (i >= gone)];
    while (place < from->columns && from->label[from->rows + place] < from->label[gone]) place++;
    for (int32_t j = 0; j < to->columns; j++) {
        vector a = {&gone, &one, 1};
        uint64_t entry = 1;
        int32_t old = j - (j > place);
        if (j != place) {
            int64_t start = from->start[old];
            a = (vector){from->index + start, from->value + start, length_of(from, old)};
            entry = bd_search_entry(from, gone, old);
        }
        to->label[to->rows + j] = from->label[j == place ? gone : from->rows + old];
        if (!write_column(to, j, a, bd_mul(f, entry, scale), (vector){index, value, count}, gone,
                          work))
            return false;
    }
    return true;
}

bool bd_search_submatrix(bd_tableau *t, const bd_minor *m, const int32_t *elements, int count,
                         bd_work *work) {
    if (!bd_search_tableau_reset(t, count, m->field, work)) return false;
    for (int e = 0; e < count; e++) {
        int32_t i = elements ? elements[e] : e;
        if (i >= m->rows) continue;
        t->basis |= only(e);
        t->row[e] = 0;
        for (int k = 0; k < count; k++) {
            int32_t j = (elements ? elements[k] : k) - m->rows;
            uint64_t entry = j < 0 ? k == e : bd_search_entry(m, i, j);
            if (entry) t->row[e] |= only(k);
            if (t->value) t->value[e * count + k] = entry;
        }
    }
    return spend(work, count * count);
}
