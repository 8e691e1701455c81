# SPDX-License-Identifier: GPL-2.0
# awk -v library=1 -f calc.awk -f verdicts.awk -f judge.awk -v first=SEED DIRECTORY...
#
# For each scene that has been played: its figures' medians and worst values, and its checks.

# Replaces each name in an expression by its value. Returns "" if one has none.
function fill(text, values,    done, name) {
	while (match(text, /[a-z][a-z0-9_.]*\(?/)) {
		name = substr(text, RSTART, RLENGTH)
		done = done substr(text, 1, RSTART - 1)
		text = substr(text, RSTART + RLENGTH)
		if (name ~ /\($/)
			done = done name
		else if (name in values)
			done = done values[name]
		else
			return ""
	}
	return done text
}

# Sets the figure's median and worst over the seeds in `known`, and returns them as a cell.
function summarize(dir, who, prefix, name, better, expression,    values, sorted, filled, n) {
	for (n = 0; n < seeds; n++) {
		read_run(dir "/" who "." (first + n), values)
		if ((filled = fill(expression, values)) == "")
			return sprintf(" %19s", "")
		insert_sorted(sorted, n, evaluate(filled))
	}
	known[prefix name] = median(sorted, n)
	known[prefix "worst." name] = sorted[better == "low" ? n - 1 : 0]
	return sprintf(" %10.4g %-8s", known[prefix name], sprintf("(%.4g)", known[prefix "worst." name]))
}

function judge(dir,    line, word, scene, peer, headed, filled) {
	split("", known)
	peer = "cake"
	getline seeds <(dir "/seeds")
	close(dir "/seeds")
	while ((getline line <(dir "/script")) > 0) {
		split(line, word, "\t")
		if (word[1] == "scene") {
			printf "#\n# %s: %s (%.1f s of CPU)\n", (scene = word[2]), word[3], cpu_s(dir "/seconds")
		} else if (word[1] == "peer") {
			peer = word[2]
		} else if (word[1] == "skip") {
			verdict(1, scene ": " word[2] " # SKIP " word[3])
		} else if (word[1] == "figure") {
			if (!headed++)
				printf "#   %-16s %10s %-8s %10s %-8s %10s\n", "median (worst)", "dynprio", "", peer, "", "idle"
			printf "#   %-16s%s%s%s\n", word[2],
			       summarize(dir, "dynprio", "", word[2], word[3], word[4]),
			       summarize(dir, "peer", peer ".", word[2], word[3], word[4]),
			       summarize(dir, "idle", "idle.", word[2], word[3], word[4])
		} else if ((filled = fill(word[3], known)) == "") {
			verdict(0, scene ": " word[2] ": a figure is missing in " word[3])
		} else if (word[1] == "goal") {
			goal(evaluate(filled) == 1, scene ": " word[2] ": " filled)
		} else {
			verdict(evaluate(filled) == 1, scene ": " word[2] ": " filled)
		}
	}
	close(dir "/script")
	print_verdicts(scene, dir)
}

BEGIN {
	for (argument = 1; argument < ARGC; argument++)
		judge(ARGV[argument])
	finish()
}
