/* Reads a wall: an outline of R and z, an STL file, or a FIELDLINES triangle mesh. */
#ifndef GS_INPUT_TEXT_WALL_FILE_H
#define GS_INPUT_TEXT_WALL_FILE_H

#include "core/array.h"
#include "core/text.h"

/* Tells the format by the content, and adds the arrays that gs_wall_create takes. Adds whole lines
 * to `warnings`. Every message names the file. The caller frees the arrays, on failure too. */
gs_status gs_wall_read(const char *path, gs_arrays *arrays, gs_text *warnings, gs_error *error);

#endif
