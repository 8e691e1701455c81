# SPDX-License-Identifier: GPL-2.0
# awk -f line-picture.awk SETTINGS TRACE
#
# Draws the manual's picture of a line that is followed, from a scene's settings and from what
# `dynprio-setup follow --trace` printed in it. The scene starts two seconds into the trace.

BEGIN { LEFT = 64; WIDTH = 720; RATE_TOP = 84; RATE_HEIGHT = 190; DELAY_TOP = 312; DELAY_HEIGHT = 100 }

FNR == NR {
	if (sub(/^capacity\+=\(/, "") && sub(/\)$/, ""))
		tenths = split($0, capacity)
	next
}
FNR == 2 { start_s = $1 + 2 }
FNR > 1 && $1 >= start_s && $1 - start_s <= tenths / 10 {
	at_s[++steps] = $1 - start_s
	mbit[steps] = $3 / 1e6
	ms[steps] = $5 == "-" ? -1 : $5 / 1e3
	if (mbit[steps] > most_mbit)
		most_mbit = mbit[steps]
	if (ms[steps] > most_ms)
		most_ms = ms[steps]
}

function x(seconds) { return LEFT + WIDTH * seconds / (tenths / 10) }
function point(seconds, value, top, height, most) {
	return sprintf(" %.1f,%.1f", x(seconds), top + height * (1 - value / most))
}
function text(left, top, words, style) {
	printf "<text x=\"%d\" y=\"%d\"%s>%s</text>\n", left, top, style, words
}
function curve(points, colour, width) {
	printf "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"%s\" points=\"%s\"/>\n", colour, width, points
}
function grid(top, height, most, every, title,    value, y) {
	text(LEFT, top - 8, title, " font-weight=\"bold\"")
	for (value = 0; value <= most; value += every) {
		y = top + height * (1 - value / most)
		printf "<path d=\"M%d %.1fh%d\" stroke=\"#e1e4e8\"/>\n", LEFT, y, WIDTH
		text(LEFT - 8, y + 4, value, " text-anchor=\"end\"")
	}
}
function key(left, colour, words) {
	curve(left "," (RATE_TOP - 12) " " (left + 22) "," (RATE_TOP - 12), colour, 3)
	text(left + 28, RATE_TOP - 8, words)
}

END {
	if (!steps) {
		print "the trace is empty" >"/dev/stderr"
		exit 1
	}
	most_mbit = 10 * (int(most_mbit / 10) + 1)
	most_ms = 50 * (int(most_ms / 50) + 1)
	bottom = DELAY_TOP + DELAY_HEIGHT
	printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\"", LEFT + WIDTH + 28, bottom + 32
	print " font-family=\"sans-serif\" font-size=\"13\" fill=\"#1f2328\">"
	print "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>"
	text(16, 26, "A download whose line changes every 8 seconds", " font-size=\"17\" font-weight=\"bold\"")
	text(16, 46, "Four cubic transfers and a round trip of 40 ms. No probe is sent.", " fill=\"#57606a\"")
	grid(RATE_TOP, RATE_HEIGHT, most_mbit, 10, "Mbit/s")
	grid(DELAY_TOP, DELAY_HEIGHT, most_ms, 50, "delay in the line, ms")
	key(LEFT + 420, "#b6bec7", "the line's capacity")
	key(LEFT + 590, "#0b6bcb", "dynprio's rate")
	for (second = 0; second <= tenths / 10; second += 8)
		text(x(second), bottom + 20, second " s", " text-anchor=\"middle\"")

	for (i = 1; i <= tenths; i++) {
		if (i == 1 || capacity[i] != capacity[i - 1])
			line = line point((i - 1) / 10, capacity[i] / 1e3, RATE_TOP, RATE_HEIGHT, most_mbit)
		if (capacity[i] != capacity[i + 1])
			line = line point(i / 10, capacity[i] / 1e3, RATE_TOP, RATE_HEIGHT, most_mbit)
	}
	for (i = 1; i <= steps; i++) {
		rate = rate point(at_s[i], mbit[i], RATE_TOP, RATE_HEIGHT, most_mbit)
		if (ms[i] >= 0)
			delay = delay point(at_s[i], ms[i], DELAY_TOP, DELAY_HEIGHT, most_ms)
	}
	curve(line, "#b6bec7", 5)
	curve(rate, "#0b6bcb", 1.2)
	curve(delay, "#c2410c", 1.2)
	print "</svg>"
}
