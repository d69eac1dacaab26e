// SPDX-License-Identifier: GPL-2.0
/*
 * Weak memory.  All marked stores of a schedule are kept, and each task has a view:
 * the set of those that have reached it.  A load may return any store to its
 * address that no store in the view has overwritten.
 *
 * A store carries a view, which a task that reads it takes over at its next read
 * barrier.  Until then only the loads whose addresses depend on that one are bound
 * by it.  Full barriers also exchange views with one that all tasks share.
 *
 * Where this differs from the kernel's memory model it is meant to be stronger, so
 * that what it finds is real: no store passes an earlier load, stores to an address
 * take effect in the order in which they ran, and plain stores reach all at once.
 * As those go unseen, a pointer that is handed to another task must be stored with a
 * release, or after smp_wmb().
 */
#include "task.h"
#include "weak.h"

/* When either is used up, stores arrive early, as they always may. */
#define MAX_STORES	512
#define MAX_POINTERS	32

/* How far back a load may go, and how often it does in a random schedule. */
#define MAX_AGE		4
#define STALE_ODDS	2

struct view {
	u64 words[MAX_STORES / 64];
};

struct store {
	const void *address;		/* or NULL, if it is forgotten */
	u64 old, new;
	const struct task *unreleased;	/* whose plain stores may come after it */
};

/* A block that a task has loaded a pointer to, and what binds the loads through it. */
struct pointer {
	struct block block;
	struct view view;
};

struct cpu {
	struct view seen;
	struct view loaded;		/* carried by the stores that it has read */
	struct view released;		/* at its last write barrier */
	struct view lead;		/* at the barrier before its fully ordered update */
	bool fenced;			/* smp_wmb() has run since it last stored a pointer */
	unsigned int pointer_count;
	struct pointer pointers[MAX_POINTERS];
};

bool weak_memory;

static struct store stores[MAX_STORES];
static struct view carried[MAX_STORES], everywhere, channels[CHANNELS];
static struct cpu cpus[MAX_TASKS];
static int store_count;

static void join(struct view *view, const struct view *other)
{
	for (int i = 0; i < MAX_STORES / 64; i++)
		view->words[i] |= other->words[i];
}

static void include(struct view *view, int store)
{
	view->words[store / 64] |= BIT_ULL(store % 64);
}

static bool includes(const struct view *view, int store)
{
	return view->words[store / 64] & BIT_ULL(store % 64);
}

/* Let all stores so far reach all tasks. */
void weak_reset(void)
{
	store_count = 0;
	everywhere = (struct view){};
	memset(channels, 0, sizeof(channels));
	for (struct cpu *cpu = cpus; cpu < cpus + MAX_TASKS; cpu++)
		memset(cpu, 0, offsetof(struct cpu, pointers));
}

/* These bytes begin a new life. */
void weak_forget(const void *start, size_t size)
{
	for (struct store *store = stores; store < stores + store_count; store++)
		if ((size_t)(store->address - start) < size)
			store->address = NULL;
}

static int store_before(const void *p, int store)
{
	while (store-- && stores[store].address != p)
		;
	return store;
}

/* The store that gave @p its @value, or -1 if that was a plain one. */
static int latest_store(const void *p, u64 value)
{
	int store = store_before(p, store_count);

	if (store < 0 || stores[store].new == value)
		return store;
	weak_forget(p, 1);
	return -1;
}

void weak_fence(enum order order)
{
	struct cpu *cpu = &cpus[current->id];

	if (order != RELEASE) {
		join(&cpu->seen, &cpu->loaded);
		cpu->pointer_count = 0;
	}
	if (order == FULL_ORDER) {
		join(&everywhere, &cpu->seen);
		cpu->seen = everywhere;
	}
	if (order != ACQUIRE)
		cpu->released = cpu->seen;
	cpu->fenced |= order == RELEASE;
}

/*
 * Add to @view what binds a load of @p by an address dependency.  The compiler does
 * not say which those are, so it is taken to depend on each pointer that the task has
 * loaded to its block, or to a block that holds the address of its block.
 */
static void add_dependencies(struct view *view, const struct cpu *cpu, const void *p)
{
	struct block block = memory_block(p);

	for (unsigned int i = 0; block.size && i < cpu->pointer_count; i++) {
		const struct pointer *pointer = &cpu->pointers[i];
		bool leads = pointer->block.start == block.start;

		for (size_t at = 0; !leads && at < pointer->block.size / sizeof(u64); at++)
			leads = pointer->block.start[at] == (u64)block.start;
		if (leads)
			join(view, &pointer->view);
	}
}

/* The task has read @value from @store, which may be -1, under the bounds of @view. */
static void read_from(int store, u64 value, struct view *view, enum order order)
{
	struct block block = memory_block((void *)value);
	struct cpu *cpu = &cpus[current->id];

	if (store >= 0) {
		const struct task *author = stores[store].unreleased;

		require(!block.size || !author || author == current,
			"%s gets a pointer from %s before what it points to",
			current->name, author->name);
		include(&cpu->seen, store);
		join(view, &carried[store]);
		if (order != NO_RETURN)
			join(&cpu->loaded, &carried[store]);
	}
	if (order == ACQUIRE || cpu->pointer_count == MAX_POINTERS)
		weak_fence(ACQUIRE);
	else if (block.size && memcmp(view, &cpu->seen, sizeof(*view)))
		cpu->pointers[cpu->pointer_count++] = (struct pointer){ block, *view };
}

static unsigned int choose_age(unsigned int ages)
{
	if (!policy.switch_odds)
		return deviate(ages);
	return ages > 1 && one_in(STALE_ODDS) ? 1 + random_below(ages - 1) : 0;
}

/* A load.  It takes no old value that is *@expected, and is not done if the latest is. */
static u64 load(const void *p, u64 latest, const u64 *expected, enum order order)
{
	struct cpu *cpu = &cpus[current->id];
	int store = latest_store(p, latest), from[MAX_AGE + 1] = { store };
	u64 values[MAX_AGE + 1] = { latest };
	struct view view = cpu->seen;
	unsigned int ages = 1, age;

	add_dependencies(&view, cpu, p);
	while (store >= 0 && !includes(&view, store) && ages <= MAX_AGE) {
		values[ages] = stores[store].old;
		store = store_before(p, store);
		from[ages] = store;
		ages += !expected || values[ages] != *expected;
	}
	age = choose_age(ages);
	if (age)
		trace("%-10s     reads %#llx, not yet %#llx\n", current->name, values[age], latest);
	if (age || !expected || latest != *expected)
		read_from(from[age], values[age], &view, order);
	return values[age];
}

u64 weak_load(const void *p, u64 latest, enum order order)
{
	return load(p, latest, NULL, order);
}

/* What a cmpxchg() sees.  It may fail on an old value, but not succeed. */
u64 weak_compare(const void *p, u64 latest, u64 expected)
{
	return load(p, latest, &expected, RELAXED);
}

static int add_store(const void *p, u64 old, u64 new, enum order order)
{
	struct cpu *cpu = &cpus[current->id];
	bool releases = order & (RELEASE | FULL_ORDER);
	int store;

	if (store_count == MAX_STORES)
		weak_reset();
	store = store_count++;
	stores[store] = (struct store){ p, old, new, releases || cpu->fenced ? NULL : current };
	carried[store] = releases ? cpu->seen : cpu->released;
	/* As if it depended on every load before it. */
	join(&carried[store], &cpu->loaded);
	if (order == FULL_ORDER)
		join(&carried[store], &cpu->lead);
	include(&cpu->seen, store);
	cpu->fenced &= !memory_block((void *)new).size;
	return store;
}

void weak_store(const void *p, u64 old, u64 new, enum order order)
{
	latest_store(p, old);
	add_store(p, old, new, order);
}

/*
 * The barrier before a fully ordered update, which may be long before its store.
 * The task itself gains nothing by it yet, since a cmpxchg() may fail.
 */
void weak_lead(void)
{
	struct cpu *cpu = &cpus[current->id];

	join(&everywhere, &cpu->seen);
	join(&everywhere, &cpu->loaded);
	cpu->lead = everywhere;
}

/* An atomic update reads the latest store, and carries on what that carried. */
void weak_update(const void *p, u64 old, u64 new, enum order order)
{
	struct view view = cpus[current->id].seen;
	int before = latest_store(p, old), store;

	add_dependencies(&view, &cpus[current->id], p);
	read_from(before, old, &view, order);
	store = add_store(p, old, new, order);
	if (before >= 0 && before < store)
		join(&carried[store], &carried[before]);
}

/* A release, for all who later call weak_receive(). */
void weak_send(enum channel channel)
{
	if (!weak_memory)
		return;
	join(&channels[channel], &cpus[current->id].seen);
	join(&channels[channel], &cpus[current->id].loaded);
}

void weak_receive(enum channel channel)
{
	if (weak_memory)
		join(&cpus[current->id].seen, &channels[channel]);
}
