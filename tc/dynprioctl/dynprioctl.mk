# SPDX-License-Identifier: GPL-2.0

DYNPRIOCTL := tc/dynprioctl/dynprioctl
DYNPRIOCTL_OBJECTS := $(call objects,tc/dynprioctl/*.c tc/dynprioctl/*/*.c)
DYNPRIOCTL_LIBS := -lm -lmnl -lpcap -lz
TOOLS += $(DYNPRIOCTL)

$(DYNPRIOCTL): $(DYNPRIOCTL_OBJECTS) $(LIBRARY)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(DYNPRIOCTL_LIBS) -o $@
