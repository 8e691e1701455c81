// SPDX-License-Identifier: GPL-2.0
/* esp-in-udp: has the kernel take ESP on UDP port 4500, as a key daemon would, for ten minutes. */
#include <err.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <unistd.h>

int main(void)
{
	const struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(4500) };
	int fd = socket(AF_INET, SOCK_DGRAM, 0), kind = UDP_ENCAP_ESPINUDP;

	if (bind(fd, (const struct sockaddr *)&any, sizeof(any)) ||
	    setsockopt(fd, IPPROTO_UDP, UDP_ENCAP, &kind, sizeof(kind)))
		err(1, "port 4500");
	sleep(600);
	return 0;
}
