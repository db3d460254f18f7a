#include "text/split.h"

#include <string.h>

#include "core/memory.h"
#include "text/number.h"

typedef struct {
    const uint8_t *at, *end; /* what is left of the text */
    const uint8_t *line;     /* where this line starts */
    int64_t number;
    uint8_t mark;
    bd_text_tokens *out;
    bd_budget *budget;
    bd_text_span waiting[BD_TEXT_BATCH]; /* the last words counted, which have no id yet */
    int waiting_count;
} scanner;

static int is_blank(uint8_t c) { return c == ' ' || (c >= '\t' && c <= '\r' && c != '\n'); }
static int is_space(uint8_t c) { return c <= ' ' && (c == '\n' || is_blank(c)); }

/* Move to the next word, and tell whether this line has one. */
static int find_word(scanner *s) {
    const uint8_t *at = s->at;
    while (at < s->end && is_blank(*at)) at++;
    s->at = at;
    return at < s->end && *at != '\n';
}

static const uint8_t *word_end(const uint8_t *at, const uint8_t *end) {
    while (at < end && !is_space(*at)) at++;
    return at;
}

static bd_status flush(scanner *s) {
    bd_text_tokens *out = s->out;
    bd_status status = BD_OK;
    if (!s->waiting_count) goto done;
    if (out->id_count % (64 * BD_TEXT_BATCH) == 0) BD_TRY(bd_budget_check(s->budget));
    BD_TRY(BD_GROW(s->budget, out->ids, out->id_count));
    int32_t *ids = out->ids + out->id_count - s->waiting_count;
    BD_TRY(bd_text_intern(&out->table, s->waiting, s->waiting_count, ids, s->budget));
    s->waiting_count = 0;
done:
    return status;
}

static inline bd_status emit(scanner *s, const uint8_t *start, const uint8_t *stop) {
    s->waiting[s->waiting_count++] = (bd_text_span){start, stop};
    s->out->id_count++;
    s->at = stop;
    return s->waiting_count == BD_TEXT_BATCH ? flush(s) : BD_OK;
}

static bd_status split_blanks(scanner *s) {
    bd_status status = BD_OK;
    while (status == BD_OK && find_word(s)) status = emit(s, s->at, word_end(s->at, s->end));
    return status;
}

/* The name fields of fixed MPS are the characters 4-11, 14-21 and 39-46, counting from 0. */
static int name_field_end(int64_t column) {
    if (column >= 4 && column < 12) return 12;
    if (column >= 14 && column < 22) return 22;
    return column >= 39 && column < 47 ? 47 : 0;
}

static int starts_character(uint8_t c) { return (c & 0xc0) != 0x80; }

static bd_status split_fixed(scanner *s) {
    bd_status status = BD_OK;
    const uint8_t *counted = s->line;
    int64_t column = 0;
    while (status == BD_OK && find_word(s)) {
        for (; counted < s->at; counted++) column += starts_character(*counted);
        if (*s->at == '$' && (column == 14 || column == 39)) break;
        const uint8_t *last = s->at;
        int64_t room = name_field_end(column) - column;
        for (const uint8_t *p = s->at; p < s->end && (*p == ' ' || !is_space(*p)); p++) {
            if ((room -= starts_character(*p)) < 0) break;
            if (*p != ' ') last = p;
        }
        status = emit(s, s->at, word_end(last, s->end));
    }
    return status;
}

static int is_comparison(uint8_t c) { return c == '<' || c == '>' || c == '='; }

static int is_operator(uint8_t c) {
    return is_comparison(c) || c == '+' || c == '-' || c == '*' || c == '^' || c == ':';
}

/* In `2e3x` the number is 2e3, and in `2ex` it is 2. */
static const uint8_t *lp_number_end(const uint8_t *at, const uint8_t *end) {
    while (at < end && (bd_text_is_digit(*at) || *at == '.')) at++;
    if (end - at < 2 || (*at | 0x20) != 'e') return at;
    const uint8_t *power = at + 1 + (at[1] == '+' || at[1] == '-');
    const uint8_t *stop = bd_text_skip_digits(power, end);
    return stop > power ? stop : at;
}

/* Brackets that open inside a name are part of it, with all that they hold: x[1,-2]. */
static const uint8_t *lp_name_end(const uint8_t *at, const uint8_t *end, uint8_t comment) {
    for (int64_t open = 0; at < end && !is_space(*at) && *at != comment; at++) {
        if (!open && (is_operator(*at) || *at == ']')) break;
        open += (*at == '[') - (*at == ']');
    }
    return at;
}

static const uint8_t *lp_word_end(const uint8_t *at, const uint8_t *end, uint8_t comment) {
    uint8_t c = *at, next = end - at > 1 ? at[1] : 0;
    if (bd_text_is_digit(c) || (c == '.' && bd_text_is_digit(next))) return lp_number_end(at, end);
    if (c == '<' && next == '-' && end - at > 2 && at[2] == '>') return at + 3;
    if ((c == '-' && next == '>') || (is_comparison(c) && is_comparison(next))) return at + 2;
    if (is_operator(c) || c == '[' || c == ']' || c == '/') return at + 1;
    return lp_name_end(at, end, comment);
}

static bd_status split_lp(scanner *s) {
    bd_status status = BD_OK;
    while (status == BD_OK && find_word(s) && *s->at != s->mark)
        status = emit(s, s->at, lp_word_end(s->at, s->end, s->mark));
    return status;
}

/* Find the quote that closes the one at `at`, or NULL. A doubled quote closes nothing. */
static const uint8_t *closing_quote(const uint8_t *at, const uint8_t *end) {
    for (at++; (at = memchr(at, '"', end - at)); at += 2)
        if (end - at < 2 || at[1] != '"') return at;
    return NULL;
}

static bd_status take_cell(scanner *s) {
    const uint8_t *start = s->at;
    while (start < s->end && *start != s->mark && is_blank(*start)) start++;
    const uint8_t *quote = start < s->end && *start == '"' ? closing_quote(start, s->end) : NULL;
    const uint8_t *next = start;
    for (; quote && next < quote; next++) s->number += *next == '\n';
    while (next < s->end && *next != s->mark && *next != '\n') next++;
    const uint8_t *stop = next;
    while (stop > start && is_blank(stop[-1])) stop--;
    if (quote && quote + 1 == stop) {
        for (start++, stop--; start < stop && is_blank(*start);) start++;
        while (stop > start && is_blank(stop[-1])) stop--;
    }
    bd_status status = emit(s, start, stop);
    s->at = next;
    return status;
}

static bd_status split_cells(scanner *s) {
    s->at = s->line;
    for (;; s->at++) {
        bd_status status = take_cell(s);
        if (status != BD_OK || s->at == s->end || *s->at == '\n') return status;
    }
}

/* Split a line that is not blank, from its first word. */
static bd_status split_line(scanner *s, bd_text_dialect dialect) {
    if (dialect == BD_TEXT_CELLS) return split_cells(s);
    if (dialect == BD_TEXT_LP) return split_lp(s);
    int indented = s->at > s->line;
    if (*s->at == s->mark &&
        (dialect == BD_TEXT_BLANKS || !indented || word_end(s->at, s->end) == s->at + 1))
        return BD_OK;
    return dialect == BD_TEXT_FIXED_MPS && indented ? split_fixed(s) : split_blanks(s);
}

bd_status bd_text_split(const uint8_t *text, size_t size, bd_text_dialect dialect, uint8_t mark,
                        uint64_t seed, bd_text_tokens *out, bd_budget *budget) {
    *out = (bd_text_tokens){.table = {.text = text, .end = text + size, .seed = seed}};
    scanner s = {.at = text, .end = text + size, .mark = mark, .out = out, .budget = budget};
    bd_status status = BD_OK;
    while (s.at < s.end) {
        if (++s.number % 4096 == 0) BD_TRY(bd_budget_check(budget));
        s.line = s.at;
        if (find_word(&s)) {
            bd_text_line line = {out->id_count, s.number, s.at - s.line};
            BD_TRY(split_line(&s, dialect));
            if (out->id_count > line.first) {
                BD_TRY(BD_GROW(budget, out->lines, out->line_count + 1));
                out->lines[out->line_count++] = line;
            }
        }
        while (s.at < s.end && *s.at++ != '\n') continue;
    }
    status = flush(&s);
done:
    return status;
}

void bd_text_free(bd_text_tokens *tokens) {
    bd_free(tokens->table.words);
    bd_free(tokens->table.slots);
    bd_free(tokens->ids);
    bd_free(tokens->lines);
    *tokens = (bd_text_tokens){0};
}
