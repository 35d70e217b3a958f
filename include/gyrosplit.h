/* gyrosplit: push ensembles of charged particles, or of any separable Poisson system.
 *
 * The library never prints, exits, takes a signal, calls MPI or opens a file. */
#ifndef GYROSPLIT_H
#define GYROSPLIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GS_VERSION "0.1.0"

#ifdef __GNUC__
#define GS_API __attribute__((visibility("default")))
#else
#define GS_API
#endif

typedef enum {
    GS_OK = 0,
    GS_BAD_INPUT = 1,
    GS_NO_MEMORY = 2,
    GS_IO_ERROR = 3
} gs_status;

/* Why a call failed. */
typedef struct {
    char message[1024];
    int item;   /* index of the list entry at fault, or -1 */
    int line;   /* line of the text at fault, from 1, or 0 */
    int column; /* column of the formula at fault, from 1, or 0 */
} gs_error;

/* What became of a particle. */
typedef enum {
    GS_RUNNING = 0,
    GS_STOPPED = 1,   /* met a stop condition or the wall */
    GS_LEFT_GRID = 2, /* left the region where the field is known */
    GS_FAILED = 3,    /* failed numerically; it keeps its last finite state */
    GS_INVALID = 4    /* could not start */
} gs_fate;

typedef enum {
    GS_DEFAULT_MOTION = 0,
    GS_ORBIT = 1,     /* coordinates x y z vx vy vz */
    GS_GYROCENTER = 2 /* coordinates x y z u mu */
} gs_motion;

typedef enum {
    GS_BOUNDARY_WALL = 0, /* the plasma edge where there is no usable wall */
    GS_BOUNDARY_EDGE = 1,
    GS_BOUNDARY_NONE = 2
} gs_boundary;

/* The equations of motion. Immutable once made, so threads may share one. */
typedef struct gs_model gs_model;

GS_API void gs_model_destroy(gs_model *model);

#ifdef __cplusplus
}
#endif
#endif
