/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM ctrie

#if !defined(_TRACE_CTRIE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_CTRIE_H

#include <linux/tracepoint.h>

struct ctrie;

/* A generation ended: by a snapshot, fork, take, clear, publish or edit. */
TRACE_EVENT(ctrie_snapshot,
	    TP_PROTO(const struct ctrie *map, u64 old_gen, u64 new_gen),
	    TP_ARGS(map, old_gen, new_gen),
	    TP_STRUCT__entry(__field(const void *, map)
			     __field(u64, old_gen)
			     __field(u64, new_gen)),
	    TP_fast_assign(__entry->map = map;
			   __entry->old_gen = old_gen;
			   __entry->new_gen = new_gen;),
	    TP_printk("map=%p old_gen=%llu new_gen=%llu",
		      __entry->map, __entry->old_gen, __entry->new_gen));

/* A GCAS changed a node at this depth, renewing this many nodes above it. */
TRACE_EVENT(ctrie_commit,
	    TP_PROTO(const struct ctrie *map, u64 gen, unsigned int depth,
		     unsigned int renewed),
	    TP_ARGS(map, gen, depth, renewed),
	    TP_STRUCT__entry(__field(const void *, map)
			     __field(u64, gen)
			     __field(unsigned int, depth)
			     __field(unsigned int, renewed)),
	    TP_fast_assign(__entry->map = map;
			   __entry->gen = gen;
			   __entry->depth = depth;
			   __entry->renewed = renewed;),
	    TP_printk("map=%p gen=%llu depth=%u renewed=%u", __entry->map,
		      __entry->gen, __entry->depth, __entry->renewed));

/* An operation lost a race and starts again. */
TRACE_EVENT(ctrie_restart,
	    TP_PROTO(const struct ctrie *map),
	    TP_ARGS(map),
	    TP_STRUCT__entry(__field(const void *, map)),
	    TP_fast_assign(__entry->map = map;),
	    TP_printk("map=%p", __entry->map));

#endif /* _TRACE_CTRIE_H */

#include <trace/define_trace.h>
