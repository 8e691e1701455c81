# SPDX-License-Identifier: GPL-2.0

TEST_PROGRAMS += $(BIN)/ratios-trials

$(BIN)/ratios-trials: $(call objects,selftests/predict/ratios-trials.c \
		tc/dynprioctl/cli.c tc/dynprioctl/sim.c tc/dynprioctl/predict/random.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

.PHONY: waits-page
waits-page: test-programs ## measure Documentation/waits.md anew; takes about a quarter of an hour
	scripts/in-guest selftests/predict/measure >.build/waits.kernel
	selftests/predict/page .build/waits.kernel >.build/waits.md
	mv .build/waits.md Documentation/waits.md
