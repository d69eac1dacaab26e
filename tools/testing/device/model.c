// SPDX-License-Identifier: GPL-2.0
/*
 * The model of model.h.  It shares no code with the kernel, and no cleverness.
 */
#include "model.h"

/* A squared distance has up to 131 bits. */
#define LIMBS	5

int create_typed(const char *name, int type, int dimensions)
{
	struct ctrie_ioc_name arg = { .type = type, .dimensions = dimensions };

	snprintf(arg.name, sizeof(arg.name), "%s", name);
	return call(device, CTRIE_IOC_CREATE, &arg);
}

struct ctrie_ioc_query query_of(const struct question *question, int count)
{
	struct ctrie_ioc_query query = {
		.what = question->what, .flags = question->flags, .count = count
	};

	if (!(question->flags & CTRIE_F_NO_FROM)) {
		query.from = ADDRESS(question->from.bytes);
		query.from_len = question->from.len;
	}
	if (question->what == CTRIE_QUERY_RANGE && !(question->flags & CTRIE_F_NO_TO)) {
		query.to = ADDRESS(question->to.bytes);
		query.to_len = question->to.len;
	}
	return query;
}

struct ctrie_ioc_seek seek_of(struct seek_buffers *buffers, int how, const struct key *key)
{
	buffers->in.head = (struct ctrie_record){ .key_len = key->len };
	memcpy(buffers->in.bytes, key->bytes, key->len);
	return (struct ctrie_ioc_seek){
		.lookup.keys.data = ADDRESS(&buffers->in),
		.lookup.keys.size = CTRIE_RECORD_SIZE(key->len, 0, 0),
		.lookup.values = { .data = ADDRESS(&buffers->out), .size = sizeof(buffers->out) },
		.how = how,
	};
}

struct client_call client_call_of(const struct question *question, int room)
{
	const struct ctrie_ioc_query query = query_of(question, 0);
	struct client_call arg = {
		.what = query.what, .flags = query.flags, .room = room,
		.from_len = query.from_len, .to_len = query.to_len,
	};

	memcpy(arg.from, question->from.bytes, arg.from_len);
	memcpy(arg.to, question->to.bytes, arg.to_len);
	return arg;
}

int call_client(enum client_function function, struct client_call *arg)
{
	static int fd;

	if (!fd)
		fd = OK(open("/dev/ctrie-queries", O_RDWR | O_CLOEXEC));
	return call(fd, function, arg);
}

/* Keys of the ordered types, as strings of bits */

static int bits_of(const struct model *model, const struct key *key)
{
	return model->type == CTRIE_TYPE_PREFIX ? key->bytes[0] : key->len * 8;
}

static int bit_at(const struct model *model, const struct key *key, int bit)
{
	return key->bytes[(model->type == CTRIE_TYPE_PREFIX) + bit / 8] >> (7 - bit % 8) & 1;
}

static int common_bits(const struct model *model, const struct key *a, const struct key *b)
{
	int bits = bits_of(model, a) < bits_of(model, b) ? bits_of(model, a) : bits_of(model, b);
	int bit = 0;

	while (model->type == CTRIE_TYPE_ORDERED && bit + 256 <= bits &&
	       !memcmp(a->bytes + bit / 8, b->bytes + bit / 8, 32))
		bit += 256;
	while (bit < bits && bit_at(model, a, bit) == bit_at(model, b, bit))
		bit++;
	return bit;
}

static bool begins_with(const struct model *model, const struct key *key, const struct key *start)
{
	return common_bits(model, key, start) == bits_of(model, start);
}

static int compare_keys(const struct model *model, const struct key *a, const struct key *b)
{
	int bit = common_bits(model, a, b);

	if (bit == bits_of(model, a) || bit == bits_of(model, b))
		return bits_of(model, a) - bits_of(model, b);
	return bit_at(model, a, bit) - bit_at(model, b, bit);
}

/* Points */

static int64_t coordinate(const struct key *key, int dimension)
{
	int64_t value;

	memcpy(&value, key->bytes + dimension * sizeof(value), sizeof(value));
	return value;
}

static void add_at(uint32_t *limbs, int limb, uint64_t value)
{
	while (value) {
		uint64_t sum = (uint64_t)limbs[limb] + (uint32_t)value;

		limbs[limb++] = sum;
		value = (value >> 32) + (sum >> 32);
	}
}

static void squared_distance(const struct key *a, const struct key *b, uint32_t *limbs)
{
	size_t i;

	for (i = 0; i < a->len / sizeof(int64_t); i++) {
		uint64_t x = coordinate(a, i), y = coordinate(b, i);
		uint64_t gap = (int64_t)x < (int64_t)y ? y - x : x - y;
		uint64_t low = (uint32_t)gap, high = gap >> 32;

		add_at(limbs, 0, low * low);
		add_at(limbs, 1, low * high);
		add_at(limbs, 1, low * high);
		add_at(limbs, 2, high * high);
	}
}

int compare_distances(const struct model *model, const struct key *to, int a, int b)
{
	uint32_t first[LIMBS] = {}, second[LIMBS] = {};
	int limb = LIMBS - 1;

	squared_distance(to, &model->keys[a], first);
	squared_distance(to, &model->keys[b], second);
	while (limb && first[limb] == second[limb])
		limb--;
	return (first[limb] > second[limb]) - (first[limb] < second[limb]);
}

static bool in_box(const struct model *model, const struct question *box, const struct key *key)
{
	int i;

	for (i = 0; i < model->dimensions; i++) {
		int64_t a = coordinate(&box->from, i), b = coordinate(&box->to, i);
		int64_t at = coordinate(key, i);

		if ((at < a && at < b) || (at > a && at > b))
			return false;
	}
	return true;
}

/* Queries */

static bool selects(const struct model *model, const struct question *question,
		    const struct key *key)
{
	if (question->what == CTRIE_QUERY_NEAREST)
		return true;
	if (question->what == CTRIE_QUERY_WITHIN)
		return begins_with(model, key, &question->from);
	if (question->what == CTRIE_QUERY_COVERING)
		return begins_with(model, &question->from, key);
	if (model->type == CTRIE_TYPE_POINTS)
		return in_box(model, question, key);
	if (!(question->flags & CTRIE_F_NO_FROM) && compare_keys(model, key, &question->from) < 0)
		return false;
	return question->flags & CTRIE_F_NO_TO || compare_keys(model, key, &question->to) <= 0;
}

struct order {
	const struct model *model;
	const struct question *question;
};

static int compare_answers(const void *a, const void *b, void *data)
{
	const struct model *model = ((struct order *)data)->model;
	const struct question *question = ((struct order *)data)->question;
	int order;

	if (question->what == CTRIE_QUERY_NEAREST)
		return compare_distances(model, &question->from, int_at(a), int_at(b));
	order = compare_keys(model, &model->keys[int_at(a)], &model->keys[int_at(b)]);
	return question->flags & CTRIE_F_REVERSE || question->what == CTRIE_QUERY_COVERING ?
	       -order : order;
}

void brute_force(const struct model *model, const struct question *question,
		 struct answer *answer)
{
	int i;

	answer->count = 0;
	for (i = 0; i < model->count; i++)
		if (model->present[i] && selects(model, question, &model->keys[i]))
			answer->keys[answer->count++] = i;
	if (model->type != CTRIE_TYPE_POINTS || question->what == CTRIE_QUERY_NEAREST)
		qsort_r(answer->keys, answer->count, sizeof(*answer->keys), compare_answers,
			&(struct order){ model, question });
}

/* Random keys */

static uint64_t random_bits(void)
{
	return (uint64_t)random() << 42 ^ (uint64_t)random() << 21 ^ random();
}

static void random_point(const struct model *model, enum shape shape, const struct key *near,
			 struct key *key)
{
	static const int64_t edges[] = { INT64_MIN, INT64_MAX, 0, -1 };
	int i, shift = random() % 64;

	key->len = model->dimensions * sizeof(uint64_t);
	for (i = 0; i < model->dimensions; i++) {
		uint64_t value = random_bits();

		if (shape == DENSE)
			value = value % (2 + 700 / (1 << 2 * (model->dimensions - 1)) / 3) * 3 - 30;
		else if (shape == CLUSTERED && near)
			value = coordinate(near, i) + value % 64 - 32;
		else if (shape == NESTED)
			value = edges[value % 4] ^ random_bits() >> shift >> 1;
		memcpy(key->bytes + i * sizeof(value), &value, sizeof(value));
	}
}

/* Keep some of the bits of @near, and add others. */
static void random_string(const struct model *model, enum shape shape, const struct key *near,
			  struct key *key)
{
	int prefix = model->type == CTRIE_TYPE_PREFIX, unit = prefix ? 1 : 8, bit;
	int most = prefix ? CTRIE_PREFIX_BITS_MAX : 8 * CTRIE_ORDERED_KEY_MAX;
	int had = near ? bits_of(model, near) : 0, keep = 0, bits = most;
	bool zeros = near && shape == NESTED;

	if (near && shape == SPARSE) {
		bits = random() % 100;
	} else if (near && shape == DENSE) {
		keep = had > 9 ? had - 9 : 0;
		bits = had;
	} else if (near && shape == CLUSTERED) {
		keep = random() % 4 && had > 12 ? had - random() % 12 : random() % (had + 1);
		bits = keep + random() % 24;
	} else if (near) {
		/* Zeros follow, which must not be taken for the end of the key. */
		bits = random() % 2 ? had + unit * (random() % 3) : random() % (most + 1);
		keep = had < bits ? had : bits;
	}
	bits = ((bits < most ? bits : most) + unit - 1) / unit * unit;

	*key = (struct key){ prefix + (bits + 7) / 8, { prefix ? bits : 0 } };
	for (bit = 0; bit < bits; bit++)
		if (bit < keep ? bit_at(model, near, bit) : !zeros && random() % 2)
			key->bytes[prefix + bit / 8] |= 0x80 >> bit % 8;
}

void random_key(const struct model *model, enum shape shape, struct key *key)
{
	const struct key *near = model->count ? &model->keys[random() % model->count] : NULL;

	if (random() % 8 == 0)
		shape = random() % SHAPES;
	if (model->type == CTRIE_TYPE_POINTS)
		random_point(model, shape, near, key);
	else
		random_string(model, shape, near, key);
}

static int index_of(const struct model *model, const struct key *key)
{
	int i;

	for (i = 0; i < model->count; i++)
		if (model->keys[i].len == key->len &&
		    !memcmp(model->keys[i].bytes, key->bytes, key->len))
			break;
	return i;
}

static void flush(struct ctrie_batch *batch)
{
	OK(ctrie_batch_flush(batch));
	ctrie_batch_free(batch);
}

void model_fill(struct model *model, int fd, enum shape shape, int count)
{
	struct ctrie_batch *batch = ctrie_batch_new(fd);
	struct { int index; unsigned char key[CTRIE_ORDERED_KEY_MAX]; } value;
	struct key key;

	while (count-- && model->count < MOST_KEYS) {
		random_key(model, shape, &key);
		value.index = index_of(model, &key);
		model->count += value.index == model->count;
		model->keys[value.index] = key;
		model->present[value.index] = true;
		memcpy(value.key, key.bytes, key.len);
		OK(ctrie_batch_add(batch, &(struct ctrie_op){
			.op = CTRIE_OP_PUT, .key = key.bytes, .key_len = key.len,
			.value = &value, .value_len = sizeof(value.index) + key.len }));
	}
	flush(batch);
}

void model_thin(struct model *model, int fd)
{
	struct ctrie_batch *batch = ctrie_batch_new(fd);
	int i;

	for (i = 0; i < model->count; i++) {
		if (!model->present[i] || random() % 4 == 0)
			continue;
		model->present[i] = false;
		OK(ctrie_batch_add(batch, &(struct ctrie_op){
			.op = CTRIE_OP_DROP, .cond = CTRIE_IF_PRESENT,
			.key = model->keys[i].bytes, .key_len = model->keys[i].len }));
	}
	flush(batch);
}
