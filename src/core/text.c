#include "core/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void gs_text_add(gs_text *text, const char *format, ...) {
    if (text->failed)
        return;
    va_list arguments;
    va_start(arguments, format);
    const size_t added = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (text->length + added >= text->capacity) {
        const size_t capacity = 2 * (text->length + added) + 64;
        char *grown = realloc(text->data, capacity);
        if (!grown) {
            text->failed = true;
            return;
        }
        text->data = grown;
        text->capacity = capacity;
    }
    va_start(arguments, format);
    vsnprintf(text->data + text->length, added + 1, format, arguments);
    va_end(arguments);
    text->length += added;
}

gs_exact gs_exactly(double number) {
    gs_exact digits;
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits.text, sizeof digits.text, "%.*g", precision, number);
        if (strtod(digits.text, NULL) == number)
            break;
    }
    return digits;
}

void gs_text_add_number(gs_text *text, double number) {
    gs_text_add(text, "%s", gs_exactly(number).text);
}

const char *gs_text_string(const gs_text *text) {
    return text->data ? text->data : "";
}

void gs_text_free(gs_text *text) {
    free(text->data);
    *text = (gs_text){0};
}

static bool is_listed(const char *word, const char *list,
                      int (*compare)(const char *, const char *, size_t)) {
    const size_t length = strlen(word);
    for (const char *at = list; (at = strchr(at, ' ')); at++)
        if (compare(at + 1, word, length) == 0 && at[1 + length] == ' ')
            return true;
    return false;
}

bool gs_word_is_listed(const char *word, const char *list) {
    return is_listed(word, list, strncmp);
}

bool gs_word_is_listed_in_any_case(const char *word, const char *list) {
    return is_listed(word, list, strncasecmp);
}

enum {
    LONGEST_NAME = 48,
    SHORTEST_WORD = 5,    /* in a shorter name, such as vpar or sech, every letter matters */
    SHORTEST_PHRASE = 12, /* a name this long may have two typing errors */
    UNLIKE = 3            /* more errors than any name may have */
};

/* A name in lower case, without _ and -, between two spaces. */
typedef struct {
    char letters[LONGEST_NAME + 3];
    int length;
} spelling;

static spelling spell(const char *name) {
    spelling s = {" ", 0};
    for (; *name && s.length < LONGEST_NAME; name++)
        if (!strchr("_- ", *name))
            s.letters[++s.length] = (char)tolower((unsigned char)*name);
    s.letters[s.length + 1] = ' ';
    return s;
}

static bool is_letter(char c) {
    return c >= 'a' && c <= 'z';
}

/* Whether a typing error could add or drop this letter. A letter at either end makes another word,
 * as in asinh or energyx, unless it makes a plural. */
static bool may_be_typo(const char *at, bool word) {
    const bool inside = at[-1] != ' ' && (at[1] != ' ' || *at == 's');
    return is_letter(*at) && (*at == at[-1] || (word && inside));
}

static bool sound_alike(char a, char b) {
    return (strchr("aeiouy", a) && strchr("aeiouy", b)) || (strchr("cksz", a) && strchr("cksz", b));
}

static int fewer(int a, int b) {
    return a < b ? a : b;
}

/* Returns the fewest typing errors that turn a into b, or UNLIKE if that takes more than `most`. */
static int typos(const char *a, const char *b, bool word, int most) {
    for (; *a == *b; a++, b++)
        if (*a == ' ')
            return 0;
    if (most == 0)
        return UNLIKE;
    int rest = UNLIKE;
    if (is_letter(*a) && is_letter(*b) && a[0] == b[1] && a[1] == b[0])
        rest = typos(a + 2, b + 2, word, most - 1);
    if (may_be_typo(a, word))
        rest = fewer(rest, typos(a + 1, b, word, most - 1));
    if (may_be_typo(b, word))
        rest = fewer(rest, typos(a, b + 1, word, most - 1));
    if (word && sound_alike(*a, *b) && a[1] != ' ')
        rest = fewer(rest, typos(a + 1, b + 1, word, most - 1));
    return fewer(rest + 1, UNLIKE);
}

const char *gs_nearest_name(const char *name, const char *const *candidates, int count) {
    const spelling typed = spell(name);
    const char *nearest = NULL;
    int best = UNLIKE;
    for (int i = 0; i < count; i++) {
        const spelling known = spell(candidates[i]);
        const int distance =
            typos(typed.letters + 1, known.letters + 1, known.length >= SHORTEST_WORD,
                  known.length >= SHORTEST_PHRASE ? 2 : 1);
        if (distance < best)
            nearest = candidates[i];
        else if (distance == best && nearest && strcmp(nearest, candidates[i]) != 0)
            nearest = NULL;
        best = fewer(best, distance);
    }
    return nearest;
}

void gs_error_join(gs_error *error, const char *const *names, int count) {
    for (int i = 0; i < count; i++)
        gs_error_append(error, "%s%s", i ? ", " : "", names[i]);
}

void gs_error_list(gs_error *error, const char *const *candidates, int count) {
    gs_error_append(error, "%s", count > 0 ? "; the choices are " : "");
    gs_error_join(error, candidates, count);
}

void gs_error_suggest(gs_error *error, const char *name, const char *const *candidates, int count) {
    const char *nearest = gs_nearest_name(name, candidates, count);
    if (nearest)
        gs_error_append(error, "; did you mean '%s'?", nearest);
    else
        gs_error_list(error, candidates, count);
}
