# SPDX-License-Identifier: GPL-2.0
"""Tables of the results, as reStructuredText, which a terminal shows well too."""
from collections.abc import Iterator
from typing import NamedTuple

import plan
from results import Cell, Results
from targets import targets

# A peer has no such calls, so ctrie's are set against the nearest that it has.
NEAREST = {"get_plain": "get", "get_many": "get", "iterate_live": "iterate",
           "sys_get_batch": "sys_get", "get_many_words": "get_words"}
WORDS = [name + plan.WORDS_SUFFIX for name in plan.ON_WORDS]


class Table(NamedTuple):
    """The first row is the heading."""

    title: str
    rows: list[list[str]]

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows)]
        rule = ["=" * width for width in widths]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip()
                 for row in [rule, self.rows[0], rule, *self.rows[1:], rule]]
        return "\n".join([f"**{self.title}**", "", *lines, ""])


def figure(results: Results, cell: Cell) -> str:
    if cell not in results.samples:
        return ""
    median = results.median(cell)
    text = f"{median:,.{0 if median >= 100 else 1}f}"
    return f"{text} ±{results.spread(cell):.0%}" if len(results.samples[cell]) > 1 else text


def ratio(results: Results, peer: Cell) -> str:
    ours = peer._replace(structure="ctrie")
    if peer not in results.samples:
        peer = peer._replace(workload=NEAREST.get(peer.workload, ""))
    if peer.structure.startswith("ctrie") or not {ours, peer} <= results.samples.keys():
        return ""
    return f"({results.median(ours) / results.median(peer):.2f})"


def cost_table(results: Results, title: str, workloads: list[str], keys: int) -> Table:
    cells = [cell for cell in results.samples if cell.keys == keys and cell.workload in workloads]
    structures = [name for name in plan.STRUCTURES if any(c.structure == name for c in cells)]
    rows = [["workload", *structures]]
    for workload in workloads:
        row = [Cell(structure, workload, keys) for structure in structures]
        if any(cell in cells for cell in row):
            rows.append([workload, *(f"{figure(results, cell)} {ratio(results, cell)}".strip()
                                     for cell in row)])
    return Table(title.format(f"{keys:,}"), rows)


def cost_tables(results: Results, all_sizes: bool) -> Iterator[Table]:
    for title, workloads in [("One thread, {} 8-byte keys", plan.SINGLE),
                             ("One thread, {} words", WORDS),
                             ("One CPU and two, emulated, {} keys", plan.SCALING),
                             ("System calls, emulated, {} keys", plan.SYSCALLS)]:
        sizes = results.sizes(*workloads)
        for keys in sizes if all_sizes or not sizes else [headline_size(sizes)]:
            yield cost_table(results, title, workloads, keys)


def headline_size(sizes: list[int]) -> int:
    return plan.TARGET_SIZE if plan.TARGET_SIZE in sizes else max(sizes)


def target_table(results: Results, keys: int) -> Table:
    rows = [["ctrie", "measured", "by round", "target", "verdict"]]
    for target in targets(keys):
        value = target.value(results)
        if value is not None:
            rounds = target.round_values(results)
            rows.append([target.title, f"{value:.2f}",
                         f"{min(rounds):.2f} to {max(rounds):.2f}" if len(rounds) > 1 else "",
                         f"{target.relation} {target.bound:g}",
                         "met" if target.is_met(value) else "MISSED"])
    caveat = "" if keys == plan.TARGET_SIZE else f", though they are set for {plan.TARGET_SIZE:,}"
    return Table(f"Targets at {keys:,} keys{caveat}", rows)


def render(results: Results, all_sizes: bool) -> str:
    tables = list(cost_tables(results, all_sizes))
    sizes = results.sizes(*plan.STRUCTURES["ctrie"])
    if sizes:
        tables.append(target_table(results, headline_size(sizes)))
    legend = ("Nanoseconds per operation, or bytes per key: the median of the rounds, ± half\n"
              "their range. In parentheses, ctrie's cost over the peer's: under 1, ctrie wins.\n")
    return "\n".join([results.setting + "\n", legend,
                      *(str(table) for table in tables if len(table.rows) > 1)])
