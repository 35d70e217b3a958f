/* What a wall is made of, for the files of this folder. */
#ifndef GS_PHYSICS_WALL_PARTS_H
#define GS_PHYSICS_WALL_PARTS_H

#include "physics/wall/mesh.h"
#include "physics/wall/revolved.h"

struct gs_wall {
    bool is_outline;
    gs_revolved revolved;
    gs_wall_mesh mesh;
    gs_array shape[3];
    gs_results parts;
};

#endif
