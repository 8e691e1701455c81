# SPDX-License-Identifier: GPL-2.0
# The parts of the manual that are generated.

.PHONY: waits-page replay-picture pages-picture line-picture
waits-page: test-programs ## measure Documentation/theory/waits.md anew; takes about a quarter of an hour
	scripts/in-guest scripts/manual/measure-waits >.build/waits.kernel
	scripts/manual/waits-page .build/waits.kernel >.build/waits.md
	mv .build/waits.md Documentation/theory/waits.md

replay-picture: tools $(BIN)/traffic $(BIN)/mkcapture ## redraw Documentation/replay.svg
	@scripts/manual/replay-picture

pages-picture: test-programs ## measure Documentation/pages.svg anew
	DYNPRIO_FULL=1 selftests/scenes/run 'home-*' >.build/pages.tap
	awk -f scripts/manual/pages-picture.awk .build/pages.tap >.build/pages.svg
	mv .build/pages.svg Documentation/pages.svg

line-picture: test-programs ## measure Documentation/follow.svg anew
	SEEDS=1 selftests/scenes/run follow-steps-down >/dev/null
	awk -f scripts/manual/line-picture.awk .build/scenes/follow-steps-down/settings \
		.build/scenes/follow-steps-down/trace.1 >.build/follow.svg
	mv .build/follow.svg Documentation/follow.svg
