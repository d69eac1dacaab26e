// SPDX-License-Identifier: GPL-2.0
/*
 * Each actor has an address, 10.LANE.1.1, which it hands from a /16 to a /24 and
 * back, adding the one before it drops the other.  No match may ever miss it.
 * Hosts beside the address keep the two networks in different nodes.
 */
#include <linux/smp.h>
#include "spaces.h"

#define HOSTS		70
#define MATCHES		32

static struct ctrie *routes;

/* A key is the four bytes of an address, and then a length. */
static u64 route_key(unsigned int lane, u8 third, u8 fourth, u8 len)
{
	const u8 bytes[sizeof(u64)] = { 10, lane, third, fourth, len };
	u64 key;

	memcpy(&key, bytes, sizeof(key));
	return key;
}

static struct ctrie_span route_span(const void *key)
{
	return (struct ctrie_span){ key, ((const u8 *)key)[4] };
}

static const struct ctrie_ops route_ops = {
	.object_key = item_key,
	.hold_object = item_hold,
	.release_object = item_release,
	.kind = CTRIE_PREFIXES,
	.key_span = route_span,
};

/* From one network to the other, or the rest of a step that ran out of memory. */
int hand_over(struct actor *actor)
{
	const u64 networks[] = {
		route_key(actor->lane, 1, 0, 24), route_key(actor->lane, 0, 0, 16)
	};
	int err;

	do {
		unsigned int to = actor->count / 2 % 2;

		err = actor->count % 2 ? ctrie_drop(routes, &networks[!to], NULL, actor->gfp) :
					 item_put(routes, networks[to], 0, actor->gfp);
	} while (!err && ++actor->count % 2);
	return err;
}

/* Only an interrupt fits both writes inside one match, so favour this CPU's timers. */
int route(struct actor *actor)
{
	unsigned int i;

	for (i = 0; i < MATCHES; i++) {
		unsigned int timers = MAX_THREADS + raw_smp_processor_id() % MAX_TIMER_CPUS * 2;
		unsigned int lane = i % 4 ? timers + i % 2 : below(actor, MAX_ACTORS);
		u64 address = route_key(lane, 1, 1, 32);
		struct item *item;
		void *both[2];

		rcu_read_lock();
		item = ctrie_match(routes, &address);
		CHECK(item && !memcmp(&item->key, &address, 2));
		CHECK(ctrie_covering(routes, &address, both, ARRAY_SIZE(both)) > 0);
		rcu_read_unlock();
	}
	return 0;
}

bool routes_create(void)
{
	unsigned int lane, host;
	int err;

	routes = ctrie_create(&route_ops, GFP_KERNEL);
	err = PTR_ERR_OR_ZERO(routes);
	for (lane = 0; lane < MAX_ACTORS && !err; lane++) {
		err = item_put(routes, route_key(lane, 0, 0, 16), 0, GFP_KERNEL);
		for (host = 0; host < HOSTS && !err; host++)
			err = item_put(routes, route_key(lane, 1, 2 + host, 32), 0, GFP_KERNEL);
	}
	return !err;
}

void routes_destroy(void)
{
	if (!IS_ERR_OR_NULL(routes))
		check_valid(routes);
	ctrie_destroy(routes);
}
