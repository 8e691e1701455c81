// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "streams.h"

static const char usage[] =
	"usage: traffic [OPTION...] STREAM...\n"
	"Numbers may end in k, M, G, ms or us; bare ones are bits, bytes or seconds.\n"
	"\n"
	"  --tx [NETNS/]DEV  --rx [NETNS/]DEV   default dp0 and dp1; rx sees both directions\n"
	"  --rate BITS       the link's rate, for loads, models and bursts (10M)\n"
	"  --packets N       the most packets of all streams together (20000)\n"
	"  --from S  --to S  the figures cover only the arrivals in between\n"
	"  --linger S        stop after this long with no departure (1)\n"
	"  --seed N\n"
	"  --no-ethernet     the device has no link header\n"
	"  --model SPEC      also run the floating-point model, a class for each stream:\n"
	"                    strict, slopes=8:4, starts=, exponent=, slope-exponent=,\n"
	"                    deadlines=, edf=, weights=, drop; joined by commas\n"
	"  --best-threshold  also find the best fixed threshold for these packets\n"
	"  --offline         send nothing; only run the models\n"
	"  --records FILE    write time_us,length,flow,stream,wait_us for each packet\n"
	"\n"
	"A STREAM is NAME,KEY=VALUE,...\n"
	"  load=X | rate=BITS | pps=N   start=S  stop=S  count=N  deadline=S\n"
	"  arrivals=poisson*|constant|burst|onoff:ON:OFF|trace   on and off times are means\n"
	"  len=BYTES|exp:MEAN|mix*|csv:FILE   mix: 66/200/576/1514 at 45/8/7/40%\n"
	"      A file has time_us,length,flow; trace replays it, others draw its lengths.\n"
	"  flows=N (1; 0: one for each packet)  dscp=N  ecn=N  priority=N  mark=N\n"
	"  hosts=N           spread the flows over this many IPv4 sources\n"
	"  encap=ipv4*|ipv6|arp|nd, after any of vlan+ qinq+ pppoe+   gso=SEGMENT\n"
	"      or labels: mpls+ mpls2+, and then Ethernet: wire+ cwire+ (with a control word)\n"
	"      or a tunnel: gre+ ipip+, in which each flow has its own source, from 10.8.1.9\n"
	"  hex=BYTES         the frame from its EtherType on, in place of all that\n"
	"\n"
	"It prints NAME.KEY=VALUE for each stream and for \"all\"; figures.c has the keys.\n";

void die(const char *format, ...)
{
	va_list args;

	fputs("traffic: ", stderr);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	exit(2);
}

/* Makes room for one more element. */
void *grow(void *array, size_t used, size_t size)
{
	if (used & (used - 1))
		return array;
	array = realloc(array, (used ? 2 * used : 1) * size);
	if (!array)
		die("out of memory");
	return array;
}

double quantity(const char *text)
{
	static const struct {
		const char *name;
		double scale;
	} units[] = {
		{ "", 1 }, { "k", 1e3 }, { "M", 1e6 }, { "G", 1e9 }, { "ms", 1e-3 }, { "us", 1e-6 },
	};
	char *end;
	double value = strtod(text, &end);

	for (size_t i = 0; end != text && i < sizeof(units) / sizeof(*units); i++)
		if (!strcmp(end, units[i].name))
			return value * units[i].scale;
	die("\"%s\" is not a number", text);
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "tx", 1, NULL, 't' }, { "rx", 1, NULL, 'r' }, { "rate", 1, NULL, 'R' },
		{ "packets", 1, NULL, 'n' }, { "from", 1, NULL, 'f' }, { "to", 1, NULL, 'T' },
		{ "linger", 1, NULL, 'l' }, { "seed", 1, NULL, 's' }, { "model", 1, NULL, 'm' },
		{ "no-ethernet", 0, NULL, 'e' }, { "best-threshold", 0, NULL, 'b' },
		{ "offline", 0, NULL, 'o' }, { "records", 1, NULL, 'w' }, {}
	};
	static struct run run = {
		.tx = "dp0", .rx = "dp1", .rate_bps = 10e6, .linger_s = 1, .to_s = INFINITY,
		.limit = 20000, .seed = 1,
	};
	bool offline = false, best = false;
	char *model = NULL, *records = NULL;
	int flag;

	while ((flag = getopt_long(argc, argv, "", options, NULL)) != -1) {
		switch (flag) {
		case 't':
			run.tx = optarg;
			break;
		case 'r':
			run.rx = optarg;
			break;
		case 'R':
			run.rate_bps = quantity(optarg);
			break;
		case 'n':
			run.limit = quantity(optarg);
			break;
		case 'f':
			run.from_s = quantity(optarg);
			break;
		case 'T':
			run.to_s = quantity(optarg);
			break;
		case 'l':
			run.linger_s = quantity(optarg);
			break;
		case 's':
			run.seed = quantity(optarg);
			break;
		case 'm':
			model = optarg;
			break;
		case 'e':
			run.no_ethernet = true;
			break;
		case 'b':
			best = true;
			break;
		case 'o':
			offline = true;
			break;
		case 'w':
			records = optarg;
			break;
		default:
			die("%s", usage);
		}
	}
	if (optind == argc)
		die("%s", usage);
	while (optind < argc)
		parse_stream(&run, argv[optind++]);

	schedule(&run);
	if (!offline)
		play(&run);
	if (records)
		write_records(&run, records);
	if (model)
		model_discipline(&run, model);
	report(&run, model);
	if (best)
		report_best_threshold(&run);
	return 0;
}
