/* What reading a field's file or a snapshot needs of netCDF and HDF5. The program has those
 * libraries, and Python has netCDF4 and h5py; formats.py repeats these declarations. */
#ifndef GS_INPUT_ARRAYS_FORMATS_H
#define GS_INPUT_ARRAYS_FORMATS_H

#include "core/array.h"

#define GS_ATTRIBUTE_NUMBERS 7
#define GS_ATTRIBUTE_TEXTS 3

/* A path in an HDF5 file, or a short text. */
typedef struct {
    char text[256];
} gs_tag;

typedef struct {
    enum {
        GS_NO_ITEM,
        GS_GROUP,
        GS_REAL_DATASET,
        GS_UNWRITTEN_DATASET, /* of real numbers, some of which were never stored */
        GS_OTHER_DATASET
    } kind;
    int rank;
    size_t shape[3]; /* a group's first is its number of members, and a text's its bytes */
    double fill;     /* what a dataset's writer chose to mark its gaps with, or 0 */
    bool is_virtual; /* its values lie in other datasets */
} gs_item;

typedef struct {
    int count; /* 0 if it is absent. If it is more than its array holds, no value is read */
    bool has_numbers, has_texts;
    double numbers[GS_ATTRIBUTE_NUMBERS];
    gs_tag texts[GS_ATTRIBUTE_TEXTS];
} gs_attribute;

/* The value at [i][j][k] goes, times `unit`, to values[i stride[0] + j stride[1] + k stride[2]]. */
typedef struct {
    size_t extent[3], stride[3];
    double unit, *values;
} gs_destination;

typedef struct {
    /* Adds those of the `names`, up to NULL, that a netCDF file has. "br_*" stands for br_001,
     * br_002 and any others with digits there, in the file's order. Numbers are unpacked, and those
     * that the file marks as missing become GS_NO_VALUE. Only mgrid_mode may be text, and each
     * character or string of it comes as its first code. */
    gs_status (*netcdf)(const char *path, const char *const *names, gs_arrays *arrays, gs_error *);

    /* HDF5. What these fill in starts as zeros. A call that fails leaves it so, and `close` then
     * refuses the file as damaged. */
    int64_t (*open)(const char *path);
    void (*item)(int64_t file, const char *name, gs_item *);
    void (*member)(int64_t file, const char *group, size_t by_alphabet, gs_tag *name);
    void (*attribute)(int64_t file, const char *item, const char *name, gs_attribute *);
    gs_status (*read)(int64_t file, const char *dataset, const gs_destination *, gs_error *);
    /* `count` entries of a dataset with one axis, from `first` on, or else those at the `places`.
     * Of a text, it gives the first `count` bytes. */
    void (*rows)(int64_t file, const char *dataset, gs_type type, uint64_t first, size_t count,
                 const uint64_t *places, void *values);
    gs_status (*close)(int64_t file, const char *path, gs_error *);
} gs_formats;

/* Those of this process. The program and Python set them; a C caller has none. */
extern const gs_formats *gs_binary_formats;

/* Whether a path only stands for arrays in Python's memory, which Python's formats know. */
static inline bool gs_is_in_memory(const char *path) {
    return path[0] == '/' && path[1] == '<';
}

/* Something in an open HDF5 file. */
typedef struct {
    const gs_formats *formats;
    int64_t file;
    gs_tag path;
} gs_object;

/* file.c: reads a field's file of arrays, whichever its format. */

/* As gs_openpmd_read if "Bx" is among the `names` and the file is openPMD, and otherwise as netCDF.
 */
gs_status gs_arrays_read(const gs_formats *formats, const char *path, const char *const *names,
                         gs_arrays *arrays, gs_error *error);

#endif
