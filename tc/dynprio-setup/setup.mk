# SPDX-License-Identifier: GPL-2.0

SETUP := .build/bin/dynprio-setup
SETUP_OBJECTS := $(call objects,tc/dynprio-setup/*.c tc/dynprio-setup/*/*.c)
TOOLS += $(SETUP)

$(SETUP_OBJECTS): | libmnl

$(SETUP): $(SETUP_OBJECTS) $$(NETLINK_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -lmnl -ldl -o $@
