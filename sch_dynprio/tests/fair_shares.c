// SPDX-License-Identifier: GPL-2.0
/*
 * Random trees, plans and loads, changed under way, against a model that fills each group's
 * members up as water does. It knows rates alone, and nothing of turns, clocks or packets.
 */
#include "tower.h"

#define TOWERS		4	/* the first plans; the others are subscribers */
#define NODES		14
#define LINK_KBIT	20000

/* Rates are in kbit/s. Node 0 is the link. */
struct node {
	u32 parent, rate, ceil, weight;
	bool busy;

	u32 most;	/* that it can send */
	u32 assured;
	u32 gets;
};

/* The next member of @in after node @n that has packets, or NULL. */
static struct node *next_member(struct node *tree, u32 in, u32 n)
{
	while (++n <= NODES)
		if (tree[n].parent == in && tree[n].most)
			return &tree[n];
	return NULL;
}

#define for_each_member(member, tree, in) \
	for (member = next_member(tree, in, in); member; \
	     member = next_member(tree, in, member - tree))

/* A parent has a lower number than its children. */
static void find_demands(struct node *tree)
{
	const struct node *member;
	u32 n;

	for (n = NODES; n; n--) {
		u32 most = tree[n].busy ? LINK_KBIT : 0, assured = 0;

		for_each_member(member, tree, n) {
			most += member->most;
			assured += member->assured;
		}
		tree[n].most = min(most, tree[n].ceil);
		tree[n].assured = min(tree[n].rate ?: assured, tree[n].ceil);
	}
}

/* Below a @level of 1000, all get that many thousandths of their rates. Above, more by weight. */
static u32 fill(struct node *tree, u32 in, u32 level, u32 reserve_level)
{
	struct node *member;
	u32 sum = 0;

	for_each_member(member, tree, in) {
		u32 above = max_t(s32, level - 1000, member->assured ? 0 : reserve_level);

		member->gets = min(member->most, member->assured * min(level, 1000U) / 1000 +
						 member->weight * above);
		sum += member->gets;
	}
	return sum;
}

static void share_out(struct node *tree)
{
	u32 n, level, reserve_level;

	find_demands(tree);
	tree->gets = LINK_KBIT;
	for (n = 0; n <= TOWERS; n++) {
		for (reserve_level = 0; reserve_level < LINK_KBIT; reserve_level++)
			if (fill(tree, n, 0, reserve_level) >= tree[n].gets / 32)
				break;
		for (level = 0; level < 1000 + LINK_KBIT; level++)
			if (fill(tree, n, level, reserve_level) >= tree[n].gets)
				break;
	}
}

static void draw(struct tower *tower, struct node *tree, u32 n)
{
	struct rig *rig = tower->rig;
	struct node *node = &tree[n];

	node->parent = rig_random(rig, min_t(u32, n, TOWERS + 1));
	node->ceil = 1000 + rig_random(rig, n <= TOWERS ? LINK_KBIT : LINK_KBIT / 2);
	node->rate = rig_random(rig, 2) ? 500 + rig_random(rig, node->ceil - 500) : 0;
	node->weight = 1 + rig_random(rig, 4);
	plan(tower, n, node->parent, node->rate, node->ceil, node->weight);
	if (n > TOWERS && !node->busy && rig_random(rig, 2)) {
		node->busy = true;
		flood(tower, HOST(n), BEST_EFFORT, 1 + rig_random(rig, 3));
	}
}

static void compare(struct kunit *test, u32 seed)
{
	struct tower *tower = new_tower(test, LINK_KBIT / 1000);
	struct node tree[NODES + 1] = {};
	u32 n, round;

	tower->rig->random = seed * 2654435761U | 1;
	for (round = 0; round < 3; round++) {
		for (n = 1; n <= NODES; n++)
			if (!round || !rig_random(tower->rig, 3))
				draw(tower, tree, n);
		/* One that was oversold first makes up for up to 0.2 s of its rate. */
		run(tower, 4000);
		measure(tower);
		share_out(tree);
		for (n = TOWERS + 1; n <= NODES; n++) {
			s64 wanted = tree[n].busy ? tree[n].gets * 1000 : 0;
			s64 error = abs((s64)tower->bytes[n] - wanted);

			/* Three packets are the measurement's own error. */
			KUNIT_EXPECT_LE_MSG(test, error, wanted * 3 / 100 + 3 * RIG_MTU,
					    "seed %u, round %u: %u sent %llu, not %lld", seed, round,
					    n, tower->bytes[n], wanted);
		}
	}
	rig_free(tower->rig);
}

static void each_gets_its_fair_share(struct kunit *test)
{
	u32 trial;

	for (trial = 0; trial < DIV_ROUND_UP(rig_trials, 10); trial++) {
		compare(test, rig_seed * 1000 + trial);
		cond_resched();
	}
}

static struct kunit_case fair_shares_cases[] = {
	KUNIT_CASE(each_gets_its_fair_share),
	{}
};

RIG_SUITE(fair_shares);
