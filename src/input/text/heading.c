/* Reads a line of a table as if it were the header: names, and perhaps their units. */
#include "input/text/header.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "input/text/cell.h"
#include "input/text/textfile.h"
#include "input/text/unit.h"

#define BETWEEN_NAMES GS_BLANKS ",;\"'" /* in the list of columns to ignore */
#define GLUE '\x01'                     /* stands for a blank in a unit; no cleaned line holds it */

/* Units */

/* Blanks before and inside brackets must not separate names, so they become GLUE. */
static void glue_units(char *line) {
    int depth = 0;
    line += strspn(line, GS_BLANKS);
    if (*line == '[' || *line == '(') /* a row of units */
        return;
    for (char *c = line; *c;) {
        const size_t blanks = strspn(c, GS_BLANKS);
        if (depth > 0 || c[blanks] == '[' || c[blanks] == '(')
            memset(c, GLUE, blanks);
        depth += (*c == '[' || *c == '(') - (depth > 0 && (*c == ']' || *c == ')'));
        c += blanks ? blanks : 1;
    }
}

/* Returns the cell's first bracket if the cell's last character closes it, or else NULL. */
static char *find_opening(char *cell, const char *end) {
    char *opening = strpbrk(cell, "[(");
    int depth = 0;
    for (const char *c = opening; c && c < end; c++) {
        depth += (*c == '[' || *c == '(') - (*c == ']' || *c == ')');
        if (depth == 0)
            return c + 1 == end ? opening : NULL;
    }
    return NULL;
}

/* Splits a cell in place into a name and a unit. `round` tells whether the brackets were round. */
static gs_label split_label(char *cell, bool *round) {
    char *end = cell;
    for (; *end; end++)
        *end = *end == GLUE ? ' ' : *end;
    char *opening = find_opening(cell, end);
    *round = opening && *opening == '(';
    if (!opening || opening == cell)
        return (gs_label){.name = cell};
    *opening = end[-1] = '\0';
    return (gs_label){.name = gs_trim_quotes(cell), .unit = gs_trim(opening + 1)};
}

/* The columns to ignore. A name may hold blanks, so the list is read with the header in hand. */

typedef int comparison(const char *, const char *, size_t);

/* Returns the length of the label that starts the text, with its unit if that follows, or 0. */
static size_t match(const gs_label *label, const char *text, comparison *compare) {
    const size_t length = strlen(label->name);
    if (length == 0 || compare(text, label->name, length) != 0)
        return 0;
    const char *rest = text + length + strspn(text + length, GS_BLANKS);
    if (*rest != '[' && *rest != '(')
        return !text[length] || strchr(BETWEEN_NAMES, text[length]) ? length : 0;
    if (!label->unit || strncmp(rest + 1, label->unit, strlen(label->unit)) != 0)
        return 0;
    rest += 1 + strlen(label->unit);
    return *rest == ']' || *rest == ')' ? (size_t)(rest + 1 - text) : 0;
}

static size_t longest_match(const gs_heading *h, const char *text, comparison *compare) {
    size_t longest = 0;
    for (int i = 0; i < gs_count_labels(h); i++) {
        const size_t length = match(&h->labels[i], text, compare);
        longest = length > longest ? length : longest;
    }
    return longest;
}

/* Returns a bit for each label that the list names. Case matters only between names such as R and
 * r. */
static uint64_t find_ignored(const gs_heading *h, const char *list, gs_text *missing) {
    uint64_t found = 0;
    while (list && *(list += strspn(list, BETWEEN_NAMES))) {
        size_t length = longest_match(h, list, strncasecmp);
        comparison *compare = longest_match(h, list, strncmp) == length ? strncmp : strncasecmp;
        for (int i = 0; length && i < gs_count_labels(h); i++)
            found |= (uint64_t)(match(&h->labels[i], list, compare) == length) << i;
        if (!length) {
            length = strcspn(list, BETWEEN_NAMES);
            if (missing)
                gs_text_add(missing, "%.*s\n", (int)length, list);
        }
        list += length;
    }
    return found;
}

void gs_heading_list_missing(const gs_heading *heading, const char *ignore, gs_text *missing) {
    find_ignored(heading, ignore, missing);
}

/* Names */

/* pandas calls an index that it has read back "Unnamed: 0". */
static bool is_unnamed(const char *name) {
    return !*name || strncasecmp(name, "Unnamed: ", 9) == 0;
}

static bool has_name(const gs_heading *h, const char *name) {
    for (int i = 0; i < gs_count_labels(h); i++)
        if (strcasecmp(h->labels[i].name, name) == 0)
            return true;
    return false;
}

/* Whether a name is the known one but for its case and typesetting, as n_e and $T_{i}$ are. */
static bool is_typeset(const char *name, const char *known) {
    for (; *name; name++) {
        if (tolower((unsigned char)*name) == tolower((unsigned char)*known))
            known++;
        else if (!strchr("_{}$\\", *name))
            return false;
    }
    return !*known;
}

/* A typeset name becomes the known one, unless it could be either of two, or is to be ignored, or
 * another column has that name. */
static void recognise(const gs_heading *h, gs_label *label, const gs_vocabulary *vocabulary) {
    const char *meant = NULL;
    int meanings = 0;
    for (int k = 0; k < vocabulary->nknown; k++) {
        const char *known = vocabulary->known[k];
        // NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): every label has a name
        label->known |= strcasecmp(label->name, known) == 0;
        if (is_typeset(label->name, known)) {
            meant = known;
            meanings++;
        }
    }
    if (!label->known && meanings == 1 && !label->ignored && !has_name(h, meant)) {
        label->name = meant;
        label->known = true;
    }
}

/* Splits the line into labels, which it keeps in h.text. That must have room for the line. */
static gs_heading split_labels(gs_heading h, const char *line, char separator,
                               const gs_vocabulary *vocabulary) {
    char *cells[GS_MAX_CELLS];
    bool round[GS_CSV_MAX_COLUMNS] = {false};
    memcpy(h.text, line, strlen(line) + 1);
    h.separator = separator;
    gs_line_cut_comment(h.text);
    if (h.separator == ' ')
        glue_units(h.text);
    const int count = gs_cells_split(h.text, h.separator, cells, GS_MAX_CELLS);
    while (h.unnamed < count && h.unnamed < GS_CSV_MAX_COLUMNS && is_unnamed(cells[h.unnamed]))
        h.unnamed++;
    h.count = count - h.unnamed;
    const int nlabels = gs_count_labels(&h);
    for (int i = 0; i < nlabels; i++)
        h.labels[i] = split_label(cells[h.unnamed + i], &round[i]);
    const uint64_t ignored = find_ignored(&h, vocabulary->ignore, NULL);
    for (int i = 0; i < nlabels; i++) {
        gs_label *label = &h.labels[i];
        label->ignored = ignored >> i & 1;
        recognise(&h, label, vocabulary);
        label->remark =
            label->known && label->unit && round[i] && !gs_is_column_unit(label->unit, false);
        h.ignored += label->ignored;
        h.known += label->known || label->ignored;
        h.units += label->unit != NULL;
        h.remarks += label->remark && !label->ignored;
    }
    return h;
}

bool gs_heading_is_likely(const gs_heading *h) {
    return 2 * h->known > h->count;
}

bool gs_heading_is_perfect(const gs_heading *h) {
    return h->known > 0 && h->known == h->count && h->remarks == 0;
}

/* A line of mostly known names ranks above a comment of them, which ranks above any other line. Of
 * two lines with only known names the longer wins, since a title may read "energy (keV)". */
int gs_heading_rank(const gs_heading *h) {
    if (gs_heading_is_likely(h))
        return GS_MAX_CELLS * (1 + !h->commented) + (gs_heading_is_perfect(h) ? h->count : 0);
    return h->count == 0 ? -1 : h->commented ? h->known > 0 : 1 + h->known;
}

gs_status gs_heading_read(gs_heading *heading, const char *line, int64_t number,
                          const gs_vocabulary *vocabulary, gs_error *error) {
    const char *mark = line + strspn(line, GS_BLANKS);
    gs_heading start = {.line = number, .commented = gs_line_is_comment(line) || *mark == '%'};
    start.inset = !start.commented && *line && strchr(GS_BLANKS "\"", *line);
    if (start.commented)
        line = mark + strspn(mark, "#% ");
    *heading = (gs_heading){.text = malloc(strlen(line) + 1)};
    if (!heading->text)
        return gs_no_memory(error);
    start.text = heading->text;
    char best = 0;
    int best_rank = -1;
    for (const char *separator = ";,\t "; *separator; separator++) {
        if (*separator != ' ' && !strchr(line, *separator))
            continue;
        const gs_heading h = split_labels(start, line, *separator, vocabulary);
        const bool unlikely = *separator == ' ' && best && !gs_heading_is_likely(&h);
        if (!unlikely && gs_heading_rank(&h) > best_rank) {
            best = *separator;
            best_rank = gs_heading_rank(&h);
        }
    }
    if (best)
        *heading = split_labels(start, line, best, vocabulary);
    return GS_OK;
}

/* A system may have both x and X, so case counts if the other heading has exactly this name too. */
static bool same_name(const gs_heading *a, const gs_heading *b, int column) {
    const char *name = a->labels[column].name, *other = b->labels[column].name;
    for (int i = 0; strcmp(name, other) != 0 && i < gs_count_labels(b); i++)
        if (strcmp(b->labels[i].name, name) == 0)
            return false;
    return strcasecmp(name, other) == 0;
}

const char *gs_heading_difference(const gs_heading *a, const gs_heading *b) {
    bool named = a->count == b->count, ordered = true, scaled = true;
    for (int i = 0; named && i < gs_count_labels(a); i++) {
        named = has_name(b, a->labels[i].name) && has_name(a, b->labels[i].name);
        ordered &= same_name(a, b, i);
        scaled &=
            a->labels[i].ignored || gs_column_units_agree(a->labels[i].unit, b->labels[i].unit);
    }
    return !named     ? "names the columns"
           : !ordered ? "orders the columns"
           : !scaled  ? "gives the units"
                      : NULL;
}
