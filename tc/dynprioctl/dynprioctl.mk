# SPDX-License-Identifier: GPL-2.0

DYNPRIOCTL := tc/dynprioctl/dynprioctl
DYNPRIOCTL_OBJECTS := $(call objects,tc/dynprioctl/*.c tc/dynprioctl/*/*.c tc/netlink/*.c)
DYNPRIOCTL_LIBS := -lm -lmnl -lpcap -lz
TOOLS += $(DYNPRIOCTL)

.PHONY: libraries
libraries:
	@for header in libmnl/libmnl.h pcap.h zlib.h; do \
		$(CC) $(CPPFLAGS) $(CFLAGS) -E -include $$header -x c /dev/null >/dev/null 2>&1 || { \
		echo "$(CC) finds no $$header: install it" \
		     "(Debian: build-essential libmnl-dev libpcap-dev zlib1g-dev)" >&2; exit 1; }; \
	done

$(DYNPRIOCTL_OBJECTS): | libraries

$(DYNPRIOCTL): $(DYNPRIOCTL_OBJECTS) $(LIBRARY)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(DYNPRIOCTL_LIBS) -o $@
