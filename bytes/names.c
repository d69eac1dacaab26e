// SPDX-License-Identifier: GPL-2.0
/*
 * The names of maps: one flat namespace for the whole machine.  A name holds a
 * reference on its map.
 */
#include <linux/export.h>
#include <linux/list.h>
#include <linux/moduleparam.h>
#include <linux/slab.h>

#include <ctrie/bytes.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.:-"

struct name {
	struct list_head list;
	struct ctrie_bytes *map;
	char text[CTRIE_NAME_MAX + 1];
};

/* Protects the list, its length and each map's pins.  Never held over a user copy. */
static DEFINE_MUTEX(names_lock);
static LIST_HEAD(names);
static unsigned int name_count;

static unsigned int max_names = 4096;
module_param(max_names, uint, 0644);
MODULE_PARM_DESC(max_names, "Most named maps at a time (default: 4096)");

/* @text need not be terminated.  Returns an error pointer if there is no such name. */
static struct name *find(const char *text)
{
	size_t len = strnlen(text, CTRIE_NAME_MAX + 1);
	struct name *name;

	lockdep_assert_held(&names_lock);
	if (len > CTRIE_NAME_MAX)
		return ERR_PTR(-ENAMETOOLONG);
	if (!len || text[0] == '-' || strspn(text, NAME_CHARACTERS) != len)
		return ERR_PTR(-EINVAL);
	list_for_each_entry(name, &names, list)
		if (!strcmp(name->text, text))
			return name;
	return ERR_PTR(-ENOENT);
}

/* Name @map.  If it has no content yet, fill it once nothing else can fail. */
static int add(const char *text, struct ctrie_bytes *map, u32 how, struct ctrie_bytes *source)
{
	struct name *name = find(text);
	int err;

	if (name != ERR_PTR(-ENOENT))
		return PTR_ERR_OR_ZERO(name) ?: -EEXIST;
	if (name_count >= READ_ONCE(max_names))
		return -EMLINK;
	name = kzalloc(sizeof(*name), CTRIE_GFP_USER);
	if (!name)
		return -ENOMEM;
	err = map->trie ? 0 : ctrie_bytes_fill(map, how, source);
	if (err) {
		kfree(name);
		return err;
	}

	strscpy(name->text, text, sizeof(name->text));
	name->map = ctrie_bytes_hold(map);
	list_add_tail(&name->list, &names);
	name_count++;
	return 0;
}

static void remove(struct name *name)
{
	list_del(&name->list);
	name_count--;
	ctrie_bytes_release(name->map);
	kfree(name);
}

/* As ctrie_bytes_fill(), but the map gets a name as well, or else nothing happens. */
int ctrie_name_create(const char *name, struct ctrie_bytes *map, u32 how,
		      struct ctrie_bytes *source)
{
	int err;

	mutex_lock(&names_lock);
	err = add(name, map, how, source);
	mutex_unlock(&names_lock);
	return err;
}

int ctrie_name_link(const char *name, struct ctrie_bytes *map)
{
	return ctrie_name_create(name, map, CTRIE_NEW_EMPTY, NULL);
}

static struct ctrie_bytes *open_existing(const char *text)
{
	struct name *name = find(text);

	return IS_ERR(name) ? ERR_CAST(name) : ctrie_bytes_hold(name->map);
}

static struct ctrie_bytes *open_new(const char *text)
{
	struct ctrie_bytes *map = ctrie_bytes_alloc();
	int err = PTR_ERR_OR_ZERO(map) ?: add(text, map, CTRIE_NEW_EMPTY, NULL);

	if (!err)
		return map;
	ctrie_bytes_release(map);
	return ERR_PTR(err);
}

/* Returns a reference on the map of that name, or an error pointer. */
struct ctrie_bytes *ctrie_name_open(const char *name)
{
	struct ctrie_bytes *map;

	mutex_lock(&names_lock);
	map = open_existing(name);
	mutex_unlock(&names_lock);
	return map;
}

/**
 * ctrie_bytes_open() - Open a named map, or create it.
 * @name: Up to 63 letters, digits and ``_.:-``, not starting with ``-``.
 * @flags: 0 if the map must exist.  %CTRIE_BYTES_CREATE to create it if need
 *	be; with %CTRIE_BYTES_EXCL as well, it must not exist yet.
 *
 * While a module has a map open its name cannot be removed, so the map that an
 * operator edits under that name is always the one that the module reads.
 *
 * Context: Process context.  May sleep.
 * Return: The map, for ctrie_bytes_close(), or an error pointer: -ENOENT,
 * -EEXIST, -EINVAL, -ENAMETOOLONG, -ENOMEM, -EMLINK or -EDQUOT past the limit
 * on names or on maps, or -EINTR while waiting for entropy early in boot.
 */
struct ctrie_bytes *ctrie_bytes_open(const char *name, unsigned int flags)
{
	struct ctrie_bytes *map;

	if (flags & ~(CTRIE_BYTES_CREATE | CTRIE_BYTES_EXCL) || flags == CTRIE_BYTES_EXCL)
		return ERR_PTR(-EINVAL);

	mutex_lock(&names_lock);
	map = flags & CTRIE_BYTES_EXCL ? ERR_PTR(-ENOENT) : open_existing(name);
	if (map == ERR_PTR(-ENOENT) && flags & CTRIE_BYTES_CREATE)
		map = open_new(name);
	if (!IS_ERR(map))
		WRITE_ONCE(map->pins, map->pins + 1);
	mutex_unlock(&names_lock);
	return map;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_open);

/**
 * ctrie_bytes_close() - Let go of a map.
 * @map: A map from ctrie_bytes_open().
 *
 * The map keeps its name and its content.  Lookups that are under way may
 * finish; no other call may be running, and none may start.
 *
 * Context: Process context.  May sleep.
 */
void ctrie_bytes_close(struct ctrie_bytes *map)
{
	mutex_lock(&names_lock);
	WRITE_ONCE(map->pins, map->pins - 1);
	mutex_unlock(&names_lock);
	ctrie_bytes_release(map);
}
EXPORT_SYMBOL_GPL(ctrie_bytes_close);

/**
 * ctrie_bytes_unlink() - Remove a name.
 * @name: The name.
 *
 * The map is freed once it has no name and no descriptor.
 *
 * Context: Process context.  May sleep.
 * Return: 0, -ENOENT, -EINVAL, -ENAMETOOLONG, or -EBUSY while a module has the
 * map open.
 */
int ctrie_bytes_unlink(const char *name)
{
	struct name *found;
	int err;

	mutex_lock(&names_lock);
	found = find(name);
	err = PTR_ERR_OR_ZERO(found);
	if (!err && found->map->pins)
		err = -EBUSY;
	if (!err)
		remove(found);
	mutex_unlock(&names_lock);
	return err;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_unlink);

/* Returns all names, oldest first, for the caller to kvfree(); or NULL. */
struct ctrie_ioc_name *ctrie_names_list(u32 *count)
{
	struct ctrie_ioc_name *list;
	struct name *name;

	*count = 0;
	mutex_lock(&names_lock);
	list = kvcalloc(name_count, sizeof(*list), CTRIE_GFP_USER);
	if (list) {
		list_for_each_entry(name, &names, list) {
			memcpy(list[*count].name, name->text, sizeof(name->text));
			list[(*count)++].flags = ctrie_bytes_flags(name->map);
		}
	}
	mutex_unlock(&names_lock);
	return list;
}

void ctrie_names_usage(struct ctrie_ioc_usage *usage)
{
	mutex_lock(&names_lock);
	usage->names = name_count;
	mutex_unlock(&names_lock);
	usage->max_names = READ_ONCE(max_names);
}

void __init ctrie_bytes_init(void)
{
	ctrie_quota_init();
}

/* Descriptors and client modules pin this module, so only names still hold maps. */
void ctrie_bytes_exit(void)
{
	struct name *name, *next;

	list_for_each_entry_safe(name, next, &names, list)
		remove(name);
	ctrie_entry_exit();
}
