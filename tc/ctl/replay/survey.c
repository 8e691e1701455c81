// SPDX-License-Identifier: GPL-2.0
/*
 * A cooked capture says where each packet was seen. In any other, one party is
 * at an end of nearly every packet: the router by its MAC address, or else a
 * host or its network. If that party both sends and receives, there are two
 * directions.
 */
#include <arpa/inet.h>
#include <net/ethernet.h>
#include <stdio.h>

#include "ctl/cli.h"
#include "survey.h"

#define PARTIES		4096
#define MAX_PROBES	8
#define RECENT_PACKETS	4096
#define MAX_TAPS	64
#define TAPS_NAMED	4

/* A copy follows at once; a sender's own repeat takes a round trip. */
#define COPY_WITHIN_NS	NSEC_PER_MSEC

/* Less than one packet in this many changes no result much. */
#define NEGLIGIBLE	20

enum { SENT, RECEIVED };

struct count {
	u64 packets;
	u64 bytes;
};

/* One direction of one interface. */
struct tap {
	u32 way;
	u32 ifindex;
	struct count seen;
};

/* Where two kinds cover as much, the earlier makes the plainer filter. */
enum party_kind { NOBODY, BY_MAC, BY_HOST, BY_NET };

struct party_key {
	u8 kind;
	u8 size;	/* of a whole address */
	u8 address[16];
};

struct party {
	struct party_key key;
	struct count count[2];
};

struct survey {
	struct count all;
	u64 copies;
	u32 taps;
	struct tap tap[MAX_TAPS];
	struct party party[PARTIES];
	struct sighting {
		u64 fingerprint;
		u64 time_ns;
	} recent[RECENT_PACKETS];
};

struct survey *survey_new(void)
{
	return cli_alloc(1, sizeof(struct survey));
}

static void add(struct count *count, u32 len)
{
	count->packets++;
	count->bytes += len;
}

static void add_tap(struct survey *survey, const struct frame_origin *origin, u32 len)
{
	struct tap *tap = survey->tap, *end = tap + survey->taps;

	while (tap < end && (tap->way != origin->way || tap->ifindex != origin->ifindex))
		tap++;
	if (tap == survey->tap + MAX_TAPS)
		return;
	survey->taps += tap == end;
	tap->way = origin->way;
	tap->ifindex = origin->ifindex;
	add(&tap->seen, len);
}

/* NULL if the table is crowded. The party that matters comes before it is. */
static struct party *find_party(struct survey *survey, const struct party_key *key)
{
	u32 hash = key->kind, i;

	for (i = 0; i < key->size; i++)
		hash = hash * 131 + key->address[i];
	for (i = 0; i < MAX_PROBES; i++) {
		struct party *party = &survey->party[(hash + i) % PARTIES];

		if (party->key.kind == NOBODY)
			party->key = *key;
		if (!memcmp(&party->key, key, sizeof(*key)))
			return party;
	}
	return NULL;
}

/* The usual LAN is a /24 or a /64. */
static u32 net_bytes(u32 size)
{
	return size == sizeof(struct in_addr) ? 3 : 8;
}

static void add_ends(struct survey *survey, enum party_kind kind, const u8 *const *ends, u32 size,
		     u32 len)
{
	u32 used = kind == BY_NET ? net_bytes(size) : size, end;

	if (!memcmp(ends[SENT], ends[RECEIVED], used))
		return;
	for (end = SENT; end <= RECEIVED; end++) {
		struct party_key key = { .kind = kind, .size = size };
		struct party *party;

		memcpy(key.address, ends[end], used);
		party = find_party(survey, &key);
		if (party)
			add(&party->count[end], len);
	}
}

void survey_add(struct survey *survey, const struct frame_origin *origin, u32 len, u64 time_ns)
{
	struct sighting *last = &survey->recent[origin->fingerprint % RECENT_PACKETS];

	add(&survey->all, len);
	if (origin->way)
		add_tap(survey, origin, len);
	if (origin->mac[SENT] && memcmp(origin->mac[SENT], origin->mac[RECEIVED], ETH_ALEN)) {
		add_ends(survey, BY_MAC, origin->mac, ETH_ALEN, len);
	} else if (origin->ip[SENT]) {
		add_ends(survey, BY_HOST, origin->ip, origin->ip_size, len);
		add_ends(survey, BY_NET, origin->ip, origin->ip_size, len);
	}
	if (origin->fingerprint) {
		survey->copies += last->fingerprint == origin->fingerprint &&
				  time_ns - last->time_ns <= COPY_WITHIN_NS;
		*last = (struct sighting){ origin->fingerprint, time_ns };
	}
}

static bool matters(const struct survey *survey, const struct count *count)
{
	return count->packets * NEGLIGIBLE >= survey->all.packets ||
	       count->bytes * NEGLIGIBLE >= survey->all.bytes;
}

/* The filters to choose from, as text. */
struct advice {
	const struct survey *survey;
	const char *filter;
	u32 choices;
	char text[900];
};

static void advise(struct advice *advice, const char *filter, const struct count *count)
{
	size_t len = strlen(advice->text);

	/* A filter that is too long to repeat is left for the user to add. */
	if (advice->filter && strlen(advice->filter) <= 120)
		snprintf(advice->text + len, sizeof(advice->text) - len, "%s--filter '%s and (%s)'",
			 len ? ", or " : "", filter, advice->filter);
	else
		snprintf(advice->text + len, sizeof(advice->text) - len, "%s--filter '%s'",
			 len ? ", or " : "", filter);
	len = strlen(advice->text);
	snprintf(advice->text + len, sizeof(advice->text) - len, " (%.0f%%%s)",
		 100.0 * count->bytes / advice->survey->all.bytes,
		 advice->choices++ ? "" : " of the bytes");
}

/* Arrivals come first: what leaves has already been through a queue. */
static bool goes_before(const struct tap *a, const struct tap *b)
{
	return a->way != b->way ? a->way == WAY_IN : a->seen.bytes > b->seen.bytes;
}

static void advise_taps(struct advice *advice)
{
	const struct survey *survey = advice->survey;
	u64 named = 0;

	while (advice->choices < TAPS_NAMED) {
		const struct tap *best = NULL, *tap;
		char filter[48];
		int len;

		for (tap = survey->tap; tap < survey->tap + survey->taps; tap++)
			if (!(named & BIT_ULL(tap - survey->tap)) && matters(survey, &tap->seen) &&
			    (!best || goes_before(tap, best)))
				best = tap;
		if (!best)
			return;
		named |= BIT_ULL(best - survey->tap);
		len = sprintf(filter, best->way == WAY_IN ? "inbound" : "outbound");
		if (best->ifindex)
			sprintf(filter + len, " and ifindex %u", best->ifindex);
		advise(advice, filter, &best->seen);
	}
}

static u64 packets_of(const struct party *party)
{
	return party->count[SENT].packets + party->count[RECEIVED].packets;
}

static void advise_end(struct advice *advice, const struct party *party, int end)
{
	const char *side = end == SENT ? "src" : "dst";
	const struct party_key *key = &party->key;
	char host[INET6_ADDRSTRLEN], filter[80];
	const u8 *mac = key->address;

	inet_ntop(key->size == sizeof(struct in_addr) ? AF_INET : AF_INET6, key->address, host,
		  sizeof(host));
	if (key->kind == BY_MAC)
		sprintf(filter, "ether %s %02x:%02x:%02x:%02x:%02x:%02x", side,
			mac[0], mac[1], mac[2], mac[3], mac[4], mac[5]);
	else if (key->kind == BY_HOST)
		sprintf(filter, "%s host %s", side, host);
	else
		sprintf(filter, "%s net %s/%u", side, host, 8 * net_bytes(key->size));
	advise(advice, filter, &party->count[end]);
}

static void advise_parties(struct advice *advice)
{
	const struct survey *survey = advice->survey;
	const struct party *hub = survey->party, *party;
	int busier;

	for (party = survey->party; party < survey->party + PARTIES; party++)
		if (packets_of(party) > packets_of(hub) ||
		    (packets_of(party) == packets_of(hub) && party->key.kind < hub->key.kind))
			hub = party;
	if (!matters(survey, &hub->count[SENT]) || !matters(survey, &hub->count[RECEIVED]))
		return;
	busier = hub->count[SENT].bytes >= hub->count[RECEIVED].bytes ? SENT : RECEIVED;
	advise_end(advice, hub, busier);
	advise_end(advice, hub, !busier);
}

bool survey_warn_of_mixture(const struct survey *survey, const char *filter)
{
	struct advice taps = { survey, filter, 0, "" }, parties = taps;

	advise_taps(&taps);
	advise_parties(&parties);
	if (taps.choices < 2 && !parties.choices)
		return false;
	cli_warn("warning: the capture holds %s, all replayed as one queue; choose %s",
		 taps.choices > 1 ? "several directions or interfaces" : "both directions",
		 taps.choices > 1 ? taps.text : parties.text);
	return true;
}

bool survey_warn_of_duplicates(const struct survey *survey)
{
	if (survey->copies * NEGLIGIBLE < survey->all.packets)
		return false;
	cli_warn("warning: %.0f%% of the packets are copies of another, and count again; %s",
		 100.0 * survey->copies / survey->all.packets,
		 survey->taps ? "filter or capture on one interface, not on \"any\"" :
				"\"editcap -d\" removes exact copies");
	return true;
}
