# SPDX-License-Identifier: GPL-2.0
"""Running the workloads: a new guest for each size, with the structures taking turns in it."""
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import plan
from results import Cell, Results

HERE = Path(__file__).resolve().parent
TOP = HERE.parent.parent
STOCK_KERNEL = "6.12"
DICTIONARY = Path("/usr/share/dict/american-english-insane")
WORD_SIZE = 32  # of struct bench_word


class BenchError(Exception):
    """The benchmark cannot go on."""


def need(*packages: str) -> None:
    subprocess.run([TOP / "tools/scripts/need", *packages], check=True)


def megabytes(keys: int, bytes_per_key: int) -> int:
    """A guest's memory. ctrie's limits follow from it, so all but a trial run get plenty."""
    return 256 if keys < 10_000 else 1024 + keys * bytes_per_key // 2**20


def pack_words(count: int) -> bytes:
    need("wamerican-insane")
    words = sorted({word for word in DICTIONARY.read_bytes().split() if len(word) < WORD_SIZE})
    if 2 * count > len(words):
        raise BenchError(f"the dictionary has enough for --words {len(words) // 2} at most")
    return b"".join(bytes([len(word)]) + word.ljust(WORD_SIZE - 1, b"\0")
                    for word in random.Random(count).sample(words, 2 * count))


@dataclass
class Runner:
    """Runs the chosen workloads of the chosen structures, and collects the samples."""

    structures: list[str]
    workloads: list[str]
    results: Results

    def turns(self, workloads: list[str], rounds: int,
              skip: list[str]) -> Iterator[tuple[str, list[str]]]:
        """Each structure with its work, round by round. Each round has another go first."""
        structures = [name for name in self.structures if name not in skip]
        for number in range(rounds):
            for place in range(len(structures)):
                structure = structures[(number + place) % len(structures)]
                work = [name for name in workloads
                        if name in self.workloads and name in plan.STRUCTURES[structure]
                        and not (number and name in plan.UNTIMED)]
                if work:
                    yield structure, work

    def boot(self, title: str, kernel: str, memory: int, options: list[str],
             script: list[str]) -> list[list[str]]:
        """Run the script in a guest, and return the words of each line that it prints."""
        print(f"bench: {title}, on the {kernel} kernel: ", end="", file=sys.stderr, flush=True)
        began = time.monotonic()
        guest = subprocess.run(
            [TOP / "tools/vm/run", "--kernel", kernel, "--memory", f"{memory}M",
             "--timeout", "7200", *options, "--", "\n".join(["set -e", *script])],
            stdout=subprocess.PIPE, text=True)
        if guest.returncode:
            raise BenchError(f"the guest failed with status {guest.returncode}")
        print(f"{time.monotonic() - began:.0f} s", file=sys.stderr)
        return [line.split() for line in guest.stdout.splitlines()]

    def module(self, title: str, kernel: str, keys: int, passes: int,
               turns: Iterator[tuple[str, list[str]]], words: bool = False) -> None:
        reads = [f"{structure}/{name}" for structure, work in turns for name in work]
        if not reads:
            return
        options = ["--module", str(HERE / "module")]
        load = f"insmod ctrie_bench.ko keys={keys} passes={passes}"
        with tempfile.TemporaryDirectory() as directory:
            if words:
                Path(directory, "words").write_bytes(pack_words(keys))
                options += ["--add", f"{directory}/words"]
                load += " words=/data/words"
            lines = self.boot(f"{title}, {keys:,} {'words' if words else 'keys'}", kernel,
                              megabytes(keys * passes, 300), options,
                              [load, "cd /sys/kernel/debug/ctrie_bench",
                               f"for file in {' '.join(reads)}; do",
                               "cat $file ||",
                               '{ dmesg | tail -n 3; echo "$file failed"; exit 1; } >&2',
                               "done"])
        for read, (value,) in zip(reads, lines, strict=True):
            structure, workload = read.split("/")
            workload += plan.WORDS_SUFFIX if words else ""
            self.results.add(Cell(structure, workload, keys), int(value) / 1000)

    def single(self, kernel: str, keys: int, operations: int, rounds: int, words: bool) -> None:
        turns = (self.turns(plan.ON_WORDS, rounds, plan.WITHOUT_WORDS) if words
                 else self.turns(plan.SINGLE, rounds, []))
        self.module("one thread", kernel, keys, -(-operations // keys), turns, words)

    def scaling(self, keys: int, rounds: int) -> None:
        self.module("two CPUs", STOCK_KERNEL, keys, 1, self.turns(plan.SCALING, rounds, []))

    def syscalls(self, keys: int, rounds: int) -> None:
        turns = list(self.turns(plan.SYSCALLS, rounds, []))
        if not turns:
            return
        program = TOP / "build/bench/syscalls"
        need("build-essential")
        subprocess.run(["make", "-s", "-C", HERE / "syscalls", f"O={program.parent}"], check=True)
        lines = self.boot(f"system calls, {keys:,} keys", STOCK_KERNEL,
                          megabytes(keys, 400), ["--add", str(program)],
                          [f"syscalls {name} {keys} {' '.join(work)}" for name, work in turns])
        for structure, workload, value in lines:
            self.results.add(Cell(structure, workload, keys), float(value))
