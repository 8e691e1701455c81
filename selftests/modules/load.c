// SPDX-License-Identifier: GPL-2.0
/*
 * Loads a device as a router would, and measures how much CPU time is left.
 *
 *	echo DEV MBIT FLOWS HOSTS MS [ipv6] [udp] [nat | nat-lookup] [dscp] [voice] [cycles] [htb] \
 *		[stamped] >/sys/module/dynprio_load/parameters/run
 *
 * Packets go through dev_queue_xmit() at exactly MBIT, with Ethernet's overhead, in a
 * batch each 100 us. They start 7 ms ahead, so a shaper of that rate has a standing
 * queue. Between batches a loop spins, and whatever time it did not get was spent on
 * the packets: in the qdisc, its timer, or a softirq. Each packet is of a random flow,
 * is ECN-capable and has no hash; one in eight is short.
 *
 * With `nat`, each flow has a conntrack entry that translates its source, and packets
 * carry it, as they do on egress. With `nat-lookup` they do not, as under a flowtable.
 *
 * With `dscp`, a quarter of the flows are in each of diffserv4's classes.
 *
 * With `htb`, a packet's priority names the class 1:100 plus its host's number, from 0.
 *
 * With `stamped`, IPv4's TCP segments have sequence numbers and timestamps.
 *
 * With `voice`, an EF packet is also sent about once a millisecond, at a random moment.
 * Its wait lasts until it is freed, so it includes the queues of any devices below.
 *
 * It warms up for MS milliseconds and measures as many. Reading the file then gives
 * the busy nanoseconds for each packet, the kbit/s that the device sent, the `voice`
 * packets' mean and longest wait in nanoseconds, and the percentage of time left idle.
 *
 * `cycles` is for User Mode Linux with time travel, where computing takes no time. In place
 * of the busy nanoseconds it gives the real processor's cycles for each packet, and after
 * them only the kbit/s.
 */
#include <linux/delay.h>
#include <linux/etherdevice.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/prandom.h>
#include <linux/sort.h>
#include <linux/tcp.h>
#include <net/dsfield.h>
#include <net/inet_ecn.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_conntrack_core.h>
#include <net/netfilter/nf_conntrack_zones.h>
#include <net/tcp.h>

#define BATCH_NS	(100 * NSEC_PER_USEC)
#define QUEUE_NS	(7 * NSEC_PER_MSEC)
#define SHORT_LEN	90
#define VOICE_LEN	214
#define DSFIELD_EF	(46 << 2)
#define ETH_FRAMING	24	/* preamble, checksum and gap */
#define HEADERS_LEN	(ETH_HLEN + sizeof(struct ipv6hdr) + sizeof(struct tcphdr))
#define MAX_FLOWS	60000
#define MAX_MS		2000
#define SLICES		51

struct flow {
	u8 headers[HEADERS_LEN];
	struct nf_conn *ct;
	u32 priority;
};

struct load {
	struct net_device *dev;
	struct flow *flows;
	struct page *payload;
	struct rnd_state random;
	u32 mbit, flow_count, hosts;
	bool ipv6, udp, nat, attach, dscp, voice, htb, stamped;
	u64 start_ns;
	u64 bits;	/* offered so far */
};

static const u8 class_dscp[] = { 46, 34, 0, 8 };
static char result[64];

/* The guest that this is for has one CPU. */
static struct waits {
	u64 sum_ns, max_ns;
	u32 count;
} waits;
static atomic_t voice_queued;

static u32 ip_header_len(const struct load *load)
{
	return load->ipv6 ? sizeof(struct ipv6hdr) : sizeof(struct iphdr);
}

/* From the ranges that are set aside for benchmarks. */
static union nf_inet_addr address(const struct load *load, u32 net, u32 host)
{
	if (load->ipv6)
		return (union nf_inet_addr){
			.ip6 = { htonl(0x20010002), htonl(net), 0, htonl(host) },
		};
	return (union nf_inet_addr){ .ip = htonl(0xc6120000 + (net << 15) + host) };
}

static int track(struct load *load, struct flow *flow, const struct nf_conntrack_tuple *inside,
		 const struct nf_conntrack_tuple *outside)
{
	struct nf_conntrack_tuple reply;
	struct nf_conn *ct;
	int err;

	nf_ct_invert_tuple(&reply, outside);
	ct = nf_conntrack_alloc(dev_net(load->dev), &nf_ct_zone_dflt, inside, &reply, GFP_KERNEL);
	if (IS_ERR(ct))
		return PTR_ERR(ct);
	ct->status |= IPS_CONFIRMED | IPS_SRC_NAT;
	ct->timeout = nfct_time_stamp + 60 * HZ;
	err = nf_conntrack_hash_check_insert(ct);
	if (err)
		nf_conntrack_free(ct);
	else
		flow->ct = ct;
	return err;
}

/* Each flow goes from one of the hosts to a server of its own. */
static int make_flow(struct load *load, u32 i)
{
	struct nf_conntrack_tuple inside = {
		.src = { .u3 = address(load, 0, 1 + i % load->hosts), .u.all = htons(2000 + i),
			 .l3num = load->ipv6 ? NFPROTO_IPV6 : NFPROTO_IPV4 },
		.dst = { .u3 = address(load, 1, 1 + i % 32000), .u.all = htons(443),
			 .protonum = load->udp ? IPPROTO_UDP : IPPROTO_TCP },
	}, seen = inside;
	struct flow *flow = &load->flows[i];
	struct ethhdr *eth = (void *)flow->headers;
	struct ipv6hdr *ipv6 = (void *)(eth + 1);
	struct iphdr *ipv4 = (void *)(eth + 1);
	u8 dsfield = INET_ECN_ECT_0;

	if (load->htb)
		flow->priority = 0x10100 + i % load->hosts;
	if (load->dscp)
		dsfield |= class_dscp[i / load->hosts % ARRAY_SIZE(class_dscp)] << 2;
	if (load->nat)
		seen.src.u3 = address(load, 2, 1);
	eth->h_proto = htons(load->ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	if (load->ipv6)
		*ipv6 = (struct ipv6hdr){
			.version = 6, .priority = dsfield >> 4, .flow_lbl = { dsfield << 4 },
			.nexthdr = seen.dst.protonum,
			.saddr = seen.src.u3.in6, .daddr = seen.dst.u3.in6,
		};
	else
		*ipv4 = (struct iphdr){
			.version = 4, .ihl = 5, .tos = dsfield,
			.protocol = seen.dst.protonum,
			.saddr = seen.src.u3.ip, .daddr = seen.dst.u3.ip,
		};
	*(struct tcphdr *)(flow->headers + ETH_HLEN + ip_header_len(load)) = (struct tcphdr){
		.source = seen.src.u.all, .dest = seen.dst.u.all, .doff = 5, .ack = 1,
	};
	return load->nat ? track(load, flow, &inside, &seen) : 0;
}

static void stamp(struct sk_buff *skb, u32 sequence)
{
	struct tcphdr *tcp = tcp_hdr(skb);
	__be32 *options = (__be32 *)(tcp + 1);

	tcp->seq = htonl(sequence);
	tcp->doff += TCPOLEN_TSTAMP_ALIGNED / 4;
	options[0] = htonl(TCPOPT_NOP << 24 | TCPOPT_NOP << 16 | TCPOPT_TIMESTAMP << 8 |
			   TCPOLEN_TIMESTAMP);
	options[1] = htonl(ktime_to_ms(ktime_get()));
}

static struct sk_buff *make_packet(struct load *load, const struct flow *flow, u32 len)
{
	struct sk_buff *skb = netdev_alloc_skb(load->dev, HEADERS_LEN);

	load->bits += (len + ETH_FRAMING) * BITS_PER_BYTE;
	if (!skb)
		return NULL;
	skb_put_data(skb, flow->headers, HEADERS_LEN);
	get_page(load->payload);
	skb_add_rx_frag(skb, 0, load->payload, 0, len - HEADERS_LEN, len - HEADERS_LEN);
	skb_reset_mac_header(skb);
	skb_set_network_header(skb, ETH_HLEN);
	skb_set_transport_header(skb, ETH_HLEN + ip_header_len(load));
	skb->priority = flow->priority;
	skb->protocol = eth_hdr(skb)->h_proto;
	if (load->ipv6)
		ipv6_hdr(skb)->payload_len = htons(len - ETH_HLEN - sizeof(struct ipv6hdr));
	else
		ip_hdr(skb)->tot_len = htons(len - ETH_HLEN);
	if (load->stamped && !load->ipv6)
		stamp(skb, load->bits / BITS_PER_BYTE);
	if (load->attach) {
		nf_conntrack_get(&flow->ct->ct_general);
		nf_ct_set(skb, flow->ct, IP_CT_ESTABLISHED);
	}
	return skb;
}

static void send_packet(struct load *load)
{
	u32 random = prandom_u32_state(&load->random), len = random % 8 ? ETH_FRAME_LEN : SHORT_LEN;
	const struct flow *flow = &load->flows[reciprocal_scale(random, load->flow_count)];
	struct sk_buff *skb = make_packet(load, flow, len);

	if (skb)
		dev_queue_xmit(skb);
}

/* The mark holds the low bits of the time at which it was sent. */
static void voice_left(struct sk_buff *skb)
{
	u32 wait_ns = ktime_get_ns() - skb->mark;

	waits.sum_ns += wait_ns;
	waits.max_ns = max_t(u64, waits.max_ns, wait_ns);
	waits.count++;
	atomic_dec(&voice_queued);
}

static void send_voice(struct load *load)
{
	struct sk_buff *skb = make_packet(load, &load->flows[0], VOICE_LEN);

	if (!skb)
		return;
	if (load->ipv6)
		ipv6_change_dsfield(ipv6_hdr(skb), 0, DSFIELD_EF);
	else
		ipv4_change_dsfield(ip_hdr(skb), 0, DSFIELD_EF);
	atomic_inc(&voice_queued);
	skb->destructor = voice_left;
	skb->mark = ktime_get_ns();
	dev_queue_xmit(skb);
}

/* Sends what is due, or as much as one poll of a NIC would. Returns whether that was all. */
static bool send_batch(struct load *load, u64 now)
{
	u64 due = div_u64((now - load->start_ns + QUEUE_NS) * load->mbit, NSEC_PER_USEC);
	u32 budget = NAPI_POLL_WEIGHT;

	local_bh_disable();
	while (load->bits < due && budget--)
		send_packet(load);
	local_bh_enable();
	return load->bits >= due;
}

/* Returns how many equal turns it made before the time came. */
static noinline u64 spin_until(u64 end_ns)
{
	u64 turns;
	u32 i;

	/* An emulator counts these instructions, and takes no time over them. */
	for (turns = 0; ktime_get_ns() < end_ns; turns++)
		for (i = 0; i < 16; i++)
			asm volatile(".rept 250; nop; .endr");
	return turns;
}

/* The picoseconds that a turn takes when nothing interrupts it. */
static u64 turn_ps(void)
{
	u64 start_ns, turns, took_ns;

	local_irq_disable();
	start_ns = ktime_get_ns();
	turns = spin_until(start_ns + 10 * NSEC_PER_MSEC);
	took_ns = ktime_get_ns() - start_ns;
	local_irq_enable();
	return div64_u64(took_ns * 1000, turns);
}

/* Returns the turns that were left over. */
static u64 offer(struct load *load, u32 ms)
{
	u64 now = ktime_get_ns(), end_ns = now + (u64)ms * NSEC_PER_MSEC, turns = 0;

	for (; now < end_ns; now = ktime_get_ns()) {
		bool caught_up = send_batch(load, now);

		if (load->voice) {
			u32 at_ns = prandom_u32_state(&load->random) % NSEC_PER_MSEC;

			if (at_ns < BATCH_NS) {
				turns += spin_until(now + at_ns);
				send_voice(load);
			}
		}
		if (caught_up)
			turns += spin_until(now + BATCH_NS);
		cond_resched();
	}
	return turns;
}

static u64 sent_kbit(const struct rtnl_link_stats64 *before, const struct rtnl_link_stats64 *after,
		     u64 took_ns)
{
	u64 packets = after->tx_packets - before->tx_packets;
	u64 bytes = after->tx_bytes - before->tx_bytes + packets * ETH_FRAMING;

	return div64_u64(bytes * BITS_PER_BYTE * USEC_PER_SEC, took_ns);
}

static int measure_time(struct load *load, u32 ms)
{
	u64 idle_ps = turn_ps(), start_ns, took_ns, packets;
	struct rtnl_link_stats64 before, after;

	load->start_ns = ktime_get_ns();
	offer(load, ms);
	waits = (struct waits){};
	dev_get_stats(load->dev, &before);
	start_ns = ktime_get_ns();
	idle_ps *= offer(load, ms);
	took_ns = ktime_get_ns() - start_ns;
	dev_get_stats(load->dev, &after);

	/* No packet may outlive its destructor, which goes with this module. */
	while (atomic_read(&voice_queued))
		msleep(20);

	packets = after.tx_packets - before.tx_packets;
	if (!packets)
		return -EIO;
	snprintf(result, sizeof(result), "%llu %llu %llu %llu %llu",
		 div64_u64(took_ns - div_u64(idle_ps, 1000), packets),
		 sent_kbit(&before, &after, took_ns),
		 div_u64(waits.sum_ns, waits.count ?: 1), waits.max_ns,
		 div64_u64(idle_ps, took_ns * 10));
	return 0;
}

/* User Mode Linux's get_cycles() is always 0, but the instruction reaches the real processor. */
static u64 real_cycles(void)
{
#if defined(CONFIG_UML_X86) || defined(CONFIG_X86)
	return __builtin_ia32_rdtsc();
#else
	return get_cycles();
#endif
}

/*
 * Returns the cycles for each packet sent, or 0 if none was. Under time travel a delay sets
 * the clock forward, and then runs the timers that are due. So each delay is short.
 */
static u64 cycles_of_slice(struct load *load, u64 slice_ns)
{
	u64 now = ktime_get_ns(), end_ns = now + slice_ns, cycles, packets;
	struct rtnl_link_stats64 stats;
	u32 us;

	packets = dev_get_stats(load->dev, &stats)->tx_packets;
	cycles = real_cycles();
	for (; now < end_ns; now = ktime_get_ns()) {
		send_batch(load, now);
		for (us = 0; us < BATCH_NS / NSEC_PER_USEC; us += 2)
			udelay(2);
	}
	cycles = real_cycles() - cycles;
	packets = dev_get_stats(load->dev, &stats)->tx_packets - packets;
	cond_resched();
	return packets ? div64_u64(cycles, packets) : 0;
}

static int by_value(const void *a, const void *b)
{
	return (*(const u64 *)a > *(const u64 *)b) - (*(const u64 *)a < *(const u64 *)b);
}

/* The counter runs on while the host does other work. The median leaves such slices out. */
static int measure_cycles(struct load *load, u32 ms)
{
	u64 slice_ns = div_u64((u64)ms * NSEC_PER_MSEC, SLICES), cycles[SLICES], start_ns;
	struct rtnl_link_stats64 before, after;
	int i;

	load->start_ns = ktime_get_ns();
	for (i = 0; i < SLICES; i++)
		cycles_of_slice(load, slice_ns);
	dev_get_stats(load->dev, &before);
	start_ns = ktime_get_ns();
	for (i = 0; i < SLICES; i++)
		cycles[i] = cycles_of_slice(load, slice_ns);
	dev_get_stats(load->dev, &after);

	sort(cycles, SLICES, sizeof(*cycles), by_value, NULL);
	if (!cycles[0])
		return -EIO;
	snprintf(result, sizeof(result), "%llu %llu", cycles[SLICES / 2],
		 sent_kbit(&before, &after, ktime_get_ns() - start_ns));
	return 0;
}

static int run(const char *text, const struct kernel_param *kp)
{
	struct load load = {
		.ipv6 = strstr(text, " ipv6"), .udp = strstr(text, " udp"), .nat = strstr(text, " nat"),
		.dscp = strstr(text, " dscp"), .voice = strstr(text, " voice"),
		.htb = strstr(text, " htb"), .stamped = strstr(text, " stamped"),
	};
	char name[IFNAMSIZ];
	int err = 0;
	u32 ms, i;

	if (sscanf(text, "%15s %u %u %u %u", name, &load.mbit, &load.flow_count, &load.hosts,
		   &ms) != 5 || !load.hosts || load.hosts > load.flow_count ||
	    load.flow_count > MAX_FLOWS || ms > MAX_MS)
		return -EINVAL;
	load.attach = load.nat && !strstr(text, " nat-lookup");
	load.dev = dev_get_by_name(current->nsproxy->net_ns, name);
	if (!load.dev)
		return -ENODEV;

	prandom_seed_state(&load.random, 1);
	load.flows = kvcalloc(load.flow_count, sizeof(*load.flows), GFP_KERNEL);
	load.payload = alloc_page(GFP_KERNEL | __GFP_ZERO);
	if (!load.flows || !load.payload)
		err = -ENOMEM;
	for (i = 0; !err && i < load.flow_count; i++)
		err = make_flow(&load, i);
	if (!err)
		err = strstr(text, " cycles") ? measure_cycles(&load, ms) : measure_time(&load, ms);

	while (i--) {
		if (load.flows[i].ct) {
			nf_ct_kill(load.flows[i].ct);
			nf_ct_put(load.flows[i].ct);
		}
	}
	if (load.payload)
		put_page(load.payload);
	kvfree(load.flows);
	dev_put(load.dev);
	return err;
}

static int show(char *buffer, const struct kernel_param *kp)
{
	return sysfs_emit(buffer, "%s\n", result);
}

static const struct kernel_param_ops run_ops = { .set = run, .get = show };
module_param_cb(run, &run_ops, NULL, 0600);

MODULE_DESCRIPTION("The CPU time that a qdisc takes while it shapes");
MODULE_LICENSE("GPL");
