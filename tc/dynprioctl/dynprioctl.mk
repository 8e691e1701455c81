# SPDX-License-Identifier: GPL-2.0

DYNPRIOCTL := tc/dynprioctl/dynprioctl
DYNPRIOCTL_OBJECTS := $(call objects,tc/dynprioctl/*.c tc/dynprioctl/*/*.c tc/json/writer.c)
DYNPRIOCTL_LIBS := -lm -lmnl -lpcap -lz
TOOLS += $(DYNPRIOCTL)

.PHONY: libraries
libraries: libmnl
	$(call need_headers,pcap.h zlib.h,Debian: libpcap-dev zlib1g-dev)

$(DYNPRIOCTL_OBJECTS): | libraries

# With these it finds the ifb that carries a device's download. They need only libmnl.
DYNPRIOCTL_OBJECTS += $(call objects,$(patsubst %,tc/dynprio-setup/%.c,\
		      action change device filter record size_table))

$(DYNPRIOCTL): $(DYNPRIOCTL_OBJECTS) $$(NETLINK_OBJECTS) $(LIBRARY)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(DYNPRIOCTL_LIBS) -o $@
