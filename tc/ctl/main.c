// SPDX-License-Identifier: GPL-2.0
/* setlocale() is never called, so numbers read and print the same everywhere. */
#include <errno.h>
#include <stdio.h>

#include "cli.h"
#include "version.h"

static const struct cli_command *const commands[] = {
	&predict_command,
	&plan_command,
	&replay_command,
	&show_command,
	&top_command,
	&metrics_command,
	NULL
};

static void usage(FILE *out)
{
	const struct cli_command *const *command;

	fputs("Usage: dynprioctl COMMAND [ARGUMENTS]\n"
	      "       dynprioctl --help | --version\n\n"
	      "Commands:\n", out);
	for (command = commands; *command; command++)
		fprintf(out, "  %-8s %s\n", (*command)->name, (*command)->summary);
	fputs("\n\"dynprioctl COMMAND --help\" describes a command.\n"
	      "Exit status: 0 done, 1 it could not be done, 2 bad input.\n", out);
}

static int run(int argc, char **argv)
{
	const struct cli_command *const *command;

	if (argc > 1 && !strcmp(*argv, "help") && strcmp(argv[1], "help"))
		return run(2, (char *[]){ argv[1], *argv, NULL });
	if (!strcmp(*argv, "--help") || !strcmp(*argv, "-h") || !strcmp(*argv, "help")) {
		usage(stdout);
		return 0;
	}
	if (!strcmp(*argv, "--version") || !strcmp(*argv, "-V")) {
		puts("dynprioctl " DYNPRIO_VERSION);
		return 0;
	}
	for (command = commands; *command; command++)
		if (!strcmp(*argv, (*command)->name))
			return cli_run(*command, argc - 1, argv + 1);
	cli_refuse("unknown command \"%.40s\"; \"dynprioctl --help\" lists them", *argv);
}

int main(int argc, char **argv)
{
	int status;

	if (argc < 2) {
		usage(stderr);
		return CLI_BAD_INPUT;
	}
	status = run(argc - 1, argv + 1);
	if (fflush(stdout) || ferror(stdout))
		cli_fail("cannot write the output: %s", strerror(errno));
	return status;
}
