# SPDX-License-Identifier: GPL-2.0
# The plugin for OpenWrt, whose tc keeps its JSON writer to itself.
OPENWRT_PLUGIN := .build/openwrt/q_dynprio.so
TEST_PROGRAMS += $(OPENWRT_PLUGIN)

$(OPENWRT_PLUGIN): $(call objects,tc/plugin/*.c tc/plugin/openwrt/*.c tc/lib/json/writer.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,--wrap=json_options $^ -o $@
	ln -sf $(@F) $(@D)/q_dynprio_mq.so
