# SPDX-License-Identifier: GPL-2.0
# Test programs for `dynprioctl replay`. Whatever reads a capture is also built with sanitizers.

SANITIZE := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
sanitized = $(patsubst %.c,.build/sanitized/%.o,$(wildcard $(1)))

TEST_PROGRAMS += $(BIN)/mkcapture $(BIN)/frames $(BIN)/dynprioctl-sanitized

$(BIN)/mkcapture: $(call objects,selftests/replay/mkcapture.c selftests/traffic/numbered.c \
		selftests/common/*.c)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

.build/sanitized/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(TOOL_FLAGS) $(SANITIZE) -MMD -MP -c $< -o $@

$(BIN)/frames: $(call sanitized,selftests/replay/frames.c tc/ctl/replay/frame.c \
		selftests/common/*.c)
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) $^ -o $@

REPLAY_SOURCES := $(addprefix tc/ctl/,replay/*.c sim.c)
$(BIN)/dynprioctl-sanitized: $(call sanitized,$(REPLAY_SOURCES)) \
		$$(filter-out $(call objects,$(REPLAY_SOURCES)),$$(DYNPRIOCTL_OBJECTS)) \
		$$(NETLINK_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) $^ $(DYNPRIOCTL_LIBS) -o $@

-include $(shell find .build/sanitized -name '*.d' 2>/dev/null)

.PHONY: bench-replay
bench-replay: ## speed and memory of dynprioctl replay
	@scripts/prepare selftests/replay/speed
	@selftests/replay/speed
