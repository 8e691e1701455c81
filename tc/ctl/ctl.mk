# SPDX-License-Identifier: GPL-2.0

DYNPRIOCTL := $(BIN)/dynprioctl
DYNPRIOCTL_OBJECTS := $(call objects,tc/ctl/*.c tc/ctl/*/*.c tc/theory/*/*.c tc/lib/json/writer.c)
DYNPRIOCTL_LIBS := -lm -lmnl -lpcap -lz
TOOLS += $(DYNPRIOCTL)

.PHONY: libraries
libraries: libmnl
	$(call need_headers,pcap.h zlib.h,Debian: libpcap-dev zlib1g-dev)

$(DYNPRIOCTL_OBJECTS): | libraries

$(DYNPRIOCTL): $(DYNPRIOCTL_OBJECTS) $$(NETLINK_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(DYNPRIOCTL_LIBS) -o $@
