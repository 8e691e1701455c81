#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What `dynprioctl plan` prints is given to tc, and the waits are measured.
# shellcheck disable=SC2046,SC2086 # a plan is a line of words
# shellcheck source=selftests/lib/netns.sh
. "$(dirname "$0")/../lib/netns.sh"
# shellcheck source=selftests/lib/waits.sh
. "$TOP/selftests/lib/waits.sh"

mapfile -t streams < <(classes "" 0.1 0.2 0.4)

# FIFO's wait here is 1276 us, so conservation leaves 1655 us for class 3.
qdisc $(dynprioctl plan --rate 10mbit --loads 0.1,0.2,0.4 --lengths $MIX --waits 550us,880us,any)
if in_full; then
	play --packets "$(many 30000)" "${streams[@]}"
	timed near "class 1 waits as asked" "${RESULT[c1.mean_us]}" 550 10
	timed near "class 2 waits as asked" "${RESULT[c2.mean_us]}" 880 10
	timed near "class 3 takes the rest" "${RESULT[c3.mean_us]}" 1655 10
fi

refuses "--dev without traffic" "no packet passed" \
	dynprioctl plan --dev dp0 --duration 100ms --ratios 1,2,3
refuses "--dev with another number of classes" "the qdisc has 3 classes" \
	dynprioctl plan --dev dp0 --ratios 1,2
refuses "--dev without dynprio" "dp1" dynprioctl plan --dev dp1 --ratios 1,2
refuses "--dev without the device" "nowhere" dynprioctl plan --dev nowhere --ratios 1,2

# The running qdisc has starts and shares, which the plan must undo.
qdisc bandwidth 10mbit diffserv3 fifo short off limit 5000
traffic --packets "$(many 44000)" "${streams[@]}" >/dev/null &
sender=$!
under_way 0.5
options=$(dynprioctl plan --dev dp0 --duration 15s --waits 550us,880us,any 2>"$TMP/why")
end_job $sender
wait
note "$options"$'\n'"$(<"$TMP/why")"
has "a plan from the counters keeps the qdisc's other options" "$options" "limit 5000"
must change $options
play --packets "$(many 20000)" --seed 2 "${streams[@]}"
timed near "from the counters, class 1 waits as asked" "${RESULT[c1.mean_us]}" 550 10
timed near "from the counters, class 2 waits as asked" "${RESULT[c2.mean_us]}" 880 10
finish
