# SPDX-License-Identifier: GPL-2.0
# Prints `count` random questions for dynprioctl predict, one a line, from `seed`.
# Each starts with the name of its family. A packet of 1000 bytes takes 800 us.

# Park and Miller's generator, since each awk has a rand() of its own.
function uniform() { seed = seed * 16807 % 2147483647; return seed / 2147483647 }
function between(low, high) { return low + (high - low) * uniform() }
function spread(low, high) { return low * exp(uniform() * log(high / low)) }
function pick(words,    list) { return list[1 + int(split(words, list) * uniform())] }

function loads(total,    part, sum, i, text) {
	for (i = 1; i <= classes; i++) sum += part[i] = spread(1, 8)
	for (i = 1; i <= classes; i++) text = text (i > 1 ? "," : "") sprintf("%.4f", total * part[i] / sum)
	return " --loads " text
}

# A list whose values each are up to `most` times the one before, or the one after.
function ladder(first, most, falling,    i, text) {
	for (i = 1; i <= classes; i++) {
		text = falling ? sprintf(" %.0f", first) text : text sprintf(" %.0f", first)
		first *= spread(1, most)
	}
	return text
}

function sizes(    i, text) {
	for (i = 1; i <= classes; i++) text = text (i > 1 ? "," : "") pick("100 500 1000 1500")
	return " --size " (uniform() < 0.7 ? 1000 : text) " --size-cv2 " pick("0 0 0.5 1 1 2")
}

function rule() { return pick("0 1") + 0 ? " strict" : " slopes" ladder(10, 5, 1) }

function question(family, load,    plain) {
	classes = pick("2 3 4")
	plain = " fifo short off"
	if (family == "exact") return loads(load) sizes() plain rule()
	if (family == "starts") return loads(load) sizes() plain " starts" ladder(spread(200, 5000), 4, 1)
	if (family == "lines")
		return loads(load) sizes() plain " slopes" ladder(2, 3, 1) " starts" ladder(spread(200, 9000), 4, 1)
	if (family == "deadlines") return loads(load) sizes() plain " deadlines" ladder(spread(2000, 50000), 4, 0)
	if (family == "ratios") return loads(load) sizes() plain " ratios" ladder(10, 2.5, 0)
	if (family == "flows")
		return loads(load) " --size 1000 --flows " pick("1 4 100") " interval " pick("10ms 20ms 50ms") " slopes" ladder(10, 8, 1)
	if (family == "ring")
		return loads(load) sizes() " --ring asymmetric --stations 8 --walk " pick("20us 500us") plain rule()
	if (family == "buffer") return loads(load) sizes() plain rule() " limit " pick("30 100 300")

	if (family != "links" || uniform() < 0.7) classes = 1
	if (family == "links") return loads(load) sizes() " --links " pick("2 3 8") plain rule()
	if (family == "arrivals")
		return loads(load) sizes() " --arrival-cv2 " pick("0 0.25 0.5 1.5 2 4") " --links " pick("1 1 2") plain
	return loads(load) pick("--lengths=66:45,200:8,576:7,1514:40 --size-cv2=0.3 --size-cv2=1 --size-cv2=2") \
	       " fifo reorder patience " pick("off 100ms 30ms 10ms")
}

BEGIN {
	families = split("exact starts lines deadlines ratios flows ring buffer links arrivals lane", name)
	for (n = 0; n < count; n++) {
		family = name[1 + n % families]
		text = question(family, 1 - spread(0.06, 0.7))
		sub(/--lengths|--size-cv2=/, " &", text)
		print family " --rate 10mbit" text
	}
}
