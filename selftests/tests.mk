# SPDX-License-Identifier: GPL-2.0
# The test programs, and the targets that run the tests. See README.md here.

TEST_PROGRAMS += $(BIN)/traffic \
		 $(patsubst selftests/tools/%.c,$(BIN)/%,$(wildcard selftests/tools/*.c))

$(BIN)/traffic: $(call objects,selftests/traffic/*.c)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

$(BIN)/%: $(OBJ)/selftests/tools/%.o
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

.PHONY: demo scenes households test lint selftest check-long

demo: ## watch dynprio and three other qdiscs schedule real traffic, in a guest
	@scripts/in-guest selftests/demo

test: ## lint, KUnit and the selftests, in guests; TESTS=FILE... picks some
	@scripts/test $(TESTS)

scenes: ## real TCP beside cake, in User Mode Linux; SCENE=PATTERN... and SEEDS=N choose
	@set -f; selftests/scenes/run $(SCENE)

households: ## random households beside cake, in User Mode Linux; SEED=N and COUNT=N choose
	@selftests/scenes/households

lint: ## checkpatch, shellcheck, sparse and compiler warnings
	@scripts/lint

selftest: test-programs ## run the netns tests on this kernel (as root, with sch_dynprio loaded)
	@selftests/run $(or $(TESTS),selftests/netns/*.sh)

# The longest go first, so that all cores finish together.
LONG_PARTS := sanitizers volume matrix
LONG_PARTS += $(filter-out $(LONG_PARTS),$(basename $(notdir $(wildcard selftests/long/*.sh))))

check-long: ## sanitizers, fuzzing, churn and every supported kernel; PARTS=NAME... picks some
	@scripts/test $(patsubst %,selftests/long/%.sh,$(or $(PARTS),$(LONG_PARTS)))

.PHONY: objects
objects: $(call objects,$(CORE:=/*.c) $(filter-out selftests/modules/%, \
	$(shell find tc selftests scripts -name '*.c')))
