#include "input/text/cell.h"

#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "input/text/textfile.h"

#define EXACT_DIGITS 19 /* fit into 64 bits */
#define EXACT_POWER 27  /* so does 5^27 */
#define MOST_DIGITS 800 /* past 767, only whether a digit is 0 can change the rounding */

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

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* digits 10^power, where a long double holds both factors exactly. Rounding that product again, to
 * a double, is right unless it lies just halfway between two. This is several times faster than
 * strtod. */
static bool scale_exactly(uint64_t digits, long power, double *value) {
    static const long double tens[EXACT_POWER + 1] = {
        1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,
        1e10L, 1e11L, 1e12L, 1e13L, 1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L,
        1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    if (LDBL_MANT_DIG != 64 || labs(power) > EXACT_POWER)
        return false;
    const long double wide = power < 0 ? digits / tens[-power] : digits * tens[power];
    *value = (double)wide;
    const long double mirrored = wide + (wide - *value);
    return wide == *value || mirrored != (double)mirrored;
}

/* The digits in [first, last), taken as a whole number, times 10^power. */
static double scale_slowly(const char *first, const char *last, long power) {
    char text[MOST_DIGITS + 32] = "0";
    size_t length = 1;
    for (; first < last; first++) {
        if (!is_digit(*first) || (length == 1 && *first == '0'))
            continue;
        if (length < MOST_DIGITS) {
            text[length++] = *first;
        } else {
            text[length - 1] = *first == '0' ? text[length - 1] : '1';
            power++;
        }
    }
    snprintf(text + length, sizeof text - length, "e%ld", power);
    return strtod(text, NULL);
}

/* What follows the digits. Fortran drops the letter before an exponent of three digits. */
static bool read_exponent(const char *text, bool after_mark, long *exponent) {
    *exponent = 0;
    if (!*text)
        return true;
    const char letter = (char)(*text | 0x20);
    if (letter == 'e' || letter == 'd' || letter == 'q')
        text++;
    else if (!after_mark || (*text != '+' && *text != '-') || strlen(text) != 4)
        return false;
    const bool negative = *text == '-';
    text += *text == '+' || *text == '-';
    if (!*text)
        return false;
    for (; is_digit(*text); text++)
        *exponent = *exponent < 100000000 ? 10 * *exponent + (*text - '0') : *exponent;
    *exponent = negative ? -*exponent : *exponent;
    return !*text;
}

/* Gives the first character that is not a digit. Too many digits wrap round. */
static const char *append_digits(const char *text, uint64_t *digits) {
    uint64_t sum = *digits;
    for (; is_digit(text[0]) && is_digit(text[1]); text += 2)
        sum = 100 * sum + (uint64_t)(10 * (text[0] - '0') + text[1] - '0');
    *digits = is_digit(*text) ? 10 * sum + (uint64_t)(*text - '0') : sum;
    return text + is_digit(*text);
}

bool gs_cell_number(const char *text, gs_decimal *number) {
    uint64_t digits = 0;
    const char *first = text + (*text == '+' || *text == '-');
    const char *last = append_digits(first, &digits);
    const char *mark = *last == '.' || *last == ',' ? last : NULL;
    if (mark)
        last = append_digits(mark + 1, &digits);
    const char *lead = first;
    while (*lead == '0' || lead == mark)
        lead++;
    const ptrdiff_t significant = last - lead - (mark && mark > lead);
    long power;
    if (last - first == (mark != NULL) || !read_exponent(last, mark != NULL, &power))
        return false;
    power -= mark ? last - mark - 1 : 0;
    double size;
    if (significant > EXACT_DIGITS || !scale_exactly(digits, power, &size))
        size = scale_slowly(first, last, power);
    *number = (gs_decimal){.value = copysign(size, -(*text == '-')), .exponent = *last != '\0'};
    if (mark) {
        number->mark = *mark;
        number->grouped =
            !*last && last - mark == 4 && mark > first && mark - first <= 3 && *first != '0';
    }
    return true;
}
