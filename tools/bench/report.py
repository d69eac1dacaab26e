# SPDX-License-Identifier: GPL-2.0
"""Tables of the results, as reStructuredText, which a terminal shows well too."""
import re
from collections.abc import Iterator
from typing import NamedTuple

import plan
from plan import Group
from results import Cell, Results
from targets import speed_up, targets

# A peer has no such calls, so ctrie's are set against the nearest that it has.
NEAREST = {"get_plain": "get", "get_many": "get", "put_many": "put", "from_array": "put",
           "iterate_live": "iterate", "sys_get_batch": "sys_get", "get_many_words": "get_words"}

# The manual has these of plan.SINGLE.
CHOSEN = ["get", "get_chained", "get_many", "miss", "put", "put_many", "from_array", "overwrite",
          "drop", "iterate", "bytes"]
CHOSEN_STRUCTURES = ["ctrie", plan.PEER, "assoc_array", "xarray"]
SNAPSHOTS = ["snapshot", "snapshot_bytes", "snapshot_bytes_max"]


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


def ratio(results: Results, ours: str, peer: Cell) -> str:
    own = peer._replace(structure=ours)
    if peer not in results.samples:
        peer = peer._replace(workload=NEAREST.get(peer.workload, ""))
    if not {own, peer} <= results.samples.keys() or not results.median(peer):
        return ""
    value = results.median(own) / results.median(peer)
    return f"{value:.2f}" if value >= 0.005 else f"{value:.0e}"


def entry(results: Results, group: Group, cell: Cell) -> str:
    """A figure, and for a peer the ratio."""
    is_peer = not cell.structure.startswith("ctrie") or group in (plan.LOAD, plan.CLEAR)
    versus = is_peer and cell.structure != group.ours and ratio(results, group.ours, cell)
    return f"{figure(results, cell)} {f'({versus})' if versus else ''}".strip()


def trimmed(title: str, rows: list[list[str]]) -> Table:
    """Without the rows and columns that are empty."""
    rows = [rows[0], *(row for row in rows[1:] if any(row[1:]))]
    columns = [column for column in zip(*rows) if any(column[1:])]
    return Table(title, [list(row) for row in zip(*columns)])


def cost_table(results: Results, group: Group, keys: int, workloads: list[str],
               structures: list[str] | None = None) -> Table:
    structures = structures or list(group.structures)
    return trimmed(group.title.format(f"{keys:,}"), [["workload", *structures], *(
        [workload, *(entry(results, group, Cell(name, workload, keys)) for name in structures)]
        for workload in workloads)])


def size_table(results: Results) -> Table:
    sizes = results.sizes(*CHOSEN)
    return trimmed(f"ctrie's cost over that of {plan.PEER}, by size", [
        ["workload", *(f"{keys:,}" for keys in sizes)],
        *([workload, *(ratio(results, "ctrie", Cell(plan.PEER, workload, keys)) for keys in sizes)]
          for workload in CHOSEN)])


def sweep_table(results: Results) -> Table:
    group, (workload,) = plan.SWEEP, plan.SWEEP.reported
    return trimmed(group.title, [["keys", *group.structures], *(
        [f"{keys:,}", *(entry(results, group, Cell(name, workload, keys))
                        for name in group.structures)] for keys in results.sizes(workload))])


def thread_sizes(results: Results) -> list[int]:
    return results.sizes(*(plan.on_cores(workload, cores) for workload in plan.THREADS.reported
                           for cores in results.cores()))


def thread_table(results: Results, keys: int) -> Table:
    group = plan.THREADS
    rows = [["workload, cores", *group.structures,
             *(f"{name} speed-up" for name in group.structures)]]
    for workload in group.reported:
        for cores in results.cores():
            cells = [Cell(name, plan.on_cores(workload, cores), keys) for name in group.structures]
            gains = [speed_up(name, workload, keys, cores).value(results) if cores > 1 else None
                     for name in group.structures]
            rows.append([f"{workload}, {cores}", *(entry(results, group, cell) for cell in cells),
                         *(f"{gain:.2f}" if gain else "" for gain in gains)])
    return trimmed(group.title.format(f"{keys:,}"), rows)


def cost_tables(results: Results, everything: bool) -> Iterator[Table]:
    def shown(sizes: list[int]) -> list[int]:
        return sizes if everything or not sizes else [headline_size(sizes)]

    def tables(group: Group, workloads: list[str],
               structures: list[str] | None = None) -> Iterator[Table]:
        for keys in shown(results.sizes(*workloads)):
            yield cost_table(results, group, keys, workloads, structures)

    if everything:
        yield from tables(plan.SINGLE, plan.SINGLE.reported)
        yield sweep_table(results)
    else:
        yield from tables(plan.SINGLE, CHOSEN, CHOSEN_STRUCTURES)
        yield from tables(plan.SINGLE._replace(title="A snapshot of {} keys"), SNAPSHOTS)
    if len(results.sizes(*CHOSEN)) > 1:
        yield size_table(results)
    for group in [*[plan.WORDS, plan.CLEAR] * everything, plan.SYSCALLS,
                  plan.LOAD, plan.EXPIRY, plan.BYTES, plan.ORDERED,
                  *(group for group, _ in plan.PREFIXES), plan.XDP, plan.FIREWALL]:
        yield from tables(group, group.reported)
    yield from tables(plan.POINTS[0], [name for group in plan.POINTS for name in group.reported])
    for keys in shown(thread_sizes(results)):
        yield thread_table(results, keys)


def headline_size(sizes: list[int]) -> int:
    return plan.TARGET_SIZE if plan.TARGET_SIZE in sizes else max(sizes)


def target_table(results: Results, keys: int) -> Table:
    rows = [["ctrie", "measured", "by round", "target", "verdict"]]
    for target in targets(results, keys):
        value = target.value(results)
        if value is not None:
            rounds = target.round_values(results)
            rows.append([target.title, f"{value:.2f}",
                         f"{min(rounds):.2f} to {max(rounds):.2f}" if len(rounds) > 1 else "",
                         f"{target.relation} {target.bound:g}",
                         "met" if target.is_met(value) else "MISSED"])
    caveat = "" if keys == plan.TARGET_SIZE else f", though they are set for {plan.TARGET_SIZE:,}"
    return Table(f"Targets at {keys:,} keys{caveat}", rows)


def render(results: Results, everything: bool) -> str:
    """All the tables, or those that the manual keeps."""
    sized = [plan.SINGLE, plan.SYSCALLS, plan.LOAD, plan.CLEAR, plan.EXPIRY, plan.BYTES,
             plan.ORDERED, *plan.POINTS]
    sizes = results.sizes(*(name for group in sized for name in group.reported))
    sizes += thread_sizes(results)
    tables = list(cost_tables(results, everything))
    if everything:
        tables.append(target_table(results, headline_size(sizes or [plan.TARGET_SIZE])))
    legend = ("Nanoseconds per operation, or bytes per key: the median of the rounds, ± half\n"
              "their range. In parentheses, the first column's cost over the peer's: under 1,\n"
              "ctrie wins.\n")
    return "\n".join([results.setting + "\n", legend,
                      *(str(table) for table in tables if len(table.rows) > 1)])


def amend(text: str, results: Results) -> str:
    """The manual's tables, with each new one in place of its namesake, or else before the plot."""
    for table in cost_tables(results, everything=False):
        if len(table.rows) > 1:
            namesake = rf"^\*\*{re.escape(table.title)}\*\*\n\n(.+\n)+\n?"
            old = re.search(rf"{namesake}|^(?=\.\. image::)|\Z", text, re.MULTILINE)
            assert old
            text = f"{text[:old.start()]}{table}\n{text[old.end():]}"
    return text
