// SPDX-License-Identifier: GPL-2.0
/*
 * stalls COMMAND...: runs it, and prints the longest time, in microseconds, for which
 * the CPU could not be had meanwhile. On one CPU, no lock was held for longer.
 */
#include <err.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define NAP_US	100

static double now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

int main(int argc, char **argv)
{
	const struct sched_param above_all = { .sched_priority = 50 };
	double longest_us = 0, last_us;
	int status;
	pid_t child;

	if (argc < 2)
		errx(2, "usage: stalls COMMAND...");
	if (mlockall(MCL_CURRENT) ||
	    sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &above_all))
		err(2, "real time");
	child = fork();
	if (child < 0)
		err(2, "fork");
	if (!child) {
		dup2(STDERR_FILENO, STDOUT_FILENO);
		execvp(argv[1], argv + 1);
		err(2, "%s", argv[1]);
	}

	for (last_us = now_us(); !waitpid(child, &status, WNOHANG);) {
		double late_us;

		usleep(NAP_US);
		late_us = now_us() - last_us - NAP_US;
		last_us += late_us + NAP_US;
		if (late_us > longest_us)
			longest_us = late_us;
	}
	printf("%.0f\n", longest_us);
	return !!status;
}
