# SPDX-License-Identifier: GPL-2.0
TEST_PROGRAMS += $(BIN)/upset.so

$(BIN)/upset.so: $(call objects,selftests/preload/upset.c)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared $^ -lmnl -o $@
