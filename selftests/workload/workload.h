/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What people do with a link, over real sockets: downloads, pages, calls and pings.
 * One process holds both ends of each, so one clock times them. main.c has the usage.
 */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include <netdb.h>
#include <stdbool.h>
#include <time.h>

#include "../common/seeded.h"

#define MAX_SAMPLES	50000
#define MAX_FLOWS	1024
#define MAX_FILES	65536
#define PAYLOAD_LEN	(1 << 18)

struct activity {
	const char *name, *from, *to, *cc;
	bool udp, down, constant, spread;
	double flows, dscp, ecn, size, per_s, packets, len, start_s, ahead_s;

	struct addrinfo *client_address, *server_address;
	int server;
	struct sequence random;
	double next_s;		/* when it next starts a transfer or sends a frame */

	int client[MAX_FLOWS];	/* UDP: each flow's socket, and how the server sees it */
	struct sockaddr_storage peer[MAX_FLOWS];
	int peers;
	long datagrams;

	/* Of the time between --from and --to. */
	double bytes[MAX_FLOWS];
	int receivers;
	long begun;		/* transfers, or datagrams */
	long ended;
	float took_ms[MAX_SAMPLES];
};

/* What epoll hands back. */
struct endpoint {
	void (*ready)(struct endpoint *endpoint);
	struct activity *activity;
	int fd;
	int flow;
	bool is_client;
	double unsent;
	double begun_s;
};

extern char payload[PAYLOAD_LEN];
extern double from_s, to_s;
extern bool counting;	/* bytes that are read now came between those two */

double now_s(void);
uint64_t monotonic_ns(double time_s);
double from_realtime_s(const struct timespec *time);
struct endpoint *watch(struct activity *activity, int fd, void (*ready)(struct endpoint *));
void unwatch(struct endpoint *endpoint);
void record(struct activity *activity, double begun_s, double ended_s);

void set_option(int fd, int level, int name, int value);
int open_server(struct activity *activity);
int open_client(const struct activity *activity);

void tcp_listen(struct activity *activity);
void tcp_begin(struct activity *activity);
void udp_listen(struct activity *activity);
void udp_begin(struct activity *activity);
void udp_exchange(struct activity *activity);
double udp_lead_s(const struct activity *activity);

static inline bool measured(double time_s)
{
	return time_s >= from_s && time_s < to_s;
}

#endif
