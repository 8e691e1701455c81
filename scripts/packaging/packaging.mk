# SPDX-License-Identifier: GPL-2.0
# Installing and packaging. Documentation/install.md explains the variables.

PREFIX ?= /usr/local
DKMS ?= $(shell PATH=$$PATH:/usr/sbin:/sbin command -v dkms >/dev/null && echo yes || echo no)

SETUP := .build/bin/dynprio-setup
TOOLS += $(SETUP)
tools: $(SETUP)

$(SETUP): $(call objects,scripts/packaging/setup/*.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

# The plugin for OpenWrt, whose tc keeps its JSON writer to itself.
OPENWRT_PLUGIN := .build/openwrt/q_dynprio.so
TEST_PROGRAMS += $(OPENWRT_PLUGIN)

$(OPENWRT_PLUGIN): $(call objects,tc/plugin/*.c scripts/packaging/openwrt/*.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,--wrap=json_options,--wrap=json_class_options $^ -o $@

MODULE := sch_dynprio.ko
installer = DESTDIR="$(DESTDIR)" PREFIX="$(PREFIX)" KDIR="$(KDIR)" UNITDIR="$(UNITDIR)" \
	    TC_PLUGIN_DIR="$(TC_PLUGIN_DIR)" MODULE="$(MODULE)" scripts/packaging/install

.PHONY: install install-tools install-dkms install-module uninstall deb check-install
install: install-tools install-$(if $(filter yes,$(DKMS)),dkms,module) ## install all of it (honours DESTDIR and PREFIX)

install-tools: tools
	@$(installer) tools

install-dkms:
	@$(installer) dkms

install-module: module
	@$(installer) module

uninstall: ## stop shaping, and remove what "make install" installed
	@$(installer) remove

deb: ## build Debian packages into .build/deb
	@scripts/packaging/deb

check-install: ## install, reboot, upgrade and uninstall in a fresh Debian guest (slow)
	@selftests/fresh-root/run
