// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "traffic.h"

/* No mix of lengths within the usual MTU waits longer than this does. */
#define DEFAULT_SIZE	1500

#define MAX_SIZE	65535
#define MAX_LOAD	100
#define MAX_CV2		100
#define MAX_FLOWS	65536

static double decimal(const char *flag, const char *text, double max)
{
	return (double)cli_number(flag, text, UNIT_DECIMAL, 0, max * DYNPRIO_ONE) / DYNPRIO_ONE;
}

static s64 number(const struct cli_args *args, int flag, enum dynprio_unit unit, s64 min, s64 max,
		  s64 otherwise)
{
	if (!args->value[flag])
		return otherwise;
	return cli_number(args->flags[flag].name, args->value[flag], unit, min, max);
}

/* Refuses @flag together with any in the set @others. */
void traffic_exclude(const struct cli_args *args, int flag, u32 others)
{
	for (; args->value[flag] && others; others &= others - 1)
		if (args->value[__ffs(others)])
			cli_refuse("%s cannot be used with %s", args->flags[flag].name,
				   args->flags[__ffs(others)].name);
}

/* Splits the next LEFT:RIGHT off a list with commas, and returns LEFT. */
char *traffic_next_pair(const char *flag, const char *form, char **rest, char **right)
{
	char *left;

	*right = strsep(rest, ",");
	left = strsep(right, ":");
	if (!*right)
		cli_refuse("%s needs %s, not \"%.40s\"", flag, form, left);
	return left;
}

/* Bytes per second, or 0 if neither --rate nor @bandwidth gives it. */
u64 traffic_read_rate(const struct cli_args *args, u64 bandwidth)
{
	u64 rate =
		number(args, FLAG_RATE, UNIT_RATE, DYNPRIO_MIN_RATE, DYNPRIO_MAX_RATE, bandwidth);

	if (bandwidth && rate != bandwidth)
		cli_refuse("--rate %s contradicts \"bandwidth %s\"", args->value[FLAG_RATE],
			   dynprio_number_text(bandwidth, UNIT_RATE).s);
	return rate;
}

static double read_load(const struct traffic *traffic, const char *text)
{
	double capacity = traffic->rate * traffic->links;
	s64 rate;

	if (!*text || !isalpha((unsigned char)text[strlen(text) - 1]))
		return decimal("--loads", text, MAX_LOAD);
	if (!dynprio_read_number(text, UNIT_RATE, &rate))
		cli_refuse("--loads needs a number or a rate such as 2mbit, not \"%.40s\"", text);
	if (!capacity)
		cli_refuse("--loads as rates needs --rate");
	return cli_number("--loads", text, UNIT_RATE, 0, MAX_LOAD * capacity) / capacity;
}

static void read_loads(const char *text, struct traffic *traffic)
{
	char *rest;

	if (!text)
		cli_refuse("--loads is missing: give each class's part of the link, as in 0.2,0.6");
	for (rest = strdupa(text); rest; traffic->classes++) {
		if (traffic->classes == DYNPRIO_MAX_CLASSES)
			cli_refuse("--loads takes at most %d values", DYNPRIO_MAX_CLASSES);
		traffic->class[traffic->classes].load = read_load(traffic, strsep(&rest, ","));
	}
	if (!traffic_load(traffic))
		cli_refuse("--loads are all 0: there is no traffic");
}

/* One value for all classes, or one for each. */
static void per_class(const struct cli_args *args, int flag, enum dynprio_unit unit, s64 min,
		      s64 max, s64 otherwise, u32 classes, s64 *values)
{
	const char *name = args->flags[flag].name;
	u32 count = 1;

	values[0] = otherwise;
	if (args->value[flag])
		count = cli_list(name, args->value[flag], unit, min, max, values,
				 DYNPRIO_MAX_CLASSES);
	if (count != 1 && count != classes)
		cli_refuse("%s has %u values, but the traffic has %u class%s", name, count, classes,
			   classes == 1 ? "" : "es");
	for (; count < classes; count++)
		values[count] = values[0];
}

static void read_lengths(const char *text, struct traffic *traffic)
{
	double total = 0, mean = 0, variance = 0;
	struct traffic_length *length, *end = traffic->length;
	char *rest = strdupa(text), *weight;
	u32 i;

	for (; rest; end++) {
		char *bytes = traffic_next_pair("--lengths", "BYTES:N, such as 66:45", &rest,
						&weight);

		if (traffic->lengths++ == TRAFFIC_MAX_LENGTHS)
			cli_refuse("--lengths takes at most %d values", TRAFFIC_MAX_LENGTHS);
		end->bytes = cli_number("--lengths", bytes, UNIT_SIZE, 1, MAX_SIZE);
		end->part = cli_number("--lengths: how common a length is", weight, UNIT_DECIMAL, 1,
				       1000000000000LL * DYNPRIO_ONE);
		total += end->part;
	}
	for (length = traffic->length; length < end; length++) {
		length->part /= total;
		mean += length->part * length->bytes;
	}
	for (length = traffic->length; length < end; length++)
		variance += length->part * pow(length->bytes - mean, 2);
	for (i = 0; i < traffic->classes; i++) {
		traffic->class[i].size = mean;
		traffic->class[i].size_cv2 = variance / (mean * mean);
	}
}

/* Reads lengths, gaps and flows, for the classes that @traffic already has. */
void traffic_read_shape(const struct cli_args *args, struct traffic *traffic)
{
	s64 size[DYNPRIO_MAX_CLASSES], size_cv2[DYNPRIO_MAX_CLASSES], gap_cv2[DYNPRIO_MAX_CLASSES];
	const s64 max_cv2 = MAX_CV2 * DYNPRIO_ONE;
	u32 classes = traffic->classes, i;

	traffic_exclude(args, FLAG_LENGTHS, BIT(FLAG_SIZE) | BIT(FLAG_SIZE_CV2));
	per_class(args, FLAG_SIZE, UNIT_SIZE, 1, MAX_SIZE, DEFAULT_SIZE, classes, size);
	per_class(args, FLAG_SIZE_CV2, UNIT_DECIMAL, 0, max_cv2, 0, classes, size_cv2);
	per_class(args, FLAG_ARRIVAL_CV2, UNIT_DECIMAL, 0, max_cv2, DYNPRIO_ONE, classes, gap_cv2);
	for (i = 0; i < classes; i++) {
		traffic->class[i].size = size[i];
		traffic->class[i].size_cv2 = (double)size_cv2[i] / DYNPRIO_ONE;
		traffic->class[i].arrival_cv2 = (double)gap_cv2[i] / DYNPRIO_ONE;
	}
	if (args->value[FLAG_LENGTHS])
		read_lengths(args->value[FLAG_LENGTHS], traffic);
	traffic->flows = number(args, FLAG_FLOWS, UNIT_COUNT, 1, MAX_FLOWS, 1);
}

static void read_ring(const struct cli_args *args, struct traffic_ring *ring)
{
	const char *kind = args->value[FLAG_RING];
	int flag;

	for (flag = FLAG_STATIONS; !kind && flag <= FLAG_WALK_CV2; flag++)
		if (args->value[flag])
			cli_refuse("%s needs --ring", args->flags[flag].name);
	if (!kind)
		return;

	ring->symmetric = !strcmp(kind, "symmetric");
	if (!ring->symmetric && strcmp(kind, "asymmetric"))
		cli_refuse("--ring needs symmetric or asymmetric, not \"%.40s\"", kind);
	if (!args->value[FLAG_STATIONS] || !args->value[FLAG_WALK])
		cli_refuse("--ring needs --stations and --walk");
	ring->stations = number(args, FLAG_STATIONS, UNIT_COUNT, 1, TRAFFIC_MAX_STATIONS, 0);
	ring->walk_us = number(args, FLAG_WALK, UNIT_TIME, 1, 10 * USEC_PER_SEC, 0);
	ring->walk_cv2 = decimal("--walk-cv2", args->value[FLAG_WALK_CV2] ?: "0", MAX_CV2);
}

/* @bandwidth is that of the qdisc's options, or 0. */
void traffic_read(const struct cli_args *args, u64 bandwidth, struct traffic *traffic)
{
	memset(traffic, 0, sizeof(*traffic));
	traffic_exclude(args, FLAG_FIFO_WAIT, BIT(FLAG_RING) | BIT(FLAG_LINKS));
	traffic_exclude(args, FLAG_RING, BIT(FLAG_LINKS));

	traffic->rate = traffic_read_rate(args, bandwidth);
	traffic->links = number(args, FLAG_LINKS, UNIT_COUNT, 1, TRAFFIC_MAX_LINKS, 1);
	traffic->fifo_wait_us = number(args, FLAG_FIFO_WAIT, UNIT_TIME, 1, DYNPRIO_MAX_TIME_US, 0);
	if (!traffic->rate && !traffic->fifo_wait_us)
		cli_refuse("--rate is missing: give the link's rate, as in --rate 20mbit");
	read_loads(args->value[FLAG_LOADS], traffic);
	traffic_read_shape(args, traffic);
	read_ring(args, &traffic->ring);
}

/* Rounded, so that 0.7 + 0.2 + 0.1 is 1 and not just below it. */
double traffic_load(const struct traffic *traffic)
{
	double load = 0;
	u32 i;

	for (i = 0; i < traffic->classes; i++)
		load += traffic->class[i].load;
	return fabs(load - 1) < 1e-12 ? 1 : load;
}

/* With that of a ring's other stations. */
double traffic_link_load(const struct traffic *traffic)
{
	double load =
		traffic_load(traffic) * (traffic->ring.symmetric ? traffic->ring.stations : 1);

	return fabs(load - 1) < 1e-12 ? 1 : load;
}

double traffic_service_us(const struct traffic *traffic, u32 class)
{
	return traffic->rate ? traffic->class[class].size * USEC_PER_SEC / traffic->rate : 0;
}

double traffic_mean_size(const struct traffic *traffic)
{
	double packets = 0;
	u32 i;

	for (i = 0; i < traffic->classes; i++)
		packets += traffic->class[i].load / traffic->class[i].size;
	return traffic_load(traffic) / packets;
}

/* A class's part of all packets. */
double traffic_packet_part(const struct traffic *traffic, u32 class)
{
	return traffic->class[class].load / traffic->class[class].size *
	       traffic_mean_size(traffic) / traffic_load(traffic);
}

bool traffic_is_poisson(const struct traffic *traffic)
{
	u32 i;

	for (i = 0; i < traffic->classes; i++)
		if (traffic->class[i].arrival_cv2 != 1)
			return false;
	return true;
}

/* Within a class. */
bool traffic_sizes_vary(const struct traffic *traffic)
{
	u32 i;

	for (i = 0; i < traffic->classes; i++)
		if (traffic->class[i].size_cv2 > 1e-12)
			return true;
	return false;
}

bool traffic_is_exponential(const struct traffic *traffic)
{
	u32 i;

	for (i = 0; i < traffic->classes; i++)
		if (traffic->class[i].size_cv2 != 1)
			return false;
	return !traffic->lengths;
}

/* From one class to another. */
bool traffic_sizes_alike(const struct traffic *traffic)
{
	const struct traffic_class *class = traffic->class;
	u32 i;

	for (i = 1; i < traffic->classes; i++)
		if (class[i].size != class->size || class[i].size_cv2 != class->size_cv2)
			return false;
	return true;
}
