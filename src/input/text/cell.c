#include "input/text/cell.h"

#include <stdlib.h>
#include <string.h>

#include "input/text/textfile.h"

#define DIGITS "0123456789"

static char *end_of_cell(char *cell, char separator) {
    char *closing = *cell == '"' || *cell == '\'' ? strchr(cell + 1, *cell) : NULL;
    while (closing && closing[1] == *cell) /* a doubled quote is text */
        closing = strchr(closing + 2, *cell);
    char *from = closing ? closing : cell;
    return separator == ' ' ? from + strcspn(from, GS_BLANKS) : strchrnul(from, separator);
}

int gs_cells_split(char *line, char separator, char **cells, int most) {
    int count = 0;
    for (int i = 0; line; i++) {
        while (*line == ' ' || (*line == '\t' && separator != '\t'))
            line++;
        char *cell = line, *end = end_of_cell(cell, separator);
        line = *end ? end + 1 : NULL;
        *end = '\0';
        cell = gs_trim(gs_trim_quotes(cell));
        if (i < most)
            cells[i] = cell;
        if (*cell)
            count = i + 1;
    }
    return count;
}

/* Returns the sign or the digits of the exponent that makes up the text, or NULL if it is none.
 * Fortran drops the letter before an exponent of three digits. */
static const char *find_exponent(const char *text, bool after_mark) {
    if (strchr("eEdDqQ", *text))
        text++;
    else if (!after_mark || !strchr("+-", *text) || strlen(text) != 4)
        return NULL;
    const char *digits = text + (*text == '+' || *text == '-');
    return *digits && !digits[strspn(digits, DIGITS)] ? text : NULL;
}

/* The form is checked here, since strtod also takes nan, inf and hexadecimal numbers. */
bool gs_cell_number(const char *text, gs_decimal *number) {
    const char *first = text + (*text == '+' || *text == '-');
    const char *mark = first + strspn(first, DIGITS);
    const bool marked = *mark == '.' || *mark == ',';
    const char *last = marked ? mark + 1 + strspn(mark + 1, DIGITS) : mark;
    const char *exponent = *last ? find_exponent(last, marked) : "0";
    if (last - first == marked || !exponent)
        return false;
    /* strtod knows neither a decimal comma nor Fortran's exponents, so it gets those in a copy. */
    char *copy = NULL;
    if (*mark == ',' || !strchr("eE", *last)) {
        if (!(copy = malloc(strlen(text) + sizeof "e0")))
            return false;
        stpcpy(stpcpy(mempcpy(copy, text, (size_t)(last - text)), "e"), exponent);
        if (marked)
            copy[mark - text] = '.';
    }
    *number = (gs_decimal){.value = strtod(copy ? copy : text, NULL),
                           .mark = (char)(marked ? *mark : 0),
                           .grouped = !*last && last - mark == 4 && mark > first &&
                                      mark - first <= 3 && *first != '0',
                           .exponent = *last != '\0'};
    free(copy);
    return true;
}
