#include "output/sections.h"

#include <stdlib.h>
#include <string.h>

#include "core/team.h"
#include "input/text/file.h"
#include "output/h5.h"
#include "output/history.h"
#include "parallel/parallel.h"
#include "physics/motion/field.h"

#define PARTS 4

/* One of the arrays, with a row for each particle. */
typedef struct {
    const char *name;
    hid_t type;
    int rank;
    size_t bytes; /* of a row */
    void *values;
} part;

static void list_parts(const gs_sections *s, const gs_model *model, part parts[PARTS]) {
    const size_t width = (size_t)gs_track_variables(model);
    parts[0] = (part){"count", H5T_NATIVE_INT64, 1, sizeof *s->count, s->count};
    parts[1] = (part){"time", H5T_NATIVE_DOUBLE, 2, s->points * sizeof *s->time, s->time};
    parts[2] =
        (part){"state", H5T_NATIVE_DOUBLE, 3, s->points * width * sizeof *s->state, s->state};
    parts[3] = (part){"direction", H5T_NATIVE_INT8, 2, s->points, s->direction};
}

double gs_sections_bytes(const gs_model *model, double ntracked, double points) {
    return ntracked * (16 + points * (9 + 8.0 * gs_track_variables(model)));
}

/* Keeps a particle's first `count` crossings. */
static void shorten(const gs_sections *s, const gs_model *model, size_t p, size_t count) {
    const size_t width = (size_t)gs_track_variables(model);
    s->count[p] = (int64_t)count;
    for (size_t at = p * s->points + count; at < (p + 1) * s->points; at++) {
        s->time[at] = NAN;
        s->direction[at] = 0;
        for (size_t j = 0; j < width; j++)
            s->state[at * width + j] = NAN;
    }
}

static bool allocate(gs_sections *s, const gs_model *model) {
    const size_t room = s->ntracked * s->points + 1;
    s->count = calloc(s->ntracked + 1, sizeof *s->count);
    s->time = calloc(room, sizeof *s->time);
    s->state = calloc(room, (size_t)gs_track_variables(model) * sizeof *s->state);
    s->direction = calloc(room, sizeof *s->direction);
    return s->count && s->time && s->state && s->direction;
}

gs_status gs_sections_create(gs_section_store *s, gs_block *block, gs_section_surface surface,
                             size_t ntracked, size_t points, gs_error *error) {
    const gs_model *model = block->ensemble.model;
    const size_t gathered = gs_leads() ? ntracked : 0;
    *s = (gs_section_store){
        .own = {surface, gs_layout_share(&block->layout, ntracked), .points = points},
        .all = {surface, gathered, .points = points},
        .ids = calloc(gathered + 1, sizeof *s->ids),
        .ntracked = ntracked};
    const bool fed = s->ids && allocate(&s->own, model) && allocate(&s->all, model);
    GS_TRY(GS_ALLOCATED(fed, error));
    for (size_t p = 0; p < s->own.ntracked; p++)
        shorten(&s->own, model, p, 0);
    gs_gather_first(&block->layout, ntracked, 1, sizeof *s->ids, block->ensemble.id, s->ids);
    return GS_OK;
}

static gs_status read_own(const gs_section_store *s, hid_t file, const char *path,
                          const gs_block *block, const char *identity, gs_error *error) {
    part parts[PARTS];
    list_parts(&s->own, block->ensemble.model, parts);
    char *theirs = gs_h5_read_text(file, "identity");
    bool same = theirs && strcmp(theirs, identity) == 0;
    free(theirs);
    for (int k = 0; k < PARTS; k++) {
        hsize_t shape[3] = {1, 1, 1};
        gs_h5_shape(file, parts[k].name, parts[k].rank, shape);
        same &= shape[0] == s->ntracked &&
                shape[1] * shape[2] * H5Tget_size(parts[k].type) == parts[k].bytes;
    }
    GS_TRY(gs_h5_check("read", path, error));
    if (!same)
        return gs_bad_input(error, "%.800s is from another run, or one with other tracks", path);
    for (size_t round = 0; round < block->layout.rounds; round++) {
        const gs_stripe stripe = gs_own_stripe(&block->layout, round);
        const size_t left = stripe.global < s->ntracked ? s->ntracked - stripe.global : 0;
        for (int k = 0; k < PARTS && left > 0 && stripe.count > 0; k++)
            gs_h5_read_rows(file, parts[k].name, parts[k].type, stripe.global,
                            left < stripe.count ? left : stripe.count,
                            (char *)parts[k].values + stripe.local * parts[k].bytes);
    }
    return gs_h5_check("read", path, error);
}

/* A kill can leave crossings that no checkpoint followed. */
gs_status gs_sections_load(gs_section_store *s, const char *path, const gs_block *block,
                           const char *identity, double time, gs_error *error) {
    hid_t file;
    gs_status status = gs_h5_open(path, &file, error);
    if (status == GS_OK) {
        status = read_own(s, file, path, block, identity, error);
        H5Fclose(file);
    }
    if (gs_agree(status, error) != GS_OK) {
        if (!gs_h5_was_refused())
            gs_error_append(error, "; move it away, and the run resumes with new sections");
        return GS_BAD_INPUT;
    }
    for (size_t p = 0; p < s->own.ntracked; p++) {
        size_t count = 0;
        while (count < s->own.points && fabs(s->own.time[p * s->own.points + count]) <= fabs(time))
            count++;
        shorten(&s->own, block->ensemble.model, p, count);
    }
    return GS_OK;
}

static gs_status write_all(const gs_section_store *s, const part *parts, const char *path,
                           const gs_model *model, const char *identity, gs_error *error) {
    const gs_path draft = gs_draft_of(path);
    const hsize_t shape[] = {s->ntracked, s->all.points, (hsize_t)gs_track_variables(model)};
    const hid_t file = gs_h5_create(draft.text);
    gs_h5_write_text(file, "identity", identity);
    gs_h5_write(file, "id", H5T_NATIVE_UINT64, 1, shape, s->ids);
    for (int k = 0; k < PARTS; k++)
        gs_h5_write(file, parts[k].name, parts[k].type, parts[k].rank, shape, parts[k].values);
    if (!s->all.surface.formula) {
        gs_h5_set_real(file, "phi", s->all.surface.phi);
        gs_h5_set_whole(file, "periods", (uint32_t)fmax(model->field->periods, 1));
    }
    const hid_t state = H5Dopen(file, "state", H5P_DEFAULT);
    gs_name_track_variables(state, model);
    H5Dclose(state);
    H5Fclose(file);
    return gs_draft_finish(gs_h5_check("write", path, error), draft.text, path, error);
}

gs_status gs_sections_write(gs_section_store *s, const char *path, const gs_block *block,
                            const char *identity, gs_error *error) {
    part own[PARTS], all[PARTS];
    list_parts(&s->own, block->ensemble.model, own);
    list_parts(&s->all, block->ensemble.model, all);
    for (int k = 0; k < PARTS; k++)
        gs_gather_first(&block->layout, s->ntracked, 1, own[k].bytes, own[k].values, all[k].values);
    return GS_LEAD(write_all(s, all, path, block->ensemble.model, identity, error), error);
}

static void release(const gs_sections *s) {
    free(s->count);
    free(s->time);
    free(s->state);
    free(s->direction);
}

void gs_sections_destroy(gs_section_store *store) {
    release(&store->own);
    release(&store->all);
    free(store->ids);
    *store = (gs_section_store){0};
}
