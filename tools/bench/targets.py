# SPDX-License-Identifier: GPL-2.0
"""What ctrie is meant to achieve, as bounds on one figure over another."""
import operator
from collections.abc import Iterator
from typing import NamedTuple

import plan
from results import Cell, Results

RELATIONS = {"at most": operator.le, "under": operator.lt, "at least": operator.ge}
EMULATED = " (emulated)"


class Target(NamedTuple):
    """A bound on scale * figure / base, or on the figure itself if there is no base."""

    title: str
    figure: Cell
    base: Cell | None
    relation: str
    bound: float
    scale: float = 1

    def value(self, results: Results) -> float | None:
        """None if the run did not measure it."""
        if any(cell and cell not in results.samples for cell in (self.figure, self.base)):
            return None
        base = results.median(self.base) if self.base else 1
        return self.scale * results.median(self.figure) / base if base else None

    def round_values(self, results: Results) -> list[float]:
        """The value in each round alone."""
        figures = results.samples[self.figure]
        bases = results.samples[self.base] if self.base else [1.0] * len(figures)
        return [self.scale * figure / base for figure, base in zip(figures, bases) if base]

    def is_met(self, value: float) -> bool:
        return bool(RELATIONS[self.relation](value, self.bound))


def versus(keys: int, workload: str, peer: str, bound: float, theirs: str = "",
           relation: str = "at most", note: str = "", ours: str = "ctrie") -> Target:
    return Target(f"{workload} / {peer} {theirs}".strip() + note, Cell(ours, workload, keys),
                  Cell(peer, theirs or workload, keys), relation, bound)


def worst(results: Results, choices: list[Target]) -> list[Target]:
    """The one of these with the highest value, if the run measured any."""
    return sorted(choices, key=lambda target: target.value(results) or 0)[-1:]


def hashed(results: Results, keys: int) -> Iterator[Target]:
    for workload, theirs, bound in [
            ("get_chained", "", 1), ("get", "", 1.6), ("get_many", "get", 0.6),
            ("put", "", 0.9), ("put_many", "put", 0.6), ("from_array", "put", 0.25),
            ("overwrite", "", 3.3)]:
        yield versus(keys, workload, plan.PEER, bound, theirs)
    yield versus(plan.LONG_SIZE, "get", plan.PEER, 2.5, note=f", at {plan.LONG_SIZE:,} keys")
    small = plan.SIZES[0]
    yield versus(small, "overwrite", plan.PEER, 4, note=f", at {small:,} keys")
    for workload in "bytes", "bytes_sweep":
        yield from worst(results, [versus(size, workload, plan.PEER, 0.7, note=f", worst: {size:,}")
                                   for size in results.sizes(workload)])
    yield Target("bytes_shrunk", Cell("ctrie", "bytes_shrunk", keys), None, "at most", 48)

    yield versus(keys, "get", "rhashtable", 1.5)
    yield versus(keys, "get_many", "rhashtable", 0.5, "get")
    yield versus(keys, "put", "rhashtable", 1)
    yield versus(keys, "iterate", "rhashtable", 1, relation="under")
    yield versus(keys, "bytes", "rhashtable", 1)
    for workload in "get", "put", "overwrite", "drop", "iterate":
        yield versus(keys, workload, "assoc_array", 1, relation="under")
    yield versus(keys, "get_hashed", "bpf_hash", 1.2, ours=plan.BYTES.ours)


def against_itself(keys: int) -> Iterator[Target]:
    def ours(workload: str) -> Cell:
        return Cell("ctrie", workload, keys)

    small = plan.SIZES[0]
    for workload in ("snapshot", "fork", "clear", "publish") if keys > small else ():
        yield Target(f"{workload} / the same at {small:,} keys", ours(workload),
                     Cell("ctrie", workload, small), "at most", 2)
    yield versus(keys, "clear_paired", "ctrie_1.0.0", 1.1)
    yield Target("diff / a whole iterate, in %", ours("diff"), ours("iterate"), "under", 1,
                 scale=100 / keys)
    yield Target("put_snapshots / put", ours("put_snapshots"), ours("put"), "at most", 5)
    yield Target("put_snapshots / put, counted", Cell("ctrie_counted", "put_snapshots", keys),
                 Cell("ctrie_counted", "put", keys), "at most", 5)


def speed_up(structure: str, workload: str, keys: int, cores: int) -> Target:
    """For one side of a reader and a writer, it is twice the share of its speed that it keeps."""
    alone = plan.BESIDE.get(workload, workload)
    return Target(f"{workload}, speed-up on {cores} cores",
                  Cell(structure, plan.on_cores(alone, 1), keys),
                  Cell(structure, plan.on_cores(workload, cores), keys), "at least", 0.9 * cores,
                  scale=1 if alone == workload else 2)


def on_threads(results: Results, keys: int) -> Iterator[Target]:
    ours, peer = plan.THREADS.structures
    for workload in plan.THREADS.structures[ours]:
        yield speed_up(ours, workload, keys, 2)
        for cores in results.cores():
            yield versus(keys, plan.on_cores(workload, cores), peer, 1)


def userspace(keys: int) -> Iterator[Target]:
    for workload in "sys_put", "sys_put_batch":
        yield versus(keys, workload, "bpf_hash_noprealloc", 1, note=EMULATED)
    # BPF has no call that looks up a batch of given keys.
    for workload, theirs in ("sys_get", ""), ("sys_get_batch", "sys_get"), ("sys_dump", ""):
        yield versus(keys, workload, "bpf_hash", 1, theirs, note=EMULATED)
    yield versus(keys, "load", "ctrie_1.0.0", 0.4)
    yield Target("expire, in % of one CPU", Cell("ctrie", "expire", keys), None, "under", 5,
                 scale=1e-4)


def not_hashed(results: Results, keys: int) -> Iterator[Target]:
    for group, _ in plan.PREFIXES:
        for workload, bound in ("match", 0.5), ("put", 1), ("memory", 1):
            for count in results.sizes(workload + group.suffix)[-1:]:
                yield versus(count, workload + group.suffix, "bpf_lpm_trie", bound, ours=group.ours)
    for workload in "get_ordered", "put_ordered":
        yield versus(keys, workload, "rbtree", 0.6)
        yield versus(keys, workload, "maple_tree", 1)
    yield from worst(results, [versus(keys, "scan_ordered", peer, 1)
                               for peer in ("rbtree", "maple_tree")])
    for workload, bound in ("box", 1.5), ("nearest", 2), ("put", 1):
        for group in plan.POINTS:
            yield from worst(results, [versus(keys, workload + group.suffix, peer, bound)
                                       for peer in plan.RTREES])


def on_packets(results: Results) -> Iterator[Target]:
    for count in results.sizes(*plan.XDP.reported, *plan.FIREWALL.reported)[-1:]:
        yield versus(count, "xdp_match", "bpf_lpm_trie", 0.6, note=EMULATED)
        yield versus(count, "xdp_get", "bpf_hash", 1.5, note=EMULATED)
        yield versus(count, "xdp_add", "ctrie", 1.25, "xdp_get", note=EMULATED)
        for workload, bound in ("packet", 1), ("replace", 0.5):
            yield from worst(results, [versus(count, workload, peer, bound, note=EMULATED)
                                       for peer in plan.SETS])


def targets(results: Results, keys: int) -> list[Target]:
    return [*hashed(results, keys), *against_itself(keys), *on_threads(results, keys),
            *userspace(keys), *not_hashed(results, keys), *on_packets(results)]
