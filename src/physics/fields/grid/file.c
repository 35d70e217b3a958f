/* model = grid: the arrays of an mgrid file, or of Cartesian meshes. */

#include "physics/fields/grid/grid.h"

static gs_status choose(const gs_argument *arguments, const gs_field_context *context,
                        gs_field **field, gs_error *error) {
    const gs_array *arrays = arguments[GS_GRID_FILE].arrays;
    const gs_list *currents = arguments[GS_GRID_CURRENTS].list;
    int order;
    GS_TRY(gs_grid_choose_order(arguments, GS_GRID_ORDER, context, &order, error));
    if (gs_array_find(arrays, "br_001"))
        return gs_mgrid_create(arrays, currents, order, context, field, error);
    if (gs_array_find(arrays, "rmnc"))
        return gs_bad_input(error, "this is a wout file, for model = vmec");
    if (!gs_array_find(arrays, "Bx") && !gs_array_find(arrays, "Ex"))
        return gs_bad_input(error, "it has neither an mgrid file's br_001, nor a mesh of B or E");
    if (currents || arguments[GS_GRID_ORDER].given)
        return gs_bad_item(error, currents ? GS_GRID_CURRENTS : GS_GRID_ORDER,
                           "it applies only to an mgrid file");
    return gs_cartesian_create(arrays, context, field, error);
}

static gs_status create(const gs_argument *arguments, const gs_field_context *context,
                        gs_field **field, gs_error *error) {
    const gs_status status = choose(arguments, context, field, error);
    if (status == GS_BAD_INPUT && error->item < 0)
        error->item = GS_GRID_FILE;
    return status;
}

const gs_field_type gs_grid_field = {
    .name = "grid",
    .help = "B from an mgrid file, or B and E from Cartesian openPMD meshes",
    .motion = GS_ORBIT,
    .perturbs = true,
    .tabulated = true,
    .parameters =
        {
            [GS_GRID_FILE] = {"file", GS_ARRAYS, true, NAN, "the mgrid or openPMD file",
                              GS_UNCHECKED},
            [GS_GRID_CURRENTS] = {"currents", GS_LIST, false, NAN,
                                  "VMEC's extcur, for each group; by default, the coils' own",
                                  GS_CURRENT},
            [GS_GRID_ORDER] = {"order", GS_NUMBER, false, NAN, GS_ORDER_HELP, GS_PURE_NUMBER},
        },
    .arrays = (const char *const[]){"rmin", "rmax", "zmin", "zmax", "nfp", "nextcur", "mgrid_mode",
                                    "raw_coil_cur", "br_*", "bp_*", "bz_*", "ar_*", "ap_*", "az_*",
                                    "rmnc", "Bx", NULL},
    .create = create,
};
