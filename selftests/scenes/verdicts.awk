# SPDX-License-Identifier: GPL-2.0
# What the reports of scenes and of households share: reading runs, medians, and TAP.

function read_run(file, values,    line) {
	split("", values)
	while ((getline line <file) > 0)
		values[substr(line, 1, index(line, "=") - 1)] = substr(line, index(line, "=") + 1)
	close(file)
}

# Adds x to the n values from sorted[0] on.
function insert_sorted(sorted, n, x) {
	for (; n > 0 && sorted[n - 1] > x; n--)
		sorted[n] = sorted[n - 1]
	sorted[n + 0] = x
}

function median(sorted, n) {
	return (sorted[int((n - 1) / 2)] + sorted[int(n / 2)]) / 2
}

# Each guest left a line with its user and system time.
function cpu_s(file,    line, times, total) {
	while ((getline line <file) > 0)
		if (split(line, times, " ") == 2)
			total += times[1] + times[2]
	close(file)
	return total
}

function verdict(ok, text) {
	verdicts = verdicts (ok ? "ok " : "not ok ") (++count) " - " text "\n"
	failed += !ok
}

function goal(met, text) {
	verdicts = verdicts "# goal " (met ? "met" : "MISSED") " - " text "\n"
}

# Prints those since the last call, and one more if a guest that wrote to dir failed.
function print_verdicts(name, dir,    line) {
	if ((getline line <(dir "/failed")) >= 0)
		verdict(0, name ": its guest failed; see " dir "/log")
	printf "%s", verdicts
	verdicts = ""
}

function finish() {
	print "1.." count
	print "# " count - failed " checks hold, and " failed + 0 " do not"
	exit failed > 0
}
