// SPDX-License-Identifier: GPL-2.0
/*
 * Drawn traffic through the qdisc's own core. The core orders and drops the
 * packets. This file is the link, which says when the next one may go: one or
 * several wires, a token ring, or a wire on which a packet can be interrupted.
 */
#include "fifo_wait.h"
#include "random.h"
#include "batches.h"

/* A packet that has left the queue. */
struct job {
	u32 class;
	double wait_ns;
	double left_ns;		/* of its time on the link */
};

struct run {
	const struct question *q;
	const struct traffic *traffic;
	struct sim *sim;
	u64 random;
	double byte_ns;
	double gap_ns[DYNPRIO_MAX_CLASSES];
	double next_ns[DYNPRIO_MAX_CLASSES];
	u32 due;		/* the class that arrives next */

	struct job taken;
	/* The one being sent is last. Any before it were interrupted. */
	struct job started[DYNPRIO_MAX_CLASSES];
	u32 depth;
	struct batches batches;
};

/* A packet's tag is its time on the link. */
union tag {
	u64 bits;
	double service_ns;
};

static void lose(struct run *run, u32 class)
{
	batches_now(&run->batches, class)->lost++;
	batches_now(&run->batches, ROW_ALL)->lost++;
}

static void deliver(struct run *run, const struct job *job)
{
	batches_sent(&run->batches, job->class, job->wait_ns);
	batches_sent(&run->batches, ROW_ALL, job->wait_ns);
}

static void left_queue(void *context, const struct sim_arrival *packet,
		       enum dynprio_verdict verdict, u64 now)
{
	union tag tag = { packet->tag };
	struct run *run = context;

	if (dynprio_is_sent(verdict))
		run->taken = (struct job){ packet->class, (s64)(now - packet->time_ns),
					   tag.service_ns };
	else
		lose(run, packet->class);
}

static double due_ns(const struct run *run)
{
	return run->next_ns[run->due];
}

static void find_due(struct run *run)
{
	u32 due = 0, i;

	for (i = 1; i < run->traffic->classes; i++)
		due = run->next_ns[i] < run->next_ns[due] ? i : due;
	run->due = due;
}

/* The limits that the core does not know of, since they count packets that have left it. */
static bool has_room(const struct run *run, u32 class)
{
	const struct question *q = run->q;
	u32 packets = run->sim->sched.leaves[class].packets, i;

	if (q->preemption && q->has_limit && run->sim->sched.packets + run->depth > q->cfg.limit)
		return false;
	for (i = 0; q->class_limit && i < run->depth; i++)
		packets += run->started[i].class == class;
	return !q->class_limit || packets < q->class_limit;
}

static void arrive(struct run *run)
{
	u32 class = run->due;
	double size = random_size(&run->random, run->traffic, class);
	union tag tag = { .service_ns = size * run->byte_ns };
	struct sim_arrival packet = {
		.time_ns = (s64)due_ns(run),
		.tag = tag.bits,
		.len = whole_bytes(size),
		.size = whole_bytes(size),
		.hash = random_below(&run->random, run->traffic->flows) * DYNPRIO_MAX_CLASSES +
			class + 1,
		.class = class,
	};

	batches_offer(&run->batches);
	if (has_room(run, class))
		sim_enqueue(run->sim, &packet);
	else
		lose(run, class);

	run->next_ns[class] += run->gap_ns[class] *
			       random_gap(&run->random, run->traffic->class[class].arrival_cv2);
	find_due(run);
}

static void arrive_until(struct run *run, double now_ns)
{
	while (due_ns(run) <= now_ns && batches_running(&run->batches, now_ns))
		arrive(run);
}

/* Starts a packet if one waits at @now_ns, and returns its time on the link. */
static double send(struct run *run, double now_ns)
{
	arrive_until(run, now_ns);
	run->depth = batches_running(&run->batches, now_ns) && sim_dequeue(run->sim, (s64)now_ns);
	if (!run->depth)
		return 0;
	run->started[0] = run->taken;
	deliver(run, &run->taken);
	return run->taken.left_ns;
}

static void run_wires(struct run *run)
{
	double free_ns[TRAFFIC_MAX_LINKS] = {}, now_ns = 0;

	while (batches_running(&run->batches, now_ns)) {
		u32 link = 0, i;

		for (i = 1; i < run->traffic->links; i++)
			link = free_ns[i] < free_ns[link] ? i : link;
		now_ns = free_ns[link] > now_ns ? free_ns[link] : now_ns;
		free_ns[link] = now_ns + send(run, now_ns);
		if (!run->depth)
			now_ns = due_ns(run);
	}
}

static void start_most_urgent(struct run *run, double now_ns)
{
	unsigned long waiting = run->sim->sched.root.backlogged;

	if (!waiting || (run->depth && __ffs(waiting) >= run->started[run->depth - 1].class))
		return;
	if (run->depth && run->q->preemption == PREEMPT_DISCARD) {
		const struct job *job = &run->started[--run->depth];

		deliver(run, job);
		batches_now(&run->batches, job->class)->cut++;
		batches_now(&run->batches, ROW_ALL)->cut++;
	}
	sim_dequeue(run->sim, (s64)now_ns);
	run->started[run->depth++] = run->taken;
}

static void run_preemptive(struct run *run)
{
	double now_ns = 0;

	while (batches_running(&run->batches, due_ns(run))) {
		struct job *job = run->depth ? &run->started[run->depth - 1] : NULL;
		double step_ns = fmax(due_ns(run) - now_ns, 0);
		bool ends = job && job->left_ns <= step_ns;
		u32 i;

		step_ns = ends ? job->left_ns : step_ns;
		now_ns = ends ? fmin(now_ns + step_ns, due_ns(run)) : due_ns(run);
		for (i = 0; i + 1 < run->depth; i++)
			run->started[i].wait_ns += step_ns;
		if (job)
			job->left_ns -= step_ns;

		if (ends)
			deliver(run, &run->started[--run->depth]);
		else
			arrive(run);
		start_most_urgent(run, now_ns);
	}
}

/* Another station has our traffic, with Poisson arrivals, and sends until it has none. */
static double serve_other(struct run *run, const double *part, double gap_ns, double *next_ns,
			  double now_ns)
{
	while (*next_ns <= now_ns && batches_running(&run->batches, now_ns)) {
		double left = random_uniform(&run->random);
		u32 class = 0;

		for (; class + 1 < run->traffic->classes && left > part[class]; class++)
			left -= part[class];
		now_ns += run->byte_ns * random_size(&run->random, run->traffic, class);
		*next_ns += gap_ns * random_exponential(&run->random);
		batches_offer(&run->batches);
	}
	return now_ns;
}

static double walk_ns(struct run *run, const struct traffic_ring *ring, double steps)
{
	return steps * ring->walk_us * NSEC_PER_USEC *
	       random_gamma(&run->random, ring->walk_cv2 / steps);
}

/*
 * The steps that the token can take at once, with @idle_ns to go before any
 * station has a packet. The sum of that many walks all but never overshoots.
 */
static double idle_steps(const struct traffic_ring *ring, double idle_ns)
{
	double steps = idle_ns / (ring->walk_us * NSEC_PER_USEC);

	return fmax(floor(steps - 6 * sqrt(fmax(steps, 0) * ring->walk_cv2)), 1);
}

/* Station 0 is ours. */
static void run_ring(struct run *run, const struct traffic_ring *ring)
{
	double gap_ns = traffic_mean_size(run->traffic) * run->byte_ns / traffic_load(run->traffic);
	double next_ns[TRAFFIC_MAX_STATIONS], part[DYNPRIO_MAX_CLASSES], now_ns = 0;
	u32 active = ring->symmetric ? ring->stations : 1, at = 0, i;

	for (i = 0; i < run->traffic->classes; i++)
		part[i] = traffic_packet_part(run->traffic, i);
	for (i = 1; i < active; i++)
		next_ns[i] = gap_ns * random_exponential(&run->random);

	while (batches_running(&run->batches, now_ns)) {
		double first_ns, steps = 1;

		if (at) {
			now_ns = serve_other(run, part, gap_ns, &next_ns[at], now_ns);
		} else {
			do
				now_ns += send(run, now_ns);
			while (run->depth);

			for (first_ns = due_ns(run), i = 1; i < active; i++)
				first_ns = first_ns < next_ns[i] ? first_ns : next_ns[i];
			steps = idle_steps(ring, first_ns - now_ns);
		}
		if (active == 1)
			steps = ring->stations * fmax(floor(steps / ring->stations), 1);
		/* A step too small to move a late clock would be repeated for ever. */
		now_ns = fmax(now_ns + walk_ns(run, ring, steps), now_ns * (1 + 0x1p-52));
		at = (at + (u64)steps) % ring->stations;
	}
}

/* A measured wait is matched by a link that goes away for a fixed time whenever we are idle. */
static struct traffic_ring absences(const struct question *q)
{
	struct traffic own = q->traffic;
	double own_us;

	own.fifo_wait_us = 0;
	own_us = fifo_model(&own, &q->use).wait_us;
	if (q->traffic.fifo_wait_us <= own_us)
		cli_refuse("--fifo-wait cannot be simulated: a link of our own would already give %s",
			   dynprio_delay_text(own_us).s);
	return (struct traffic_ring){ .stations = 1,
				      .walk_us = 2 * (q->traffic.fifo_wait_us - own_us) };
}

static void start(struct run *run, const struct question *q)
{
	const struct traffic *traffic = &q->traffic;
	u32 i;

	run->q = q;
	run->traffic = traffic;
	run->random = q->seed;
	run->byte_ns = NSEC_PER_SEC / traffic->rate;
	run->sim = question_new_sim(q, traffic->rate * traffic->links, left_queue, run);
	batches_start(&run->batches, q->packets);

	for (i = 0; i < traffic->classes; i++) {
		const struct traffic_class *class = &traffic->class[i];

		run->gap_ns[i] = class->size * run->byte_ns / (class->load * traffic->links);
		run->next_ns[i] = run->gap_ns[i] * random_uniform(&run->random);
	}
	find_due(run);
}

static void read_core(struct run *run, struct answer *a)
{
	struct tc_dynprio_qdisc_stats stats;
	u32 i;

	dynprio_sched_report(&run->sim->sched, run->sim->now, &stats);
	a->threshold = stats.threshold;
	a->out_of_reach = stats.flags & DYNPRIO_F_OUT_OF_REACH;
	a->all.load = traffic_load(run->traffic);
	for (i = 0; i < a->rows; i++) {
		a->row[i].load = run->traffic->class[i].load;
		a->row[i].has_stats = !run->q->preemption && !run->q->class_limit;
		dynprio_class_report(&run->sim->sched, i, run->sim->now, &a->row[i].stats);
	}
}

void simulate_link(const struct question *q, struct answer *a)
{
	struct traffic_ring ring = q->traffic.ring;
	struct run run = {};

	if (!q->traffic.rate)
		cli_refuse("a simulation needs --rate");
	if (q->traffic.fifo_wait_us)
		ring = absences(q);

	start(&run, q);
	if (ring.stations)
		run_ring(&run, &ring);
	else if (q->preemption)
		run_preemptive(&run);
	else
		run_wires(&run);
	batches_answer(&run.batches, q->traffic.classes, a);
	read_core(&run, a);
	sim_free(run.sim);
}
