// SPDX-License-Identifier: GPL-2.0
#include "core/lib/fixed.h"
#include "meter.h"

#define ESTIMATE_SHIFT	8

/* At a load of 1 every t from the longest length up solves the equation. */
#define MAX_LOAD	(DYNPRIO_ONE / 100 * 99)

/* The threshold until the first batch ends: above voice and ACKs, below any MTU. */
#define FIRST_THRESHOLD	256

static void start_batch(struct dynprio_meter *meter, u64 now)
{
	meter->start_ns = now;
	meter->left = meter->batch;
	meter->bytes = 0;
	meter->excess = 0;
	meter->found_empty = 0;
}

static void forget_load(struct dynprio_meter *meter, u64 now)
{
	memset(meter->load, 0, sizeof(meter->load));
	memset(&meter->total, 0, sizeof(meter->total));
	start_batch(meter, now);
}

/* A change of rate keeps the past batches, and rescales their link time. */
static void set_byte_time(struct dynprio_meter *meter, u64 byte_time, u64 now)
{
	u32 i;

	if (!byte_time || !meter->byte_time) {
		forget_load(meter, now);
	} else {
		meter->total.work = 0;
		for (i = 0; i < DYNPRIO_BATCHES; i++) {
			struct dynprio_load *load = &meter->load[i];

			load->work = dynprio_scale(load->work, byte_time, meter->byte_time);
			meter->total.work += load->work;
		}
	}
	meter->byte_time = byte_time;
}

void dynprio_meter_configure(struct dynprio_meter *meter, const struct dynprio_config *cfg,
			     u64 byte_time, u64 now)
{
	bool automatic = cfg->threshold == DYNPRIO_SHORT_AUTO;
	u32 batch = DIV_ROUND_UP(cfg->window, DYNPRIO_BATCHES);

	if (byte_time != meter->byte_time)
		set_byte_time(meter, byte_time, now);
	if (batch != meter->batch || automatic != meter->automatic) {
		meter->batch = batch;
		start_batch(meter, now);
	}

	if (!automatic) {
		meter->threshold = cfg->threshold ? cfg->threshold + 1 : 0;
	} else if (!meter->automatic) {
		meter->threshold = FIRST_THRESHOLD;
		meter->warm_up = 0;
	}
	meter->automatic = automatic;
}

static bool silent(const struct dynprio_meter *meter, u64 now)
{
	u64 gap_ns = now - meter->last_ns;

	return gap_ns > DYNPRIO_SILENCE_NS && (!meter->byte_time || gap_ns > meter->total.span);
}

void dynprio_meter_silence(struct dynprio_meter *meter, u64 now)
{
	if (silent(meter, now))
		forget_load(meter, now);
}

static struct dynprio_load batch_load(const struct dynprio_meter *meter, u64 now)
{
	struct dynprio_load load;

	if (meter->byte_time) {
		load.work = dynprio_scale(meter->bytes, meter->byte_time, BIT(DYNPRIO_TIME_SHIFT));
		load.span = now - meter->start_ns;
	} else {
		load.span = meter->batch - meter->left;
		load.work = load.span - meter->found_empty;
	}
	return load;
}

/* The load, from 0 to DYNPRIO_ONE. */
static u32 rho(const struct dynprio_meter *meter, u64 work, u64 span)
{
	u64 part;

	if (work >= span)
		return work ? DYNPRIO_ONE : 0;
	part = dynprio_scale(work, DYNPRIO_ONE, span);
	return meter->byte_time ? part : dynprio_sqrt(part * DYNPRIO_ONE);
}

static void move_threshold(struct dynprio_meter *meter)
{
	u32 load = min_t(u32, rho(meter, meter->total.work, meter->total.span), MAX_LOAD);
	u64 sum = meter->bytes + div_u64(meter->excess * load, DYNPRIO_ONE);
	u32 goal = div_u64(sum << ESTIMATE_SHIFT, meter->batch);
	u32 n;

	if (meter->warm_up < DYNPRIO_BATCHES)
		meter->warm_up++;
	n = meter->warm_up;
	meter->estimate = (meter->estimate * (n - 1) + goal) / n;
	meter->threshold = DIV_ROUND_UP(meter->estimate, 1U << ESTIMATE_SHIFT);
}

void dynprio_meter_batch(struct dynprio_meter *meter)
{
	struct dynprio_load *slot = &meter->load[meter->index++ % DYNPRIO_BATCHES];
	struct dynprio_load load = batch_load(meter, meter->last_ns);

	meter->total.work += load.work - slot->work;
	meter->total.span += load.span - slot->span;
	*slot = load;
	if (meter->automatic)
		move_threshold(meter);
	start_batch(meter, meter->last_ns);
}

/* From 0 to DYNPRIO_ONE. It falls while no packet waits or arrives. */
u32 dynprio_meter_utilization(const struct dynprio_meter *meter, bool empty, u64 now)
{
	struct dynprio_load open;

	if (empty && silent(meter, now))
		return 0;
	open = batch_load(meter, empty ? now : max_t(u64, meter->last_ns, meter->start_ns));
	return rho(meter, meter->total.work + open.work, meter->total.span + open.span);
}
