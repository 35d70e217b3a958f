/* Finds how a table's rows are laid out, and splits them. */
#include "input/text/header.h"

#include <string.h>

#include "input/text/cell.h"

/* An ignored cell may hold "run #3", so a comment starts only after the last of them. */
static void cut_comment(const gs_heading *header, gs_row_layout l, char *line) {
    int last = header->count - 2;
    while (last >= 0 && !header->labels[last].ignored)
        last--;
    for (int i = 0; last >= 0 && l.separator != ' ' && line && i <= l.skipped + last; i++)
        line = strchr(line + (i > 0), l.separator);
    if (line)
        gs_line_cut_comment(line);
}

bool gs_row_split(const gs_heading *header, gs_row_layout l, char *line, char **cells, int *count) {
    const int wanted = l.skipped + header->count;
    cells[wanted - 1] = NULL;
    if (strchr(line, '#'))
        cut_comment(header, l, line);
    const bool ends_quoted = header->ignored && strstr(line, "\"\"") != NULL;
    const char *end = ends_quoted ? strrchr(line, '"') : line;
    *count = gs_cells_split(line, l.separator, cells, wanted);
    if (*count > wanted || !cells[wanted - 1])
        return false;
    /* Blanks at the end of a line make no cell, but an empty pair of quotes does. */
    return *count == wanted || l.separator != ' ' || cells[wanted - 1] <= end;
}

bool gs_row_fits(const gs_heading *header, gs_row_layout l, const char *line, char *scratch) {
    char *cells[GS_MAX_CELLS];
    int count;
    memcpy(scratch, line, strlen(line) + 1);
    if (!gs_row_split(header, l, scratch, cells, &count))
        return false;
    for (int i = 0; i < header->count; i++) {
        gs_decimal number;
        if (header->labels[i].ignored)
            continue;
        if (!gs_cell_number(cells[l.skipped + i], &number))
            return false;
        if (number.mark == ',' && l.separator == ' ' && header->separator != ' ')
            return false;
    }
    return true;
}

static bool fits_first(const gs_heading *header, gs_row_layout l, const char *line, char *scratch) {
    char *index;
    if (!gs_row_fits(header, l, line, scratch))
        return false;
    memcpy(scratch, line, strlen(line) + 1);
    gs_cells_split(scratch, l.separator, &index, 1);
    return !l.numbered || strcmp(index, "0") == 0 || strcmp(index, "1") == 0;
}

static bool holds(const char *line, char separator, char *scratch) {
    memcpy(scratch, line, strlen(line) + 1);
    gs_line_cut_comment(scratch);
    return strchr(scratch, separator) != NULL;
}

gs_row_layout gs_row_layout_choose(const gs_heading *header, const char *line, char *scratch) {
    const bool lone = header->count == 1 && header->separator == ' ';
    if (lone && !holds(line, ';', scratch) &&
        !(header->inset && fits_first(header, (gs_row_layout){' ', 1, true}, line, scratch)))
        return (gs_row_layout){',', 0, false}; /* so that 1,5 is refused: it could be two cells */
    const char separators[] = {header->separator, ';', '\t', ',', ' ', '\0'};
    const bool indented = header->separator == '\t' || header->separator == ' ';
    for (const char *s = separators; *s; s++) {
        const gs_row_layout plain = {*s, header->unnamed, false}, flush = {*s, 0, false},
                            numbered = {*s, 1, true};
        if (fits_first(header, plain, line, scratch))
            return plain;
        if (indented && fits_first(header, flush, line, scratch))
            return flush;
        if (header->inset && !header->unnamed && fits_first(header, numbered, line, scratch))
            return numbered;
    }
    const char *s = separators + (header->separator == ' ');
    while (*s && !holds(line, *s, scratch))
        s++;
    return (gs_row_layout){*s ? *s : header->separator, header->unnamed, false};
}
