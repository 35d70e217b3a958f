/* What the readers of [wave] share. */
#ifndef GS_INPUT_DECK_WAVE_H
#define GS_INPUT_DECK_WAVE_H

#include "input/deck/sections.h"
#include "physics/fields/wave/wave.h"

#define GS_NODE_TILES (GS_WAVE_CELLS / GS_LANES + 1)

/* Rows of what is known at a tile of the wave's nodes. They begin with the radii. */
enum {
    GS_NODE_IOTA = GS_RADII,
    GS_NODE_Q,
    GS_NODE_N,
    GS_NODE_M,
    GS_NODE_ROWS
};

typedef struct {
    gs_deck *deck;
    const gs_boozer_field *field;
    gs_wave *wave;
    bool ideal;
    _Alignas(64) gs_row nodes[GS_NODE_TILES][GS_NODE_ROWS];
    double axis_share; /* the largest of a harmonic with an m, on the axis, over its peak */
    double peak[GS_WAVE_PARTS], faded[GS_WAVE_PARTS]; /* the largest anywhere, and where it fades */
} gs_wave_reading;

/* wave_harmonic.c: reads one of the lists, which stays empty if it is not given. */
gs_status gs_wave_read_list(gs_deck *deck, gs_key_id id, gs_list *list, gs_error *error);

/* Checks a harmonic, and adds it. */
gs_status gs_wave_take(gs_wave_reading *w, int index, gs_harmonic harmonic,
                       double values[GS_WAVE_PARTS][GS_WAVE_NODES], gs_error *error);

/* wave_table.c: makes the wave from wave.file. Collective. */
gs_status gs_wave_from_table(gs_wave_reading *w, gs_error *error);

#endif
