// SPDX-License-Identifier: GPL-2.0
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "privilege.h"

static long call(long number, struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3])
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };

	return syscall(number, &header, data);
}

bool has_net_admin(void)
{
	struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3];

	return !call(SYS_capget, held) && held->effective & CAP_TO_MASK(CAP_NET_ADMIN);
}

bool keep_only_net_admin(void)
{
	struct __user_cap_data_struct kept[_LINUX_CAPABILITY_U32S_3] = {};

	kept->permitted = has_net_admin() ? CAP_TO_MASK(CAP_NET_ADMIN) : 0;
	kept->effective = kept->permitted;
	return !call(SYS_capset, kept) && !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
}
