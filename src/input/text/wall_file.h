/* Reads a wall: an outline of R and z, an STL file, or a FIELDLINES triangle mesh. */
#ifndef GS_INPUT_TEXT_WALL_FILE_H
#define GS_INPUT_TEXT_WALL_FILE_H

#include <stdio.h>

#include "core/array.h"
#include "input/text/textfile.h"

/* Tells the format by the content, and adds the arrays that gs_wall_create takes. Adds whole lines
 * to `warnings`. Every message names the file. The caller frees the arrays, on failure too. */
gs_status gs_wall_read(const char *path, gs_arrays *arrays, gs_text *warnings, gs_error *error);

/* The rest are the readers of each format. Those of text take the file from its start. */

/* Reads a table of R and z, with a header or without, into `outline` [point][R, Z]. */
gs_status gs_outline_read(gs_textfile *file, gs_arrays *arrays, gs_text *warnings, gs_error *error);

#define GS_STL_HEADER 84 /* bytes, which end with the number of triangles */
#define GS_STL_RECORD 50

/* Returns the number of triangles that a binary STL file's header gives. */
uint32_t gs_stl_count(const unsigned char header[GS_STL_HEADER]);

/* Each reader of a mesh adds the arrays `vertices` and `triangles`. */
gs_status gs_stl_read_binary(FILE *stream, int64_t size, const char *path, gs_arrays *arrays,
                             gs_error *error);

/* Whether a line of a text STL file opens or closes a solid, and so ends in its name. */
bool gs_stl_is_name(char *line);

/* If there are several solids it adds `solids`, with a row for each: its first triangle, and then
 * the bytes of its name. */
#define GS_SOLID_NAME 64
gs_status gs_stl_read_text(gs_textfile *file, gs_arrays *arrays, gs_error *error);

/* A FIELDLINES mesh has titles, a line with the numbers of vertices and triangles, and then a line
 * for each. The blocks of an accelerated file are left out. */
gs_status gs_fieldlines_read(gs_textfile *file, gs_arrays *arrays, gs_error *error);

#endif
