// SPDX-License-Identifier: GPL-2.0
/*
 * For LD_PRELOAD. It counts the netlink requests that change something, writes the count
 * to the file $UPSET_COUNT if that is set, and upsets one of them as $UPSET says:
 *
 *	kill N		the program is killed as soon as the Nth is carried out
 *	fail N		the kernel refuses the Nth
 *	stall FIFO	the request for a new filter prints "stopped", and waits for a line
 *	newer		a qdisc's last option gets a number that the module does not know
 *	warn TEXT	each ack carries that warning
 */
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "uapi.h"

static int count_step(void)
{
	const char *path = getenv("UPSET_COUNT");
	FILE *file = path ? fopen(path, "w") : NULL;
	static int steps;

	steps++;
	if (file) {
		fprintf(file, "%d\n", steps);
		fclose(file);
	}
	return steps;
}

/* A child sends it. Like a request that waits inside the kernel, it outlasts a SIGKILL. */
static ssize_t stall(int fd, const void *buf, size_t len, const char *path)
{
	pid_t child = fork();
	FILE *fifo;
	int status;

	if (child)
		return child > 0 && waitpid(child, &status, 0) > 0 && !status ? (ssize_t)len : -1;
	fifo = fopen(path, "r");
	dprintf(STDOUT_FILENO, "stopped\n");
	_exit(!fifo || fgetc(fifo) == EOF || send(fd, buf, len, 0) < 0);
}

static void renumber_last_option(struct nlmsghdr *nlh)
{
	struct nlattr *attr, *option, *last = NULL;

	mnl_attr_for_each(attr, nlh, sizeof(struct tcmsg))
		if (mnl_attr_get_type(attr) == TCA_OPTIONS)
			mnl_attr_for_each_nested(option, attr)
				last = option;
	if (last)
		last->nla_type = TCA_DYNPRIO_MAX + 1;
}

__attribute__((visibility("default")))
ssize_t mnl_socket_sendto(const struct mnl_socket *nl, const void *buf, size_t len)
{
	const char *upset = getenv("UPSET") ?: "";
	struct nlmsghdr *nlh = (void *)buf;
	int fd = mnl_socket_get_fd(nl), step;
	ssize_t sent;

	if (!(nlh->nlmsg_flags & NLM_F_ACK))
		return send(fd, buf, len, 0);

	step = count_step();
	if (!strncmp(upset, "stall ", 6) && nlh->nlmsg_type == RTM_NEWTFILTER)
		return stall(fd, buf, len, upset + 6);
	if (!strncmp(upset, "fail ", 5) && step == atoi(upset + 5))
		nlh->nlmsg_type = UINT16_MAX;
	if (!strcmp(upset, "newer") && nlh->nlmsg_type == RTM_NEWQDISC)
		renumber_last_option(nlh);
	sent = send(fd, buf, len, 0);
	if (!strncmp(upset, "kill ", 5) && step == atoi(upset + 5))
		raise(SIGKILL);
	return sent;
}

__attribute__((visibility("default")))
ssize_t mnl_socket_recvfrom(const struct mnl_socket *nl, void *buf, size_t size)
{
	ssize_t len = recv(mnl_socket_get_fd(nl), buf, size, 0);
	const struct nlmsgerr *ack = mnl_nlmsg_get_payload(buf);
	const char *upset = getenv("UPSET") ?: "";
	struct nlmsghdr *nlh = buf;

	if (len <= 0 || strncmp(upset, "warn ", 5) || nlh->nlmsg_type != NLMSG_ERROR || ack->error)
		return len;
	nlh->nlmsg_flags |= NLM_F_ACK_TLVS;
	mnl_attr_put_strz(nlh, NLMSGERR_ATTR_MSG, upset + 5);
	return nlh->nlmsg_len;
}
