# SPDX-License-Identifier: GPL-2.0
# awk -f calc.awk -- EXPRESSION: prints its value, or prints nan, says why and exits 1.
# With -v library=1 it only defines evaluate(), for another script.
#
# The syntax is awk's, with abs, exp, int, log and sqrt. But awk itself takes "null"
# for 0, and may find that nan is less than 1. Here every operand and every step must
# be a finite number, even on the side of && || ?: that does not decide. A sign must
# touch its operand, so that "$a - $b" is refused when $a is empty.

function refuse(why) {
	print "nan"
	print "calc: " why " in: " whole >"/dev/stderr"
	exit 1
}

function finite(x) {
	if (sprintf("%g", x) ~ /nan|inf/)
		refuse("a result that is no number")
	return x
}

# Takes the next token, into `token`, if it matches.
function take(pattern) {
	sub(/^[ \t\n]+/, "", rest)
	if (!match(rest, "^(" pattern ")"))
		return 0
	token = substr(rest, 1, RLENGTH)
	rest = substr(rest, RLENGTH + 1)
	return 1
}

function expect(pattern, what) {
	if (!take(pattern))
		refuse(what " is missing " (rest == "" ? "at the end" : "before \"" rest "\""))
}

function bracketed(    x) {
	x = choice()
	expect("[)]", "a bracket")
	return x
}

function operand(    name, x) {
	if (take("[(]"))
		return bracketed()
	if (take("(abs|exp|int|log|sqrt)[(]")) {
		name = token
		x = bracketed()
		if (name == "abs(") return x < 0 ? -x : x
		if (name == "int(") return int(x)
		return finite(name == "exp(" ? exp(x) : name == "log(" ? log(x) : sqrt(x))
	}
	expect("([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?", "a number")
	return finite(token + 0)
}

function factor(    x) {
	if (take("!"))
		return !factor()
	if (rest ~ /^-[^ \t\n]/ && take("-"))
		return -factor()
	x = operand()
	return take("\\^") ? finite(x ^ factor()) : x
}

function product(    x, y, operator) {
	for (x = factor(); take("[*/%]"); finite(x)) {
		operator = token
		y = factor()
		if (operator != "*" && y == 0)
			refuse("a division by zero")
		x = operator == "*" ? x * y : operator == "/" ? x / y : x % y
	}
	return x
}

function sum(    x) {
	for (x = product(); take("[-+]"); finite(x))
		x = token == "+" ? x + product() : x - product()
	return x
}

function comparison(    x, y, operator) {
	x = sum()
	if (!take("[<>]=?|[=!]="))
		return x
	operator = token
	y = sum()
	return x < y ? operator ~ /[<!]/ : x > y ? operator ~ /[>!]/ : operator ~ /^[<>=]=/
}

function all(    x) {
	for (x = comparison(); take("&&");)
		x = comparison() && x
	return x
}

function any(    x) {
	for (x = all(); take("[|][|]");)
		x = all() || x
	return x
}

function choice(    x, yes, no) {
	x = any()
	if (!take("[?]"))
		return x
	yes = choice()
	expect(":", "a colon")
	no = choice()
	return x ? yes : no
}

function evaluate(text,    value) {
	whole = rest = text
	gsub(/\\\n/, " ", rest)
	value = choice()
	if (rest !~ /^[ \t\n]*$/)
		refuse("an operator is missing before \"" rest "\"")
	return value
}

BEGIN {
	if (!library)
		printf "%.6g", evaluate(ARGV[1])
}
