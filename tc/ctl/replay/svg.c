// SPDX-License-Identifier: GPL-2.0
/*
 * The picture: the tail of each class's waits with a table beside it, then the
 * load and the threshold over one time axis. Coordinates are pixels from the
 * top left. It uses no style sheet or script, so that any viewer shows it.
 */
#include <math.h>
#include <stdarg.h>

#include "report.h"

#define WIDTH		900
#define MARGIN		24
#define PLOT_LEFT	76
#define PLOT_RIGHT	(WIDTH - MARGIN)
#define WAITS_TOP	136
#define WAITS_RIGHT	530
#define WAITS_HEIGHT	270
#define TABLE_LEFT	560
#define ROW_HEIGHT	22
#define PANEL_GAP	66
#define LOAD_HEIGHT	140
#define THRESHOLD_HEIGHT 90
#define FOOT_HEIGHT	60
#define LINE_CHARS	118	/* of 12 px text across the page */

#define INK		"#222"
#define FAINT		"#666"
#define DASHED		" stroke-dasharray=\"5 3\""
#define HEADING		" font-weight=\"bold\" font-size=\"13\""
#define MIDDLE		" text-anchor=\"middle\""
#define END		" text-anchor=\"end\""

/* The first six are Okabe and Ito's, which the colour-blind can tell apart. */
static const char *const colours[DYNPRIO_MAX_CLASSES] = {
	"#d55e00", "#009e73", "#0072b2", "#e69f00", "#cc79a7", "#56b4e9", "#7f3c8d", "#777777",
	"#a50f15", "#66a61e", "#08306b", "#8c510a", "#f0027f", "#00ced1", "#b3a400", "#000000",
};

/* On a logarithmic axis, the ends and all values are exponents of 10. */
struct plot {
	FILE *out;
	double left, right, top, bottom;
	double x_min, x_max, y_min, y_max;
};

static double x_of(const struct plot *plot, double x)
{
	return plot->left + (x - plot->x_min) / (plot->x_max - plot->x_min) *
			    (plot->right - plot->left);
}

static double y_of(const struct plot *plot, double y)
{
	return plot->bottom - (y - plot->y_min) / (plot->y_max - plot->y_min) *
			      (plot->bottom - plot->top);
}

/* The only way in for text, so all of it is escaped. Names are printable() already. */
__attribute__((format(printf, 6, 7)))
static void text(FILE *out, double x, double y, const char *colour, const char *attributes,
		 const char *format, ...)
{
	char line[4 * LINE_CHARS + 64], *c;
	va_list args;
	int chars = 0;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);

	fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" fill=\"%s\"%s>", x, y, colour, attributes);
	for (c = line; *c; c++) {
		if ((*c & 0xc0) != 0x80 && ++chars > LINE_CHARS)
			break;
		if (strchr("<>&\"'", *c))
			fprintf(out, "&#%d;", *c);
		else
			fputc(*c, out);
	}
	fprintf(out, "%s</text>\n", *c ? "..." : "");
}

static void line(FILE *out, double x1, double y1, double x2, double y2, const char *colour,
		 const char *attributes)
{
	fprintf(out, "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\"%s/>\n",
		x1, y1, x2, y2, colour, attributes);
}

static void point(const struct plot *plot, char command, double x, double y)
{
	fprintf(plot->out, "%c%.1f %.1f", command, x_of(plot, x), y_of(plot, y));
}

static void x_tick(const struct plot *plot, double x, const char *label)
{
	line(plot->out, x_of(plot, x), plot->top, x_of(plot, x), plot->bottom, "#e4e4e4", "");
	text(plot->out, x_of(plot, x), plot->bottom + 16, FAINT, MIDDLE, "%s", label);
}

static void y_tick(const struct plot *plot, double y, double value, const char *unit)
{
	line(plot->out, plot->left, y_of(plot, y), plot->right, y_of(plot, y), "#e4e4e4", "");
	text(plot->out, plot->left - 6, y_of(plot, y) + 4, FAINT, END, "%g%s", value, unit);
}

/* 1, 2 or 5 times a power of 10, so that @range takes at most @steps of it. */
static double round_step(double range, int steps)
{
	double least = range / steps, power = pow(10, floor(log10(least)));

	return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

/* It ends where it leaves the plot, and is left out if it starts below. */
static void draw_tail(const struct plot *plot, const struct tally *tally, const char *colour,
		      const char *attributes)
{
	int steps = (plot->right - plot->left) / 2, i;
	double y = log10(tally_share_above(tally, pow(10, plot->x_min)));

	if (y <= plot->y_min)
		return;
	fputs("<path d=\"", plot->out);
	for (i = 0; i <= steps && y > plot->y_min; i++) {
		double x = plot->x_min + (plot->x_max - plot->x_min) * i / steps;

		y = fmax(log10(tally_share_above(tally, pow(10, x))), plot->y_min);
		point(plot, i ? 'L' : 'M', x, y);
	}
	fprintf(plot->out, "\" stroke=\"%s\"%s/>\n", colour, attributes);
}

static void draw_waits(FILE *out, const struct replay *replay, double bottom)
{
	const struct trial *first = &replay->trial[0], *second = &replay->trial[1];
	double max_ns = fmax(fmax(first->all.max_ns, second->all.max_ns), NSEC_PER_MSEC / 10);
	double packet_ns = 1500.0 * NSEC_PER_SEC / first->cfg.rate;
	struct plot plot = {
		out, PLOT_LEFT, WAITS_RIGHT, WAITS_TOP, bottom,
		.x_max = log10(max_ns * 1.3),
		.y_min = -3,
	};
	int i;

	/* From a tenth of a packet's time, since that is what the best class waits for. */
	plot.x_min = fmax(floor(log10(fmin(packet_ns / 10, max_ns / 100))), 3);
	text(out, MARGIN, WAITS_TOP - 14, INK, HEADING, "Share of packets that waited longer than");
	for (i = plot.x_min; i <= plot.x_max; i += ceil((plot.x_max - plot.x_min) / 8))
		x_tick(&plot, i, report_wait_text(pow(10, i)).s);
	for (i = plot.y_min; i <= 0; i++)
		y_tick(&plot, i, pow(10, i + 2), "%");
	for (i = replay->classes - 1; i >= 0; i--)
		draw_tail(&plot, &second->class[i], colours[i], DASHED);
	for (i = replay->classes - 1; i >= 0; i--)
		draw_tail(&plot, &first->class[i], colours[i], " stroke-width=\"2.2\"");
}

static void draw_table_half(FILE *out, const struct replay *replay, const struct trial *trial,
			    double right)
{
	const char *colour = trial == replay->trial ? INK : FAINT;
	double y = WAITS_TOP + 8, left = right - 56;
	u32 i;

	text(out, right, WAITS_TOP - 14, colour, HEADING END, "%s", trial->name);
	text(out, left, y, FAINT, END, "mean");
	text(out, right, y, FAINT, END, "p99");
	for (i = 0; i < replay->classes; i++) {
		const struct tally *tally = &trial->class[i];

		y += ROW_HEIGHT;
		if (!tally->sent_packets)
			continue;
		text(out, left, y, colour, END, "%s", report_wait_text(tally_mean_ns(tally)).s);
		text(out, right, y, colour, END, "%s",
		     report_wait_text(tally_percentile_ns(tally, 99)).s);
	}
}

static void draw_table(FILE *out, const struct replay *replay)
{
	double y = WAITS_TOP + 8;
	u32 i;

	text(out, TABLE_LEFT, y, FAINT, "", "class");
	for (i = 0; i < replay->classes; i++) {
		y += ROW_HEIGHT;
		line(out, TABLE_LEFT, y - 4, TABLE_LEFT + 20, y - 4, colours[i], " stroke-width=\"8\"");
		text(out, TABLE_LEFT + 28, y, INK, "", ":%x", i + 1);
	}
	draw_table_half(out, replay, &replay->trial[0], PLOT_RIGHT - 136);
	draw_table_half(out, replay, &replay->trial[1], PLOT_RIGHT);

	for (i = 0; i < REPLAY_TRIALS; i++) {
		const struct trial *trial = &replay->trial[i];

		y += i ? ROW_HEIGHT : 1.5 * ROW_HEIGHT;
		line(out, TABLE_LEFT, y - 4, TABLE_LEFT + 20, y - 4, INK,
		     i ? DASHED : " stroke-width=\"2.2\"");
		text(out, TABLE_LEFT + 28, y, INK, "", "%s: %llu sent, %llu dropped",
		     trial->name, trial->all.sent_packets, trial->all.drops);
	}
}

static u32 bins_used(const struct replay *replay)
{
	return replay->totals.span_ns / replay->trial->timeline->bin_ns + 1;
}

/* The x axis counts bins. */
static struct plot time_plot(FILE *out, const struct replay *replay, double top, double height,
			     double peak, const char *unit)
{
	double bin_ns = replay->trial->timeline->bin_ns, y_step = round_step(peak, height / 28);
	double x_step_ns = round_step(bins_used(replay) * bin_ns, 10);
	struct plot plot = {
		out, PLOT_LEFT, PLOT_RIGHT, top, top + height,
		.x_max = bins_used(replay),
		.y_max = ceil(peak / y_step) * y_step,
	};
	int i;

	for (i = 0; i * x_step_ns / bin_ns <= plot.x_max; i++)
		x_tick(&plot, i * x_step_ns / bin_ns, i ? report_wait_text(i * x_step_ns).s : "0");
	for (i = 0; i <= ceil(peak / y_step); i++)
		y_tick(&plot, i * y_step, i * y_step, unit);
	return plot;
}

/* Of the first @classes classes together. */
static double load_percent(const struct trial *trial, u32 bin, u32 classes)
{
	double len = 0;

	while (classes--)
		len += trial->timeline->bin[bin].len[classes];
	return 100 * len * NSEC_PER_SEC / trial->timeline->bin_ns / trial->cfg.rate;
}

static double draw_load(FILE *out, const struct replay *replay, double top)
{
	const struct trial *trial = replay->trial;
	u32 bins = bins_used(replay), class, i;
	double peak = 100;
	struct plot plot;

	for (i = 0; i < bins; i++)
		peak = fmax(peak, load_percent(trial, i, replay->classes));
	text(out, MARGIN, top - 14, INK, HEADING, "Offered load by class, in steps of %s",
	     report_wait_text(trial->timeline->bin_ns).s);
	plot = time_plot(out, replay, top, LOAD_HEIGHT, peak, "%");

	/* Stacked: each class covers the lower part of the one before. */
	for (class = replay->classes; class; class--) {
		fputs("<path d=\"", out);
		point(&plot, 'M', 0, 0);
		for (i = 0; i < bins; i++)
			fprintf(out, "V%.1fH%.1f", y_of(&plot, load_percent(trial, i, class)),
				x_of(&plot, i + 1));
		fprintf(out, "V%.1fZ\" fill=\"%s\"/>\n", plot.bottom, colours[class - 1]);
	}
	line(out, plot.left, y_of(&plot, 100), plot.right, y_of(&plot, 100), INK, "");
	return plot.bottom;
}

static double threshold_at(const struct timeline *timeline, u32 i)
{
	return (double)timeline->bin[i].threshold_sum / timeline->bin[i].arrivals;
}

static void draw_threshold(FILE *out, const struct replay *replay, double top)
{
	const struct timeline *timeline = replay->trial->timeline;
	u32 bins = bins_used(replay), i;
	double peak = 100;
	struct plot plot;

	for (i = 0; i < bins; i++)
		if (timeline->bin[i].arrivals)
			peak = fmax(peak, threshold_at(timeline, i));
	text(out, MARGIN, top - 14, INK, HEADING, "The short lane's threshold, in bytes%s",
	     replay->trial->cfg.threshold ? "" : " (the lane is off)");
	plot = time_plot(out, replay, top, THRESHOLD_HEIGHT, peak, "");

	/* It stays as it is while nothing arrives. The first bin always has a packet. */
	fputs("<path d=\"", out);
	point(&plot, 'M', 0, threshold_at(timeline, 0));
	for (i = 1; i < bins; i++)
		if (timeline->bin[i].arrivals)
			fprintf(out, "H%.1fV%.1f", x_of(&plot, i),
				y_of(&plot, threshold_at(timeline, i)));
	fprintf(out, "H%.1f\" stroke=\"" INK "\" stroke-width=\"1.5\"/>\n", plot.right);
}

void report_svg(FILE *out, const struct replay *replay)
{
	const struct capture_totals *totals = &replay->totals;
	int bottom = WAITS_TOP + max_t(int, WAITS_HEIGHT, (replay->classes + 3) * ROW_HEIGHT);
	int height = bottom + 2 * PANEL_GAP + LOAD_HEIGHT + THRESHOLD_HEIGHT + FOOT_HEIGHT, i;
	double load_bottom;

	fprintf(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\"\n"
		" viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"12\" fill=\"none\">\n"
		"<title>dynprioctl replay</title>\n"
		"<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
		WIDTH, height, WIDTH, height);
	text(out, MARGIN, 32, INK, HEADING, "%s", replay->file.s);
	text(out, MARGIN, 52, FAINT, "", "%llu packets over %s%s",
	     totals->packets - totals->filtered_out, report_wait_text(totals->span_ns).s,
	     totals->cut_off ? ", and then the file is cut off" : "");
	for (i = 0; i < REPLAY_TRIALS; i++)
		text(out, MARGIN, 70 + 18 * i, FAINT, "", "%s: %s",
		     replay->trial[i].name, replay->trial[i].options);

	draw_waits(out, replay, bottom);
	draw_table(out, replay);
	load_bottom = draw_load(out, replay, bottom + PANEL_GAP);
	draw_threshold(out, replay, load_bottom + PANEL_GAP);
	text(out, MARGIN, height - 14, FAINT, "", REPLAY_CAVEAT);
	fputs("</svg>\n", out);
}
