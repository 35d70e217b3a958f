/* A growing string, and help with names that users mistype. */
#ifndef GS_CORE_TEXT_H
#define GS_CORE_TEXT_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "core/error.h"

/* Replaces a NUL byte in a file's text, so that the format's reader can accept or refuse it. */
#define GS_NUL_MARK '\x01'
#define GS_NUL_MESSAGE "the file is binary or damaged: it holds a NUL byte"

/* Starts as {0}. When memory runs out, `failed` is set and later additions are dropped. */
typedef struct {
    char *data;
    size_t length, capacity;
    bool failed;
} gs_text;

void gs_text_add(gs_text *text, const char *format, ...) GS_PRINTF(2);
void gs_text_add_number(gs_text *text, double number); /* in the fewest digits that read back */
const char *gs_text_string(const gs_text *text);       /* never NULL */
void gs_text_free(gs_text *text);

/* A number in the fewest digits that read back. */
typedef struct {
    char text[32];
} gs_exact;
gs_exact gs_exactly(double number);

/* Whether the word is in a list such as " sec second ", with a blank on each side of each word. */
bool gs_word_is_listed(const char *word, const char *list);
bool gs_word_is_listed_in_any_case(const char *word, const char *list);

/* Returns the one candidate of which `name` looks like a typing error, or NULL. A name that is
 * merely close often means something else, as with vr and vx, or helium4 and helium3. */
const char *gs_nearest_name(const char *name, const char *const *candidates, int count);

/* Appends "; did you mean 'x'?" to the message, or failing that the list of candidates. */
void gs_error_suggest(gs_error *error, const char *name, const char *const *candidates, int count);

/* The first appends "x, y", and the second "; the choices are x, y". */
void gs_error_join(gs_error *error, const char *const *names, int count);
void gs_error_list(gs_error *error, const char *const *candidates, int count);

/* GS_EACH_LINE (line, length, text) { ... } visits each line, without its end. */
// NOLINTBEGIN(bugprone-macro-parentheses): line and length are declared here
#define GS_EACH_LINE(line, length, text)                                                           \
    for (const char *line = (text); *line; line += strcspn(line, "\n"), line += *line != '\0')     \
        for (int length = (int)strcspn(line, "\n"); length >= 0; length = -1)
// NOLINTEND(bugprone-macro-parentheses)

static inline const char *gs_plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

#endif
