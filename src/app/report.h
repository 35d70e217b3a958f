/* What a run says of itself: to the user in report.c, and to scripts in summary.c. */
#ifndef GS_APP_REPORT_H
#define GS_APP_REPORT_H

#include "app/run.h"
#include "diagnostics/outcome.h"

/* Before the push: what will run, and any doubts about it. */
void gs_report_header(gs_run *run);

/* For --check: the same as comments, after the resolved deck. */
void gs_report_check(gs_run *run, gs_text *text);

/* After it. `reason` says why a run stopped early. */
void gs_report_outcome(gs_run *run, const gs_outcome *outcome, const char *reason);

gs_status gs_summary_write(const gs_run *run, const gs_outcome *outcome, gs_error *error);

#endif
