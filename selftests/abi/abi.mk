# SPDX-License-Identifier: GPL-2.0
TEST_PROGRAMS += $(BIN)/newer-plugin/q_dynprio.so

$(BIN)/newer-plugin/q_dynprio.so: $(call objects,tc/plugin/*.c selftests/abi/newer-plugin.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,--wrap=addattr_l $^ -o $@
