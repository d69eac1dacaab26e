// SPDX-License-Identifier: GPL-2.0
/*
 * The names of maps: one flat namespace for the whole machine.  A name holds a
 * reference on its map.
 */
#include <linux/export.h>
#include <linux/list.h>
#include <linux/moduleparam.h>
#include <linux/rbtree.h>
#include <linux/slab.h>

#include <ctrie/bytes.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.:-"

struct name {
	struct list_head list;
	struct rb_node by_text, by_map;
	struct ctrie_bytes *map;
	bool pinned;		/* a module has the map open by this name */
	char text[CTRIE_NAME_MAX + 1];
};

/* Protects the names, their count and all pins.  Never held over a user copy, or a wait. */
static DEFINE_MUTEX(names_lock);
static LIST_HEAD(names);	/* oldest first */
static struct rb_root names_by_text, names_by_map;
static unsigned int name_count;

static unsigned int max_names = 4096;
module_param(max_names, uint, 0644);
MODULE_PARM_DESC(max_names, "Most named maps at a time (default: 4096)");

static int compare_text(const void *text, const struct rb_node *node)
{
	return strcmp(text, rb_entry(node, struct name, by_text)->text);
}

static bool text_is_less(struct rb_node *a, const struct rb_node *b)
{
	return compare_text(rb_entry(a, struct name, by_text)->text, b) < 0;
}

static int compare_map(const void *map, const struct rb_node *node)
{
	const void *other = rb_entry(node, struct name, by_map)->map;

	return (map > other) - (map < other);
}

static bool map_is_less(struct rb_node *a, const struct rb_node *b)
{
	return compare_map(rb_entry(a, struct name, by_map)->map, b) < 0;
}

/* @text need not be terminated.  Returns an error pointer if there is no such name. */
static struct name *find(const char *text)
{
	size_t len = strnlen(text, CTRIE_NAME_MAX + 1);
	struct rb_node *node;

	lockdep_assert_held(&names_lock);
	if (len > CTRIE_NAME_MAX)
		return ERR_PTR(-ENAMETOOLONG);
	if (!len || text[0] == '-' || strspn(text, NAME_CHARACTERS) != len)
		return ERR_PTR(-EINVAL);
	node = rb_find(text, &names_by_text, compare_text);
	return node ? rb_entry(node, struct name, by_text) : ERR_PTR(-ENOENT);
}

/*
 * Name @map, using up @name.  If the map has no content yet, it takes that of @source,
 * once nothing else can fail.
 */
static int add(struct name *name, const char *text, struct ctrie_bytes *map,
	       struct ctrie_bytes *source)
{
	struct name *found = find(text);
	int err;

	if (found != ERR_PTR(-ENOENT))
		err = PTR_ERR_OR_ZERO(found) ?: -EEXIST;
	else if (name_count >= READ_ONCE(max_names))
		err = -EMLINK;
	else if (!name)
		err = -ENOMEM;
	else
		err = map->trie ? 0 : ctrie_bytes_fill(map, CTRIE_NEW_TAKE, source);
	if (err) {
		kfree(name);
		return err;
	}

	strscpy(name->text, text, sizeof(name->text));
	name->map = ctrie_bytes_hold(map);
	list_add_tail(&name->list, &names);
	rb_add(&name->by_text, &names_by_text, text_is_less);
	rb_add(&name->by_map, &names_by_map, map_is_less);
	name_count++;
	return 0;
}

/* Returns the name's reference.  Dropping the last waits for a pass over its due keys. */
static struct ctrie_bytes *remove(struct name *name)
{
	struct ctrie_bytes *map = name->map;

	list_del(&name->list);
	rb_erase(&name->by_text, &names_by_text);
	rb_erase(&name->by_map, &names_by_map);
	name_count--;
	/* A watcher that looks for the name after it began is ordered by the lock. */
	ctrie_bytes_changed(map);
	kfree(name);
	return map;
}

/* Name @map, and ctrie_bytes_fill() it if it has no content.  After an error nothing is taken. */
int ctrie_name_create(const char *text, struct ctrie_bytes *map, u32 how,
		      struct ctrie_bytes *source)
{
	int err = map->trie || how == CTRIE_NEW_TAKE ? 0 : ctrie_bytes_fill(map, how, source);
	struct name *name;

	if (err)
		return err;
	name = kzalloc(sizeof(*name), CTRIE_GFP_USER);
	mutex_lock(&names_lock);
	err = add(name, text, map, source);
	mutex_unlock(&names_lock);
	return err;
}

/* Returns a reference on the map of that name, or an error pointer. */
struct ctrie_bytes *ctrie_name_open(const char *text)
{
	struct ctrie_bytes *map;
	struct name *name;

	mutex_lock(&names_lock);
	name = find(text);
	map = IS_ERR(name) ? ERR_CAST(name) : ctrie_bytes_hold(name->map);
	mutex_unlock(&names_lock);
	return map;
}

/*
 * Pin the map of that name, if it has @ops or they are NULL, and return a reference.
 * If there is none, @new gets the name, unless it is NULL.
 */
static struct ctrie_bytes *pin(const char *text, const struct ctrie_ops *ops,
			       struct ctrie_bytes *new, bool must_be_new)
{
	struct name *name = new ? kzalloc(sizeof(*name), CTRIE_GFP_USER) : NULL;
	struct ctrie_bytes *map = NULL;
	int err;

	mutex_lock(&names_lock);
	err = new ? add(name, text, new, NULL) : 0;
	if (!err || (err == -EEXIST && !must_be_new)) {
		name = find(text);
		err = PTR_ERR_OR_ZERO(name) ?: ops && name->map->ops != ops ? -EINVAL : 0;
	}
	if (!err) {
		map = ctrie_bytes_hold(name->map);
		WRITE_ONCE(map->pins, map->pins + 1);
		name->pinned = true;
	}
	mutex_unlock(&names_lock);
	return map ?: ERR_PTR(err);
}

/* The ops that flags of ctrie_bytes_open() ask for; NULL for any; or an error pointer. */
static const struct ctrie_ops *ops_of(unsigned int flags)
{
	unsigned int type = flags >> 4 & 0xf, dimensions = flags >> 8;
	unsigned int how = flags & 0xf;

	if (how & ~(CTRIE_BYTES_CREATE | CTRIE_BYTES_EXCL) || how == CTRIE_BYTES_EXCL)
		return ERR_PTR(-EINVAL);
	return type || dimensions ? ctrie_entry_ops(type - 1, dimensions) : NULL;
}

/**
 * ctrie_bytes_open() - Open a named map, or create it.
 * @name: Up to 63 letters, digits and ``_.:-``, not starting with ``-``.
 * @flags: 0 if the map must exist.  %CTRIE_BYTES_CREATE to create it if need
 *	be; with %CTRIE_BYTES_EXCL as well, it must not exist yet.  Add
 *	%CTRIE_BYTES_HASH, %CTRIE_BYTES_ORDERED, %CTRIE_BYTES_PREFIX or
 *	``CTRIE_BYTES_POINTS(dimensions)`` to insist on that type of map.  Without
 *	one, any type is opened, and a new map is hashed.
 *
 * While a module has a map open that name cannot be removed, so the map that an
 * operator edits under that name is always the one that the module reads.
 *
 * Context: Process context.  May sleep.
 * Return: The map, for ctrie_bytes_close(), or an error pointer: -ENOENT,
 * -EEXIST, -EINVAL also for another type of map, -ENAMETOOLONG, -ENOMEM, -EMLINK or
 * -EDQUOT past the limit on names or on maps; early in boot, -EINTR while waiting for
 * entropy, or -ENODEV as from ctrie_create().
 */
struct ctrie_bytes *ctrie_bytes_open(const char *name, unsigned int flags)
{
	return ctrie_bytes_open_with(name, flags, &(struct ctrie_bytes_settings){});
}
EXPORT_SYMBOL_GPL(ctrie_bytes_open);

/**
 * ctrie_bytes_open_with() - Open a named map, or create it with a lifetime or a limit.
 * @name: As for ctrie_bytes_open().
 * @flags: Likewise.
 * @settings: For the map, if this call creates it.  One that exists keeps its own.
 *
 * Context: Process context.  May sleep.
 * Return: As ctrie_bytes_open().
 */
struct ctrie_bytes *ctrie_bytes_open_with(const char *name, unsigned int flags,
					  const struct ctrie_bytes_settings *settings)
{
	const struct ctrie_ops *ops = ops_of(flags);
	struct ctrie_bytes *map, *new;
	int err;

	if (IS_ERR(ops))
		return ERR_CAST(ops);
	map = flags & CTRIE_BYTES_EXCL ? ERR_PTR(-ENOENT) : pin(name, ops, NULL, false);
	if (map != ERR_PTR(-ENOENT) || !(flags & CTRIE_BYTES_CREATE))
		return map;

	/* Making a map may wait, so it is done without the lock. */
	new = ctrie_bytes_alloc(ops ?: ctrie_entry_ops(CTRIE_TYPE_HASH, 0), settings);
	err = PTR_ERR_OR_ZERO(new) ?: ctrie_bytes_fill(new, CTRIE_NEW_EMPTY, NULL);
	map = err ? ERR_PTR(err) : pin(name, ops, new, flags & CTRIE_BYTES_EXCL);
	ctrie_bytes_release(new);
	return map;
}
EXPORT_SYMBOL_GPL(ctrie_bytes_open_with);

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
	struct rb_node *node;

	mutex_lock(&names_lock);
	WRITE_ONCE(map->pins, map->pins - 1);
	/* A close does not say which name it is for, so all wait for the last. */
	if (!map->pins)
		rb_for_each(node, map, &names_by_map, compare_map)
			rb_entry(node, struct name, by_map)->pinned = false;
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
 * map open by this name.
 */
int ctrie_bytes_unlink(const char *name)
{
	struct ctrie_bytes *map = NULL;
	struct name *found;
	int err;

	mutex_lock(&names_lock);
	found = find(name);
	err = PTR_ERR_OR_ZERO(found);
	if (!err && found->pinned)
		err = -EBUSY;
	if (!err)
		map = remove(found);
	mutex_unlock(&names_lock);
	ctrie_bytes_release(map);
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
			list[*count].type = ctrie_bytes_type(name->map);
			list[*count].dimensions = ctrie_bytes_dimensions(name->map);
			list[*count].ttl_ms = name->map->settings.ttl_ms;
			list[*count].max_keys = name->map->settings.max_keys;
			list[(*count)++].flags = ctrie_bytes_flags(name->map);
		}
	}
	mutex_unlock(&names_lock);
	return list;
}

/* Add a line of fdinfo for each name that @map has. */
void ctrie_names_show(struct seq_file *out, const struct ctrie_bytes *map)
{
	struct rb_node *node;

	mutex_lock(&names_lock);
	rb_for_each(node, map, &names_by_map, compare_map)
		seq_printf(out, "ctrie-name:\t%s\n", rb_entry(node, struct name, by_map)->text);
	mutex_unlock(&names_lock);
}

void ctrie_names_usage(struct ctrie_ioc_usage *usage)
{
	mutex_lock(&names_lock);
	usage->names = name_count;
	mutex_unlock(&names_lock);
	usage->max_names = READ_ONCE(max_names);
}

int __init ctrie_bytes_init(void)
{
	ctrie_watch_init();
	ctrie_quota_init();
	return ctrie_expiry_init();
}

/* Descriptors and client modules pin this module, so only names still hold maps. */
void ctrie_bytes_exit(void)
{
	struct name *name, *next;

	list_for_each_entry_safe(name, next, &names, list)
		ctrie_bytes_release(remove(name));
	ctrie_expiry_exit();
	ctrie_watch_exit();
	ctrie_entry_exit();
}
