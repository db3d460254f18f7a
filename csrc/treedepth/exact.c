/* Exact tree-depth of a graph on at most 64 vertices, whose sets are words.
 *
 * A connected graph that is not complete has an optimal tree that starts with a minimal separator
 * (Deogun, Kloks, Kratsch and Müller). Each is listed as the neighbourhood of its smallest full
 * component. Every level of the recursion takes a vertex from a set, which bounds it by 64^2. */
#include "treedepth/internal.h"

typedef struct {
    uint64_t set, top; /* `top` starts a tree of depth `upper` */
    int8_t lower, upper;
} entry;

typedef struct {
    const uint64_t *adjacent;
    bd_work *work;
    int64_t limit;
    bd_status status;
    bool stopped; /* once set, "no" means "not known" */
    entry *table;
    size_t capacity, used;
} solver;

/* Loop over the vertices of a set. */
#define MEMBERS(v, set)                                                                            \
    for (uint64_t rest_##v = (set), v; rest_##v && (v = (uint64_t)__builtin_ctzll(rest_##v), 1);   \
         rest_##v &= rest_##v - 1)

static uint64_t bit(uint64_t v) { return UINT64_C(1) << v; }

/* Without an instruction set to name, the builtin is a call into a library. */
static int size_of(uint64_t x) {
    x -= x >> 1 & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + (x >> 2 & 0x3333333333333333u);
    return (int)(((x + (x >> 4)) & 0x0f0f0f0f0f0f0f0fu) * 0x0101010101010101u >> 56);
}

static bool spend(solver *s, int64_t steps) {
    if (s->status == BD_OK) s->status = bd_work_spend(s->work, steps);
    return !(s->stopped |= s->status != BD_OK || s->work->spent >= s->limit);
}

/* The component of the lowest vertex of a set. `around` gets all its neighbours. */
static uint64_t component(const solver *s, uint64_t set, uint64_t *around) {
    uint64_t found = 0;
    *around = 0;
    for (uint64_t fresh = set & -set; fresh; fresh = *around & set & ~found) {
        found |= fresh;
        MEMBERS (v, fresh) *around |= s->adjacent[v];
    }
    return found;
}

/* One more than the greatest minimum degree met while a connected set is contracted. */
static int degree_bound(const solver *s, uint64_t set) {
    uint64_t adjacent[64];
    int degree[64], bound = 1;
    MEMBERS (v, set) degree[v] = size_of(adjacent[v] = s->adjacent[v] & set);
    for (int left = size_of(set); left > bound; left--) {
        uint64_t v = (uint64_t)__builtin_ctzll(set);
        MEMBERS (x, set) v = degree[x] < degree[v] ? x : v;
        if (degree[v] >= bound) bound = degree[v] + 1;
        uint64_t u = (uint64_t)__builtin_ctzll(adjacent[v]);
        MEMBERS (x, adjacent[v]) u = degree[x] < degree[u] ? x : u;
        set ^= bit(v);
        MEMBERS (x, adjacent[v] ^ bit(u)) {
            degree[x] -= adjacent[x] >> u & 1;
            adjacent[x] = (adjacent[x] | bit(u)) & set;
        }
        degree[u] = size_of(adjacent[u] = (adjacent[u] | adjacent[v]) & set & ~bit(u));
    }
    return bound;
}

static entry *slot(const solver *s, uint64_t set) {
    size_t i = bd_mix(set) & (s->capacity - 1);
    while (s->table[i].set && s->table[i].set != set) i = (i + 1) & (s->capacity - 1);
    return &s->table[i];
}

static bool make_room(solver *s) {
    if (2 * s->used < s->capacity) return true;
    solver old = *s;
    s->table = NULL, s->capacity = old.capacity ? 2 * old.capacity : 64;
    bd_status status = BD_RESIZE(s->work->budget, s->table, s->capacity);
    if (status != BD_OK) {
        *s = old, s->stopped = true;
        if (status != BD_MEMORY_LIMIT) s->status = status;
        return false;
    }
    for (size_t i = 0; i < old.capacity; i++)
        if (old.table[i].set) *slot(s, old.table[i].set) = old.table[i];
    bd_free(old.table);
    return true;
}

static bool fits(solver *s, uint64_t set, int depth);

/* Whether every component of a set has at most this depth. */
static bool all_fit(solver *s, uint64_t set, int depth) {
    for (uint64_t part, around; size_of(set) > depth; set ^= part)
        if (!fits(s, part = component(s, set, &around), depth)) return false;
    return true;
}

typedef struct {
    uint64_t set, barred; /* barred vertices may not join the side */
    int size, depth;
} question;

static bool has_full_component(const solver *s, uint64_t set, uint64_t separator, int least) {
    for (uint64_t part, around; size_of(set) >= least; set ^= part) {
        part = component(s, set, &around);
        if ((around & separator) == separator && size_of(part) >= least) return true;
    }
    return false;
}

/* Extend a connected side, whose neighbours are `around`, and the part `top` of them that is
 * already in the separator. Return a separator that works, or 0. */
static uint64_t extend(solver *s, const question *q, uint64_t side, uint64_t around, uint64_t top) {
    top |= around & q->barred;
    int inside = size_of(side);
    for (;;) {
        int taken = size_of(top), left = q->depth - taken;
        uint64_t open = around & ~top;
        if (!spend(s, 10) || left < 1 + (inside > 1) || 2 * inside + taken > q->size) return 0;
        /* Each open vertex goes to the separator or enlarges the side. */
        if (size_of(open) > left - 1 + (q->size - taken) / 2 - inside) return 0;
        if (!fits(s, side, left)) return 0;
        if (!open) {
            uint64_t rest = q->set & ~side & ~top;
            s->work->spent += q->size;
            return has_full_component(s, rest, top, inside) && all_fit(s, rest, left) ? top : 0;
        }
        uint64_t v = 0, outside = q->set & ~side & ~around;
        int most = -1;
        MEMBERS (x, open) {
            int degree = size_of(s->adjacent[x] & outside);
            if (degree > most) most = degree, v = x;
        }
        uint64_t grown = (around ^ bit(v)) | (s->adjacent[v] & outside);
        uint64_t found = extend(s, q, side | bit(v), grown, top);
        /* In a minimal separator, v needs a neighbour in the other full component. */
        if (found || !most) return found;
        top |= bit(v);
    }
}

static uint64_t find_top(solver *s, uint64_t set, int depth) {
    question q = {set, 0, size_of(set), depth};
    MEMBERS (v, set)
        if ((s->adjacent[v] & set) == (set ^ bit(v)))
            return all_fit(s, set ^ bit(v), depth - 1) ? bit(v) : 0;
    while (q.barred != set) {
        uint64_t v = 0;
        int most = -1;
        MEMBERS (x, set ^ q.barred) {
            int degree = size_of(s->adjacent[x] & set);
            if (degree > most) most = degree, v = x;
        }
        uint64_t top = extend(s, &q, bit(v), s->adjacent[v] & set, 0);
        if (top) return top;
        q.barred |= bit(v);
    }
    return 0;
}

/* Whether a connected set has at most this depth. */
static bool fits(solver *s, uint64_t set, int depth) {
    int size = size_of(set);
    if (size <= depth) return true;
    if (depth < 2 || !spend(s, 8) || !make_room(s)) return false;
    entry *e = slot(s, set);
    if (!e->set) {
        *e = (entry){set, set, (int8_t)degree_bound(s, set), (int8_t)size};
        s->used++, s->work->spent += size * (8 + size / 2);
    }
    if (e->upper <= depth || e->lower > depth) return e->upper <= depth;
    uint64_t top = find_top(s, set, depth);
    e = slot(s, set); /* the table may have moved */
    if (top)
        e->top = top, e->upper = (int8_t)depth;
    else if (!s->stopped)
        e->lower = (int8_t)(depth + 1);
    return top != 0;
}

static int32_t *write_order(const solver *s, uint64_t set, int32_t *order) {
    for (uint64_t part, around; set; set ^= part) {
        const entry *e = slot(s, part = component(s, set, &around));
        uint64_t top = e->set ? e->top : part;
        MEMBERS (v, top) *order++ = (int32_t)v;
        order = write_order(s, part ^ top, order);
    }
    return order;
}

bd_status bd_treedepth_exact(const uint64_t *adjacent, int32_t n, int32_t *lower, int32_t *upper,
                             int32_t *order, int64_t limit, bd_work *work) {
    solver s = {.adjacent = adjacent, .work = work, .limit = limit};
    uint64_t all = n == 64 ? UINT64_MAX : bit((uint64_t)n) - 1;
    make_room(&s);
    /* From below: each refutation is a bound, and costs a fraction of the next. */
    while (*lower < *upper && !s.stopped) {
        if (all_fit(&s, all, *lower)) {
            *upper = *lower;
            write_order(&s, all, order);
        } else if (!s.stopped) {
            ++*lower;
        }
    }
    bd_free(s.table);
    return s.status;
}
