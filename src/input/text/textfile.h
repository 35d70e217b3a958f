/* Text files, however they were saved: UTF-8, UTF-16 or UTF-32 with or without a byte-order mark,
 * or Windows-1252, with any line ends. Typographic blanks, quotes and minus signs become ASCII. */
#ifndef GS_INPUT_TEXT_TEXTFILE_H
#define GS_INPUT_TEXT_TEXTFILE_H

#include <stdbool.h>

#include "core/error.h"

#define GS_TEXT_MAX_LINE_MIB 16
#define GS_TEXT_MAX_FILE_MIB 256 /* for a file that is read whole */

#define GS_BLANKS " \t"

/* The whole file as UTF-8 with \n line ends and a closing NUL, for the caller to free. */
gs_status gs_textfile_read(const char *path, char **text, gs_error *error);

/* The same, but a few NULs may stand in the file, and each becomes GS_NUL_MARK (core/text.h). No
 * other character becomes that. The second function refuses them after all. */
gs_status gs_textfile_read_marked(const char *path, char **text, gs_error *error);
gs_status gs_textfile_refuse_marks(const char *path, const char *text, gs_error *error);

/* Reads line by line, in memory that does not grow with the file. Every message names the file. */
typedef struct gs_textfile gs_textfile;

/* Refuses a folder, an empty file and the usual binary formats. */
gs_status gs_textfile_open(gs_textfile **file, const char *path, gs_error *error);

/* The next line without its end, or NULL after the last. The caller may change it in place, and it
 * lasts until the next call. */
gs_status gs_textfile_next(gs_textfile *file, char **line, gs_error *error);

/* From now on a NUL is read as a blank if `is_label` holds for its line up to there. Programs pad
 * names with NULs, but one anywhere else is a sign of damage, and is refused. */
void gs_textfile_pad_labels(gs_textfile *file, bool (*is_label)(char *line));

/* The number of the latest line, from 1. */
int64_t gs_textfile_line(const gs_textfile *file);

/* Puts "path:line: " before the message, and returns GS_BAD_INPUT. */
gs_status gs_textfile_blame(const gs_textfile *file, int64_t line, gs_error *error);

#define gs_bad_line(file, line, error, ...)                                                        \
    (gs_error_set(error, -1, __VA_ARGS__), gs_textfile_blame(file, line, error), GS_BAD_INPUT)

/* Goes back, so that the next line is the one after `line`. A pipe cannot. */
gs_status gs_textfile_return_to(gs_textfile *file, int64_t line, gs_error *error);

void gs_textfile_close(gs_textfile *file);

/* The bytes in the character that starts `text`, or 0 if reading it from a file would change it. */
int gs_textfile_keeps(const char *text);

/* In place: the text without blanks at its ends, and also without a pair of quotes round it. */
char *gs_trim(char *text);
char *gs_trim_quotes(char *text);

#endif
