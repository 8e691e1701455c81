# SPDX-License-Identifier: GPL-2.0

TEST_PROGRAMS += $(BIN)/ratios-trials

$(BIN)/ratios-trials: $(call objects,selftests/predict/ratios-trials.c \
		tc/ctl/cli.c tc/ctl/sim.c tc/theory/predict/random.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@
