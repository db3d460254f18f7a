/* Every circuit has an element outside the basis. Those through each such element are listed in
 * turn, and it is then deleted.
 *
 * A frame holds the fundamental circuits of what is left, its `own` first, and asks for the
 * circuits that have all of `kept`. No circuit holds another, so each but `own` misses an element
 * of `own`, and the first that it misses sorts them into classes: a child frame for each. */
#include "core/memory.h"
#include "matroid/vectors.h"

enum { STEP_WORDS = 1 << 20 };

typedef struct bd_matroid_frame {
    size_t start;       /* of its vectors, in words */
    int32_t count;      /* its vectors */
    int32_t kept_count; /* `kept` gains each element of `own` once that has had its child */
    bd_elements kept, own;
} frame;

void bd_matroid_walk_free(bd_circuit_walk *walk) {
    bd_free(walk->frames);
    bd_free(walk->vectors);
}

/* Put a frame on top, with room for its vectors. */
static bd_status push(bd_circuit_walk *walk, frame top) {
    bd_status status;
    BD_TRY(BD_GROW(NULL, walk->frames, walk->height + 1));
    BD_TRY(BD_GROW(NULL, walk->vectors, top.start + (size_t)top.count * walk->matroid->words));
    walk->frames[walk->height++] = top;
done:
    return status;
}

static bd_status start_element(bd_circuit_walk *walk, int32_t element) {
    const bd_matroid *m = walk->matroid;
    frame first = {.kept_count = 1};
    bd_elements_add(&first.kept, element);
    for (int32_t e = element; e < m->size; e++) first.count += !bd_elements_has(&m->basis, e);
    bd_status status = push(walk, first);
    size_t words = (size_t)m->words, at = 0;
    for (int32_t e = element; status == BD_OK && e < m->size; e++)
        if (!bd_elements_has(&m->basis, e))
            memcpy(walk->vectors + words * at++, m->vectors + words * e, words * sizeof(uint64_t));
    return status;
}

/* Start the child in which element e is deleted, unless `own` cannot do without it. */
INLINE bd_status start_child(bd_circuit_walk *walk, int32_t e, int planes) {
    const bd_matroid *m = walk->matroid;
    frame parent = walk->frames[walk->height - 1], child = parent;
    size_t words = (size_t)m->words;
    int32_t chosen = 1;
    while (chosen < parent.count &&
           !entry_at(walk->vectors + parent.start + words * chosen, e, planes))
        chosen++;
    if (chosen == parent.count) return BD_OK;
    child.start += words * child.count--;
    bd_status status = push(walk, child);
    if (status != BD_OK) return status;
    const uint64_t *from = walk->vectors + parent.start, *pivot = from + words * chosen;
    uint64_t *to = walk->vectors + child.start;
    uint64_t scale = cancelling_factor(m, entry_at(pivot, e, planes), planes);
    for (int32_t t = 0; t < child.count; t++, to += words) {
        memcpy(to, from + words * (t + (t >= chosen)), words * sizeof *to);
        clear_entry(m, to, e, pivot, scale, planes);
    }
    return BD_OK;
}

/* Find a new frame's own circuit, and say whether it is one of those asked for. */
static bool is_wanted(const bd_circuit_walk *walk, frame *top) {
    const bd_matroid *m = walk->matroid;
    int32_t size = 0;
    uint64_t missing = 0;
    for (int32_t w = 0; 64 * w < m->size; w++) {
        top->own.word[w] = support_word(m, walk->vectors + top->start, w, m->planes);
        size += __builtin_popcountll(top->own.word[w]);
        missing |= top->kept.word[w] & ~top->own.word[w];
    }
    return size <= walk->most && !missing;
}

/* The element that the next child misses, or -1. */
static int32_t next_missed(const frame *top) {
    for (int32_t w = 0; w < BD_MATROID_SET_WORDS && top->count > 1; w++) {
        uint64_t left = top->own.word[w] & ~top->kept.word[w];
        if (left) return 64 * w + __builtin_ctzll(left);
    }
    return -1;
}

bd_status bd_matroid_next_circuit(bd_circuit_walk *walk, bd_elements *circuit,
                                  bd_circuit_step *outcome) {
    const bd_matroid *m = walk->matroid;
    bd_status status = BD_OK;
    *outcome = BD_CIRCUIT_NOT_YET;
    for (int64_t work = 0; work < STEP_WORDS && *outcome == BD_CIRCUIT_NOT_YET;) {
        int32_t height = walk->height, e;
        if (!height && walk->element == m->size) {
            *outcome = BD_CIRCUIT_NO_MORE;
        } else if (!height) {
            if (!bd_elements_has(&m->basis, walk->element))
                BD_TRY(start_element(walk, walk->element));
            walk->element++;
        } else if ((e = next_missed(&walk->frames[height - 1])) < 0) {
            walk->height--;
        } else if (walk->frames[height - 1].kept_count == walk->most) {
            int found; /* only `kept` itself is small enough */
            *circuit = walk->frames[--walk->height].kept;
            BD_TRY(bd_matroid_is_circuit(m, circuit, &found));
            if (found) *outcome = BD_CIRCUIT_FOUND;
        } else {
            BD_TRY(FOR_PLANES(m, start_child, walk, e));
            bd_elements_add(&walk->frames[height - 1].kept, e);
            walk->frames[height - 1].kept_count++;
        }
        work += m->size;
        if (walk->height <= height) continue;
        frame *top = &walk->frames[height];
        work += (int64_t)top->count * m->words;
        if (is_wanted(walk, top)) *circuit = top->own, *outcome = BD_CIRCUIT_FOUND;
    }
done:
    return status;
}
