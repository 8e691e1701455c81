# SPDX-License-Identifier: GPL-2.0
dynprio-core := $(addprefix sch_dynprio/core/, \
	dequeue.o enqueue.o evict.o meter.o move.o sched.o shaper.o shared_clock.o \
	aqm/aqm.o aqm/codel.o aqm/targets.o \
	class/ages.o class/priority.o class/ratios.o \
	config/config.o config/options.o config/presets.o \
	flow/acks.o flow/admit.o flow/class_queue.o flow/flow_type.o flow/patience.o \
	flow/table.o \
	group/group.o group/group_stats.o group/owner.o group/tree.o \
	lib/fixed.o \
	stats/delay.o stats/totals.o stats/usage.o)

ifdef CONFIG_NET_SCHED
ifneq ($(filter 3.% 4.% 5.% 6.0,$(VERSION).$(PATCHLEVEL)),)
$(error dynprio needs Linux 6.1 or later, not $(VERSION).$(PATCHLEVEL))
endif
obj-m += sch_dynprio.o
sch_dynprio-y := $(dynprio-core) $(addprefix sch_dynprio/, \
	main.o \
	control/backlog.o control/classes.o control/configure.o control/device.o \
	control/directory.o control/dump.o control/group_dump.o control/groups.o \
	control/instance.o control/memory.o control/netlink.o control/qdisc.o control/room.o \
	datapath/classify.o datapath/dequeue.o datapath/encap.o datapath/ends.o \
	datapath/enqueue.o datapath/gso.o datapath/headers.o datapath/nat.o datapath/routes.o \
	mq/mq.o mq/mq_dump.o mq/mq_inbox.o mq/mq_steer.o)
endif

ifdef DYNPRIO_KUNIT
obj-m += dynprio_kunit.o
dynprio_kunit-y := $(dynprio-core) \
	$(patsubst $(src)/%.c,%.o,$(wildcard $(src)/sch_dynprio/tests/*.c))
endif

ifdef DYNPRIO_TEST_MODULES
obj-m += dynprio_bench.o dynprio_dumper.o dynprio_parser.o dynprio_tags.o
dynprio_dumper-y := selftests/modules/dumper.o
dynprio_bench-y := selftests/modules/loop.o
dynprio_parser-y := selftests/modules/parser.o
dynprio_tags-y := selftests/modules/tags.o
ifdef CONFIG_NF_CONNTRACK
obj-m += dynprio_load.o
dynprio_load-y := selftests/modules/load.o
endif
endif

ccflags-y += -I$(src)/sch_dynprio

# Distributions backport, so compat.h asks the headers and not the version.
# $(call dynprio-probe,HEADER,WORD,MACRO)
dynprio-probe = $(shell grep -qsw $(2) $(srctree)/include/$(1) && echo -D$(3))

ccflags-y += \
	$(call dynprio-probe,linux/ethtool.h,netif_get_link_ksettings,HAVE_NETIF_GET_LINK_KSETTINGS) \
	$(call dynprio-probe,linux/unaligned.h,get_unaligned,HAVE_LINUX_UNALIGNED_H) \
	$(call dynprio-probe,net/gso.h,skb_gso_segment,HAVE_NET_GSO_H) \
	$(call dynprio-probe,net/pkt_cls.h,tcf_classify_qdisc,HAVE_TCF_CLASSIFY_QDISC) \
	$(call dynprio-probe,net/sch_generic.h,pkt_segs,HAVE_PKT_SEGS) \
	$(call dynprio-probe,net/sch_generic.h,qdisc_qlen_inc,HAVE_QDISC_QLEN_INC) \
	$(call dynprio-probe,net/dropreason-qdisc.h,QDISC_DROP_OVERLIMIT,HAVE_QDISC_DROP_REASON)
