# SPDX-License-Identifier: GPL-2.0
dynprio-core := $(addprefix sch_dynprio/core/, \
	acks.o admit.o ages.o aqm.o class_queue.o codel.o config.o delay.o \
	dequeue.o enqueue.o evict.o fixed.o flow_type.o group.o group_stats.o meter.o \
	move.o options.o owner.o patience.o presets.o priority.o ratios.o sched.o shaper.o \
	shared_clock.o table.o targets.o totals.o tree.o usage.o)

ifdef CONFIG_NET_SCHED
ifneq ($(filter 3.% 4.% 5.% 6.0,$(VERSION).$(PATCHLEVEL)),)
$(error dynprio needs Linux 6.1 or later, not $(VERSION).$(PATCHLEVEL))
endif
obj-m += sch_dynprio.o
sch_dynprio-y := $(dynprio-core) $(addprefix sch_dynprio/, \
	backlog.o classes.o classify.o configure.o dequeue.o device.o dump.o \
	directory.o encap.o ends.o enqueue.o group_dump.o groups.o gso.o headers.o \
	instance.o main.o memory.o mq.o mq_dump.o mq_inbox.o mq_steer.o \
	nat.o netlink.o qdisc.o room.o routes.o)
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
