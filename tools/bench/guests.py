# SPDX-License-Identifier: GPL-2.0
"""Running the workloads: a new guest for each size, with the structures taking turns in it."""
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import inputs
import packets
import plan
import profiles
from plan import Group
from programs import HERE, TOP, BenchError, make, need, output_of, release
from results import Cell, Results

STOCK_KERNEL = "6.12"

# A structure and a workload.
Turn = tuple[str, str]


def megabytes(keys: int, bytes_per_key: int) -> int:
    """A guest's memory. ctrie's limits follow from it, so all but a trial run get plenty."""
    return 256 if keys < 10_000 else 1024 + keys * bytes_per_key // 2**20


@contextmanager
def announced(title: str) -> Iterator[None]:
    print(f"bench: {title}: ", end="", file=sys.stderr, flush=True)
    began = time.monotonic()
    yield
    print(f"{time.monotonic() - began:.0f} s", file=sys.stderr)


def title_of(group: Group, keys: int) -> str:
    return group.title.format(f"{keys:,}")


def reading(turns: list[Turn]) -> list[str]:
    """The commands that make a benchmark module run these."""
    return [f"for file in {' '.join(map('.'.join, turns))}; do",
            "cat /sys/kernel/debug/ctrie_bench/$file ||",
            '{ dmesg | tail -n 3; echo "$file failed"; exit 1; } >&2',
            "done"]


@dataclass
class Runner:
    """Runs the chosen workloads of the chosen structures, and collects the samples."""

    structures: list[str]
    workloads: list[str]
    kernel: str
    results: Results
    scratch: Path
    profile: Path | None
    repeat_asides: bool

    def repeats(self, structure: str, workload: str) -> bool:
        is_aside = workload in [*plan.COMMON_ASIDES, *plan.ASIDES.get(structure, [])]
        return workload not in plan.UNTIMED and (self.repeat_asides or not is_aside)

    def order(self, group: Group, rounds: int) -> list[tuple[int, str]]:
        """Round by round. Each round has another structure go first."""
        names = [name for name in group.structures if name in self.structures]
        return [(number, names[(number + i) % len(names)])
                for number in range(rounds) for i in range(len(names))]

    def turns(self, group: Group, rounds: int) -> list[Turn]:
        return [(structure, workload) for number, structure in self.order(group, rounds)
                for workload in group.structures[structure]
                if workload in self.workloads and (not number or self.repeats(structure, workload))]

    def record(self, group: Group, keys: int, turns: list[Turn], values: list[float]) -> None:
        for (structure, workload), value in zip(turns, values, strict=True):
            self.results.add(Cell(structure, workload + group.suffix, keys), value)

    def boot(self, kernel: str, memory: int, options: list[str], script: list[str],
             wrapper: list[str] | None = None) -> list[str]:
        """Run the script in a guest, and return the lines that it prints."""
        guest = subprocess.run(
            [*(wrapper or []), TOP / "tools/vm/run", "--kernel", kernel, "--memory", f"{memory}M",
             "--timeout", "7200", *options, "--", "\n".join(["set -e", *script])],
            stdout=subprocess.PIPE, text=True)
        if guest.returncode:
            raise BenchError(f"the guest failed with status {guest.returncode}")
        return guest.stdout.splitlines()

    def module(self, group: Group, keys: int, turns: list[Turn], kernel: str, memory: int,
               options: list[str], insmod: str) -> None:
        if self.profile and kernel == "uml":
            data = self.scratch / "perf.data"
            lines = self.boot(kernel, memory, options,
                              [f"{insmod} marks=1", *reading(turns), "cat /proc/kallsyms"],
                              profiles.recorder(data))
            profiles.report(data, lines[len(turns):], self.profile,
                            [f"{name} {work}{group.suffix}, {keys:,} keys" for name, work in turns])
        else:
            lines = self.boot(kernel, memory, options, [insmod, *reading(turns)])
        self.record(group, keys, turns, [int(line) / 1000 for line in lines[:len(turns)]])

    def hashed(self, group: Group, keys: int, operations: int, rounds: int) -> None:
        if not (turns := self.turns(group, rounds)):
            return
        passes = -(-operations // keys)
        options = ["--module", str(HERE / "module")]
        insmod = f"insmod ctrie_bench.ko keys={keys} passes={passes}"
        with announced(title_of(group, keys)):
            if group is plan.WORDS:
                (self.scratch / "words").write_bytes(inputs.words(keys))
                options += ["--add", f"{self.scratch}/words"]
                insmod += " words=/data/words"
            self.module(group, keys, turns, self.kernel, megabytes(keys * passes, 300), options,
                        insmod)

    def threads(self, keys: int, rounds: int) -> None:
        """On the host: a process for each round, structure and number of cores."""
        group, most = plan.THREADS, len(os.sched_getaffinity(0))
        if not self.turns(group, rounds):
            return
        need("liburcu-dev", "libmimalloc-dev")
        program = make("threads", "threads")
        with announced(title_of(group, keys)):
            for _, structure in self.order(group, rounds):
                names = [name for name in group.structures[structure] if name in self.workloads]
                for cores in sorted({1, min(2, most), most}):
                    if chosen := [name for name in names if cores == 2 or name not in plan.BESIDE]:
                        output = output_of(program, structure, str(keys), str(cores), *chosen)
                        turns = [(structure, plan.on_cores(name, cores)) for name in chosen]
                        self.record(group, keys, turns, list(map(float, output.split())))

    def sweep(self, largest: int) -> None:
        if not (turns := self.turns(plan.SWEEP, 1)):
            return
        sizes = [*(keys for keys in plan.SWEEP_SIZES if keys < largest), largest]
        script = [line for keys in sizes for line in
                  [f"insmod ctrie_bench.ko keys={keys}", *reading(turns), "rmmod ctrie_bench"]]
        with announced(plan.SWEEP.title):
            lines = iter(self.boot(self.kernel, 256 + largest * 300 // 2**20,
                                   ["--module", str(HERE / "module")], script))
        for keys in sizes:
            self.record(plan.SWEEP, keys, turns, [int(next(lines)) / 1000 for _ in turns])

    def syscalls(self, keys: int, rounds: int) -> None:
        if not (turns := self.turns(plan.SYSCALLS, rounds)):
            return
        script: list[str] = []
        for previous, (structure, workload) in zip([("", ""), *turns], turns):
            if structure != previous[0]:
                script.append(f"syscalls {structure} {keys}")
            script[-1] += f" {workload}"
        with announced(title_of(plan.SYSCALLS, keys)):
            lines = self.boot(STOCK_KERNEL, megabytes(keys, 400),
                              ["--add", str(make("syscalls", "syscalls"))], script)
        self.record(plan.SYSCALLS, keys, turns, [float(line.split()[-1]) for line in lines])

    def expiry(self, keys: int, rounds: int) -> None:
        if not (turns := self.turns(plan.EXPIRY, rounds)):
            return
        with announced(title_of(plan.EXPIRY, keys)):
            lines = self.boot(self.kernel, megabytes(keys, 400),
                              ["--cpus", "1", "--add", str(make("expiry", "expiry"))],
                              [f"expiry {keys} {rounds}"])
        self.record(plan.EXPIRY, keys, turns, list(map(float, lines)))

    def beside_release(self, group: Group, rounds: int) -> tuple[list[Turn], list[str]]:
        """The turns that can run, and the options for a guest with the release in release/."""
        turns = self.turns(group, rounds)
        ours = [turn for turn in turns if turn[0] == group.ours]
        if ours != turns and (directory := release(self.kernel)):
            return turns, ["--no-load", "--add", str(directory)]
        return ours, ["--no-load"]

    def clear(self, keys: int, rounds: int) -> None:
        """Each version has its own benchmark module, in which this workload is the same."""
        turns, options = self.beside_release(plan.CLEAR, rounds)
        if not turns:
            return
        script = []
        for structure, _ in turns:
            place, file = (("", "ctrie.clear") if structure == "ctrie" else
                           ("release/", "ctrie/clear"))
            script += [f"insmod {place}ctrie.ko", f"insmod {place}ctrie_bench.ko keys={keys}",
                       f"cat /sys/kernel/debug/ctrie_bench/{file}", "rmmod ctrie_bench ctrie"]
        with announced(title_of(plan.CLEAR, keys)):
            lines = self.boot(self.kernel, megabytes(keys, 300),
                              [*options, "--module", str(HERE / "module")], script)
        self.record(plan.CLEAR, keys, turns, [int(line) / 1000 for line in lines])

    def load(self, count: int, rounds: int) -> None:
        turns, options = self.beside_release(plan.LOAD, rounds)
        options += ["--add", f"{self.scratch}/lines", "--add", str(HERE / "load.sh")]
        if not turns:
            return
        with announced(title_of(plan.LOAD, count)):
            wanted = inputs.lines(count)
            (self.scratch / "lines").write_text("\n".join(wanted) + "\n")
            lines = self.boot(self.kernel, megabytes(count, 1024), options, [
                "sh load.sh " + ("ctrie.ko ctriectl" if structure == "ctrie" else
                                 "release/ctrie.ko release/ctriectl") for structure, _ in turns])
            expected, step = set(wanted), count + 1
            if len(lines) != len(turns) * step or any(
                    set(lines[at + 1:at + step]) != expected for at in range(0, len(lines), step)):
                raise BenchError("a map does not hold what ctriectl loaded")
        self.record(plan.LOAD, count, turns, [int(line) / count for line in lines[::step]])

    def net(self, count: int, rounds: int) -> None:
        """All its workloads run, even if only some are chosen."""
        if not (chosen := self.turns(plan.XDP, 1) + self.turns(plan.FIREWALL, 1)):
            return
        with announced(f"XDP and firewalls, {count:,} prefixes"):
            lines = self.boot(STOCK_KERNEL, 512 + count // 200,
                              packets.guest_options(count, self.scratch / "net"),
                              [f"guest {count} {rounds}"])
        for structure, workload, cost in packets.samples(lines):
            if (structure, workload) in chosen:
                self.results.add(Cell(structure, workload, count), cost)

    def ordered(self, group: Group, keys: int, rounds: int) -> None:
        """Any of the groups whose keys and queries come from make_set."""
        if not (turns := self.turns(group, rounds)):
            return
        name = group.suffix[1:]
        directory = self.scratch / name
        with announced(f"{name}, {keys:,} keys"):
            inputs.make_set(name, keys, directory)
            if in_guest := [turn for turn in turns if turn[0] not in plan.RTREES]:
                self.module(group, keys, in_guest, self.kernel, megabytes(keys, 500),
                            ["--module", str(HERE / "ordered"), "--add", str(directory)],
                            f"insmod ctrie_bench_ordered.ko set={name}")
            if on_host := [turn for turn in turns if turn[0] in plan.RTREES]:
                need("libboost-dev")
                output = output_of(make("host", "rtree"), name, directory, *map(".".join, on_host))
                self.record(group, keys, on_host, list(map(float, output.split())))
