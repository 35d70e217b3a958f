#include "app/options.h"

#include <stdio.h>
#include <string.h>

#include "core/formula/formula.h"

const char gs_usage[] =
    "usage: gyrosplit DECK [section.key=value ...] [options]\n"
    "       gyrosplit --list | --help | --version\n"
    "\n"
    "Pushes the particles that DECK describes, alone or under mpirun or srun.\n"
    "\n"
    "  -o DIR          the run's folder; by default the deck's name with .out\n"
    "  --force         replace an earlier run in DIR\n"
    "  --resume        continue the run in DIR, or start it if there is none\n"
    "  --check         print the resolved deck and the memory and disk needed, and run nothing\n"
    "  --probe X,Y,Z   print B and E at that Cartesian point, and run nothing; ,T adds a time\n"
    "  --quiet         print only warnings and errors\n"
    "  --list          the fields, methods and keys\n"
    "\n"
    "Exit status: 0 done; 1 failed while running; 2 bad input; 75 stopped early, with a\n"
    "checkpoint to resume from (after USR1, TERM or INT, or before run.wall_time runs out).\n";

enum {
    CHECK,
    PROBE,
    LIST,
    HELP,
    VERSION,
    FORCE,
    RESUME,
    QUIET,
    FOLDER,
    OPTIONS
};

static const char *const NAMES[OPTIONS] = {"--check", "--probe",  "--list",  "--help", "--version",
                                           "--force", "--resume", "--quiet", "-o"};

/* Commas inside brackets belong to a formula. */
static gs_status parse_point(char *text, double point[4], gs_error *error) {
    int count = 0, depth = 0;
    for (char *start = text, *c = text; start; c++) {
        depth += (*c == '(') - (*c == ')');
        if (*c && (*c != ',' || depth > 0))
            continue;
        const bool last = !*c;
        if (last ? count < 2 : count == 3)
            return gs_bad_input(error, "give three numbers, as in 1.5,0,0.2, and perhaps a time");
        *c = '\0';
        GS_TRY(gs_formula_number(start, &(gs_scope){0}, &point[count++], error));
        start = last ? NULL : c + 1;
    }
    return GS_OK;
}

static void name_folder_after_deck(gs_options *o) {
    const char *slash = strrchr(o->deck, '/'), *name = slash ? slash + 1 : o->deck;
    const char *dot = strrchr(name, '.');
    const int length = dot && dot > name ? (int)(dot - name) : (int)strlen(name);
    snprintf(o->folder.text, sizeof o->folder.text, "%.*s.out", length, name);
}

/* values[option] becomes the option's argument, or the option itself if it takes none. */
static gs_status take_option(char **values, char ***next, gs_error *error) {
    char *word = *(*next)++;
    const size_t length = strcspn(word, "=");
    int option = strcmp(word, "-h") == 0 ? HELP : 0;
    while (option < OPTIONS && strcmp(word, "-h") != 0 &&
           (strlen(NAMES[option]) != length || strncmp(word, NAMES[option], length) != 0))
        option++;
    if (option == OPTIONS) {
        gs_error_set(error, -1, "there is no option '%.60s'", word);
        gs_error_suggest(error, word, NAMES, OPTIONS);
        return GS_BAD_INPUT;
    }
    if (option != PROBE && option != FOLDER) {
        values[option] = word;
        return word[length] ? gs_bad_input(error, "%s takes no value", NAMES[option]) : GS_OK;
    }
    if (values[option])
        return gs_bad_input(error, "%s is given twice", NAMES[option]);
    if (!word[length] && (!**next || strncmp(**next, "--", 2) == 0))
        return gs_bad_input(error, "%s needs %s", word, option == PROBE ? "X,Y,Z" : "a folder");
    values[option] = word[length] ? word + length + 1 : *(*next)++;
    return GS_OK;
}

gs_status gs_options_parse(gs_options *o, int argc, char **argv, gs_error *error) {
    char *values[OPTIONS] = {0};
    *o = (gs_options){.overrides = (const char *const *)argv + 1};
    for (char **next = argv + 1; next < argv + argc;) {
        if (**next == '-')
            GS_TRY(take_option(values, &next, error));
        else if (!o->deck && (!strchr(*next, '=') || gs_file_exists(*next)))
            o->deck = *next++;
        else if (strchr(*next, '='))
            argv[1 + o->noverrides++] = *next++;
        else
            return gs_bad_input(error,
                                "'%.200s' is neither section.key=value nor an option, and "
                                "the deck is %.200s",
                                *next, o->deck);
    }
    o->task = values[HELP]      ? GS_DO_HELP
              : values[VERSION] ? GS_DO_VERSION
              : values[LIST]    ? GS_DO_LIST
              : values[PROBE]   ? GS_DO_PROBE
              : values[CHECK]   ? GS_DO_CHECK
                                : GS_DO_RUN;
    o->force = values[FORCE];
    o->resume = values[RESUME];
    o->quiet = values[QUIET];
    if (o->task >= GS_DO_LIST)
        return GS_OK;
    if (!o->deck)
        return gs_bad_input(error, "name a deck, as in 'gyrosplit my.ini'; --help says more");
    if (o->force && o->resume)
        return gs_bad_input(error, "--force and --resume conflict: give one or the other");
    if (values[PROBE] && values[CHECK])
        return gs_bad_input(error, "--check and --probe conflict: give one or the other");
    if (values[PROBE] && parse_point(values[PROBE], o->point, error) != GS_OK) {
        gs_error_prefix(error, "--probe: ");
        return GS_BAD_INPUT;
    }
    if (values[FOLDER])
        snprintf(o->folder.text, sizeof o->folder.text, "%s", values[FOLDER]);
    else
        name_folder_after_deck(o);
    return GS_OK;
}
