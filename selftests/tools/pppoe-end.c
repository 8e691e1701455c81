// SPDX-License-Identifier: GPL-2.0
/*
 * pppoe-end DEV PEER-MAC: makes ppp0, one end of a PPPoE session over DEV, and holds it
 * for at most ten minutes. Both ends agree on the session's number, so nothing is negotiated.
 */
#include <err.h>
#include <fcntl.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/if_pppox.h>
#include <linux/ppp-ioctl.h>

int main(int argc, char **argv)
{
	struct sockaddr_pppox peer = { .sa_family = AF_PPPOX, .sa_protocol = PX_PROTO_OE };
	int session = socket(AF_PPPOX, SOCK_STREAM, PX_PROTO_OE), channel_fd, channel, unit = 0;
	unsigned char *mac = peer.sa_addr.pppoe.remote;

	if (argc != 3 || sscanf(argv[2], "%hhx:%hhx:%hhx:%hhx:%hhx:%hhx", &mac[0], &mac[1], &mac[2],
				&mac[3], &mac[4], &mac[5]) != ETH_ALEN)
		errx(EXIT_FAILURE, "usage: pppoe-end DEV PEER-MAC");
	peer.sa_addr.pppoe.sid = htons(1);
	snprintf(peer.sa_addr.pppoe.dev, IFNAMSIZ, "%s", argv[1]);

	channel_fd = open("/dev/ppp", O_RDWR);
	if (session < 0 || connect(session, (struct sockaddr *)&peer, sizeof(peer)) ||
	    ioctl(session, PPPIOCGCHAN, &channel) || ioctl(channel_fd, PPPIOCATTCHAN, &channel) ||
	    ioctl(open("/dev/ppp", O_RDWR), PPPIOCNEWUNIT, &unit) ||
	    ioctl(channel_fd, PPPIOCCONNECT, &unit))
		err(EXIT_FAILURE, "%s", argv[1]);
	sleep(600);
	return 0;
}
