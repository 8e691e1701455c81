# SPDX-License-Identifier: GPL-2.0
# Apart from the library, which the plugin links: tc may have no libmnl.

NETLINK_OBJECTS := $(call objects,tc/lib/netlink/*.c tc/lib/device/*.c)

.PHONY: libmnl
libmnl:
	$(call need_headers,libmnl/libmnl.h,Debian: build-essential libmnl-dev)

$(NETLINK_OBJECTS): | libmnl
