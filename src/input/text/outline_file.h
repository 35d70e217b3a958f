/* A table of R and z, with a header or without. */
#ifndef GS_INPUT_TEXT_OUTLINE_FILE_H
#define GS_INPUT_TEXT_OUTLINE_FILE_H

#include "core/array.h"
#include "core/text.h"
#include "input/text/textfile.h"

/* Takes the file from its start, and adds `outline` [point][R, Z]. */
gs_status gs_outline_read(gs_textfile *file, const char *path, gs_arrays *arrays, gs_text *warnings,
                          gs_error *error);

#endif
