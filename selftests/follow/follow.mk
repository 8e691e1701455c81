# SPDX-License-Identifier: GPL-2.0
# The parts of `dynprio-setup follow` that know no socket.
FOLLOW_PURE := $(addprefix tc/setup/follow/,control.c jitter.c segment.c timestamps.c vote.c)
TEST_PROGRAMS += $(BIN)/follow-model $(BIN)/follow-capture

$(BIN)/follow-model: $(call objects,selftests/follow/model.c selftests/common/seeded.c $(FOLLOW_PURE))
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

$(BIN)/follow-capture: $(call objects,selftests/follow/capture.c $(FOLLOW_PURE))
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -lpcap -o $@

$(BIN)/fuzz-follow: selftests/follow/fuzz.c $(FOLLOW_PURE) \
		    $(wildcard selftests/common/* tc/setup/follow/*.h)
	@mkdir -p $(@D)
	$(CC) $(TOOL_FLAGS) -g -fsanitize=address,undefined,float-cast-overflow \
		-fno-sanitize-recover=all $(filter %.c,$^) -lm -o $@
