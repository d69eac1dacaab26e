// SPDX-License-Identifier: GPL-2.0
/* Making the keys and objects, and working out the right answers without a map. */
#include <linux/kernel_read_file.h>
#include <linux/prandom.h>
#include <linux/random.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>
#include "data.h"

struct bench_data bench_data;
siphash_key_t bench_seed __read_mostly;

static struct rnd_state bench_random;

static u64 bench_random_u64(void)
{
	u64 high = prandom_u32_state(&bench_random);

	return high << 32 | prandom_u32_state(&bench_random);
}

static u32 bench_random_below(u32 limit)
{
	return reciprocal_scale(prandom_u32_state(&bench_random), limit);
}

static void *bench_array(size_t size)
{
	return kvcalloc(bench_data.total, size, GFP_KERNEL);
}

static void bench_shuffle(struct bench_object **objects)
{
	size_t i, j;

	for (i = bench_data.keys - 1; i; i--) {
		j = bench_random_below(i + 1);
		swap(objects[i], objects[j]);
	}
	cond_resched();
}

/* Twice @keys distinct keys: those to store, then those to miss. */
static void *bench_make_keys(const char *word_file)
{
	size_t i, count = 2 * bench_data.keys;
	void *words = NULL;
	ssize_t size;
	u64 *keys;

	if (word_file) {
		size = kernel_read_file_from_path(word_file, 0, &words, INT_MAX,
						  NULL, READING_UNKNOWN);
		if (size < 0)
			return ERR_PTR(size);
		if (size == count * sizeof(struct bench_word))
			return words;
		vfree(words);
		return ERR_PTR(-EINVAL);
	}

	/* A repeat is too unlikely to look for, and would fail the checks. */
	keys = kvcalloc(count, sizeof(*keys), GFP_KERNEL);
	if (!keys)
		return ERR_PTR(-ENOMEM);
	for (i = 0; i < count; i++)
		keys[i] = bench_random_u64();
	return keys;
}

/* Each run is allocated in the order of @keys, and then shuffled. */
static int bench_make_objects(struct bench_object **objects, const void *keys)
{
	const struct bench_data *data = &bench_data;
	size_t i, size = bench_key_size(data->variant);
	struct bench_object *object;

	for (i = 0; i < data->total; i++) {
		object = kzalloc(sizeof(*object) + size, GFP_KERNEL);
		if (!object)
			return -ENOMEM;
		refcount_set(&object->ref, 1);
		object->index = i % data->keys;
		object->value = bench_random_u64();
		memcpy(object->key, keys + object->index * size, size);
		objects[i] = object;
		cond_resched();
	}
	for (i = 0; i < data->total; i += data->keys)
		bench_shuffle(objects + i);
	return 0;
}

/* @order has the objects of the first run, and is shuffled for each pass. */
static void bench_make_queries(struct bench_object **order, const void *keys)
{
	struct bench_data *data = &bench_data;
	size_t i, size = bench_key_size(data->variant);
	u64 *hits = data->dense.hits, *misses = data->dense.misses;
	const struct bench_object *object;

	for (i = 0; i < data->total; i++) {
		if (i % data->keys == 0)
			bench_shuffle(order);
		object = order[i % data->keys];
		hits[i] = object->index;
		misses[i] = object->index + data->keys;
		memcpy(data->sparse.hits + i * size, keys + hits[i] * size, size);
		memcpy(data->sparse.misses + i * size, keys + misses[i] * size, size);
		data->hits_digest = bench_digest(data->hits_digest, object);
	}
}

/* Draw the mixed workload, and run it on @model, an array by index. */
static void bench_make_mix(struct bench_object **model)
{
	struct bench_data *data = &bench_data;
	const u64 *indexes = data->dense.hits;
	size_t i;

	for (i = 0; i < data->keys; i++)
		model[data->objects[i]->index] = data->objects[i];
	for (i = 0; i < data->total; i++) {
		u32 percent = bench_random_below(100);

		if (percent < 90) {
			data->ops[i] = BENCH_GET;
			data->mixed_digest = bench_digest(data->mixed_digest,
							  model[indexes[i]]);
		} else if (percent < 99) {
			data->ops[i] = BENCH_PUT;
			model[data->spares[i]->index] = data->spares[i];
		} else {
			data->ops[i] = BENCH_DROP;
			model[indexes[i]] = NULL;
		}
	}
	for (i = 0; i < data->keys; i++)
		if (model[i])
			bench_count(&data->mixed, model[i]);
}

static int bench_make_all(const void *keys, struct bench_object **scratch)
{
	struct bench_data *data = &bench_data;
	size_t i, size = bench_key_size(data->variant);

	data->objects = bench_array(sizeof(*data->objects));
	data->spares = bench_array(sizeof(*data->spares));
	data->sparse.hits = bench_array(size);
	data->sparse.misses = bench_array(size);
	data->dense.hits = bench_array(sizeof(u64));
	data->dense.misses = bench_array(sizeof(u64));
	data->ops = bench_array(sizeof(*data->ops));
	if (!data->objects || !data->spares || !data->sparse.hits ||
	    !data->sparse.misses || !data->dense.hits || !data->dense.misses ||
	    !data->ops || bench_make_objects(data->objects, keys) ||
	    bench_make_objects(data->spares, keys))
		return -ENOMEM;

	for (i = 0; i < data->keys; i++) {
		scratch[i] = data->objects[i];
		bench_count(&data->filled, data->objects[i]);
		bench_count(&data->overwritten, data->spares[data->total - 1 - i]);
	}
	bench_make_queries(scratch, keys);
	bench_make_mix(scratch);
	return 0;
}

/* Call bench_data_exit() afterwards, even if this fails. */
int bench_data_init(size_t keys, size_t passes, const char *word_file)
{
	struct bench_object **scratch;
	void *all_keys;
	int err;

	bench_data.keys = keys;
	bench_data.passes = passes;
	bench_data.total = keys * passes;
	bench_data.variant = word_file ? BENCH_WORDS : 0;
	prandom_seed_state(&bench_random, keys);
	get_random_bytes(&bench_seed, sizeof(bench_seed));

	all_keys = bench_make_keys(word_file);
	if (IS_ERR(all_keys))
		return PTR_ERR(all_keys);
	scratch = kvcalloc(keys, sizeof(*scratch), GFP_KERNEL);
	err = scratch ? bench_make_all(all_keys, scratch) : -ENOMEM;
	kvfree(scratch);
	kvfree(all_keys);
	return err;
}

/* True if no map holds a counted reference. */
bool bench_data_unreferenced(void)
{
	size_t i;

	for (i = 0; i < bench_data.total; i++)
		if (refcount_read(&bench_data.objects[i]->ref) != 1 ||
		    refcount_read(&bench_data.spares[i]->ref) != 1)
			return false;
	return true;
}

static void bench_free_objects(struct bench_object **objects)
{
	size_t i;

	for (i = 0; objects && i < bench_data.total; i++) {
		kfree(objects[i]);
		cond_resched();
	}
	kvfree(objects);
}

void bench_data_exit(void)
{
	bench_free_objects(bench_data.objects);
	bench_free_objects(bench_data.spares);
	kvfree(bench_data.sparse.hits);
	kvfree(bench_data.sparse.misses);
	kvfree(bench_data.dense.hits);
	kvfree(bench_data.dense.misses);
	kvfree(bench_data.ops);
}
