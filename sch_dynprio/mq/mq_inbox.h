/* SPDX-License-Identifier: GPL-2.0 */
/* How a packet gets from one queue of a dynprio_mq to another. */
#ifndef _DYNPRIO_MQ_INBOX_H
#define _DYNPRIO_MQ_INBOX_H

#include "datapath/classify.h"
#include "mq.h"

/* What is known of a packet on its way. Filters may have actions, so they run only once. */
struct dynprio_label {
	struct dynprio_identity id;
	int class;			/* or DYNPRIO_NO_CLASS */
	struct dynprio_mq_queue *onward;	/* if not NULL, its flow moves there */
} __packed __aligned(4);

int dynprio_deliver(struct sk_buff *skb, struct dynprio_mq_queue *from,
		    struct dynprio_mq_queue *to, struct sk_buff **to_free);
void dynprio_take_in(struct dynprio_mq_queue *queue);
void dynprio_bequeath(struct dynprio_mq_queue *queue, struct dynprio_mq_queue *heir,
		      struct sk_buff_head *packets);
void dynprio_inbox_purge(struct dynprio_inbox *inbox);
void dynprio_label_waiting(struct dynprio_mq_queue *queue, struct sk_buff *skb, u32 class);

static inline struct dynprio_label *dynprio_label(struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct dynprio_label));
	return (struct dynprio_label *)qdisc_skb_cb(skb)->data;
}

/* If not, whatever it has passed on is in the next queue's inbox. */
static inline bool dynprio_inbox_is_busy(const struct dynprio_mq_queue *queue)
{
	/* Pairs with smp_store_release() in dynprio_take_in(). */
	return smp_load_acquire(&queue->inbox.memory);
}

/* @queue, or if that is out of use, the one that has taken its place. */
static inline struct dynprio_mq_queue *dynprio_in_use(struct dynprio_mq_queue *queue)
{
	struct dynprio_mq_queue *heir;

	/* Pairs with smp_store_release() in dynprio_bequeath(). */
	while (unlikely(heir = smp_load_acquire(&queue->inbox.heir)))
		queue = heir;
	return queue;
}

#endif
