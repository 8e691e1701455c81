// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "lib/clock.h"
#include "lib/prefix.h"
#include "probes.h"
#include "route.h"

/* Between any two probes; and between those to one reflector that is not needed, or is dead. */
#define GAP_S		0.045
#define RARE_GAP_S	10.0

/* Between looks at the routes. A PPP link comes back as a new device. */
#define ROUTE_GAP_S	10.0

#define DEAD_AFTER	20	/* probes without an answer */

/* Bounds the time that a flood of echo replies can take. */
#define RECEIVE_BATCH	16

/* <linux/icmp.h> has this, but does not go with the C library's headers. */
#define ICMP_FILTER	1

struct echo {
	u8 type, code;
	u16 checksum, id, sequence;
	u8 cookie[sizeof(u64)];
};

union socket_address {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

static u32 family_of(const struct reflector *reflector)
{
	return dynprio_address_is_ipv4(reflector->address) ? PROBE_IPV4 : PROBE_IPV6;
}

/* It receives only echo replies. */
static int open_socket(u32 family)
{
	int type = SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, fd;
	u32 ipv4_blocked = ~(1U << ICMP_ECHOREPLY);
	struct icmp6_filter filter;

	ICMP6_FILTER_SETBLOCKALL(&filter);
	ICMP6_FILTER_SETPASS(ICMP6_ECHO_REPLY, &filter);
	if (family == PROBE_IPV4) {
		fd = socket(AF_INET, type, IPPROTO_ICMP);
		if (fd >= 0 && !setsockopt(fd, SOL_RAW, ICMP_FILTER, &ipv4_blocked, sizeof(u32)))
			return fd;
	} else {
		fd = socket(AF_INET6, type, IPPROTO_ICMPV6);
		if (fd >= 0 &&
		    !setsockopt(fd, IPPROTO_ICMPV6, ICMP6_FILTER, &filter, sizeof(filter)))
			return fd;
	}
	if (errno != EAFNOSUPPORT)
		err(EXIT_FAILURE, "cannot open a socket for IPv%d reflectors", family ? 6 : 4);
	return -1;
}

/* Both, because apply may bring reflectors once the privilege to open them is gone. */
void probes_open(struct probes *probes, struct vote *vote, u64 cookie)
{
	*probes = (struct probes){
		.fd = { open_socket(PROBE_IPV4), open_socket(PROBE_IPV6) },
		.vote = vote, .cookie = cookie,
	};
}

void probes_aim(struct probes *probes, const struct conf *conf)
{
	u32 i;

	memset(probes->reflector, 0, sizeof(probes->reflector));
	memset(probes->probe, 0, sizeof(probes->probe));
	probes->count = conf->reflectors;
	probes->next = 0;
	probes->routed_s = 0;
	for (i = 0; i < probes->count; i++)
		memcpy(probes->reflector[i].address, conf->reflector[i], sizeof(*conf->reflector));
	vote_rebase(probes->vote);
}

void probes_bind(struct probes *probes, int ifindex)
{
	probes->line = ifindex;
	probes->routed_s = 0;
	vote_rebase(probes->vote);
}

static void find_routes(struct probes *probes, double now_s)
{
	/* It may have joined a bridge since. */
	struct device dev = device_by_index(probes->line);
	struct devices line;
	u32 i;

	if (!dev.ifindex)
		return;
	line = device_and_uppers(&dev);
	for (i = 0; i < probes->count; i++)
		probes->reflector[i].ifindex = route_over(&line, probes->reflector[i].address);
	probes->routed_s = now_s;
	free(line.device);
}

/* Unlike SO_BINDTODEVICE, these need no privilege. They fail if the device has gone. */
static bool choose_device(int fd, u32 family, int ifindex)
{
	__be32 index = htonl(ifindex);

	if (family == PROBE_IPV4)
		return !setsockopt(fd, IPPROTO_IP, IP_UNICAST_IF, &index, sizeof(index));
	return !setsockopt(fd, IPPROTO_IPV6, IPV6_UNICAST_IF, &index, sizeof(index));
}

static u16 checksum_of(const struct echo *echo)
{
	u16 word[sizeof(*echo) / 2];
	u32 sum = 0, i;

	memcpy(word, echo, sizeof(word));
	for (i = 0; i < ARRAY_SIZE(word); i++)
		sum += word[i];
	sum = (sum & 0xffff) + (sum >> 16);
	return ~(sum + (sum >> 16));
}

/* One that cannot be sent counts as unanswered. The kernel works out ICMPv6's checksum. */
static void ask(struct probes *probes, struct reflector *reflector)
{
	struct echo echo = { .id = probes->cookie >> 8, .sequence = htons(++probes->sequence) };
	u32 family = family_of(reflector);
	union socket_address to = {};

	memcpy(echo.cookie, &probes->cookie, sizeof(echo.cookie));
	if (family == PROBE_IPV4) {
		echo.type = ICMP_ECHO;
		echo.checksum = checksum_of(&echo);
		to.ipv4.sin_family = AF_INET;
		to.ipv4.sin_addr.s_addr = reflector->address[3];
	} else {
		echo.type = ICMP6_ECHO_REQUEST;
		to.ipv6.sin6_family = AF_INET6;
		memcpy(&to.ipv6.sin6_addr, reflector->address, sizeof(reflector->address));
	}
	reflector->asked_s = clock_s(CLOCK_MONOTONIC);
	reflector->unanswered += reflector->unanswered < DEAD_AFTER;
	probes->probe[probes->sequence % PROBES_KEPT] =
		(struct probe){ reflector, probes->sequence, reflector->asked_s };
	if (choose_device(probes->fd[family], family, reflector->ifindex))
		sendto(probes->fd[family], &echo, sizeof(echo), 0, &to.any, sizeof(to));
}

static bool is_dead(const struct reflector *reflector)
{
	return reflector->unanswered >= DEAD_AFTER;
}

void probes_send(struct probes *probes, bool needed, double now_s)
{
	u32 left;

	if (!probes->count || now_s - probes->sent_s < GAP_S)
		return;
	if (!probes->routed_s || now_s - probes->routed_s >= ROUTE_GAP_S)
		find_routes(probes, now_s);
	for (left = probes->count; left; left--) {
		struct reflector *reflector = &probes->reflector[probes->next];
		bool overdue = !reflector->asked_s || now_s - reflector->asked_s >= RARE_GAP_S;

		probes->next = (probes->next + 1) % probes->count;
		if (overdue && is_dead(reflector) && !reflector->reported) {
			warnx("warning: the reflector %s does not answer",
			      dynprio_prefix_text(reflector->address, DYNPRIO_ADDRESS_BITS).s);
			reflector->reported = true;
		}
		if (overdue || (needed && !is_dead(reflector))) {
			ask(probes, reflector);
			probes->sent_s = now_s;
			return;
		}
	}
}

static bool is_from(const struct reflector *reflector, const union socket_address *from)
{
	__be32 address[4];

	if (from->any.sa_family == AF_INET)
		dynprio_address_from_ipv4(address, from->ipv4.sin_addr.s_addr);
	else
		memcpy(address, &from->ipv6.sin6_addr, sizeof(address));
	return !memcmp(address, reflector->address, sizeof(address));
}

static void take_answer(struct probes *probes, const struct echo *echo,
			const union socket_address *from)
{
	struct probe *probe = &probes->probe[ntohs(echo->sequence) % PROBES_KEPT];
	double now_s = clock_s(CLOCK_MONOTONIC);
	struct reflector *reflector = probe->to;

	if (!reflector || probe->sequence != ntohs(echo->sequence) || !is_from(reflector, from) ||
	    memcmp(echo->cookie, &probes->cookie, sizeof(echo->cookie)))
		return;
	probe->to = NULL;
	reflector->unanswered = 0;
	reflector->reported = false;
	vote_add(probes->vote, 1 + reflector - probes->reflector, (struct delay_sample){
		.at_s = probe->at_s,
		.delay_s = baseline_excess(&reflector->baseline, probes->vote, now_s - probe->at_s,
					   now_s),
	});
}

void probes_receive(struct probes *probes, u32 family)
{
	u32 left;

	for (left = RECEIVE_BATCH; left; left--) {
		union socket_address from;
		socklen_t from_len = sizeof(from);
		u8 packet[MAX_IPOPTLEN + sizeof(struct ip) + sizeof(struct echo)];
		ssize_t len = recvfrom(probes->fd[family], packet, sizeof(packet), 0, &from.any,
				       &from_len);
		struct echo echo;
		size_t at;

		if (len <= 0)
			return;
		/* Only an IPv4 socket gives the IP header too. */
		at = family == PROBE_IPV4 ? (packet[0] & 0xf) * 4 : 0;
		if ((size_t)len < at + sizeof(echo))
			continue;
		memcpy(&echo, packet + at, sizeof(echo));
		take_answer(probes, &echo, &from);
	}
}
