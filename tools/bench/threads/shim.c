// SPDX-License-Identifier: GPL-2.0
/* Threads, workqueues, RCU callbacks and memory, for shim.h.  No thread ever ends. */
#include <err.h>
#include <mimalloc.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <ctrie/memory.h>

#define NSEC_PER_SEC	1000000000ULL

/* mimalloc takes memory in aligned pieces of at most this size. */
#define HEAP_PIECE	(64UL << 20)

struct thread {
	void (*fn)(void *data);
	void *data;
	int core;
};

/* One thread, which runs all the works that are queued when the first falls due. */
struct workqueue_struct {
	pthread_mutex_t lock;		/* for all the rest */
	pthread_cond_t changed;
	struct llist_head works;
	u64 due;			/* U64_MAX if there are no works */
	bool busy;
};

/*
 * As in the kernel, the core that asks for a callback runs it.  liburcu's own
 * call_rcu() sleeps for 10 ms even while rcu_barrier() waits, which would be timed.
 */
struct callbacks {
	struct llist_head heads;
	struct work_struct work;
	struct workqueue_struct *wq;
} ____cacheline_aligned_in_smp;

__thread char shim_anchor;
unsigned long shim_anchors[2 * CPU_SETSIZE + 2];
int shim_threads, shim_cores;

static int cpu_of_core[CPU_SETSIZE];
static struct callbacks core_callbacks[CPU_SETSIZE];
static __thread struct callbacks *own_callbacks = core_callbacks;

void fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vwarnx(format, args);
	_exit(1);
}

u64 ktime_get_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

bool llist_add(struct llist_node *node, struct llist_head *head)
{
	struct llist_node *first;

	do {
		first = READ_ONCE(head->first);
		node->next = first;
	} while (cmpxchg(&head->first, first, node) != first);
	return !first;
}

static void confine(int first_core, int count)
{
	cpu_set_t set = {};

	while (count--)
		CPU_SET(cpu_of_core[first_core + count], &set);
	require(!sched_setaffinity(0, sizeof(set), &set), "cannot choose cores: %m");
}

static void enrol(void)
{
	static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

	pthread_mutex_lock(&lock);
	shim_anchors[shim_threads] = (unsigned long)&shim_anchor;
	refcount_inc(&shim_threads);
	pthread_mutex_unlock(&lock);
	urcu_qsbr_register_thread();
}

static void *thread_main(void *data)
{
	struct thread *thread = data;

	if (thread->core != SHIM_ANY_CORE) {
		confine(thread->core, 1);
		own_callbacks = &core_callbacks[thread->core];
	}
	enrol();
	thread->fn(thread->data);
	return NULL;
}

void shim_spawn(void (*fn)(void *data), void *data, int core)
{
	struct thread *thread = kmemdup(&(struct thread){ fn, data, core }, sizeof(*thread), 0);
	pthread_t id;

	require(!pthread_create(&id, NULL, thread_main, thread), "cannot start a thread");
}

static struct llist_node *await_works(struct workqueue_struct *wq)
{
	struct llist_node *works;

	pthread_mutex_lock(&wq->lock);
	wq->busy = false;
	pthread_cond_broadcast(&wq->changed);
	while (ktime_get_ns() < wq->due) {
		struct timespec due = { wq->due / NSEC_PER_SEC, wq->due % NSEC_PER_SEC };

		pthread_cond_clockwait(&wq->changed, &wq->lock, CLOCK_MONOTONIC, &due);
	}
	works = llist_del_all(&wq->works);
	wq->due = U64_MAX;
	wq->busy = true;
	pthread_mutex_unlock(&wq->lock);
	return works;
}

static void run_works(void *wq)
{
	struct work_struct *work, *next;
	struct llist_node *works;

	for (;;) {
		shim_offline(works = await_works(wq));
		llist_for_each_entry_safe(work, next, works, node) {
			xchg(&work->pending, 0);
			work->func(work);
		}
	}
}

struct workqueue_struct *shim_workqueue(int core)
{
	struct workqueue_struct *wq = kzalloc(sizeof(*wq), GFP_KERNEL);

	pthread_mutex_init(&wq->lock, NULL);
	pthread_cond_init(&wq->changed, NULL);
	wq->due = U64_MAX;
	shim_spawn(run_works, wq, core);
	return wq;
}

bool shim_queue(struct workqueue_struct *wq, struct work_struct *work, long jiffies)
{
	if (xchg(&work->pending, 1))
		return false;
	pthread_mutex_lock(&wq->lock);
	llist_add(&work->node, &wq->works);
	wq->due = min(wq->due, ktime_get_ns() + jiffies * NSEC_PER_SEC / HZ);
	pthread_mutex_unlock(&wq->lock);
	pthread_cond_broadcast(&wq->changed);
	return true;
}

/* Cuts delays short, and waits until the queue is idle. */
void flush_workqueue(struct workqueue_struct *wq)
{
	urcu_qsbr_thread_offline();
	pthread_mutex_lock(&wq->lock);
	while (wq->works.first || wq->busy) {
		if (wq->works.first && wq->due) {
			wq->due = 0;
			pthread_cond_broadcast(&wq->changed);
		}
		pthread_cond_wait(&wq->changed, &wq->lock);
	}
	pthread_mutex_unlock(&wq->lock);
	urcu_qsbr_thread_online();
}

static void run_callbacks(struct work_struct *work)
{
	struct llist_node *next = llist_del_all(&container_of(work, struct callbacks, work)->heads);

	synchronize_rcu();
	while (next) {
		struct rcu_head *head = (struct rcu_head *)next;

		next = next->next;
		head->func(head);
		cond_resched();
	}
}

void ctrie_call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head))
{
	head->func = func;
	llist_add((struct llist_node *)head, &own_callbacks->heads);
	shim_queue(own_callbacks->wq, &own_callbacks->work, 1);
}

void ctrie_rcu_barrier(void)
{
	for (int core = 0; core < shim_cores; core++)
		flush_workqueue(core_callbacks[core].wq);
}

void ctrie_hurry(void)
{
}

int ctrie_hurry_init(void)
{
	for (int core = 0; core < shim_cores; core++) {
		INIT_WORK(&core_callbacks[core].work, run_callbacks);
		core_callbacks[core].wq = shim_workqueue(core);
	}
	return 0;
}

void ctrie_hurry_exit(void)
{
}

void *kmalloc(size_t size, gfp_t gfp)
{
	void *memory = gfp & __GFP_ZERO ? mi_zalloc(size) : mi_malloc(size);

	require(memory, "out of memory");
	return memory;
}

/* mimalloc keeps sizes apart by itself, so a cache is only a size. */
struct kmem_cache *kmem_cache_create(const char *name, unsigned int size, unsigned int align,
				     unsigned int flags, void (*ctor)(void *object))
{
	return (struct kmem_cache *)(unsigned long)size;
}

void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
	return kmalloc((unsigned long)cache, gfp);
}

void kmem_cache_free(struct kmem_cache *cache, const void *p)
{
	mi_free((void *)p);
}

void kmem_cache_destroy(struct kmem_cache *cache)
{
}

/* The kernel's memory is in huge pages and never faults.  This heap serves malloc() too. */
static void make_heap(size_t bytes)
{
	void *heap = mmap(NULL, bytes + HEAP_PIECE, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	require(heap != MAP_FAILED, "out of memory");
	heap = (void *)round_up((unsigned long)heap, HEAP_PIECE);
	madvise(heap, bytes, MADV_HUGEPAGE);
	memset(heap, 0, bytes);
	require(mi_manage_os_memory(heap, bytes, true, true, true, -1), "mimalloc refuses a heap");
}

/* Keep all threads to @cores cores, or deferred work would get an idle one for nothing. */
void shim_init(int cores, size_t heap_bytes)
{
	cpu_set_t allowed;

	require(!sched_getaffinity(0, sizeof(allowed), &allowed), "cannot list cores: %m");
	require(cores <= CPU_COUNT(&allowed), "there are fewer than %d cores", cores);
	for (int cpu = 0; shim_cores < cores; cpu++)
		if (CPU_ISSET(cpu, &allowed))
			cpu_of_core[shim_cores++] = cpu;
	confine(0, cores);
	make_heap(round_up(heap_bytes, HEAP_PIECE));
	enrol();
}
