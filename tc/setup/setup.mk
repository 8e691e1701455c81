# SPDX-License-Identifier: GPL-2.0

# With "no", dynprio-setup reads no ISP's files, and needs neither libcsv nor json-c.
SUBSCRIBERS ?= yes

SETUP := .build/bin/dynprio-setup
SETUP_OBJECTS := $(call objects,tc/setup/*.c tc/setup/*/*.c)
READER_OBJECTS := $(call objects,tc/setup/subscribers/*.c)
READER_LIBS := -lcsv -ljson-c
SETUP_LIBS := -lm -lmnl
TOOLS += $(SETUP)

ifeq ($(SUBSCRIBERS),no)
SETUP_OBJECTS := $(filter-out $(READER_OBJECTS),$(SETUP_OBJECTS))
else
SETUP_OBJECTS := $(filter-out %/no_subscribers.o,$(SETUP_OBJECTS))
SETUP_LIBS += $(READER_LIBS)
endif

.PHONY: reader-libraries
reader-libraries:
	$(call need_headers,csv.h json-c/json.h,Debian: libcsv-dev libjson-c-dev; or make SUBSCRIBERS=no)

$(READER_OBJECTS): | reader-libraries
$(SETUP_OBJECTS): | libmnl

$(SETUP): $(SETUP_OBJECTS) $$(NETLINK_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(SETUP_LIBS) -o $@
