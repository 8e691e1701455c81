// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdio.h>
#include <unistd.h>

#include "applied.h"
#include "lib/device/record.h"
#include "lib/prefix.h"
#include "lib/run_dir.h"

static struct run_path path_of(const char *dev)
{
	return dynprio_run_path("%s.applied", dev);
}

static void put_conf(FILE *file, const struct conf *conf)
{
	enum direction way;
	u32 i;

	for (way = 0; way < DIRECTIONS; way++) {
		const struct setting *setting = &conf->setting[way];

		if (setting->cfg.rate)
			fprintf(file, "%s = bandwidth %llubit\n", direction_names[way],
				8 * setting->cfg.rate);
		else if (setting->line)
			fprintf(file, "%s = unlimited\n", direction_names[way]);
		if (setting->most)
			fprintf(file, "follow-%s = %llubit %llubit\n", direction_names[way],
				8 * setting->least, 8 * setting->most);
	}
	if (!conf->reflectors || !conf_follows(conf))
		return;
	fputs("reflectors =", file);
	for (i = 0; i < conf->reflectors; i++)
		fprintf(file, " %s", dynprio_prefix_text(conf->reflector[i], DYNPRIO_ADDRESS_BITS).s);
	fputc('\n', file);
}

void applied_write(const char *dev, const struct conf *conf)
{
	struct run_path path = path_of(dev), draft = dynprio_run_path("%s.draft", dev);
	FILE *file;

	/* Where this run cannot write at all, it has warned of its lock already. */
	if (access(DYNPRIO_RUN_DIR, W_OK))
		return;
	file = fopen(draft.s, "we");
	if (file)
		put_conf(file, conf);
	if (!file || fclose(file) || rename(draft.s, path.s)) {
		warn("warning: a follower will not learn of these rates: %s", path.s);
		unlink(draft.s);
		unlink(path.s);
	}
}

void applied_delete(const char *dev)
{
	unlink(path_of(dev).s);
}

/* The file outlives a device that is deleted, but the record on the device does not. */
bool applied_read(const char *dev, struct conf *conf)
{
	struct run_path path = path_of(dev);

	memset(conf, 0, sizeof(*conf));
	return !access(path.s, F_OK) && record_holder(dev).ifindex &&
	       conf_read(path.s, conf, false);
}

bool applied_is_new(const char *dev, struct stat *seen)
{
	struct stat before = *seen;

	return !stat(path_of(dev).s, seen) &&
	       (seen->st_ino != before.st_ino || seen->st_mtim.tv_sec != before.st_mtim.tv_sec ||
		seen->st_mtim.tv_nsec != before.st_mtim.tv_nsec);
}
