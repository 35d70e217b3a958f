/* Files of triangles. Each reader adds `vertices` and `triangles`, and takes a text file from its
 * start. */
#ifndef GS_INPUT_TEXT_MESH_FILE_H
#define GS_INPUT_TEXT_MESH_FILE_H

#include <stdio.h>

#include "core/array.h"
#include "input/text/textfile.h"

#define GS_STL_HEADER 84 /* bytes, which end with the number of triangles */
#define GS_STL_RECORD 50

/* The number of triangles that a binary STL file's header gives. */
uint32_t gs_stl_count(const unsigned char header[GS_STL_HEADER]);

gs_status gs_stl_read_binary(FILE *stream, int64_t size, const char *path, gs_arrays *arrays,
                             gs_error *error);

/* Whether a line of a text STL file opens or closes a solid, and so ends in its name. */
bool gs_stl_is_name(char *line);

gs_status gs_stl_read_text(gs_textfile *file, const char *path, gs_arrays *arrays, gs_error *error);

/* Titles, a line with the numbers of vertices and triangles, and then a line for each. The blocks
 * of an accelerated file are left out. */
gs_status gs_fieldlines_read(gs_textfile *file, const char *path, gs_arrays *arrays,
                             gs_error *error);

#endif
