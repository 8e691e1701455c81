// SPDX-License-Identifier: GPL-2.0
/*
 * with-device tun|ppp: makes tun0 or ppp0, and prints the id of a process that
 * holds it open, for at most ten minutes. Neither has a carrier otherwise.
 */
#include <fcntl.h>
#include <linux/if_tun.h>
#include <linux/ppp-ioctl.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	struct ifreq tun = { .ifr_name = "tun0", .ifr_flags = IFF_TUN | IFF_NO_PI };
	int unit = 0, err;
	pid_t holder;

	if (argc == 2 && !strcmp(argv[1], "ppp"))
		err = ioctl(open("/dev/ppp", O_RDWR), PPPIOCNEWUNIT, &unit);
	else
		err = ioctl(open("/dev/net/tun", O_RDWR), TUNSETIFF, &tun);
	holder = err ? -1 : fork();
	if (holder < 0) {
		perror("with-device");
		return 1;
	}
	if (holder)
		return printf("%d\n", holder) < 0;
	close(STDOUT_FILENO);
	close(STDERR_FILENO);
	sleep(600);
	return 0;
}
