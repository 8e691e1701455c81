// SPDX-License-Identifier: GPL-2.0
#include <linux/atm.h>

#include "core/lib/base.h"
#include "size_table.h"

struct size_table size_table_parse(const struct nlmsghdr *nlh)
{
	const struct nlattr *nest = message_attr(nlh, sizeof(struct tcmsg), TCA_STAB);
	const struct tc_sizespec *spec = attr_data(nested_attr(nest, TCA_STAB_BASE), sizeof(*spec));

	return spec ? (struct size_table){ true, *spec } : (struct size_table){};
}

/* What the longest packet that falls into @slot takes on the wire. */
static u16 entry_of(const struct tc_sizespec *spec, u32 slot)
{
	u64 len = max_t(u64, (u64)(slot + 1) << spec->cell_log, spec->mpu);

	if (spec->linklayer == TC_LINKLAYER_ATM)
		len = (len + ATM_CELL_PAYLOAD - 1) / ATM_CELL_PAYLOAD * ATM_CELL_SIZE;
	return len >> spec->size_log;
}

void size_table_put(struct nlmsghdr *msg, const struct size_table *table)
{
	static u16 entries[SIZE_TABLE_ROOM / sizeof(u16)];
	u32 count = min_t(u32, table->spec.tsize, ARRAY_SIZE(entries)), slot;
	struct nlattr *nest;

	if (!table->present)
		return;
	for (slot = 0; slot < count; slot++)
		entries[slot] = entry_of(&table->spec, slot);

	nest = mnl_attr_nest_start(msg, TCA_STAB);
	mnl_attr_put(msg, TCA_STAB_BASE, sizeof(table->spec), &table->spec);
	if (count)
		mnl_attr_put(msg, TCA_STAB_DATA, count * sizeof(*entries), entries);
	mnl_attr_nest_end(msg, nest);
}
