# SPDX-License-Identifier: GPL-2.0
# Turns the Markdown that the manual uses into man(7): headings, paragraphs, lists,
# quotes, fences, tables, **bold**, `code` and links. man-page sets name, summary,
# related and date.
#
# A table of two columns, or one that ends with "meaning", becomes tagged paragraphs,
# which fit any width. Other tables go to tbl.

function replace(text, from, to,    done, at) {
	while ((at = index(text, from))) {
		done = done substr(text, 1, at - 1) to
		text = substr(text, at + length(from))
	}
	return done text
}

# Text that must be shown just as it is typed.
function literal(text) {
	return replace(replace(replace(text, "\\", "\\e"), "-", "\\-"), "'", "\\(aq")
}

# The path of a link's file from the top of the manual, and not from the page that it is on.
function from_top(file,    folder) {
	folder = FILENAME
	sub(/[^\/]*$/, "", folder)
	file = folder file
	sub(/[^\/]+\/\.\.\//, "", file)
	return file
}

# A link keeps its text, and names its file unless that is part of this man page.
function without_links(text,    done, link, file) {
	while (match(text, /\[[^]]*\]\([^)]*\)/)) {
		done = done substr(text, 1, RSTART - 1)
		split(substr(text, RSTART + 1, RLENGTH - 2), link, /\]\(/)
		text = substr(text, RSTART + RLENGTH)
		file = link[2]
		sub(/#.*/, "", file)
		if (file != "")
			file = from_top(file)
		done = done link[1] (file == "" || (file in is_source) ? "" : " (" file ")")
	}
	return done text
}

function prose(text,    parts, part, i, done) {
	parts = split(without_links(text), part, "`")
	if (parts && parts % 2 == 0) {
		print FILENAME ":" FNR ": a backtick is not closed on its line" >"/dev/stderr"
		status = 1
	}
	for (i = 1; i <= parts; i++)
		done = done (i % 2 ? replace(part[i], "\\", "\\e") : "\\fB" literal(part[i]) "\\fR")
	return done
}

# roff would take a leading dot or apostrophe for a request.
function put(line) {
	print (line ~ /^[.']/ ? "\\&" : "") line
}

function heading(request, title) {
	print request " \"" title "\""
	state = "heading"
}

function paragraph() {
	if (state != "heading")
		print ".PP"
}

function cells(line, cell) {
	return split(substr(line, 3, length(line) - 3), cell, / *\| */)
}

function tagged_row(cell,    i, facts) {
	print ".TP"
	put(prose(cell[1]))
	for (i = 2; i < columns; i++)
		if (cell[i] != "")
			facts = facts (facts == "" ? "" : "; ") header[i] ": " cell[i]
	if (cell[columns] != "")
		put(prose(cell[columns]))
	if (facts != "")
		put(prose("(" facts ")"))
}

function tbl_row(cell,    i, line) {
	for (i = 1; i <= columns; i++)
		line = line (i > 1 ? "\t" : "") \
		       (length(cell[i]) > 20 ? "T{\n" prose(cell[i]) "\nT}" : prose(cell[i]))
	put(line)
}

function start_table(line,    i, format) {
	columns = cells(line, header)
	if (columns == 2 || header[columns] ~ /^meaning/) {
		state = "tagged"
		return
	}
	paragraph()
	for (i = 1; i <= columns; i++)
		format = format (i < columns ? "l2" : "l")
	print ".TS\n" format "."
	tbl_row(header)
	print "_"
	state = "tbl"
}

function end_block() {
	if (state == "tbl")
		print ".TE"
	if (state != "heading")
		state = ""
}

BEGIN {
	BOLD = "\001"
	ROMAN = "\002"
	for (i = 1; i < ARGC; i++)
		is_source[ARGV[i]] = 1
	print "'\\\" t"
	print ".\\\" SPDX-License-Identifier: GPL-2.0"
	print ".TH " literal(toupper(name)) " 8 " date " dynprio Linux"
	print ".nh\n.ad l\n.SH NAME\n" literal(name) " \\- " summary
}

/^```/ {
	if (state == "fence") {
		print ".EE"
		state = NR == FNR && !described++ ? "synopsis" : ""
	} else {
		paragraph()
		print ".EX"
		state = "fence"
	}
	if (state == "synopsis")
		heading(".SH", "DESCRIPTION")
	next
}

state == "fence" { put(literal($0)); next }

{ sub(/ +$/, "") }

!NF { end_block(); next }

# The first source opens with its synopsis, and its headings are sections.
# Each later source is one section.
/^#+ / {
	title = replace(substr($0, length($1) + 2), "`", "")
	if (NR == 1)
		heading(".SH", "SYNOPSIS")
	else if ($1 == (NR == FNR ? "##" : "#"))
		heading(".SH", toupper(title))
	else
		heading(".SS", title)
	next
}

/^\|---/ { next }

/^\| / {
	if (state != "tagged" && state != "tbl") {
		start_table($0)
		next
	}
	cells($0, cell)
	if (state == "tagged")
		tagged_row(cell)
	else
		tbl_row(cell)
	next
}

/^(-|[0-9]+\.) / {
	print ".IP " ($1 == "-" ? "\\(bu" : $1) " 3"
	put(prose(substr($0, length($1) + 2)))
	state = "text"
	next
}

{
	if (state != "text")
		paragraph()
	sub(/^(> )? */, "")
	sub(/\*\*/, BOLD)
	sub(/\*\*/, ROMAN)
	put(replace(replace(prose($0), BOLD, "\\fB"), ROMAN, "\\fR"))
	state = "text"
}

END {
	end_block()
	print ".SH \"SEE ALSO\"\n" replace(literal(related), " ", ",\n")
	print ".PP\nThe files named here are in share/doc/dynprio, under /usr or /usr/local."
	exit status
}
