/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What people do with a link, over real sockets: downloads, pages, films, calls and games.
 * One process holds both ends of each, so one clock times them. activity.c has the usage.
 */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include <netdb.h>
#include <stdbool.h>
#include <time.h>

#include "../common/seeded.h"

#define MAX_SAMPLES	200000
#define MAX_FLOWS	1024
#define MAX_FILES	65536
#define PAYLOAD_LEN	(1 << 18)

struct activity {
	const struct model *model;
	void *state;		/* the model's own */
	const char *name, *from, *to, *cc;
	bool down, constant, spread, adaptive, loaded, count_timeouts;
	double flows, dscp, ecn, size, per_s, packets, len, start_s, ahead_s;
	double mbit, pace_mbit, record, key, first;

	struct addrinfo *client_address, *server_address;
	int server;
	struct sequence random;
	double next_s;		/* when it next starts a transfer or sends a frame */

	int client[MAX_FLOWS];	/* UDP: each flow's socket, and how the server sees it */
	struct sockaddr_storage peer[MAX_FLOWS];
	int peers;
	long datagrams;

	/* Of the time between from_s and to_s. */
	double bytes[MAX_FLOWS];
	int receivers;
	double timeouts;
	long begun;		/* transfers, or datagrams */
	long ended;
	float took_ms[MAX_SAMPLES];
};

/* A kind of activity. */
struct model {
	const char *name;
	void (*listen)(struct activity *activity);
	/* Called per_s times a second, or else once for each flow. */
	void (*begin)(struct activity *activity);
	/* Prints the figures that only this model has. It may be NULL. */
	void (*report)(const struct activity *activity);
};

/* A socket that epoll watches. */
struct endpoint {
	void (*ready)(struct endpoint *endpoint);
	struct activity *activity;
	int fd;
	void *owner;

	/* For tcp.c. */
	int flow;
	bool is_client;
	double sent, unsent;
	double begun_s;
	int timeouts;
};

extern const struct model tcp_model, udp_model, frames_model, requests_model, page_model,
			  site_model, player_model;
extern const char usage[];
extern char payload[PAYLOAD_LEN];
extern double from_s, to_s;
extern bool counting;	/* bytes that are read now came between those two */

/* main.c */
double now_s(void);
uint64_t monotonic_ns(double time_s);
double from_realtime_s(const struct timespec *time);
void *allocate(size_t size);
struct endpoint *watch(struct activity *activity, int fd, int type,
		       void (*ready)(struct endpoint *));
void keep_ready(struct endpoint *endpoint);
void unwatch(struct endpoint *endpoint);
void call_at(double due_s, void (*expired)(void *owner), void *owner);

/* activity.c */
void prepare(struct activity *activity, char *spec, int index);

/* report.c */
void record(struct activity *activity, double begun_s, double ended_s);
void report(struct activity *activity);

/* sockets.c */
void set_option(int fd, int level, int name, int value);
int open_server(struct activity *activity, int type);
int open_client(const struct activity *activity, int type);
void listen_for_connections(struct activity *activity, void (*accept_all)(struct endpoint *));

/* udp.c */
void udp_exchange(struct activity *activity);
double udp_lead_s(const struct activity *activity);

/* adaptive.c */
int adaptive_packets(struct activity *activity);
void adaptive_arrival(struct activity *activity, double sent_s, double arrived_s);

/* connection.c */
typedef void done_fn(void *owner, double begun_s);

void connection_listen(struct activity *activity);
struct connection *connection_open(struct activity *activity, int flow);
void connection_close(struct connection *connection);
void exchange(struct connection *connection, double ask_len, double answer_len, done_fn *done,
	      void *owner);
void push(struct connection *connection, double len, done_fn *done, void *owner);
void fetch(struct connection *connection, double len, done_fn *done, void *owner);

/* dns.c */
struct activity *resolver_open(const struct activity *activity);
void resolve(struct activity *resolver, void (*done)(void *owner), void *owner);

static inline bool measured(double time_s)
{
	return time_s >= from_s && time_s < to_s;
}

#endif
