# SPDX-License-Identifier: GPL-2.0
# "make help" lists the targets. Kbuild describes the module.

# The running kernel's headers, or else the newest that are installed.
KDIR ?= $(firstword $(wildcard /lib/modules/$(shell uname -r)/build) \
		    $(shell ls -dvr /lib/modules/*/build 2>/dev/null))

# The guest's kernel: 6.1, 6.12, newest or debug.
KERNEL ?= 6.12
export KERNEL

# For user space. A fragment may use these anywhere.
OBJ := .build/user
BIN := .build/bin
LIBRARY := $(OBJ)/libdynprio.a
CFLAGS ?= -O2 -g
# "make lint" and the tests add -Werror; a newer compiler must not stop a user.
CORE := sch_dynprio/core sch_dynprio/core/*
TOOL_FLAGS := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -iquote sch_dynprio -iquote tc \
	      -Wall -Wextra -Wno-unused-parameter $(if $(WERROR),-Werror)

objects = $(patsubst %.c,$(OBJ)/%.o,$(wildcard $(1)))

.PHONY: all module tools test-programs clean help
all: module tools ## build the module (against KDIR), the tc plugin and dynprioctl

# Each fragment adds to TOOLS or TEST_PROGRAMS. Their order must not matter, so one
# that needs another's variable among its prerequisites writes $$(VARIABLE).
FRAGMENTS := $(wildcard tc/*.mk tc/*/*.mk tc/*/*/*.mk selftests/*.mk selftests/*/*.mk scripts/*/*.mk)
TOOLS :=
TEST_PROGRAMS :=
.SECONDARY:
.SECONDEXPANSION:
include $(FRAGMENTS)

tools: $(TOOLS) ## build only the user-space parts
test-programs: tools $(TEST_PROGRAMS)

module: ## build only sch_dynprio.ko
	@test -e "$(KDIR)/Makefile" || { \
		echo "No kernel headers$(if $(KDIR), in $(KDIR)): install them" \
		     "(Debian: linux-headers-amd64), or set KDIR=/path/to/kernel/build" >&2; \
		exit 1; }
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" modules

clean: ## remove all that was built; downloads stay in ~/.cache/dynprio
	rm -rf .build $(TOOLS) Module.symvers modules.order
	find . -name .git -prune -o \( -name '*.o' -o -name '*.ko' -o -name '*.mod' -o \
		-name '*.mod.c' -o -name '.*.cmd' -o -name '.*.o.d' \) -exec rm -f {} +

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-14s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
