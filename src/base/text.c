#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

void gs_text_add_number(gs_text *text, double number) {
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, number);
        if (strtod(digits, NULL) == number)
            break;
    }
    gs_text_add(text, "%s", digits);
}

const char *gs_text_string(const gs_text *text) {
    return text->data ? text->data : "";
}

void gs_text_free(gs_text *text) {
    free(text->data);
    *text = (gs_text){0};
}

enum {
    LONGEST_NAME = 48
};

static int smaller(int a, int b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest insertions, deletions, changes and swaps of neighbours that turn a into b. */
static int edit_distance(const char *a, const char *b) {
    const int m = (int)strnlen(a, LONGEST_NAME), n = (int)strnlen(b, LONGEST_NAME);
    int d[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (int i = 0; i <= m; i++) {
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = smaller(smaller(d[i - 1][j], d[i][j - 1]) + 1,
                              d[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                d[i][j] = smaller(d[i][j], d[i - 2][j - 2] + 1);
        }
    }
    return d[m][n];
}

const char *gs_nearest_name(const char *name, const char *const *candidates, int count) {
    const char *nearest = NULL;
    const int length = (int)strnlen(name, LONGEST_NAME);
    int best = smaller(2 + length / 3, length); /* something of the name must be left */
    for (int i = 0; i < count; i++) {
        const int distance = edit_distance(name, candidates[i]);
        if (distance < best) {
            best = distance;
            nearest = candidates[i];
        }
    }
    return nearest;
}

void gs_error_suggest(gs_error *error, const char *name, const char *const *candidates, int count) {
    gs_text hint = {0};
    const char *nearest = gs_nearest_name(name, candidates, count);
    if (nearest)
        gs_text_add(&hint, "; did you mean '%s'?", nearest);
    for (int i = 0; !nearest && i < count; i++)
        gs_text_add(&hint, "%s%s", i ? ", " : "; the choices are ", candidates[i]);
    const size_t used = strlen(error->message);
    snprintf(error->message + used, sizeof error->message - used, "%s", gs_text_string(&hint));
    gs_text_free(&hint);
}
