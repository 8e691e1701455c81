# SPDX-License-Identifier: GPL-2.0
# Not among TEST_PROGRAMS: a router that runs "make selftest" may lack the sanitizers.

LIB_SOURCES := tc/lib/*.[ch] tc/lib/options/*.[ch]

$(BIN)/fuzz-parser: $(wildcard selftests/parser/*.c selftests/common/seeded.[ch] $(LIB_SOURCES) \
			       $(CORE:=/*.[ch]) sch_dynprio/uapi.h)
	@mkdir -p $(@D)
	$(CC) $(TOOL_FLAGS) -g -fsanitize=address,undefined,float-cast-overflow \
		-fno-sanitize-recover=all $(filter %.c,$^) -o $@

$(BIN)/fuzz-subscribers: $(wildcard selftests/subscribers/*.c selftests/common/seeded.[ch] $(LIB_SOURCES) \
				    $(CORE:=/*.[ch]) tc/setup/subscribers/*.[ch] \
				    tc/setup/encoding.[ch] tc/setup/groups/roster.[ch])
	@mkdir -p $(@D)
	$(CC) $(TOOL_FLAGS) -g -fsanitize=address,undefined,float-cast-overflow \
		-fno-sanitize-recover=all $(filter %.c,$^) $(READER_LIBS) -o $@
