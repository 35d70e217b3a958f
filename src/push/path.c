#include "push/path.h"

#include "core/vmath.h"
#include "physics/motion/cylinder.h"

/* The ends are exact, so that one step's path begins in every bit where the last one's ended. */
double gs_path_point(const gs_step_path *path, bool cylindrical, double s, double x[3]) {
    for (int j = 0; j < 3; j++) {
        const double chord = path->to[j] - path->from[j];
        const double bend =
            (1 - s) * (path->first_slope[j] - chord) - s * (path->last_slope[j] - chord);
        x[j] = s == 0   ? path->from[j]
               : s == 1 ? path->to[j]
                        : path->from[j] + s * (chord + (isfinite(bend) ? (1 - s) * bend : 0));
    }
    if (!cylindrical)
        return 0;
    const double R = x[GS_R], phi = x[GS_PHI];
    x[GS_X] = R * cos(phi);
    x[GS_Y] = R * sin(phi);
    return phi;
}

gs_wall_hit gs_cross_chord(const gs_wall *wall, const double from[3], const double to[3]) {
    gs_hit hit;
    if (!gs_wall_cross(wall, from, to, &hit))
        return (gs_wall_hit){.element = -1};
    gs_wall_hit found = {.share = hit.share, .element = hit.element};
    double along[3];
    for (int j = 0; j < 3; j++) {
        along[j] = to[j] - from[j];
        found.x[j] = from[j] + hit.share * along[j];
    }
    found.angle = gs_wall_angle(wall, hit.element, found.x, along);
    return found;
}
