// SPDX-License-Identifier: GPL-2.0
/*
 * W = W0 / (1 - rho), where W0 is the time until a link is free:
 *
 *	W0 = P / (2 m rho) * sum of rho_i * S_i * (ca_i^2 + cs_i^2)
 *
 * for m links that are all busy with chance P, and service times S. This is
 * exact for M/G/1 and M/M/m. For GI/G/m it is Allen and Cunneen's
 * approximation, which Kraemer and Langenbach-Belz, and Kulbatzki, refine.
 *
 * The bounds on trust are those within which selftests/long/predict.sh finds
 * an error below 10%.
 */
#include <math.h>

#include "fifo_wait.h"

static double erlang_c(u32 links, double load)
{
	double blocked = 1;
	u32 k;

	for (k = 1; k <= links; k++)
		blocked = links * load * blocked / (k + links * load * blocked);
	return blocked / (1 - load * (1 - blocked));
}

/* Summed from the tail's start, which keeps a small result precise. */
static double poisson_tail(u32 from, double mean)
{
	double term = exp(from * log(mean) - mean - lgamma(from + 1)), tail = 0;

	for (; term > tail * 1e-15; term *= mean / ++from)
		tail += term;
	return tail;
}

static double all_busy(u32 links, double load, const struct approximations *use)
{
	if (links == 1)
		return load;
	switch (use->busy) {
	case BUSY_LIGHT:
		return poisson_tail(links, links * load);
	case BUSY_MEDIUM:
		return pow(load, (links + 1) / 2.0);
	case BUSY_HEAVY:
		return (load + pow(load, links)) / 2;
	default:
		return erlang_c(links, load);
	}
}

static double kraemer_factor(double ca2, double cs2, double load, double busy)
{
	if (ca2 > 1)
		return exp(-(1 - load) * (ca2 - 1) / (ca2 + 4 * cs2));
	if (ca2 == 1)
		return 1;
	return exp(-2.0 / 3 * (1 - load) / busy * pow(1 - ca2, 2) / (ca2 + cs2));
}

static double kulbatzki_exponent(double ca, double cs, double load)
{
	if (ca == 0 || ca == 1)
		return 1;
	if (ca > 1)
		return 2.775 - 0.75 * load;
	return (load * (14.1 * ca - 5.9) - 13.7 * ca + 4.1) * cs * cs +
	       (load * (21.1 - 59.7 * ca) + 54.9 * ca - 16.3) * cs +
	       load * (ca - 4.5) - 1.5 * ca + 6.55;
}

/* ca^2 + cs^2, as each approximation corrects it. */
static double variability(const struct traffic_class *class, double load, double busy,
			  const struct approximations *use)
{
	double ca2 = class->arrival_cv2, cs2 = class->size_cv2;

	switch (use->arrivals) {
	case ALLEN_CUNNEEN:
		return ca2 + cs2;
	case KULBATZKI:
		return pow(sqrt(ca2), kulbatzki_exponent(sqrt(ca2), sqrt(cs2), load)) + cs2;
	default:
		return (ca2 + cs2) * kraemer_factor(ca2, cs2, load, busy);
	}
}

static void judge_arrivals(const struct traffic *traffic, const struct approximations *use,
			   struct fifo_model *model)
{
	static const char *const names[][2] = {
		[KRAEMER] = { "GI/G/1 (Kraemer and Langenbach-Belz)",
			      "GI/G/m (Kraemer and Langenbach-Belz)" },
		[ALLEN_CUNNEEN] = { "GI/G/1 (Allen and Cunneen)", "GI/G/m (Allen and Cunneen)" },
		[KULBATZKI] = { "GI/G/1 (Kulbatzki)", "GI/G/m (Kulbatzki)" },
	};
	const struct traffic_class *class = traffic->class;

	model->name = names[use->arrivals][traffic->links > 1];
	if (traffic->classes > 1)
		model->doubt = "several classes' arrivals are not Poisson";
	else if (use->arrivals != KRAEMER || traffic->links > 1 ||
		 class->load < (class->arrival_cv2 < 1 ? 0.8 : 0.6) || class->arrival_cv2 > 2 ||
		 class->size_cv2 > 2 || class->arrival_cv2 + class->size_cv2 < 0.5)
		model->doubt = "arrivals are too far from Poisson for this load";
}

static void judge_links(const struct traffic *traffic, struct fifo_model *model)
{
	bool alike = traffic_sizes_alike(traffic);

	model->exact = alike && traffic_is_exponential(traffic);
	model->name = model->exact ? "M/M/m" : "M/G/m";
	if (model->exact)
		return;
	model->class_doubt = "classes share several links, and lengths are not exponential";
	if (!alike || model->busy < 0.5 || traffic->class->size_cv2 > 2)
		model->doubt = "lengths are too far from exponential for several links at this load";
}

/* Gercek's eq. 11 and 12. @work_us is the sum of rho_i * E[S^2] / E[S] at one station. */
static double ring_wait_us(const struct traffic *traffic, double work_us)
{
	const struct traffic_ring *ring = &traffic->ring;
	double active = ring->symmetric ? ring->stations : 1;
	double idle = 1 - traffic_link_load(traffic);

	return (active * work_us / idle + ring->walk_us * ring->walk_cv2 +
		(1 - traffic_load(traffic)) * ring->stations * ring->walk_us / idle) / 2;
}

static void share_link(const struct traffic *traffic, double work_us, struct fifo_model *model)
{
	model->busy = 1;
	if (traffic->fifo_wait_us) {
		model->name = "a measured FIFO wait (Gercek)";
		model->wait_us = traffic->fifo_wait_us;
	} else {
		model->name = traffic->ring.symmetric ? "a symmetric token ring (Gercek)" :
							"an asymmetric token ring (Gercek)";
		model->wait_us = ring_wait_us(traffic, work_us);
	}
	if (!traffic_is_poisson(traffic))
		model->doubt = "the link is not always ours, and arrivals are not Poisson";
}

struct fifo_model fifo_model(const struct traffic *traffic, const struct approximations *use)
{
	double load = traffic_load(traffic), work_us = 0;
	struct fifo_model model = { .busy = all_busy(traffic->links, load, use) };
	u32 i;

	for (i = 0; i < traffic->classes; i++)
		work_us += traffic->class[i].load * traffic_service_us(traffic, i) *
			   variability(&traffic->class[i], load, model.busy, use);
	model.wait_us = model.busy / (2 * traffic->links * load) * work_us / (1 - load);

	if (!traffic_is_poisson(traffic)) {
		judge_arrivals(traffic, use, &model);
	} else if (traffic->links > 1) {
		judge_links(traffic, &model);
	} else {
		model.name = traffic_is_exponential(traffic) ? "M/M/1" : "M/G/1";
		model.exact = true;
	}
	if (traffic->links > 1 && use->busy != BUSY_ERLANG) {
		model.exact = false;
		model.doubt = "the chance that all links are busy is only estimated";
	}
	if (traffic_shares_link(traffic))
		share_link(traffic, work_us, &model);
	return model;
}
