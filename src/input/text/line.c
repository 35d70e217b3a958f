/* Tells a table's comments from its cells. */
#include "input/text/cell.h"

#include <ctype.h>
#include <string.h>

#include "input/text/textfile.h"

#define SEPARATORS GS_BLANKS ",;"

/* A spreadsheet's #N/A, #DIV/0! or #### in the first cell must not hide its row. */
static bool is_failed_cell(const char *text, bool digit_follows) {
    const size_t hashes = strspn(text, "#");
    if (hashes > 2)
        return text[hashes] && strchr(",;\t", text[hashes]) && digit_follows;
    const size_t length = strcspn(text, SEPARATORS "\"");
    if (strncmp(text, "#N/A", length) == 0 || strncmp(text, "#NV", length) == 0)
        return length > 2;
    return length > 3 && strchr("!?", text[length - 1]) &&
           strspn(text, "#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ") == length - 1;
}

bool gs_line_is_comment(const char *line) {
    line += strspn(line, GS_BLANKS);
    line += *line == '"';
    return *line == '#' && !is_failed_cell(line, strpbrk(line, "0123456789") != NULL);
}

bool gs_line_is_void(const char *line) {
    if (isdigit((unsigned char)*line) || *line == '-')
        return false;
    if (strcmp(line, "\"\"") == 0) /* how a lone column's missing value is written */
        return false;
    return !line[strspn(line, SEPARATORS "\"")] || gs_line_is_comment(line);
}

/* A # before a quote may stand in a quoted cell. The last quote and the last digit are found once,
 * since a search from each # would take quadratic time. */
void gs_line_cut_comment(char *line) {
    if (!strchr(line, '#'))
        return;
    char *quote = strrchr(line, '"');
    const char *digit = line + strlen(line);
    while (digit > line && !isdigit((unsigned char)*digit))
        digit--;
    for (char *mark = strchr(quote ? quote : line, '#'); mark; mark = strchr(mark + 1, '#')) {
        if (mark > line && isblank((unsigned char)mark[-1]) &&
            !is_failed_cell(mark, digit > mark)) {
            *mark = '\0';
            return;
        }
    }
}

gs_tally gs_line_tally(char *line) {
    gs_tally tally = {0};
    gs_line_cut_comment(line);
    for (const char *word; (word = strsep(&line, SEPARATORS "\"'"));) {
        gs_decimal ignored;
        if (*word)
            ++*(gs_cell_number(word, &ignored) ? &tally.numbers : &tally.words);
    }
    return tally;
}
