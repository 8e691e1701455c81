# SPDX-License-Identifier: GPL-2.0
# User space: the plugin, dynprioctl and dynprio-setup, all on the module's own core.

PLUGIN := tc/plugin/q_dynprio.so
MQ_PLUGIN := tc/plugin/q_dynprio_mq.so
TOOLS += $(PLUGIN) $(MQ_PLUGIN)

.PHONY: plugin
plugin: $(PLUGIN) $(MQ_PLUGIN)

# need_headers HEADER...,ADVICE: a recipe that says what to install.
need_headers = @for header in $(1); do \
	$(CC) $(CPPFLAGS) $(CFLAGS) -E -include $$header -x c /dev/null >/dev/null 2>&1 || { \
	echo "$(CC) finds no $$header: install it ($(2))" >&2; exit 1; }; \
	done

$(OBJ)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(TOOL_FLAGS) $(CPPFLAGS) $(CFLAGS) -fPIC -fvisibility=hidden -MMD -MP -c $< -o $@

$(LIBRARY): $(call objects,$(CORE:=/*.c) tc/lib/*.c tc/lib/options/*.c tc/lib/json/json.c)
	rm -f $@
	$(AR) rcs $@ $^

$(PLUGIN): $(call objects,tc/plugin/*.c) $(LIBRARY)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared $^ -o $@

$(MQ_PLUGIN): | $(PLUGIN)
	ln -sf $(notdir $(PLUGIN)) $@

-include $(shell find $(OBJ) -name '*.d' 2>/dev/null)
