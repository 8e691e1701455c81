# SPDX-License-Identifier: GPL-2.0
# Draws the README's picture from the output of the scenes home-*: two panels for the page and
# one for the call, with a pair of bars for each number of downloads.

BEGIN {
	panels = split("page, same host|page, another host|call, same host", title, "|")
	split("own other own", whose)
	groups = split("3 8 16", downloads)
	split("cake dynprio", kind)
	split("page_ms page_ms call_p99_ms", row)
	colour["cake"] = "#9aa3ad"
	colour["dynprio"] = "#0b6bcb"
	LEFT = 112; PANEL = 250; LONGEST = 190; TOP = 112; GROUP = 52; BAR = 18
	WIDTH = LEFT + panels * PANEL
	BOTTOM = TOP + groups * GROUP
}

/^# [^ ]+:/ { scene = split($2, name, "-") == 3 && name[1] == "home" ? name[3] + 0 : "" }

# A row has the median and the worst under dynprio, under cake and on an idle link.
/^#  / && scene {
	for (p = 1; p <= panels; p++) {
		if ($2 != row[p] || name[2] != whose[p])
			continue
		unit = p < panels ? 1000 : 1
		ms[scene, "dynprio", p] = $3 / unit
		ms[scene, "cake", p] = $5 / unit
		ms[scene, "idle", p] = $7 / unit
	}
}

function figure(scene, qdisc, panel) {
	if (!((scene, qdisc, panel) in ms)) {
		print "no figures for " qdisc " in the scene \"" scene "\"" >"/dev/stderr"
		exit 1
	}
	return ms[scene, qdisc, panel]
}

function text(x, y, words, style) {
	printf "<text x=\"%d\" y=\"%d\"%s>%s</text>\n", x, y, style, words
}

function box(x, y, width, height, fill) {
	printf "<rect x=\"%d\" y=\"%d\" width=\"%.1f\" height=\"%d\" fill=\"%s\"/>\n", x, y, width, height, fill
}

function dashes(x, from, to) {
	printf "<path d=\"M%.1f %dV%d\" stroke=\"#c2410c\" stroke-width=\"1.5\" stroke-dasharray=\"3 2\"/>\n", x, from, to
}

function draw_panel(panel,    x, y, g, k, most, value, idle) {
	x = LEFT + (panel - 1) * PANEL
	for (g = 1; g <= groups; g++)
		for (k = 1; k <= 2; k++)
			if (figure(downloads[g], kind[k], panel) > most)
				most = figure(downloads[g], kind[k], panel)

	text(x, TOP - 28, title[panel], " font-weight=\"bold\"")
	text(x, TOP - 12, panel < panels ? "time to load, s" : "99th percentile wait, ms", " fill=\"#57606a\"")
	for (g = 1; g <= groups; g++) {
		idle = panel < panels ? figure(downloads[g], "idle", panel) : 0
		for (k = 1; k <= 2; k++) {
			value = figure(downloads[g], kind[k], panel)
			y = TOP + (g - 1) * GROUP + (k - 1) * (BAR + 2)
			box(x, y, LONGEST * value / most, BAR, colour[kind[k]])
			text(x + LONGEST * (value > idle ? value : idle) / most + 6, y + 14, sprintf("%.1f", value))
		}
		if (idle)
			dashes(x + LONGEST * idle / most, y - BAR - 6, y + BAR + 4)
	}
}

END {
	printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\"", WIDTH, BOTTOM + 34
	print " font-family=\"sans-serif\" font-size=\"13\" fill=\"#1f2328\">"
	box(0, 0, WIDTH, BOTTOM + 34, "#fff")
	text(16, 28, "A 1.9 MB web page and a voice call beside downloads, with nothing marked", " font-size=\"17\" font-weight=\"bold\"")
	text(16, 48, "A home router's download: 20 Mbit/s, a round trip of 20 ms; medians of five seeds. Each panel has its own scale.",
	     " fill=\"#57606a\"")
	for (g = 1; g <= groups; g++)
		text(LEFT - 10, TOP + (g - 1) * GROUP + 24, downloads[g] " downloads", " text-anchor=\"end\"")
	for (p = 1; p <= panels; p++)
		draw_panel(p)
	for (k = 1; k <= 2; k++) {
		box(LEFT + (k - 1) * 80, BOTTOM + 4, 14, 14, colour[kind[k]])
		text(LEFT + (k - 1) * 80 + 20, BOTTOM + 16, kind[k])
	}
	dashes(LEFT + 186, BOTTOM + 2, BOTTOM + 20)
	text(LEFT + 196, BOTTOM + 16, "the page with no download")
	print "</svg>"
}
