/* Tells a table's header from its title, comments and rows. */
#include "input/text/header.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "input/text/cell.h"
#include "input/text/unit.h"

typedef struct {
    const gs_vocabulary *vocabulary;
    bool plain; /* lines with units are passed over */
    gs_heading best;
    bool fits;             /* the first row fits the best heading */
    int64_t rival;         /* a line that is as good a header as the best, and differs */
    int64_t early_numbers; /* the first line of numbers with no likely header above it */
    int early_count;       /* the numbers in such lines; a few may be only a count or a date */
} search;

/* Whether the line's brackets hold explanations and not units, as in "pitch [v_par/v]". Such a line
 * is a legend, and cannot be read as a header. */
static bool is_legend(const gs_heading *h) {
    for (int i = 0; i < gs_count_labels(h); i++)
        if (h->labels[i].unit && !h->labels[i].ignored &&
            !gs_is_column_unit(h->labels[i].unit, false))
            return true;
    return false;
}

static gs_status consider(search *s, const char *line, int64_t number, gs_error *error) {
    gs_heading h;
    const gs_status status = gs_heading_read(&h, line, number, s->vocabulary, error);
    int gain = gs_heading_rank(&h) - gs_heading_rank(&s->best);
    if (gain == 0 && h.commented)
        gain = is_legend(&s->best) - is_legend(&h);
    if (status != GS_OK || gain < 0 || (s->plain && h.units) ||
        (s->early_numbers && !gs_heading_is_likely(&h))) {
        free(h.text);
        return status;
    }
    if (gain > 0)
        s->rival = 0;
    else if (gs_heading_is_perfect(&h) && gs_heading_difference(&h, &s->best))
        s->rival = s->best.line;
    free(s->best.text);
    s->best = h;
    return GS_OK;
}

/* Ignored columns may fill most of a row with words. */
static bool is_row(const gs_heading *header, gs_tally t) {
    const bool enough =
        header->ignored && t.numbers && t.numbers >= header->count - header->ignored;
    return gs_heading_is_likely(header) && (t.numbers > t.words || enough);
}

/* Reads as far as the first row. */
static gs_status scan(search *s, gs_textfile *file, gs_error *error) {
    for (int titles = 0; titles <= GS_HEADER_MAX_TITLE;) {
        char *line;
        GS_TRY(gs_textfile_next(file, &line, error));
        if (!line)
            break;
        const bool is_void = gs_line_is_void(line);
        char *copy = strdup(line);
        if (!copy)
            return gs_no_memory(error);
        const gs_tally t = is_void ? (gs_tally){0} : gs_line_tally(copy);
        const bool row = is_row(&s->best, t);
        s->fits =
            row && gs_row_fits(&s->best, gs_row_layout_choose(&s->best, line, copy), line, copy);
        free(copy);
        if (row)
            break;
        if (t.numbers <= t.words) {
            GS_TRY(consider(s, line, gs_textfile_line(file), error));
        } else if (t.words == 0) {
            s->early_numbers = s->early_numbers ? s->early_numbers : gs_textfile_line(file);
            s->early_count += s->early_count < GS_MAX_CELLS ? t.numbers : 0;
        }
        titles += !is_void;
    }
    return GS_OK;
}

static gs_status judge(const search *s, const gs_textfile *file, gs_error *error) {
    const gs_heading *h = &s->best;
    const char *path = gs_textfile_path(file);
    if (h->count == 0 || (h->commented && h->known == 0)) {
        gs_error_set(error, -1, "there is no header above the numbers; name each column, from: ");
        gs_error_join(error, s->vocabulary->known, s->vocabulary->nknown);
        gs_error_at_line(error, path, s->early_numbers ? s->early_numbers : gs_textfile_line(file));
        return GS_BAD_INPUT;
    }
    if (s->rival)
        return gs_bad_line(path, h->line, error,
                           "this line and line %" PRId64 " could each be the header; remove one",
                           s->rival);
    if (s->early_numbers && s->early_numbers < h->line && s->early_count >= h->count)
        return gs_bad_line(path, s->early_numbers, error,
                           "these numbers above the header could be a title or a row; remove them, "
                           "or put a # before them");
    if (h->count > GS_CSV_MAX_COLUMNS)
        return gs_bad_line(path, h->line, error, "a table has at most %d columns",
                           GS_CSV_MAX_COLUMNS);
    for (int i = 0; i < h->count; i++)
        if (!*h->labels[i].name)
            return gs_bad_line(path, h->line, error, "column %d has no name", h->unnamed + i + 1);
    if (h->ignored == h->count)
        return gs_bad_line(path, h->line, error, "particles.ignore leaves out every column");
    return GS_OK;
}

/* A line with units that does not fit the first row may be a legend beside the header. */
static gs_status pass_over_legend(search *s, gs_textfile *file, gs_error *error) {
    search plain = {.vocabulary = s->vocabulary, .plain = true};
    GS_TRY(gs_textfile_return_to(file, 0, error));
    const gs_status status = scan(&plain, file, error);
    const bool better = plain.fits && gs_heading_is_perfect(&plain.best);
    free(better ? s->best.text : plain.best.text);
    if (better)
        *s = plain;
    return status;
}

gs_status gs_header_find(gs_heading *header, gs_textfile *file, const gs_vocabulary *vocabulary,
                         gs_error *error) {
    search s = {.vocabulary = vocabulary};
    gs_status status = scan(&s, file, error);
    if (status == GS_OK && s.best.units && !s.fits)
        status = pass_over_legend(&s, file, error);
    *header = s.best;
    return status == GS_OK ? judge(&s, file, error) : status;
}

/* Other lines */

/* Whether the line has a word that could not name a column, as in "x and y" or "z = 0". */
static bool is_prose(const gs_heading *line) {
    for (int i = 0; i < gs_count_labels(line); i++) {
        const gs_label *label = &line->labels[i];
        if (label->known || label->ignored)
            continue;
        if (!isalpha((unsigned char)*label->name) || strpbrk(label->name, GS_BLANKS "=:<>") ||
            gs_word_is_listed_in_any_case(label->name,
                                          " and or in of at to is are vs by for from with the "))
            return true;
    }
    return false;
}

gs_likeness gs_header_likeness(const gs_heading *header, const gs_heading *line) {
    if (line->known == 0)
        return GS_NO_HEADER;
    if (!gs_heading_difference(header, line))
        return GS_SAME_HEADER;
    if (is_prose(line))
        return GS_NO_HEADER;
    const bool likely = gs_heading_is_likely(line), parted = line->separator != ' ';
    if (!line->commented)
        return likely ? GS_OTHER_HEADER : GS_NO_HEADER;
    const bool alike = line->separator == header->separator; /* or it may be a remark */
    const bool clear = 4 * line->known >= (alike ? 3 : 4) * line->count || (likely && parted);
    return clear && !line->remarks ? GS_OTHER_HEADER
           : likely || parted      ? GS_DOUBTFUL_HEADER
                                   : GS_NO_HEADER;
}

/* Takes the line as a row of units, such as "cm" or "[cm]", and returns the first column whose unit
 * differs from the header's, or -1. */
static int contradicted_by_row(const gs_heading *header, const gs_heading *line) {
    int column = -1;
    for (int i = header->count - 1; i >= 0; i--) {
        const char *word = line->labels[i].name;
        const int brackets = *word == '[' || *word == '(';
        char unit[32];
        snprintf(unit, sizeof unit, "%.*s", (int)strlen(word) - 2 * brackets, word + brackets);
        if (header->labels[i].ignored)
            continue;
        if (!gs_is_column_unit(unit, false))
            return -1;
        if (!gs_column_units_agree(unit, header->labels[i].unit))
            column = i;
    }
    return column;
}

int gs_header_contradicted(const gs_heading *header, const gs_heading *line) {
    for (int i = 0; i < header->count; i++) {
        const gs_label *column = &header->labels[i];
        for (int j = 0; !column->ignored && j < gs_count_labels(line); j++) {
            const gs_label *label = &line->labels[j];
            if (label->unit && !label->remark && strcasecmp(label->name, column->name) == 0 &&
                !gs_column_units_agree(label->unit, column->unit))
                return i;
        }
    }
    return line->count == header->count ? contradicted_by_row(header, line) : -1;
}
