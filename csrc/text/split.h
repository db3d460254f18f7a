/* Split a text into lines of numbered words. Parsers then work on arrays of those numbers, and
 * look at each distinct word once. */
#ifndef BD_TEXT_SPLIT_H
#define BD_TEXT_SPLIT_H

#include "text/words.h"

typedef enum {
    BD_TEXT_BLANKS,    /* words between blanks; a line led by `mark` is a comment */
    BD_TEXT_FREE_MPS,  /* the same, but an indented mark must be a word by itself */
    BD_TEXT_FIXED_MPS, /* the same, but a name may hold blanks and $ may start a comment */
    BD_TEXT_LP,        /* numbers, names and operators; `mark` starts a comment anywhere */
    BD_TEXT_CELLS      /* trimmed cells between `mark`s, which may be empty or in quotes */
} bd_text_dialect;

/* Lines without a word are left out. bdcore/_native/text.pyx mirrors this layout. */
typedef struct {
    int64_t first;  /* the place of its first word in `ids` */
    int64_t number; /* from 1 */
    int64_t indent;
} bd_text_line;

typedef struct {
    bd_text_words table;
    int32_t *ids;
    bd_text_line *lines;
    int64_t id_count, line_count;
} bd_text_tokens;

/* Lines end with \n. Whatever the status, the caller frees `out` by bd_text_free. */
bd_status bd_text_split(const uint8_t *text, size_t size, bd_text_dialect dialect, uint8_t mark,
                        uint64_t seed, bd_text_tokens *out, bd_budget *budget);
void bd_text_free(bd_text_tokens *tokens);

#endif
