# SPDX-License-Identifier: GPL-2.0
"""Profiles of the timed sections, from perf's samples of a User Mode Linux process.

perf cannot name the code of a guest's modules, so the guest's /proc/kallsyms does.
"""
import re
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from programs import TOP, BenchError, need, output_of

MARK = "bench_mark_"
LISTED = 14
DISASSEMBLED = 4


class Function(NamedTuple):
    name: str
    module: str = ""


# Samples by their offset in a function.
Profile = defaultdict[Function, Counter[int]]


def recorder(data: Path) -> list[str]:
    """The words to put before a command."""
    need("linux-perf", "binutils")
    return ["perf", "record", "-q", "-N", "-e", "cpu-clock", "-F", "10000", "-o", str(data), "--"]


def samples(data: Path, kallsyms: list[str]) -> Iterator[tuple[str, Function, int]]:
    """The thread, function and offset of each."""
    symbols = sorted((int(words[0], 16), Function(words[2], words[3].strip("[]")))
                     for words in map(str.split, kallsyms) if words[3:] and words[1] in "tT")
    starts = [start for start, _ in symbols]
    for line in output_of("perf", "script", "-i", data, "-F", "tid,ip,sym").splitlines():
        thread, pointer, name, *_ = line.split()
        address = int(pointer, 16)
        if name == "[unknown]" and starts[0] <= address < starts[-1] + 2**16:
            start, function = symbols[bisect(starts, address) - 1]
            yield thread, function, address - start
        else:
            yield thread, Function(name), 0


def timed(data: Path, kallsyms: list[str], titles: list[str]) -> dict[str, Profile]:
    """Each title's samples from between the marks of module/meter.c."""
    profiles: dict[str, Profile] = {title: defaultdict(Counter) for title in titles}
    begun, guest, mark = 0, "", ""
    for thread, function, offset in samples(data, kallsyms):
        if function.name.startswith(MARK):
            guest, last, mark = thread, mark, function.name.removeprefix(MARK).partition(".")[0]
            begun += mark == "workload" and last != "workload"
        elif thread == guest and mark == "start" and begun <= len(titles):
            profiles[titles[begun - 1]][function][offset] += 1
    if begun != len(titles):
        raise BenchError(f"perf saw {begun} workloads begin, and not {len(titles)}")
    return profiles


def disassembly(function: Function, counts: Counter[int], total: int) -> Iterator[str]:
    module = next((TOP / "build/uml").rglob(f"{function.module}.ko"))
    listing = output_of("objdump", f"--disassemble={function.name}", "--no-show-raw-insn", module)
    code = re.findall(r"^ *([0-9a-f]+):\t(.*)", listing, re.MULTILINE)
    yield f"\n{function.name}:"
    for address, instruction in code:
        count = counts[int(address, 16) - int(code[0][0], 16)]
        yield f"{f'{count / total:.1%}' if count else '':>7} {address:>6}  {instruction}"


def report(data: Path, kallsyms: list[str], path: Path, titles: list[str]) -> None:
    """Print the hottest functions, and add them to the file with their instructions."""
    for title, profile in timed(data, kallsyms, titles).items():
        if not (total := sum(counts.total() for counts in profile.values())):
            continue
        hottest = sorted(profile, key=lambda function: -profile[function].total())[:LISTED]
        lines = [f"\n== {title}: {total:,} samples",
                 *(f"{profile[function].total() / total:7.1%}  {'  '.join(function)}".rstrip()
                   for function in hottest)]
        print(*lines, sep="\n")
        for function in [function for function in hottest if function.module][:DISASSEMBLED]:
            lines += disassembly(function, profile[function], total)
        with path.open("a") as file:
            print(*lines, sep="\n", file=file)
