/* The operators, which simulation/simulation.c puts in a list. push/push.h says what one is. */
#ifndef GS_OPERATORS_OPERATORS_H
#define GS_OPERATORS_OPERATORS_H

#include "operators/histogram.h"
#include "operators/history.h"
#include "operators/own_steps.h"
#include "operators/sections.h"
#include "physics/collisions/rates.h"
#include "push/batch.h"

/* monitoring.c: the orbit monitor's measurements, which every push needs. */
gs_operator gs_monitoring_operator(const gs_model *model, const gs_push_plan *plan);

/* collisions.c. The set's heating and profiles, if it has those, gather what they take. */
gs_operator gs_collisions_operator(const gs_collisions *collisions, gs_histograms *set);

/* sampling.c: the samples of one histogram. */
gs_operator gs_sampling_operator(gs_histogram *histogram);

/* The cells that each thread has of a histogram's first layers, or 0 if they are shared. */
size_t gs_own_cells(const gs_histogram *histogram, int layers);

/* own_steps.c: renews the strides, and stops the clocks at t_end. */
gs_operator gs_own_steps_operator(const gs_own_steps *own);

/* sections.c: the crossings of a surface. */
gs_operator gs_sections_operator(gs_sections *sections);

/* history.c: the samples that gs_history_schedule has listed. */
gs_operator gs_history_operator(gs_history *history);

#endif
