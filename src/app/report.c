/* What a run says of itself to the user. */
#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>

#include "app/console.h"
#include "app/run.h"
#include "core/shared.h"
#include "core/team.h"
#include "input/quantities.h"

#define UNSPENT 0.01 /* of the starting energy: more still running is no steady state */

static void add_notes(gs_text *text, const gs_text *notes) {
    GS_EACH_LINE (line, length, gs_text_string(notes))
        gs_text_add(text, "           %.*s\n", length, line);
}

static void describe_sense(const gs_geometry *geometry, double sign, gs_text *text) {
    const double *psi = geometry->psi; /* a counter-clockwise current makes it fall */
    gs_text_add(text, "%s seen from above", sign > 0 ? "counter-clockwise" : "clockwise");
    if (geometry->axisymmetric)
        gs_text_add(text, ", %s the current", (sign > 0) == (psi[1] < psi[0]) ? "with" : "against");
    gs_text_add(text, "\n");
}

static void describe_rotation(const gs_background *b, double rotation, gs_text *text) {
    gs_text_add(text, "           there it rotates at %.4g krad/s%s: ", fabs(rotation) / 1e3,
                gs_profile_is_given(b, GS_ROTATION) ? "" : ", as the potential implies");
    describe_sense(b->geometry, rotation, text);
}

/* A line for each sense round the torus that any injector has. */
static void describe_beam(const gs_beam *beam, gs_text *text) {
    const char *label = "beam";
    for (int sign = 1; sign >= -1; sign--) {
        double power = 0, energy = 0;
        int count = 0;
        for (const gs_injector *in = beam->injectors; in < beam->injectors + beam->count; in++)
            if (in->power > 0 && (in->tangency > 0) - (in->tangency < 0) == sign) {
                count++;
                power += in->power;
                energy = fmax(energy, in->energy);
            }
        if (count == 0)
            continue;
        gs_text_add(text, "%-10s %.4g MW at up to %.4g keV, from %d source%s: ", label, power / 1e6,
                    energy / GS_KEV, count, gs_plural(count));
        if (sign)
            describe_sense(beam->plasma->geometry, sign, text);
        else
            gs_text_add(text, "straight towards the z axis\n");
        label = "";
    }
}

/* The central values are left out if a profile depends on the position, and not on rho alone. */
static void describe_plasma(const gs_background *b, gs_text *text) {
    GS_ROWS(p, GS_PROFILES);
    const bool known = gs_background_at_centre(b, p);
    const bool mixed = b->impurity || gs_profile_is_given(b, GS_NI);
    gs_text_add(text, "plasma     ");
    if (known)
        gs_text_add(text, "ne = %.4g m^-3, Te = %.4g keV and Ti = %.4g keV at its centre; ",
                    p[GS_NE][0], p[GS_TE][0] / GS_KEV, p[GS_TI][0] / GS_KEV);
    if (mixed && !known)
        gs_text_add(text, "its ions' shares depend on the position\n");
    else
        gs_text_add(text, "Zeff = %.3g\n", mixed ? p[GS_ZEFF][0] : gs_main_charge(b));
    if (known && p[GS_ROTATION][0] != 0)
        describe_rotation(b, p[GS_ROTATION][0], text);
}

static void describe_slowing(const gs_config *c, gs_text *text) {
    if (c->fusion)
        gs_text_add(text, "births     %.4g a second, by D-T fusion inside rho = %g\n",
                    c->births->total, c->births->limit);
    describe_beam(&c->beam, text);
    const bool born = c->fusion || c->beam.count > 0;
    if (born || gs_config_collides(c))
        describe_plasma(&c->background, text);
    const gs_field *field = c->model->field;
    if (field && field->geometry && field->geometry->rho && c->background.table &&
        !c->background.label && c->background.radius == GS_RHO)
        gs_text_add(text, "           the table's rho is taken as the root of the poloidal flux\n");
    if (gs_config_collides(c)) {
        const int64_t every = c->collisions.every;
        gs_text_add(text, "collisions every %" PRId64 " step%s", every, gs_plural((uint64_t)every));
        if (c->own_steps.share > 0)
            gs_text_add(text, ", accelerated to %g of a collision time in a transit",
                        c->own_steps.share);
        else if (!c->own_steps.on)
            gs_text_add(text, ", or %.3g s", gs_time_at(every, c->dt));
        if (c->collisions.thermal > 0)
            gs_text_add(text, "; thermalised below %g Ti", c->collisions.thermal);
        gs_text_add(text, "\n");
        if (every == 1 && gs_may_cross_once(&c->background, c->model))
            gs_text_add(text, "           the plasma varies along the path; a collide_every that "
                              "resolves that saves time\n");
    }
    if (born && !gs_config_collides(c))
        gs_text_add(text, "collisions none; run.collisions = true turns them on\n");
    for (int k = 0; k < c->histograms.count; k++)
        gs_text_add(text, "%s%s%s", k ? ", " : "histograms ", c->histograms.list[k].name,
                    k + 1 == c->histograms.count ? "\n" : "");
}

static void describe(const gs_run *run, gs_text *text) {
    const gs_config *c = &run->sim.config;
    const gs_model *model = c->model;
    gs_text_add(text, "field      %s\n",
                c->field_type ? c->field_type->name : "a general Poisson system");
    if (model->field)
        add_notes(text, &model->field->notes);
    add_notes(text, &model->notes);

    const char *noun = !model->field                   ? "member"
                       : model->motion == GS_FIELDLINE ? "field line"
                                                       : gs_motion_names[model->motion - GS_ORBIT];
    gs_text_add(text, "particles  %" PRIu64 " %s%s%s%s%s", c->count,
                model->c > 0 ? "relativistic " : "", c->species ? c->species : "",
                c->species ? " " : "", noun, gs_plural(c->count));
    if (gs_has_particles(model) && !c->species)
        gs_text_add(text, " of mass %g and charge %g", model->mass, model->charge);
    if (model->flux && !c->particle_file && !c->beam.count && c->start.given[GS_GIVEN_RHO] >= 0)
        gs_text_add(text, ", which fill the volume inside rho = %g",
                    c->distributions[c->start.given[GS_GIVEN_RHO]].a);
    gs_text_add(text, "\nmethod     %s, ", c->method->name);
    if (!gs_config_is_open(c))
        gs_text_add(text, "%" PRId64 " ", c->steps);
    if (c->own_steps.on)
        gs_text_add(text, "own steps of at least dt = %.6g", c->dt);
    else
        gs_text_add(text, "step%s of dt = %.6g", gs_plural((uint64_t)c->steps), c->dt);
    if (!c->own_steps.on || gs_config_is_open(c))
        gs_text_add(text, ", to t = %.6g", gs_planned_time(c));
    if (model->motion == GS_ORBIT && isfinite(gs_first_steps_per_gyration(&run->sim)))
        gs_text_add(text, " (%.3g steps a gyration)", gs_first_steps_per_gyration(&run->sim));
    if (isfinite(gs_steps_per_transit(&run->sim)))
        gs_text_add(text, " (%.4g steps a transit)", gs_steps_per_transit(&run->sim));
    gs_text_add(text, "\n");
    if (c->section_points)
        gs_text_add(text,
                    "sections   up to %" PRId64 " crossings of each of the %" PRId64 " tracked\n",
                    c->section_points, c->track);
    describe_slowing(c, text);
}

static void warn_of_input(gs_run *run) {
    gs_review_input(&run->sim);
    if (gs_sharing_failed())
        gs_warn(&run->sim,
                "/dev/shm is too small for the tables, so every rank has a copy of them");
}

void gs_report_header(gs_run *run) {
    gs_text text = {0};
    describe(run, &text);
    const int ranks = gs_ranks(), threads = omp_get_max_threads();
    gs_say("gyrosplit %s\n%s", GS_VERSION, gs_text_string(&text));
    gs_say("machine    %d rank%s × %d thread%s × %d vector lane%s\n", ranks, gs_plural(ranks),
           threads, gs_plural(threads), GS_VECTOR, gs_plural(GS_VECTOR));
    if (run->resumed)
        gs_say("resuming   from step %" PRId64 "\n", run->sim.step);
    gs_text_free(&text);
    warn_of_input(run);
}

void gs_report_check(gs_run *run, gs_text *text) {
    gs_text about = {0};
    gs_config_resolved(&run->sim.config, text);
    describe(run, &about);
    gs_text_add(&about, "memory     %s over all ranks\n",
                gs_size(gs_ranks() * gs_simulation_memory(&run->sim, run->sim.config.count)).text);
    if (gs_shared_bytes() > 0)
        gs_text_add(&about, "tables     %s more on each %s\n", gs_size(gs_shared_bytes()).text,
                    gs_sharing_failed() ? "rank" : "node");
    gs_text_add(&about, "disk       %s\n", gs_size(gs_run_disk(run)).text);
    gs_text_add(text, "\n");
    GS_EACH_LINE (line, length, gs_text_string(&about))
        gs_text_add(text, "# %.*s\n", length, line);
    gs_text_free(&about);
    warn_of_input(run);
}

static void say_drifts(const gs_run *run, const gs_outcome *o) {
    const gs_model *model = run->sim.config.stepped;
    if (model->motion == GS_FIELDLINE) {
        gs_say("error      of a step, over its length: largest %.2g\n", o->extremes.line_error);
        return;
    }
    gs_say("drift      energy: median %.2g, 90%% %.2g, 99%% %.2g, largest %.2g\n", o->drift_median,
           o->drift_p90, o->drift_p99, o->drift_max[0]);
    if (model->field &&
        (o->extremes.drift > 2 * o->drift_max[0] || 2 * o->extremes.drift < o->drift_max[0]))
        gs_say("           energy, over the largest kinetic energy: largest %.2g\n",
               o->extremes.drift);
    if (gs_ensemble_has(&run->sim.ensemble, GS_PROJECTED))
        gs_say("           energy in a step, before projection: largest %.2g\n",
               o->unprojected_max);
    for (int c = 1; c < model->ninvariants; c++)
        gs_say("           %s: largest %.2g\n", model->invariant_names[c], o->drift_max[c]);
}

/* If none or all are lost, the standard error is 0. It is not shown, lest it imply certainty. */
static void say_losses(const gs_outcome *o) {
    if (o->loss.error > 0)
        gs_say("lost       %.4g%% ± %.2g%% by weight\n", 100 * o->loss.value, 100 * o->loss.error);
    else if (isfinite(o->loss.value))
        gs_say("lost       %s of this sample, by weight\n", o->loss.value > 0 ? "all" : "none");
}

/* Whether the program has set the weights, as particles a second. */
static bool has_own_rates(const gs_config *c) {
    return c->beam.count > 0 || (c->fusion && c->total_weight == c->births->total);
}

static void say_estimate(const char *before, gs_estimate e, double unit, const char *after) {
    gs_say("%s%.4g", before, e.value / unit);
    if (e.error > 0)
        gs_say(" ± %.2g", e.error / unit);
    gs_say("%s", after);
}

static void say_totals(const gs_outcome *o) {
    const gs_estimate *t = o->totals.profiles;
    gs_say("totals     %s", o->budget.shares[GS_IN_RUNNING] > UNSPENT
                                ? "so far, and not yet the steady state's: "
                                : "");
    say_estimate("driven current ", t[GS_DRIVEN_CURRENT], 1e3, " kA");
    say_estimate(", torque ", t[GS_TORQUE], 1, " N m");
    if (t[GS_NEUTRONS].value > 0)
        say_estimate(", ", t[GS_NEUTRONS], 1, " neutrons a second");
    gs_say("\n");
}

static void say_budget(const gs_run *run, const gs_budget *budget) {
    static const char *const words[GS_ACCOUNTS] = {"to electrons", "to ions", "lost",
                                                   "in thermalised", "in running particles"};
    if (isfinite(budget->wave))
        gs_say("wave       it changed the particles' energy by %+.3g%% of that at their starts\n",
               100 * budget->wave);
    if (!gs_config_collides(&run->sim.config) || !isfinite(budget->shares[GS_IN_IONS]))
        return;
    for (int k = 0; k < GS_ACCOUNTS; k++)
        gs_say("%s%.3g%% %s", k ? ", " : "energy     ", 100 * budget->shares[k], words[k]);
    double sum = 0;
    for (int k = 0; k < GS_ACCOUNTS; k++)
        sum += budget->shares[k];
    if (run->sim.config.model->field->electric)
        gs_say("; the electric field gave %.3g%%", round(1e10 * (sum - 1)) / 1e8 + 0);
    if (has_own_rates(&run->sim.config))
        gs_say("; of %.4g MW", budget->start / 1e6);
    gs_say("\n");
}

static void say_fates(const gs_run *run, const gs_outcome *o) {
    static const char *const words[GS_FATES] = {"running",       "stopped", "left the grid",
                                                "failed",        "invalid", "thermalised",
                                                "shone through", "skipped"};
    const gs_config *c = &run->sim.config;
    gs_say("status     %" PRIu64 " %s", o->counts[0], words[0]);
    for (int fate = 1; fate < GS_FATES; fate++)
        if (o->counts[fate])
            gs_say(", %" PRIu64 " %s", o->counts[fate], words[fate]);
    gs_say("\n");
    if (c->beam.count > 0 && o->shine_through.value == 0)
        gs_say("neutrals   none of this sample shone through\n");
    else if (c->beam.count > 0)
        gs_say("neutrals   %.4g%% ± %.2g%% of the beam's power shone through\n",
               100 * o->shine_through.value, 100 * o->shine_through.error);
    if (c->stop_when || c->stepped->escaped || c->stepped->wall)
        say_losses(o);
    say_budget(run, &o->budget);
    if (c->histograms.profiles && has_own_rates(c))
        say_totals(o);
    for (int k = 0; k < o->nfailures; k++) {
        const gs_failure *f = &o->failures[k];
        gs_say("%-10s id %" PRIu64 " at t = %.6g", k ? "" : "failures", f->id, f->time);
        for (int j = 0; j < 3 && j < c->stepped->nvariables; j++)
            gs_say(", %s = %.6g", c->stepped->names[j], f->place[j]);
        gs_say(": %s\n", gs_cause_text(f->cause));
    }
}

gs_path gs_run_position(const gs_run *run) {
    const gs_simulation *sim = &run->sim;
    gs_path words;
    if (gs_config_is_open(&sim->config))
        snprintf(words.text, sizeof words.text, "step %" PRId64 ", with all past t = %.3g",
                 sim->step, sim->time);
    else
        snprintf(words.text, sizeof words.text, "step %" PRId64 " of %" PRId64, sim->step,
                 sim->config.steps);
    return words;
}

void gs_report_outcome(gs_run *run, const gs_outcome *outcome, const char *reason) {
    const gs_config *c = &run->sim.config;
    const gs_cost *r = &run->sim.cost;
    if (gs_run_is_complete(run))
        gs_say("\ndone       %s of push, %s of I/O\n", gs_duration(r->push_seconds).text,
               gs_duration(r->io_seconds).text);
    else
        gs_say("\nstopped    at %s (%s); --resume continues\n", gs_run_position(run).text, reason);
    if (r->particle_steps > 0)
        gs_say("rate       %.3g particle-steps a second, %.3g ns of CPU each\n",
               (double)r->particle_steps / r->push_seconds,
               1e9 * r->push_cpu_seconds / (double)r->particle_steps);
    if (c->own_steps.share > 0)
        gs_say("orbits     each stood for %.3g on average\n", outcome->acceleration);
    say_drifts(run, outcome);
    say_fates(run, outcome);
    gs_say("results    %s\n", run->folder.name);
    const uint64_t full = gs_sections_count_with(&run->sim.sections, c->section_points);
    if (full > 0)
        gs_say("sections   %" PRIu64 " of the %" PRId64
               " tracked reached section_points, and recorded no more\n",
               full, c->track);
}
