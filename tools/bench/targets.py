# SPDX-License-Identifier: GPL-2.0
"""What ctrie is meant to achieve, as bounds on one figure over another."""
import operator
from collections.abc import Iterator
from typing import NamedTuple

import plan
from results import Cell, Results

RELATIONS = {"at most": operator.le, "under": operator.lt, "at least": operator.ge}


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
        return self.scale * results.median(self.figure) / base

    def round_values(self, results: Results) -> list[float]:
        """The value in each round alone."""
        figures = results.samples[self.figure]
        bases = results.samples[self.base] if self.base else [1.0] * len(figures)
        return [self.scale * figure / base for figure, base in zip(figures, bases)]

    def is_met(self, value: float) -> bool:
        return bool(RELATIONS[self.relation](value, self.bound))


def targets(keys: int) -> Iterator[Target]:
    def ours(workload: str) -> Cell:
        return Cell("ctrie", workload, keys)

    def versus(workload: str, peer: str, relation: str, bound: float, theirs: str = "",
               note: str = "") -> Target:
        return Target(f"{workload} / {peer} {theirs}".strip() + note, ours(workload),
                      Cell(peer, theirs or workload, keys), relation, bound)

    yield versus("get", "rhashtable", "at most", 1.5)
    yield versus("get_many", "rhashtable", "at most", 0.5, "get")
    yield versus("put", "rhashtable", "at most", 1)
    for workload in "get", "put", "overwrite", "drop", "iterate":
        yield versus(workload, "assoc_array", "under", 1)
    yield versus("iterate", "rhashtable", "under", 1)
    yield versus("bytes", "rhashtable", "at most", 1)
    yield Target("bytes_shrunk", ours("bytes_shrunk"), None, "at most", 48)

    small = plan.SIZES[0]
    for workload in ("snapshot", "fork", "clear", "publish") if keys > small else ():
        yield Target(f"{workload} / the same at {small:,} keys", ours(workload),
                     Cell("ctrie", workload, small), "at most", 2)
    yield Target("diff / a whole iterate, in %", ours("diff"), ours("iterate"), "under", 1,
                 scale=100 / keys)
    yield Target("put_snapshots / put", ours("put_snapshots"), ours("put"), "at most", 5)
    yield Target("put_snapshots / put, counted", Cell("ctrie_counted", "put_snapshots", keys),
                 Cell("ctrie_counted", "put", keys), "at most", 5)

    emulated = " (emulated)"
    for workload in "get", "put":
        yield Target(f"{workload}, speed-up on two CPUs{emulated}", ours(f"{workload}_1cpu"),
                     ours(f"{workload}_2cpus"), "at least", 1.7)
    for workload in plan.SYSCALLS:
        # BPF has no call that looks up a batch of given keys.
        theirs = "sys_get" if workload == "sys_get_batch" else ""
        yield versus(workload, "bpf_hash", "at most", 1, theirs, emulated)
