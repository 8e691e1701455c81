// SPDX-License-Identifier: GPL-2.0
/*
 * ecn-waits IN OUT FROM_S TO_S [ONE_IN]
 *
 * Prints the 99th percentile, in ms, of the time that a router takes to forward
 * ECN-capable IPv4 packets from one device to another. It tells them apart by their
 * IP ID, so they must be one flow's, and not GSO packets. Times count from the first,
 * and it ends at TO_S or on SIGTERM. With ONE_IN, it looks only at that sample of them.
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>

#define MAX_SAMPLES	(1 << 18)

static volatile sig_atomic_t stopped;

static void stop(int number)
{
	stopped = number;
}

static int by_value(const void *a, const void *b)
{
	return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static double seconds(const struct timespec *time)
{
	return time->tv_sec + time->tv_nsec / 1e9;
}

/* By IP ID, so that both devices show the same packets. */
static void sample(int fd, unsigned int one_in)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct iphdr, id)),
		BPF_STMT(BPF_ALU | BPF_MOD | BPF_K, one_in),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, sizeof(struct iphdr)),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	const struct sock_fprog program = { sizeof(code) / sizeof(*code), code };

	if (setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program)))
		err(2, "sampling");
}

int main(int argc, char **argv)
{
	static double arrived_s[65536];
	static float wait_ms[MAX_SAMPLES];
	int fd = socket(AF_PACKET, SOCK_DGRAM, htons(ETH_P_ALL)), in, out, count = 0;
	double start_s = 0, now_s = 0;
	struct timespec time;

	if (argc != 5 && argc != 6)
		errx(2, "usage: ecn-waits IN OUT FROM_S TO_S [ONE_IN]");
	in = if_nametoindex(argv[1]);
	out = if_nametoindex(argv[2]);
	if (fd < 0 || !in || !out)
		err(2, "%s, %s", argv[1], argv[2]);
	if (argc == 6)
		sample(fd, atoi(argv[5]));
	sigaction(SIGTERM, &(struct sigaction){ .sa_handler = stop }, NULL);
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &(int){ 1 << 24 }, sizeof(int));
	mlockall(MCL_CURRENT);

	do {
		struct sockaddr_ll from;
		socklen_t from_len = sizeof(from);
		struct iphdr ip;

		if (recvfrom(fd, &ip, sizeof(ip), 0, (struct sockaddr *)&from, &from_len) < 0)
			break;
		ioctl(fd, SIOCGSTAMPNS, &time);
		if (from.sll_protocol != htons(ETH_P_IP) || !IPTOS_ECN(ip.tos))
			continue;
		now_s = seconds(&time);
		start_s = start_s ?: now_s;
		if (from.sll_ifindex == in && from.sll_pkttype != PACKET_OUTGOING)
			arrived_s[ip.id] = now_s;
		else if (from.sll_ifindex == out && from.sll_pkttype == PACKET_OUTGOING &&
			 arrived_s[ip.id] >= start_s + atof(argv[3]) && count < MAX_SAMPLES)
			wait_ms[count++] = 1e3 * (now_s - arrived_s[ip.id]);
	} while (!stopped && now_s <= start_s + atof(argv[4]));

	if (!count)
		errx(1, "no such packet came by");
	qsort(wait_ms, count, sizeof(*wait_ms), by_value);
	printf("%.3f\n", wait_ms[count * 99L / 100]);
	return 0;
}
