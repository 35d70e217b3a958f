#include "text/header.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "text/cell.h"

#define SEPARATORS GS_BLANKS ",;"

/* A spreadsheet's #N/A, #DIV/0! or #### in the first cell must not hide its row. */
static bool is_failed_cell(const char *text) {
    const size_t hashes = strspn(text, "#");
    if (hashes > 2)
        return text[hashes] && strchr(",;\t", text[hashes]) && strpbrk(text, "0123456789");
    const size_t length = strcspn(text, SEPARATORS "\"");
    if (strncmp(text, "#N/A", length) == 0 || strncmp(text, "#NV", length) == 0)
        return length > 2;
    return length > 3 && strchr("!?", text[length - 1]) &&
           strspn(text, "#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ") == length - 1;
}

static bool is_comment(const char *line) {
    line += strspn(line, GS_BLANKS);
    line += *line == '"';
    return *line == '#' && !is_failed_cell(line);
}

bool gs_line_is_void(const char *line) {
    if (isdigit((unsigned char)*line) || *line == '-')
        return false;
    if (strcmp(line, "\"\"") == 0) /* how a lone column's missing value is written */
        return false;
    return !line[strspn(line, SEPARATORS "\"")] || is_comment(line);
}

void gs_line_cut_comment(char *line) {
    for (char *mark = strchr(line, '#'); mark; mark = strchr(mark + 1, '#')) {
        if (mark > line && isblank((unsigned char)mark[-1]) && !is_failed_cell(mark) &&
            !strchr(mark, '"')) {
            *mark = '\0';
            return;
        }
    }
}

typedef struct {
    int numbers, words;
} tally;

/* Spoils the line. */
static tally count_words(char *line) {
    tally t = {0};
    gs_line_cut_comment(line);
    for (const char *word; (word = strsep(&line, SEPARATORS "\"'"));) {
        gs_decimal ignored;
        if (*word)
            ++*(gs_cell_number(word, &ignored) ? &t.numbers : &t.words);
    }
    return t;
}

/* A line, read as if it were the header. */
typedef struct {
    gs_header header;
    int known;
    bool commented;
} candidate;

typedef struct {
    const char *const *known;
    int nknown;
    candidate best;
    int64_t rival; /* a line that is as good a header as the best, with other names */
    int64_t stray; /* the first line of numbers with no likely header above it */
    int nstray;    /* the numbers in all such lines; fewer than a row's may be a count or a date */
} search;

static bool is_known(const search *s, const char *name) {
    for (int i = 0; i < s->nknown; i++)
        if (strcasecmp(name, s->known[i]) == 0)
            return true;
    return false;
}

/* pandas calls an index that it has read back "Unnamed: 0". */
static bool is_unnamed(const char *name) {
    return !*name || strncasecmp(name, "Unnamed: ", 9) == 0;
}

static gs_status split_names(const search *s, const char *line, char separator, candidate *c,
                             gs_error *error) {
    gs_header *h = &c->header;
    h->separator = separator;
    h->inset = !c->commented && *line && strchr(GS_BLANKS "\"", *line);
    if (!(h->text = strdup(line)))
        return gs_no_memory(error);
    gs_line_cut_comment(h->text);
    char *cells[GS_MAX_CELLS];
    const int count = gs_cells_split(h->text, separator, cells, GS_MAX_CELLS);
    while (h->unnamed < count && h->unnamed < GS_CSV_MAX_COLUMNS && is_unnamed(cells[h->unnamed]))
        h->unnamed++;
    h->count = count - h->unnamed;
    for (int i = 0; i < h->count && i < GS_CSV_MAX_COLUMNS; i++) {
        h->names[i] = cells[h->unnamed + i];
        c->known += is_known(s, h->names[i]);
    }
    return GS_OK;
}

static bool is_likely(const candidate *c) {
    return 2 * c->known > c->header.count;
}

static bool is_perfect(const candidate *c) {
    return c->known > 0 && c->known == c->header.count;
}

/* A line of mostly known names beats a comment of them, which beats any other line. */
static int rank(const candidate *c) {
    if (is_likely(c))
        return GS_MAX_CELLS + 2 * !c->commented + is_perfect(c);
    return c->header.count == 0 ? -1 : c->commented ? c->known > 0 : 1 + c->known;
}

static bool same_names(const gs_header *a, const gs_header *b) {
    bool same = a->count == b->count;
    for (int i = 0; same && i < a->count; i++)
        same = strcasecmp(a->names[i], b->names[i]) == 0;
    return same;
}

static gs_status try_separator(search *s, const char *line, candidate c, char separator,
                               gs_error *error) {
    GS_TRY(split_names(s, line, separator, &c, error));
    const int gain = rank(&c) - rank(&s->best);
    const bool same_line = c.header.line == s->best.header.line;
    const bool far_fetched = s->stray || (separator == ' ' && same_line);
    if (gain < 0 || (far_fetched && !is_likely(&c)) || (gain == 0 && same_line)) {
        free(c.header.text);
        return GS_OK;
    }
    if (gain > 0)
        s->rival = 0;
    else if (is_perfect(&c) && !same_names(&c.header, &s->best.header))
        s->rival = s->best.header.line;
    free(s->best.header.text);
    s->best = c;
    return GS_OK;
}

static gs_status consider(search *s, const char *line, int64_t number, gs_error *error) {
    const char *mark = line + strspn(line, GS_BLANKS);
    const candidate c = {.header.line = number, .commented = is_comment(line) || *mark == '%'};
    if (c.commented)
        line = mark + strspn(mark, "#% ");
    for (const char *separator = ";,\t"; *separator; separator++)
        if (strchr(line, *separator))
            GS_TRY(try_separator(s, line, c, *separator, error));
    return try_separator(s, line, c, ' ', error);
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
        const tally t = is_void ? (tally){0} : count_words(copy);
        free(copy);
        if (t.numbers > t.words && is_likely(&s->best))
            break;
        if (t.numbers <= t.words) {
            GS_TRY(consider(s, line, gs_textfile_line(file), error));
        } else if (t.words == 0) {
            s->stray = s->stray ? s->stray : gs_textfile_line(file);
            s->nstray += s->nstray < GS_MAX_CELLS ? t.numbers : 0;
        }
        titles += !is_void;
    }
    return GS_OK;
}

static gs_status judge(const search *s, const gs_textfile *file, gs_error *error) {
    const gs_header *h = &s->best.header;
    if (h->count == 0 || (s->best.commented && s->best.known == 0)) {
        gs_text names = {0};
        for (int i = 0; i < s->nknown; i++)
            gs_text_add(&names, "%s%s", i ? ", " : "", s->known[i]);
        gs_error_set(error, -1, "there is no header above the numbers; name each column, from: %s",
                     gs_text_string(&names));
        gs_text_free(&names);
        return gs_textfile_blame(file, s->stray ? s->stray : gs_textfile_line(file), error);
    }
    if (s->rival)
        return gs_bad_line(file, h->line, error,
                           "this line and line %" PRId64 " could each be the header; remove one",
                           s->rival);
    if (s->stray && s->stray < h->line && s->nstray >= h->count)
        return gs_bad_line(file, s->stray, error,
                           "these numbers above the header could be a title or a row; remove them, "
                           "or put a # before them");
    if (h->count > GS_CSV_MAX_COLUMNS)
        return gs_bad_line(file, h->line, error, "a table has at most %d columns",
                           GS_CSV_MAX_COLUMNS);
    for (int i = 0; i < h->count; i++)
        if (!*h->names[i])
            return gs_bad_line(file, h->line, error, "column %d has no name", h->unnamed + i + 1);
    return GS_OK;
}

gs_status gs_header_find(gs_header *header, gs_textfile *file, const char *const *known, int nknown,
                         gs_error *error) {
    search s = {.known = known, .nknown = nknown};
    const gs_status status = scan(&s, file, error);
    *header = s.best.header;
    return status == GS_OK ? judge(&s, file, error) : status;
}

bool gs_header_is_reordered(const gs_header *header, char *comment) {
    int count = 0;
    bool moved = false;
    for (const char *word; (word = strsep(&comment, SEPARATORS "#"));) {
        if (!*word)
            continue;
        int place = 0;
        while (place < header->count && strcmp(word, header->names[place]) != 0)
            place++;
        if (place == header->count)
            return false;
        moved |= place != count++;
    }
    return moved && count == header->count;
}
