# SPDX-License-Identifier: GPL-2.0

SETUP := .build/bin/dynprio-setup
SETUP_OBJECTS := $(call objects,tc/dynprio-setup/*.c tc/netlink/*.c)
TOOLS += $(SETUP)

$(SETUP_OBJECTS): | libraries

$(SETUP): $(SETUP_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lmnl -o $@
