// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client.h"

/* The kernel fills no more than 32 KiB at a time, unless one message is longer. */
#define RECEIVE_BYTES	131072
#define REQUEST_BYTES	64
#define ATTEMPTS	50

struct answer {
	struct dump dump;
	size_t room;		/* for the dump */
	uint32_t last_class;	/* the rest of a dump is not wanted after this one; or 0 */
	bool abandoned;		/* it has been seen */
	char words[256];	/* the extended ack's message; empty if there is none */
};

static int keep_message(const struct nlmsghdr *nlh, void *data)
{
	const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
	struct answer *answer = data;
	struct dump *dump = &answer->dump;
	size_t len = dump->len + MNL_ALIGN(nlh->nlmsg_len);

	if (len > answer->room) {
		char *messages = realloc(dump->messages, 2 * len);

		if (!messages)
			return MNL_CB_ERROR;
		dump->messages = messages;
		answer->room = 2 * len;
	}
	memcpy(dump->messages + dump->len, nlh, nlh->nlmsg_len);
	dump->len += MNL_ALIGN(nlh->nlmsg_len);
	answer->abandoned = answer->last_class && tcm->tcm_handle == answer->last_class;
	return answer->abandoned ? MNL_CB_STOP : MNL_CB_OK;
}

/* Where the attributes of an ack or of a dump's end start. An error may quote the request. */
static size_t extack_offset(const struct nlmsghdr *nlh)
{
	const struct nlmsgerr *ack = mnl_nlmsg_get_payload(nlh);

	if (nlh->nlmsg_type == NLMSG_DONE)
		return sizeof(ack->error);
	if (nlh->nlmsg_flags & NLM_F_CAPPED)
		return sizeof(*ack);
	return sizeof(ack->error) + ack->msg.nlmsg_len;
}

/* A dump that fails part of the way says so only in its last message. */
static int read_end(const struct nlmsghdr *nlh, void *data)
{
	const int *error = mnl_nlmsg_get_payload(nlh);
	struct answer *answer = data;

	if (nlh->nlmsg_flags & NLM_F_ACK_TLVS)
		snprintf(answer->words, sizeof(answer->words), "%s",
			 attr_string(message_attr(nlh, extack_offset(nlh), NLMSGERR_ATTR_MSG)));
	if (mnl_nlmsg_get_payload_len(nlh) < sizeof(*error) || *error >= 0)
		return MNL_CB_STOP;
	errno = -*error;
	return MNL_CB_ERROR;
}

static struct mnl_socket *open_socket(int bus)
{
	struct mnl_socket *nl = mnl_socket_open2(bus, SOCK_CLOEXEC);
	int on = 1;

	/* If this fails, an error still has its number. */
	if (nl)
		mnl_socket_setsockopt(nl, NETLINK_EXT_ACK, &on, sizeof(on));
	return nl;
}

/* Returns 0 or an errno. A socket is kept for the next, unless half an answer is left in it. */
static int exchange(int bus, const struct nlmsghdr *request, uint32_t last_class,
		    struct answer *answer)
{
	static mnl_cb_t controls[] = { [NLMSG_ERROR] = read_end, [NLMSG_DONE] = read_end };
	static uint32_t buf[RECEIVE_BYTES / sizeof(uint32_t)];
	static struct mnl_socket *kept[MAX_LINKS];
	struct mnl_socket *nl = kept[bus] ?: open_socket(bus);
	int ret;

	*answer = (struct answer){ .last_class = last_class };
	if (!nl)
		return errno;
	ret = mnl_socket_sendto(nl, request, request->nlmsg_len);
	while (ret > 0) {
		ret = mnl_socket_recvfrom(nl, buf, sizeof(buf));
		if (ret > 0)
			ret = mnl_cb_run2(buf, ret, 0, 0, keep_message, answer, controls,
					  MNL_ARRAY_SIZE(controls));
	}
	ret = ret ? errno : 0;
	kept[bus] = ret || answer->abandoned ? NULL : nl;
	if (!kept[bus])
		mnl_socket_close(nl);
	if (ret) {
		free(answer->dump.messages);
		answer->dump = (struct dump){};
	}
	return ret;
}

static int dump_until(int bus, struct nlmsghdr *request, uint16_t type, uint32_t last_class,
		      struct dump *dump)
{
	int attempts = ATTEMPTS, error;
	struct answer answer;

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP;
	do {
		error = exchange(bus, request, last_class, &answer);
	} while (error == EINTR && --attempts);
	if (*answer.words)
		warnx("%s: %s", error ? "the kernel says" : "warning", answer.words);
	*dump = answer.dump;
	return error;
}

int netlink_dump(int bus, struct nlmsghdr *request, uint16_t type, struct dump *dump)
{
	return dump_until(bus, request, type, 0, dump);
}

int netlink_dump_links(struct dump *dump)
{
	uint32_t buf[REQUEST_BYTES / sizeof(uint32_t)];
	struct nlmsghdr *request = mnl_nlmsg_put_header(buf);

	mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
	mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	return netlink_dump(NETLINK_ROUTE, request, RTM_GETLINK, dump);
}

static struct nlmsghdr *tc_request(void *buf, int ifindex, uint32_t parent)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(buf);
	struct tcmsg *tcm = mnl_nlmsg_put_extra_header(request, sizeof(*tcm));

	tcm->tcm_ifindex = ifindex;
	tcm->tcm_parent = parent;
	return request;
}

int netlink_dump_tc(uint16_t type, int ifindex, uint32_t parent, struct dump *dump)
{
	uint32_t buf[REQUEST_BYTES / sizeof(uint32_t)];

	return netlink_dump(NETLINK_ROUTE, tc_request(buf, ifindex, parent), type, dump);
}

int netlink_dump_classes(int ifindex, uint32_t last, struct dump *dump)
{
	uint32_t buf[REQUEST_BYTES / sizeof(uint32_t)];

	return dump_until(NETLINK_ROUTE, tc_request(buf, ifindex, 0), RTM_GETTCLASS, last, dump);
}

static int ask(struct nlmsghdr *request, struct answer *answer)
{
	request->nlmsg_flags |= NLM_F_REQUEST | NLM_F_ACK;
	return exchange(NETLINK_ROUTE, request, 0, answer);
}

/* The kernel answers this request with a notification, which the sender gets only as an echo. */
int netlink_get_qdisc(int ifindex, uint32_t parent, struct dump *dump)
{
	uint32_t buf[REQUEST_BYTES / sizeof(uint32_t)];
	struct nlmsghdr *request = tc_request(buf, ifindex, parent);
	struct answer answer;
	int error;

	request->nlmsg_type = RTM_GETQDISC;
	request->nlmsg_flags = NLM_F_ECHO;
	error = ask(request, &answer);
	*dump = answer.dump;
	return error;
}

int netlink_try(struct nlmsghdr *request)
{
	struct answer answer;
	int error = ask(request, &answer);

	free(answer.dump.messages);
	return error;
}

bool netlink_change(struct nlmsghdr *request, const char *format, ...)
{
	struct answer answer;
	char what[256];
	va_list args;
	int error;

	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);

	error = ask(request, &answer);
	free(answer.dump.messages);
	if (error)
		warnx("cannot %s: %s", what, *answer.words ? answer.words : strerror(error));
	else if (*answer.words)
		warnx("warning: asked to %s, the kernel says: %s", what, answer.words);
	return !error;
}
