/* SPDX-License-Identifier: GPL-2.0 */
/* Traffic and the link that carries it, as `predict` and `plan` are told of them. */
#ifndef DYNPRIOCTL_TRAFFIC_H
#define DYNPRIOCTL_TRAFFIC_H

#include "ctl/cli.h"

#define TRAFFIC_MAX_LENGTHS	64
#define TRAFFIC_MAX_LINKS	64
#define TRAFFIC_MAX_STATIONS	1000

/* A cv2 is a variance over the square of the mean: 0 is constant, 1 is exponential. */
struct traffic_class {
	double load;		/* its part of all links' capacity */
	double size;		/* mean bytes, as charged */
	double size_cv2;
	double arrival_cv2;	/* of the gaps */
};

struct traffic {
	double rate;		/* bytes per second of each link; 0: only fifo_wait_us is known */
	u32 classes;
	u32 links;
	u32 flows;		/* in each class */
	struct traffic_class class[DYNPRIO_MAX_CLASSES];

	/* All classes' lengths. With none, each class's follow a gamma distribution. */
	u32 lengths;
	struct traffic_length {
		double bytes;
		double part;	/* of the packets */
	} length[TRAFFIC_MAX_LENGTHS];

	/* A link that is not always ours is known by one of these. */
	double fifo_wait_us;
	struct traffic_ring {
		u32 stations;
		bool symmetric;	/* all have our traffic; else the others have none */
		double walk_us;	/* from one station to the next */
		double walk_cv2;
	} ring;
};

/* A command's own flags are numbered from TRAFFIC_FLAGS. */
enum {
	FLAG_RATE,
	FLAG_LOADS,
	FLAG_SIZE,
	FLAG_SIZE_CV2,
	FLAG_LENGTHS,
	FLAG_ARRIVAL_CV2,
	FLAG_FLOWS,
	FLAG_LINKS,
	FLAG_FIFO_WAIT,
	FLAG_RING,
	FLAG_STATIONS,
	FLAG_WALK,
	FLAG_WALK_CV2,
	TRAFFIC_FLAGS
};

#define TRAFFIC_FLAG_TABLE								\
	{ "--rate", "RATE", "the link's rate, unless \"bandwidth\" gives it" },		\
	{ "--loads", "L1,L2,...", "each class's traffic, most urgent first: a part of the\n" \
				  "capacity (0.25) or a rate (2mbit)" },		\
	{ "--size", "BYTES,...", "mean length as charged, for all classes or for each (1500)" }, \
	{ "--size-cv2", "X,...", "variance of the length over its mean squared:\n"	\
				 "0 is constant (the default), 1 is exponential" },	\
	{ "--lengths", "BYTES:N,...", "in place of those two: lengths and how common each is" }, \
	{ "--arrival-cv2", "X,...", "the same for the gaps between arrivals:\n"		\
				    "0 is periodic, 1 is Poisson (the default), more is bursty" }, \
	{ "--flows", "N", "equal flows in each class (1)" },				\
	{ "--links", "M", "links of that rate which serve one queue (1)" },		\
	{ "--fifo-wait", "TIME", "the mean wait measured under FIFO, on a link that is\n" \
				 "not always ours" },					\
	{ "--ring", "KIND", "a token ring: symmetric (each station has this traffic)\n"	\
			    "or asymmetric (the others have none)" },			\
	{ "--stations", "M", "stations on the ring" },					\
	{ "--walk", "TIME", "the token's mean time from one station to the next" },	\
	{ "--walk-cv2", "X", "its variance over its mean squared (0)" }

u64 traffic_read_rate(const struct cli_args *args, u64 bandwidth);
void traffic_read(const struct cli_args *args, u64 bandwidth, struct traffic *traffic);
void traffic_read_shape(const struct cli_args *args, struct traffic *traffic);
void traffic_exclude(const struct cli_args *args, int flag, u32 others);
char *traffic_next_pair(const char *flag, const char *form, char **rest, char **right);

double traffic_load(const struct traffic *traffic);
double traffic_link_load(const struct traffic *traffic);
double traffic_service_us(const struct traffic *traffic, u32 class);
double traffic_packet_part(const struct traffic *traffic, u32 class);
double traffic_mean_size(const struct traffic *traffic);
bool traffic_is_poisson(const struct traffic *traffic);
bool traffic_sizes_vary(const struct traffic *traffic);
bool traffic_is_exponential(const struct traffic *traffic);
bool traffic_sizes_alike(const struct traffic *traffic);

static inline bool traffic_shares_link(const struct traffic *traffic)
{
	return traffic->fifo_wait_us || traffic->ring.stations;
}

#endif
