# SPDX-License-Identifier: GPL-2.0
# awk -f verdicts.awk -f households.awk -v dir=DIRECTORY SEED...
#
# Compares dynprio with cake in the households that have been played. cake's second run is
# compared in the same way, and shows what chance gives.

function kind_of(name) {
	sub(/[0-9]+$/, "", name)
	return name
}

function is_stream(name) { return name ~ /^(call|stream|game)/ }
function is_heavy(name) { return name ~ /^(downloads|updater)/ }

# Sets way, names[1..activities] and description.
function read_household(seed,    file, line, word) {
	file = dir "/settings." seed
	activities = 0
	while ((getline line <file) > 0) {
		split(line, word, /[() ]/)
		if (word[1] == "line=") {
			way = word[2]
			description = sprintf("%s, %s Mbit/s, %s ms%s\n", way, word[3], word[4],
					      way == "up" ? "" : ", behind " word[5] " Mbit/s")
		} else if (word[1] == "does+=") {
			names[++activities] = substr(word[2], 1, index(word[2], ",") - 1)
			description = description "#     " word[2] "\n"
		}
	}
	close(file)
}

# What an activity is judged by: a stream's p99 wait, a heavy one's rate, or a transfer's mean
# time. Waits below 0.1 ms are all alike, and their ratios would swamp a geometric mean.
function figure(run, name,    ms) {
	if (is_heavy(name))
		return run[name ".mbit"] + 0
	if (!((name ".mean_ms") in run))
		return NEVER_MS
	ms = is_stream(name) ? run[name ".p99_ms"] - run["path_ms"] : run[name ".mean_ms"] + 0
	return ms < 0.1 ? 0.1 : ms
}

function carried_mbit(run,    i, mbit) {
	for (i = 1; i <= activities; i++)
		mbit += run[names[i] ".mbit"]
	return mbit
}

# By chance alone, a stream loses a packet in a thousand, or a few more of very many.
function loses_more(run, name,    most) {
	most = cake[name ".lost"] + 0
	if (is_stream(name))
		most = 1.25 * most + cake[name ".begun"] / 1000
	return run[name ".lost"] + 0 > most
}

function is_worse(run, name,    own, cakes) {
	own = figure(run, name)
	cakes = figure(cake, name)
	if (is_heavy(name))
		return own < cakes * 2 / 3
	if (loses_more(run, name))
		return 1
	return own > 1.25 * cakes && (!is_stream(name) || own > cakes + 5)
}

function is_less_used(run) { return carried_mbit(run) < 0.93 * carried_mbit(cake) }

# Adds the household to a player's totals. Returns whether anyone in it is worse off.
function tally(who, run,    i, name, stream, transfer) {
	transfer = is_less_used(run)
	for (i = 1; i <= activities; i++) {
		name = names[i]
		if (is_stream(name))
			stream += is_worse(run, name)
		else
			transfer += is_worse(run, name)
		if (is_heavy(name))
			continue
		logs[who, kind_of(name)] += log(figure(run, name) / figure(cake, name))
		samples[who, kind_of(name)]++
		if (is_stream(name) && way != "up")
			waits[who, streams[who]++] = figure(run, name)
	}
	worse[who, "stream"] += stream > 0
	worse[who, "transfer"] += transfer > 0
	return stream + transfer
}

function cell(run, name,    lost) {
	lost = is_heavy(name) ? 0 : run[name ".lost"] + 0
	return sprintf(" %9.1f %-9s", figure(run, name), lost ? lost " lost" : "")
}

function list_household(seed,    i, name) {
	printf "#\n# household %d: %s", seed, description
	printf "#   %-20s %9s %19s %19s\n", "", "dynprio", "cake", "cake again"
	for (i = 1; i <= activities; i++) {
		name = names[i]
		printf "#   %-20s%s%s%s%s\n",
		       name (is_heavy(name) ? ", Mbit/s" : is_stream(name) ? ", p99 ms" : ", mean ms"),
		       cell(ours, name), cell(cake, name), cell(again, name),
		       is_worse(ours, name) ? "WORSE" : ""
	}
	printf "#   %-20s %9.1f %19.1f %19.1f%s\n", "the link, Mbit/s", carried_mbit(ours),
	       carried_mbit(cake), carried_mbit(again), is_less_used(ours) ? "          WORSE" : ""
}

function compare(seed) {
	read_household(seed)
	read_run(dir "/dynprio." seed, ours)
	read_run(dir "/peer." seed, cake)
	read_run(dir "/again." seed, again)
	if (!("path_ms" in ours && "path_ms" in cake && "path_ms" in again)) {
		verdict(0, "household " seed " was not played to its end")
		return
	}
	households++
	tally("cake", cake)
	tally("again", again)
	if (tally("dynprio", ours) || ARGC == 2)
		list_household(seed)
}

function percent(who, what) { return 100 * worse[who, what] / households }
function over_cakes(who, kind) { return exp(logs[who, kind] / samples[who, kind]) }

function median_wait_ms(who,    sorted, n) {
	for (n = 0; n < streams[who]; n++)
		insert_sorted(sorted, n, waits[who, n])
	return median(sorted, n)
}

function row(title, format, own, second) {
	printf "#   %-50s " format " " format "\n", title, own, second
}

function at_most(text, value, bound, is_goal) {
	text = sprintf("%s: %.3g <= %.3g", text, value, bound)
	if (is_goal)
		goal(value <= bound, text)
	else
		verdict(value <= bound, text)
}

function judge_worse_off(what, most_percent,    title) {
	title = "a " what " is worse off, % of households"
	row(title, "%10.1f", percent("dynprio", what), percent("again", what))
	at_most(title, percent("dynprio", what), most_percent)
	at_most(title, percent("dynprio", what), percent("again", what), 1)
}

function judge_waits(    title) {
	if (!streams["cake"])
		return
	title = "the median stream's p99 on a download, ms"
	row(title, "%10.1f", median_wait_ms("dynprio"), median_wait_ms("again"))
	printf "#   %-50s %21.1f\n", "  and in cake's first run", median_wait_ms("cake")
	at_most(title, median_wait_ms("dynprio"), median_wait_ms("cake") / 2)
	at_most(title, median_wait_ms("dynprio"), 5, 1)
}

# Without a bound, the figure is only shown.
function judge_mean(kind, title, bound) {
	if (!samples["cake", kind])
		return
	title = title " over cake's, geometric mean"
	row(title, "%10.2f", over_cakes("dynprio", kind), over_cakes("again", kind))
	if (bound)
		at_most(title, over_cakes("dynprio", kind), bound)
}

function summarize() {
	printf "#\n# %-52s %10s %10s\n",
	       sprintf("%d households (%.0f s of CPU)", households, cpu_s(dir "/seconds")),
	       "dynprio", "cake again"
	judge_worse_off("stream", 5)
	judge_worse_off("transfer", 9)
	judge_waits()
	judge_mean("call", "calls' p99", 0.5)
	judge_mean("game", "games' p99")
	judge_mean("stream", "large streams' p99")
	judge_mean("pages", "pages", 0.9)
	judge_mean("small", "small transfers", 0.85)
	judge_mean("film", "films", 0.8)
}

BEGIN {
	# For an activity of which nothing arrived. `workload` waits that long.
	NEVER_MS = 10000
	for (argument = 1; argument < ARGC; argument++)
		compare(ARGV[argument])
	if (households)
		summarize()
	print_verdicts("households", dir)
	finish()
}
