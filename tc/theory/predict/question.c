// SPDX-License-Identifier: GPL-2.0
#include "core/config/presets.h"
#include "question.h"

/* The number of classes that the options ask for, or 0 if they leave it open. */
static u32 classes_named(const struct dynprio_request *req)
{
	int id;

	if (dynprio_given(req, TCA_DYNPRIO_PRESET))
		return dynprio_preset_classes(req->values.preset);
	if (dynprio_given(req, TCA_DYNPRIO_BANDS))
		return req->values.classes;
	for (id = 0; id <= TCA_DYNPRIO_MAX; id++)
		if (dynprio_options[id].kind == DYNPRIO_LIST && req->count[id])
			return req->count[id];
	return 0;
}

/* Refuses options that are not for the number of @classes that @flag gave. */
void question_check_classes(const struct dynprio_request *req, const char *flag, u32 classes)
{
	u32 named = classes_named(req);

	if (named && named != classes)
		cli_refuse("%s gives %u class%s, but the options have %u", flag, classes,
			   classes == 1 ? "" : "es", named);
}

/* Where the options leave the number of classes open, the traffic gives it. */
void question_configure(struct question *q, struct dynprio_request *req)
{
	u32 classes = q->traffic.classes;
	const char *error = NULL;

	if (!classes_named(req)) {
		if (!dynprio_given(req, TCA_DYNPRIO_STRICT) &&
		    dynprio_preset_classes(dynprio_preset_fitting(classes)) != classes)
			cli_refuse("no preset has %u classes: name a discipline, such as \"strict\"",
				   classes);
		error = dynprio_option_set(req, TCA_DYNPRIO_BANDS, &classes, sizeof(classes));
	}
	error = error ?: dynprio_config_apply(&q->cfg, NULL, req);
	if (error)
		cli_refuse("%s", error);
	q->has_limit = dynprio_given(req, TCA_DYNPRIO_LIMIT);
}

/* The same traffic, link and buffer, with every packet in order of arrival. */
void question_as_fifo(struct question *q)
{
	struct dynprio_config *cfg = &q->cfg;
	u32 i;

	cfg->discipline = TCA_DYNPRIO_SLOPES;
	for (i = 0; i < cfg->classes; i++) {
		cfg->value[i] = DYNPRIO_ONE;
		cfg->start_us[i] = 0;
	}
	cfg->has_shares = false;
	cfg->late_drop = false;
	cfg->flows = false;
	cfg->threshold = 0;
	q->preemption = PREEMPT_NEVER;
}

/* Whether something keeps the queue finite at any load. */
bool question_is_bounded(const struct question *q)
{
	return q->has_limit || q->class_limit || q->cfg.memlimit;
}

void question_check_load(const struct question *q)
{
	const struct traffic *traffic = &q->traffic;
	double load = traffic_link_load(traffic);

	if (load < 1)
		return;
	if (traffic->ring.symmetric)
		cli_refuse("the loads of %u stations sum to %g, and must stay below 1",
			   traffic->ring.stations, load);
	if (traffic->fifo_wait_us || q->quantum)
		cli_refuse("the loads sum to %g, and must stay below 1", load);
	if (!question_is_bounded(q))
		cli_refuse("the loads sum to %g: at 1 or more the queue grows for ever, unless \"limit\" gives it a finite buffer",
			   load);
}
