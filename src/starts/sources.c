/* The kinds of source. The first that serves a configuration gives its starts. */
#include <stdlib.h>

#include "core/team.h"
#include "starts/source.h"

extern const gs_source_type gs_beam_source, gs_array_source, gs_snapshot_source, gs_csv_source;

static const gs_source_type *const TYPES[] = {&gs_beam_source, &gs_array_source,
                                              &gs_snapshot_source, &gs_csv_source};

/* Otherwise every quantity is drawn from the deck's distributions, which any source may do. */
static const gs_source_type DRAWS = {.size = sizeof(gs_source)};

gs_status gs_source_open(gs_source **source, const gs_config *config, gs_error *error) {
    const gs_source_type *type = &DRAWS;
    for (int k = 0; type == &DRAWS && k < GS_COUNT(TYPES); k++)
        type = TYPES[k]->serves(config) ? TYPES[k] : type;
    if ((*source = calloc(1, type->size)))
        **source = (gs_source){type, config, config->count, .start = config->start};
    GS_TRY(GS_ALLOCATED(*source, error));
    return type->open ? type->open(*source, error) : GS_OK;
}

void gs_source_close(gs_source *source) {
    if (!source)
        return;
    if (source->type->release)
        source->type->release(source);
    gs_text_free(&source->warnings);
    free(source);
}

void gs_source_draw(const gs_source *source, gs_tile *tile, const uint64_t *keys, gs_row *values,
                    unsigned char *causes) {
    if (source->type->draw) {
        source->type->draw(source, tile, keys, values, causes);
        return;
    }
    for (int g = 0; g < source->start.ngiven; g++)
        for (int i = 0; !source->values[g] && i < tile->width; i++)
            values[g][i] = gs_start_draw(&source->start, g, &source->config->distributions[g],
                                         keys[i], source->count);
}
