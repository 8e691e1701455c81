#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Instances under mq scale only if they share nothing. So the module may have no
# writable variable but what it registers, and a packet may take no lock of ours
# but that of dynprio_mq's clock.
# needs: binutils
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

object=$("$TOP/scripts/build-module" 6.12)/sch_dynprio.o

# objdump -t: ADDRESS FLAGS... O SECTION SIZE NAME. Warn-once flags have a section of their own,
# and so has what is read-only once the module is loaded.
is "no writable globals" \
	"$(objdump -t "$object" | awk '/ O \.(data|bss)/ && !/once|__already_done|ro_after_init/ { print $NF }' | sort | xargs)" \
	"dynprio_device_notifier dynprio_mq_ops dynprio_qdisc_ops"
# groups.o runs only for a request, and takes the lock of the xarray of groups.
cd "${object%.o}" || exit
objects=()
for source in {.,control,datapath,mq,core,core/*}/*.c; do objects+=("${source%.c}.o"); done
is "no lock but the qdisc's, the xarray's and dynprio_mq's, and for a packet only its clock's and an inbox's" \
	"$(nm -uA "${objects[@]}" | awk '/_lock(_|$)/ && !/rcu/ { print $1 $NF }' | xargs)" \
	"control/backlog.o:_raw_spin_lock_bh control/classes.o:_raw_spin_lock_bh \
control/configure.o:_raw_spin_lock_bh control/dump.o:_raw_spin_lock_bh \
control/group_dump.o:_raw_spin_lock_bh control/groups.o:_raw_spin_lock \
control/groups.o:_raw_spin_lock_bh datapath/dequeue.o:_raw_spin_lock \
mq/mq.o:_raw_spin_lock_bh mq/mq_dump.o:_raw_spin_lock mq/mq_dump.o:_raw_spin_lock_bh \
mq/mq_inbox.o:_raw_spin_lock mq/mq_inbox.o:_raw_spin_lock_bh mq/mq_steer.o:_raw_spin_lock_bh"
finish
