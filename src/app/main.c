#include <stdio.h>
#include <stdlib.h>

#include "app/console.h"
#include "app/run.h"
#include "core/clock.h"
#include "core/cpu.h"
#include "output/formats.h"
#include "output/h5.h"
#include "parallel/parallel.h"

typedef enum {
    DONE = 0,
    FAILED = 1,
    BAD_INPUT = 2,
    STOPPED_EARLY = 75
} exit_status;

static exit_status complain(exit_status status, const gs_error *error) {
    if (gs_leads())
        fprintf(stderr, "gyrosplit: %s\n", error->message);
    return status;
}

static exit_status print(gs_text *text) {
    gs_error error;
    gs_status status = text->failed ? gs_no_memory(&error) : GS_OK;
    if (status == GS_OK && gs_leads() &&
        (fputs(gs_text_string(text), stdout) < 0 || fflush(stdout) != 0))
        status = gs_file_error(&error, "write", "the standard output");
    gs_text_free(text);
    return status == GS_OK ? DONE : complain(FAILED, &error);
}

static exit_status inform(const gs_options *options) {
    gs_text text = {0};
    if (options->task == GS_DO_LIST)
        gs_config_list(&text);
    else
        gs_text_add(&text, "%s",
                    options->task == GS_DO_HELP ? gs_usage : "gyrosplit " GS_VERSION "\n");
    return print(&text);
}

static exit_status probe(gs_run *run) {
    const gs_options *o = &run->options;
    gs_field *field = NULL;
    gs_error error;
    gs_text text = {0};
    double B[3] = {0}, E[3] = {0}, flux[GS_FLUX_ROWS] = {0};
    gs_status status = gs_config_load_field(
        &field, &(gs_request){.path = o->deck, .words = o->overrides, .nwords = o->noverrides},
        &error);
    if (status == GS_OK) {
        if (gs_leads() && !o->quiet)
            fputs(gs_text_string(&field->notes), stderr);
        gs_warn_lines(&run->sim, &field->warnings);
        status = gs_field_check_point(field, o->point, &error);
    }
    if (status == GS_OK)
        status = gs_field_probe_at(field, o->point, o->point[3], B, E, &error);
    const bool has_flux = status == GS_OK && field->geometry && field->geometry->locate;
    if (has_flux)
        status = gs_field_locate(field, o->point, flux, &error);
    gs_field_destroy(field);
    if (status != GS_OK)
        return complain(BAD_INPUT, &error);
    /* Adding 0 turns -0 into 0. */
    gs_text_add(&text, "B = %.16g %.16g %.16g\n", B[0] + 0, B[1] + 0, B[2] + 0);
    gs_text_add(&text, "E = %.16g %.16g %.16g\n", E[0] + 0, E[1] + 0, E[2] + 0);
    for (int j = 0; has_flux && j < GS_FLUX_ROWS; j++)
        gs_text_add(&text, "%s = %.16g\n", gs_flux_names[j], flux[j] + 0);
    return print(&text);
}

static exit_status perform(gs_run *run) {
    gs_error error;
    if (gs_run_prepare(run, &error) != GS_OK)
        return complain(BAD_INPUT, &error);
    if (run->already_done)
        return DONE;
    if (run->options.task == GS_DO_CHECK) {
        gs_text text = {0};
        gs_report_check(run, &text);
        return print(&text);
    }
    gs_signals_after_loading(gs_leads() && !run->options.quiet);
    gs_report_header(run);
    if (gs_run_advance(run, &error) != GS_OK)
        return complain(FAILED, &error);
    return gs_run_is_complete(run) ? DONE : STOPPED_EARLY;
}

static void release(gs_run *run) {
    gs_history_close(&run->history);
    gs_simulation_release(&run->sim);
    gs_text_free(&run->identity);
    gs_text_free(&run->start_warnings);
}

static exit_status run_program(int argc, char **argv) {
    gs_run run = {.sim.show = gs_show_warning, .began = gs_clock()};
    gs_error error;
    const gs_status parsed = gs_options_parse(&run.options, argc, argv, &error);
    const bool runs = parsed == GS_OK && run.options.task == GS_DO_RUN;
    if (runs)
        gs_catch_signals();

    gs_h5_start();
    gs_binary_formats = &gs_library_formats;
    gs_console_begin(&run.options);
    gs_error mismatch;
    if (gs_team_start(&mismatch) != GS_OK)
        return complain(BAD_INPUT, &mismatch);
    if (runs)
        gs_catch_signals(); /* again, for MPI's network library may have taken TERM and INT */

    const exit_status status = parsed != GS_OK                   ? complain(BAD_INPUT, &error)
                               : run.options.task >= GS_DO_LIST  ? inform(&run.options)
                               : run.options.task == GS_DO_PROBE ? probe(&run)
                                                                 : perform(&run);
    release(&run);
    gs_team_end();
    return status;
}

/* Each rank checks its own CPU and prints its own error, since MPI has not started yet. */
GS_ANY_CPU int main(int argc, char **argv) {
    gs_error error;
    if (gs_cpu_check(&error) == GS_OK)
        return (int)run_program(argc, argv);
    __builtin_fprintf(stderr, "gyrosplit: %s\n", error.message);
    return BAD_INPUT;
}
