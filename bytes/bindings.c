// SPDX-License-Identifier: GPL-2.0
/*
 * Slots: small numbers that stand for named maps, for code that cannot open one.
 *
 * A bound slot has its map open, as a module would, which pins the name.  Users
 * take no reference: they read the slot and use the map in one RCU read section.
 * A rebind is one store, so each sees the old map or the new one, and never an
 * empty slot.  The old map is closed a grace period later, when the last lookup
 * and also the last write that could have found it have returned.
 */
#include <linux/export.h>
#include <linux/nospec.h>
#include <linux/slab.h>

#include <ctrie/bytes.h>

/* Protects both arrays.  Held over no grace period, user copy or other lock. */
static DEFINE_MUTEX(slots_lock);
static struct ctrie_bytes __rcu *slot_maps[CTRIE_SLOTS] __read_mostly;
static char *slot_names[CTRIE_SLOTS];

/**
 * ctrie_bytes_slot() - Find the map that is bound to a slot.
 * @slot: The slot.
 *
 * Context: Any context.  The caller must hold the RCU read lock.
 * Return: NULL if the slot is empty or out of range.  Otherwise the map, for
 * calls that do not sleep, until rcu_read_unlock().  Do not close it.
 */
struct ctrie_bytes *ctrie_bytes_slot(unsigned int slot)
{
	if (slot >= CTRIE_SLOTS)
		return NULL;
	/* Pairs with rcu_replace_pointer() in exchange(). */
	return rcu_dereference(slot_maps[array_index_nospec(slot, CTRIE_SLOTS)]);
}
EXPORT_SYMBOL_GPL(ctrie_bytes_slot);

/*
 * The slot takes over @map and @name.  Returns what it held, for the caller to
 * close.  So of two racing calls each closes a different map, and none is missed.
 */
static struct ctrie_bytes *exchange(u32 slot, struct ctrie_bytes *map, char *name)
{
	slot = array_index_nospec(slot, CTRIE_SLOTS);
	mutex_lock(&slots_lock);
	map = rcu_replace_pointer(slot_maps[slot], map, lockdep_is_held(&slots_lock));
	swap(slot_names[slot], name);
	mutex_unlock(&slots_lock);
	kfree(name);
	return map;
}

static void close_after_users(struct ctrie_bytes *map)
{
	synchronize_rcu();
	ctrie_bytes_close(map);
}

/* @name need not be terminated.  After an error the slot is as it was. */
int ctrie_bind(u32 slot, const char *name)
{
	struct ctrie_bytes *map;
	char *copy;

	if (slot >= CTRIE_SLOTS)
		return -EINVAL;
	map = ctrie_bytes_open(name, 0);
	if (IS_ERR(map))
		return PTR_ERR(map);
	copy = kstrdup(name, CTRIE_GFP_USER);
	if (!copy) {
		ctrie_bytes_close(map);
		return -ENOMEM;
	}
	map = exchange(slot, map, copy);
	if (map)
		close_after_users(map);
	return 0;
}

int ctrie_unbind(u32 slot)
{
	struct ctrie_bytes *map;

	if (slot >= CTRIE_SLOTS)
		return -EINVAL;
	map = exchange(slot, NULL, NULL);
	if (!map)
		return -ENOENT;
	close_after_users(map);
	return 0;
}

/* Returns the bound slots in order, for the caller to kvfree(); or NULL. */
struct ctrie_ioc_slot *ctrie_bindings_list(u32 *count)
{
	struct ctrie_ioc_slot *list = kvcalloc(CTRIE_SLOTS, sizeof(*list), CTRIE_GFP_USER);
	u32 slot;

	*count = 0;
	if (!list)
		return NULL;
	mutex_lock(&slots_lock);
	for (slot = 0; slot < CTRIE_SLOTS; slot++) {
		if (!slot_names[slot])
			continue;
		strscpy(list[*count].name, slot_names[slot], sizeof(list->name));
		list[(*count)++].slot = slot;
	}
	mutex_unlock(&slots_lock);
	return list;
}

/* Whoever reads slots pins this module, so no grace period is needed. */
void ctrie_bindings_exit(void)
{
	u32 slot;

	for (slot = 0; slot < CTRIE_SLOTS; slot++)
		if (slot_names[slot])
			ctrie_bytes_close(exchange(slot, NULL, NULL));
}
