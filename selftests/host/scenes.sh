#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A slice of the scenes, with one of each kind. The kernel's hash keys differ from run to run, so
# only a scene whose checks hold by a wide margin belongs here.
# shellcheck source=selftests/lib/relay.sh
. "$(dirname "$0")/../lib/relay.sh"

SLICE=(
	ack-filter
	app-cloud-game app-idle-file app-live-own app-page
	deadlines-2222 edf-2222 ratios-2222
	hosts-routed-up-ipv4-triple-isolate hosts-routed-down-ipv6-triple-isolate
	ingress-40
	l4s-20
	pages-8
	rival-ef-tcp
	tower-16
)

# Other tests have the other CPUs. The figures do not replace those of `make scenes`.
relay scenes env -u PLAYERS -u OURS -u SEEDS JOBS=1 "DYNPRIO_RESULTS=$TMP" selftests/scenes/run "${SLICE[@]}"
finish
