#include "core/table.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

int gs_table_add(gs_table *table, gs_type type, void *array, const char *format, ...) {
    gs_table_column *column = &table->columns[table->ncolumns];
    *column = (gs_table_column){.type = type, .array = array};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(column->name, sizeof column->name, format, arguments);
    va_end(arguments);
    return table->ncolumns++;
}

size_t gs_table_buffer_bytes(const gs_layout *layout, int ncolumns) {
    return layout->pass * layout->stripe * ((size_t)ncolumns + 1) * sizeof(double);
}

static void *buffer(const gs_table *table, int column) {
    return table->buffers + (size_t)column * table->layout->pass * table->layout->stripe;
}

void *gs_table_data(const gs_table *table, int column, size_t round) {
    const gs_layout *layout = table->layout;
    const gs_table_column *c = &table->columns[column];
    if (c->array)
        return (char *)c->array + gs_own_stripe(layout, round).local * gs_type_size(c->type);
    return (char *)buffer(table, column) +
           round % layout->pass * layout->stripe * gs_type_size(c->type);
}

gs_status gs_table_allocate(gs_table *table, gs_error *error) {
    table->buffers = calloc(1, gs_table_buffer_bytes(table->layout, table->ncolumns));
    return GS_ALLOCATED(table->buffers, error);
}

/* In a pass of one round, each rank's piece is its own stripe. */
void gs_table_move(const gs_table *table, size_t round, bool writing, gs_piece_mover *move,
                   void *file) {
    const gs_layout *layout = table->layout;
    const size_t first = round - round % layout->pass, rounds = gs_layout_pass(layout, first);
    if (round != (writing ? first + rounds - 1 : first))
        return;
    const gs_stripe piece = gs_own_piece(layout, first);
    for (int c = 0; c < table->ncolumns; c++) {
        const gs_table_column *column = &table->columns[c];
        void *stripes = gs_table_data(table, c, first);
        void *values = rounds > 1 ? buffer(table, table->ncolumns) : stripes;
        if (!writing)
            move(file, column, piece, values);
        if (rounds > 1)
            gs_exchange_piece(layout, first, gs_type_size(column->type), stripes, values, writing);
        if (writing)
            move(file, column, piece, values);
    }
}
