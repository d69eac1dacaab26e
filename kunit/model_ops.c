// SPDX-License-Identifier: GPL-2.0
/* Each exported function, beside what it should do to the model. */
#include "model.h"

static struct item *current_item(struct model *m)
{
	return m->it->content.items[m->key];
}

static long size_of(const struct content *content)
{
	long key, size = 0;

	for (key = 0; key < MODEL_KEYS; key++)
		size += !!content->items[key];
	return size;
}

/* The outcome of a call that writes.  Even one that fails may have split a node. */
static int write_outcome(struct model *m, struct member *written, long result, long expected)
{
	int i, err = model_outcome(m, result, written->readonly ? -EROFS : expected);

	for (i = FIRST_EDIT; i < MODEL_MEMBERS; i++)
		if (m->family[i].target == written && (!err || err == -ENOMEM))
			m->family[i].disturbed = true;
	return err;
}

static void forget(struct model *m, struct member *member)
{
	int i;

	member->map = NULL;
	member->target = NULL;
	for (i = FIRST_EDIT; i < MODEL_MEMBERS; i++)
		if (m->family[i].target == member)
			m->family[i].target = NULL;
}

/* One of the places from @first up to @end. */
static struct member *place(struct model *m, unsigned int first, unsigned int end)
{
	return &m->family[first + m->dice % (end - first)];
}

/* Make @map a member, destroying the one in its place: perhaps its parent. */
static int adopt(struct model *m, struct member *member, struct ctrie *map,
		 const struct content *content)
{
	if (IS_ERR(map))
		return model_outcome(m, PTR_ERR(map), 0);
	ctrie_destroy(member->map);
	forget(m, member);
	member->map = map;
	member->readonly = member >= &m->family[FIRST_SNAPSHOT] && member < &m->family[FIRST_EDIT];
	memmove(&member->content, content, sizeof(*content));
	return 0;
}

static int adopt_map(struct model *m, struct ctrie *map, const struct content *content)
{
	return adopt(m, place(m, FIRST_MAP, FIRST_SNAPSHOT), map, content);
}

static int adopt_snapshot(struct model *m, struct ctrie *map)
{
	return adopt(m, place(m, FIRST_SNAPSHOT, FIRST_EDIT), map, &m->it->content);
}

static void sleep_if_allowed(struct model *m)
{
	might_sleep_if(gfpflags_allow_blocking(m->gfp));
}

/* One key */

static int op_get(struct model *m)
{
	struct item *held = ctrie_get_held(m->it->map, &m->key);

	CHECK(m, held == current_item(m));
	if (held)
		item_release(held);
	rcu_read_lock();
	CHECK(m, ctrie_get(m->it->map, &m->key) == current_item(m));
	CHECK(m, ctrie_get_fast(m->it->map, &m->key, map_ops) == current_item(m));
	rcu_read_unlock();
	return 0;
}

static int op_get_many(struct model *m)
{
	const void *keys[20];
	size_t i, found, count = m->dice % (ARRAY_SIZE(keys) + 1);
	u64 values[ARRAY_SIZE(keys)];

	for (i = 0; i < count; i++) {
		values[i] = (m->key + i) % MODEL_KEYS;
		keys[i] = &values[i];
	}
	found = ctrie_get_many(m->it->map, keys, m->objects, count);
	for (i = 0; i < count; i++) {
		CHECK(m, m->objects[i] == m->it->content.items[values[i]]);
		found -= !!m->objects[i];
	}
	CHECK(m, !found);
	return 0;
}

/* Settle a write of @item, or a drop, that returned @result and @old. */
static int wrote(struct model *m, struct item *item, void *old, int result, int expected)
{
	int err = write_outcome(m, m->it, result, expected);

	CHECK(m, old == (err == -EROFS || err == -ENOMEM ? NULL : current_item(m)));
	if (old)
		item_release(old);
	if (!err)
		m->it->content.items[m->key] = item;
	else if (item)
		item_release(item);
	CHECK(m, lookup(m->it->map, m->key) == current_item(m));
	return err;
}

static int store(struct model *m, store_t fn, int expected)
{
	struct item *item = item_new(m->key);
	void *old;
	int result = fn(m->it->map, item, &old, m->gfp);

	return wrote(m, item, old, result, expected);
}

static int op_put(struct model *m)
{
	return store(m, ctrie_put, 0);
}

static int op_insert(struct model *m)
{
	return store(m, ctrie_insert, current_item(m) ? -EEXIST : 0);
}

static int op_replace(struct model *m)
{
	return store(m, ctrie_replace, current_item(m) ? 0 : -ENOENT);
}

static int op_cmpxchg(struct model *m)
{
	struct item *expected = (m->dice & 1 ? m->it : m->other)->content.items[m->key];
	struct item *item = m->dice & 2 ? item_new(m->key) : NULL;
	void *old;
	int result = ctrie_cmpxchg(m->it->map, &m->key, expected, item, &old, m->gfp);

	return wrote(m, item, old, result, expected == current_item(m) ? 0 : -ESTALE);
}

static int op_drop(struct model *m)
{
	void *old;
	int result = ctrie_drop(m->it->map, &m->key, &old, m->gfp);

	return wrote(m, NULL, old, result, current_item(m) ? 0 : -ENOENT);
}

/* Fill @m->objects with new items, of which some have one key.  Returns how many. */
static size_t new_items(struct model *m)
{
	size_t i, count = (m->dice >> 8) % MODEL_KEYS;

	for (i = 0; i < count; i++)
		m->objects[i] = item_new(place_scattered(m->dice + i) >> 32 & (MODEL_KEYS - 1));
	return count;
}

static void note_items(struct content *content, void *const *objects, size_t count)
{
	size_t i;

	for (i = 0; i < count; i++)
		content->items[((struct item *)objects[i])->key] = objects[i];
}

static int op_put_many(struct model *m)
{
	size_t stored = SIZE_MAX, count = new_items(m);
	int err;

	m->scratch = m->it->content;
	note_items(&m->scratch, m->objects, count);
	err = ctrie_put_many(m->it->map, m->objects, count, &stored, m->gfp);
	CHECK(m, err ? stored < count : stored == count);
	if (m->failure || !count)
		return err;
	note_items(&m->it->content, m->objects, stored);
	CHECK(m, err || !memcmp(&m->scratch, &m->it->content, sizeof(m->scratch)));
	release_items(m->objects + stored, count - stored);
	return write_outcome(m, m->it, err, 0);
}

/* The whole map */

static const struct content nothing;

static int op_create(struct model *m)
{
	return adopt_map(m, ctrie_create(map_ops, m->gfp), &nothing);
}

static int op_snapshot(struct model *m)
{
	return adopt_snapshot(m, ctrie_snapshot(m->it->map, m->gfp));
}

static int op_fork(struct model *m)
{
	return adopt_map(m, ctrie_fork(m->it->map, m->gfp), &m->it->content);
}

static int op_take(struct model *m)
{
	struct ctrie *taken = ctrie_take(m->it->map, m->gfp);
	int err = write_outcome(m, m->it, PTR_ERR_OR_ZERO(taken), 0);

	if (!err) {
		adopt_snapshot(m, taken);
		m->it->content = nothing;
	}
	return err;
}

static int assigned(struct model *m, struct member *member, int result,
		    const struct content *content)
{
	if (!result)
		memmove(&member->content, content, sizeof(*content));
	return write_outcome(m, member, result, 0);
}

static int op_clear(struct model *m)
{
	return assigned(m, m->it, ctrie_clear(m->it->map, m->gfp), &nothing);
}

static int op_publish(struct model *m)
{
	return assigned(m, m->it, ctrie_publish(m->it->map, m->other->map, m->gfp),
			&m->other->content);
}

static int op_set_private(struct model *m)
{
	if (m->it->readonly)
		return -EROFS;
	ctrie_set_private(m->it->map, m->dice % 4);
	return 0;
}

static int op_describe(struct model *m)
{
	long size = size_of(&m->it->content);
	struct ctrie_usage usage;

	CHECK(m, ctrie_is_readonly(m->it->map) == m->it->readonly);
	CHECK(m, ctrie_empty(m->it->map) == !size);
	CHECK(m, !ctrie_estimate_size(m->it->map) == !size);
	CHECK(m, !ctrie_retries(m->it->map));
	ctrie_usage(&usage);
	CHECK(m, usage.garbage >= 0);
	return 0;
}

static int op_barrier(struct model *m)
{
	struct ctrie_usage usage;

	if (gfpflags_allow_blocking(m->gfp)) {
		ctrie_barrier();
		ctrie_usage(&usage);
		CHECK(m, !usage.garbage);
	}
	return 0;
}

/* Edits */

static int op_begin_edit(struct model *m)
{
	struct member *member = place(m, FIRST_EDIT, MODEL_MEMBERS);
	struct ctrie *edit = ctrie_begin_edit(m->it->map, m->gfp);
	int err = model_outcome(m, PTR_ERR_OR_ZERO(edit), m->it->readonly ? -EROFS : 0);

	if (err)
		return err;
	adopt(m, member, edit, &m->it->content);
	member->base = member->content;
	member->target = member == m->it ? NULL : m->it;
	member->disturbed = false;
	bitmap_zero(member->depends, MODEL_KEYS);
	m->it = member;
	return 0;
}

static int op_apply_edit(struct model *m)
{
	struct member *edit = place(m, FIRST_EDIT, MODEL_MEMBERS), *target = edit->target;
	int err;

	if (!target) {
		CHECK(m, ctrie_apply_edit(m->family[FIRST_MAP].map) == -EINVAL);
		return -EINVAL;
	}

	/* Writes that left the content as it was may or may not defeat it. */
	err = ctrie_apply_edit(edit->map);
	if (err) {
		CHECK(m, err == -EAGAIN && edit->disturbed);
	} else {
		CHECK(m, !memcmp(&target->content, &edit->base, sizeof(edit->base)));
		assigned(m, target, 0, &edit->content);
	}
	forget(m, edit);
	return err;
}

static int depend(struct model *m, struct member *edit, u64 key)
{
	int err = ctrie_edit_depend(edit->map, &key, sizeof(key), m->gfp);

	if (!err)
		__set_bit(key, edit->depends);
	return model_outcome(m, err, edit >= &m->family[FIRST_EDIT] ? 0 : -EINVAL);
}

static int op_edit_depend(struct model *m)
{
	return depend(m, m->it, m->key);
}

static int merge(struct model *m, struct member *edit)
{
	struct member *target = edit->target;
	int key, err, expected = 0;

	m->scratch = target->content;
	for (key = 0; key < MODEL_KEYS; key++) {
		bool changed = edit->content.items[key] != edit->base.items[key];

		if ((changed || test_bit(key, edit->depends)) &&
		    target->content.items[key] != edit->base.items[key])
			expected = -EAGAIN;
		if (changed)
			m->scratch.items[key] = edit->content.items[key];
	}
	err = write_outcome(m, target, ctrie_merge_edit(edit->map, m->gfp), expected);
	if (!err)
		target->content = m->scratch;
	forget(m, edit);
	m->it = target;
	return err;
}

/* Put or drop @count keys of @member, from @first on. */
static int scribble(struct model *m, struct member *member, u32 first, u32 count)
{
	int err = 0;

	for (; count-- && !err; first++) {
		u64 key = first % MODEL_KEYS;
		struct item **slot = &member->content.items[key];
		struct item *item = *slot && first % 3 ? NULL : item_new(key);

		err = write_outcome(m, member,
				    ctrie_cmpxchg(member->map, &key, *slot, item, NULL, m->gfp), 0);
		if (!err)
			*slot = item;
		else if (item)
			item_release(item);
	}
	return err;
}

/* Random steps seldom write to both an edit and its map.  So this may. */
static int op_merge_edit(struct model *m)
{
	struct member *target = m->it, *edit = place(m, FIRST_EDIT, MODEL_MEMBERS);
	u32 dice = m->dice;
	int err;

	if (edit->target && dice & 2)
		return merge(m, edit);
	CHECK(m, ctrie_merge_edit(m->family[FIRST_MAP].map, m->gfp) == -EINVAL);
	if (edit == target)
		return -EINVAL;
	err = op_begin_edit(m) ?: scribble(m, edit, m->key, dice >> 8 & 15) ?:
	      depend(m, edit, (m->key + (dice >> 12 & 63)) % MODEL_KEYS) ?:
	      scribble(m, target, m->key + (dice >> 18 & 31), dice >> 23 & 15) ?: merge(m, edit);
	m->it = target;
	return err;
}

static int op_cancel_edit(struct model *m)
{
	struct member *edit = place(m, FIRST_EDIT, MODEL_MEMBERS);
	int err = edit->map ? 0 : -ENOENT;

	ctrie_cancel_edit(edit->map);
	forget(m, edit);
	return err;
}

/* Walking.  These cross off in @m->scratch each object that they meet. */

static void cross_off(struct model *m, struct item *item)
{
	CHECK(m, m->scratch.items[item->key] == item);
	m->scratch.items[item->key] = NULL;
}

static int crossed_off_all(struct model *m, int err)
{
	CHECK(m, err || !size_of(&m->scratch));
	return err;
}

static int op_for_each(struct model *m)
{
	struct ctrie_iter iter;
	struct item *item;

	if (!m->it->readonly) {
		CHECK(m, ctrie_iter_init(&iter, m->it->map) == -EINVAL && !ctrie_iter_next(&iter));
		return -EINVAL;
	}
	m->scratch = m->it->content;
	ctrie_for_each(&iter, m->it->map, item) {
		sleep_if_allowed(m);
		cross_off(m, item);
	}
	return crossed_off_all(m, 0);
}

static int op_size(struct model *m)
{
	long size = ctrie_size(m->it->map, m->gfp);

	CHECK(m, size >= 0 || !m->it->readonly);
	return model_outcome(m, size, size_of(&m->it->content));
}

static int apply_change(void *before, void *after, void *data)
{
	u64 key = ((struct item *)(before ?: after))->key;
	struct model *m = data;

	sleep_if_allowed(m);
	CHECK(m, before != after && before == m->scratch.items[key]);
	m->scratch.items[key] = after;
	return 0;
}

static int op_diff(struct model *m)
{
	int err;

	m->scratch = m->it->content;
	err = ctrie_diff(m->it->map, m->other->map, apply_change, m, m->gfp);
	CHECK(m, err || !memcmp(&m->scratch, &m->other->content, sizeof(m->scratch)));
	return model_outcome(m, err, 0);
}

static int op_diff_cursor(struct model *m)
{
	struct member *from = &m->family[FIRST_SNAPSHOT + (m->dice & 1)];
	struct ctrie_diff_iter iter;
	void *before, *after;
	int err;

	if (!from->map)
		return -ENOENT;
	m->scratch = from->content;
	err = ctrie_diff_init(&iter, from->map, m->it->map);
	while (ctrie_diff_next(&iter, &before, &after, m->gfp))
		apply_change(before, after, m);
	CHECK(m, !memcmp(&m->scratch, &(err ? from : m->it)->content, sizeof(m->scratch)));
	return model_outcome(m, err, m->it->readonly ? 0 : -EINVAL);
}

static bool condemned(struct model *m, u64 key)
{
	return place_scattered(key ^ m->dice) >> 60 < m->dice % 16;
}

static bool judge(void *object, void *data)
{
	sleep_if_allowed(data);
	cross_off(data, object);
	return !condemned(data, ((struct item *)object)->key);
}

static int op_gc(struct model *m)
{
	struct content *content = &m->it->content;
	long removed, before = size_of(content);
	u64 key;

	m->scratch = *content;
	removed = ctrie_gc(m->it->map, judge, m, m->gfp);
	for (key = 0; key < MODEL_KEYS && removed != -EROFS; key++)
		if (condemned(m, key) && (removed >= 0 || !lookup(m->it->map, key)))
			content->items[key] = NULL;
	return crossed_off_all(m, write_outcome(m, m->it, removed, before - size_of(content)));
}

static int op_from_array(struct model *m)
{
	size_t count = new_items(m);
	struct ctrie *map;

	m->scratch = nothing;
	note_items(&m->scratch, m->objects, count);
	map = ctrie_from_array(map_ops, m->objects, count, m->gfp);
	if (IS_ERR(map))
		release_items(m->objects, count);
	return adopt_map(m, map, &m->scratch);
}

static int op_to_array(struct model *m)
{
	long i, count, size = size_of(&m->it->content);
	long room = size && m->dice % 4 == 0 ? size - 1 : size;

	m->scratch = m->it->content;
	count = ctrie_to_array(m->it->map, m->objects, room, m->gfp);
	for (i = 0; i < count; i++) {
		cross_off(m, m->objects[i]);
		item_release(m->objects[i]);
	}
	return model_outcome(m, count, room < size ? -ENOSPC : size);
}

/* Diagnosis */

static int op_stats(struct model *m)
{
	struct ctrie_stats stats;
	int err = ctrie_stats(m->it->map, &stats, m->gfp);

	CHECK(m, err || stats.entries == size_of(&m->it->content));
	CHECK(m, err || m->starved || !stats.tombs);
	return model_outcome(m, err, 0);
}

static int cross_off_node(const struct ctrie_node_info *info, void *data)
{
	unsigned int i;

	sleep_if_allowed(data);
	for (i = 0; i < info->entries; i++)
		cross_off(data, info->objects[i]);
	return 0;
}

static int op_inspect(struct model *m)
{
	int err;

	m->scratch = m->it->content;
	err = ctrie_inspect(m->it->map, cross_off_node, m, m->gfp);
	return crossed_off_all(m, model_outcome(m, err, 0));
}

static int op_validate(struct model *m)
{
	const char *broken;
	int err = ctrie_validate(m->it->map, &broken, m->gfp);

	model_check(m, !broken, broken);
	return model_outcome(m, err, 0);
}

#define IN_ORDER	(BIT(CTRIE_ORDERED) | BIT(CTRIE_PREFIXES))

const struct model_op model_ops[] = {
	{ "get", op_get, .burst = 16 },
	{ "get_many", op_get_many },
	{ "put", op_put, .burst = 160, .allocates = true },
	{ "insert", op_insert, .burst = 160, .allocates = true },
	{ "replace", op_replace, .burst = 16, .allocates = true },
	{ "cmpxchg", op_cmpxchg, .burst = 32, .allocates = true },
	{ "drop", op_drop, .burst = MODEL_KEYS, .allocates = true },
	{ "put_many", op_put_many, .allocates = true },
	{ "create", op_create, .allocates = true },
	{ "snapshot", op_snapshot, .allocates = true },
	{ "fork", op_fork, .allocates = true },
	{ "take", op_take, .allocates = true },
	{ "clear", op_clear, .allocates = true },
	{ "publish", op_publish, .allocates = true },
	{ "set_private", op_set_private },
	{ "describe", op_describe },
	{ "barrier", op_barrier },
	{ "begin_edit", op_begin_edit, .allocates = true },
	{ "apply_edit", op_apply_edit },
	{ "edit_depend", op_edit_depend, .burst = 4, .allocates = true },
	{ "merge_edit", op_merge_edit, .burst = 4, .allocates = true },
	{ "cancel_edit", op_cancel_edit },
	{ "for_each", op_for_each },
	{ "size", op_size, .allocates = true },
	{ "diff", op_diff, .allocates = true },
	{ "diff_cursor", op_diff_cursor },
	{ "gc", op_gc, .allocates = true },
	{ "from_array", op_from_array, .allocates = true },
	{ "to_array", op_to_array, .allocates = true },
	{ "stats", op_stats, .allocates = true },
	{ "inspect", op_inspect, .allocates = true },
	{ "validate", op_validate, .allocates = true },
	{ "neighbours", op_neighbours, .burst = 16, .kinds = IN_ORDER },
	{ "range", op_range, .burst = 16, .kinds = IN_ORDER },
	{ "within", op_within, .burst = 16, .kinds = IN_ORDER },
	{ "count_range", op_count_range, .burst = 8, .allocates = true, .kinds = IN_ORDER },
	{ "count_within", op_count_within, .burst = 8, .allocates = true, .kinds = IN_ORDER },
	{ "match", op_match, .burst = 32, .kinds = BIT(CTRIE_PREFIXES) },
	{ "box", op_box, .burst = 16, .kinds = BIT(CTRIE_POINTS) },
	{ "nearest", op_nearest, .burst = 8, .kinds = BIT(CTRIE_POINTS) },
	{}
};
