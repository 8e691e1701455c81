// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "client.h"

/* The kernel fills no more than 32 KiB at a time, unless one message is longer. */
#define RECEIVE_BYTES	131072
#define REQUEST_BYTES	64
#define ATTEMPTS	50

static int keep_message(const struct nlmsghdr *nlh, void *data)
{
	struct dump *dump = data;
	char *messages = realloc(dump->messages, dump->len + MNL_ALIGN(nlh->nlmsg_len));

	if (!messages)
		return MNL_CB_ERROR;
	memcpy(messages + dump->len, nlh, nlh->nlmsg_len);
	dump->messages = messages;
	dump->len += MNL_ALIGN(nlh->nlmsg_len);
	return MNL_CB_OK;
}

/* A dump that fails part of the way says so only in its last message. */
static int check_end(const struct nlmsghdr *nlh, void *data)
{
	const int *error = mnl_nlmsg_get_payload(nlh);

	if (mnl_nlmsg_get_payload_len(nlh) < sizeof(*error) || *error >= 0)
		return MNL_CB_STOP;
	errno = -*error;
	return MNL_CB_ERROR;
}

/* Returns 0 or an errno, which is EINTR if a change interrupted the dump. */
static int try_dump(int bus, const struct nlmsghdr *request, struct dump *dump)
{
	static mnl_cb_t controls[] = { [NLMSG_ERROR] = check_end, [NLMSG_DONE] = check_end };
	struct mnl_socket *nl = mnl_socket_open2(bus, SOCK_CLOEXEC);
	static uint32_t buf[RECEIVE_BYTES / sizeof(uint32_t)];
	int ret;

	if (!nl)
		return errno;
	ret = mnl_socket_sendto(nl, request, request->nlmsg_len);
	while (ret > 0) {
		ret = mnl_socket_recvfrom(nl, buf, sizeof(buf));
		if (ret > 0)
			ret = mnl_cb_run2(buf, ret, 0, 0, keep_message, dump, controls,
					  MNL_ARRAY_SIZE(controls));
	}
	ret = ret ? errno : 0;
	mnl_socket_close(nl);
	return ret;
}

int dump_bus(int bus, struct nlmsghdr *request, uint16_t type, struct dump *dump)
{
	int attempts = ATTEMPTS, error;

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP;
	*dump = (struct dump){};
	do {
		error = try_dump(bus, request, dump);
		if (!error)
			return 0;
		free(dump->messages);
		*dump = (struct dump){};
	} while (error == EINTR && --attempts);
	return error;
}

static struct dump run_dump(struct nlmsghdr *request, uint16_t type)
{
	struct dump dump;
	int error = dump_bus(NETLINK_ROUTE, request, type, &dump);

	if (error)
		errx(EXIT_FAILURE, "cannot read the devices' state: %s", strerror(error));
	return dump;
}

struct dump dump_links(void)
{
	uint32_t buf[REQUEST_BYTES / sizeof(uint32_t)];
	struct nlmsghdr *request = mnl_nlmsg_put_header(buf);

	mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
	mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	return run_dump(request, RTM_GETLINK);
}

struct dump dump_tc(uint16_t type, int ifindex, uint32_t parent)
{
	uint32_t buf[REQUEST_BYTES / sizeof(uint32_t)];
	struct nlmsghdr *request = mnl_nlmsg_put_header(buf);
	struct tcmsg *tcm = mnl_nlmsg_put_extra_header(request, sizeof(*tcm));

	tcm->tcm_ifindex = ifindex;
	tcm->tcm_parent = parent;
	return run_dump(request, type);
}

const struct nlattr *message_attr(const struct nlmsghdr *nlh, size_t header_len, int type)
{
	const struct nlattr *attr;

	mnl_attr_for_each(attr, nlh, header_len)
		if (mnl_attr_get_type(attr) == type)
			return attr;
	return NULL;
}

const struct nlattr *nested_attr(const struct nlattr *nest, int type)
{
	const struct nlattr *attr;

	if (nest)
		mnl_attr_for_each_nested(attr, nest)
			if (mnl_attr_get_type(attr) == type)
				return attr;
	return NULL;
}

const char *attr_string(const struct nlattr *attr)
{
	return attr && !mnl_attr_validate(attr, MNL_TYPE_NUL_STRING) ? mnl_attr_get_str(attr) : "";
}

const void *attr_data(const struct nlattr *attr, size_t len)
{
	return attr && mnl_attr_get_payload_len(attr) >= len ? mnl_attr_get_payload(attr) : NULL;
}
