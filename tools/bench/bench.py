# SPDX-License-Identifier: GPL-2.0
"""Time ctrie beside the kernel's other maps. Documentation/performance.rst has the method."""
import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import packets
import plan
import plot
import report
from guests import Runner
from programs import TOP, BenchError
from results import Results

PARTS = ["uml", "words", "sweep", "threads", "syscalls", "load", "clear", "expiry", "bytes",
         "ordered", "prefixes", "points", "net"]


def at_least(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f'"{text}" is not a number from {least} up')
        return int(text)
    return parse


def sizes(text: str) -> list[int]:
    return sorted(set(map(at_least(plan.MIN_KEYS), text.split(","))))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/bench/run", description=__doc__)
    add = parser.add_argument

    def add_choice(flag: str, known: list[str], extra: list[str]) -> None:
        def parse(text: str) -> list[str]:
            if unknown := set(text.split(",")) - {*known, *extra}:
                raise argparse.ArgumentTypeError(
                    f'"{min(unknown)}" is not one of {", ".join(known + extra)}')
            return text.split(",")
        add(flag, type=parse, default=known, metavar="LIST",
            help=f"some of {', '.join(known + extra)}")

    add_choice("--only", PARTS, ["long", "scaling"])
    add_choice("--structures", plan.STRUCTURES, [])
    add_choice("--workloads", plan.WORKLOADS, [])
    add("--keys", type=sizes, default=plan.SIZES, metavar="LIST",
        help="sizes of the part uml (default: %(default)s); the others follow the largest")
    add("--long", action="store_true", help=f"add the part long: {plan.LONG_SIZE:,} keys")
    add("--words", type=at_least(plan.MIN_KEYS), default=plan.WORD_COUNT, metavar="N",
        help="string keys (default: %(default)s)")
    add("--rounds", type=at_least(1), metavar="N",
        help=f"samples of each figure (default: {plan.ROUNDS}; in slow parts, {plan.SLOW_ROUNDS})")
    add("--operations", type=at_least(1), default=plan.OPERATIONS, metavar="N",
        help="the fewest in one thread's sample (default: %(default)s)")
    add("--kernel", default="uml", metavar="NAME",
        help="for one thread (default: uml); any other is emulated")
    add("--output", type=Path, default=TOP / "build", metavar="DIR",
        help="for bench.tsv, bench-samples.tsv and bench.svg (default: build)")
    add("--reuse", action="store_true", help="run nothing, and report the last run's samples")
    add("--keep", action="store_true", help="keep the last run's figures that this one lacks")
    add("--perf", action="store_true",
        help="profile what the modules time under uml, into bench-profile.txt too")
    add("--docs", type=Path, nargs="?", const=TOP / "Documentation", metavar="DIR",
        help="write the manual's tables and plot too (default: into Documentation)")
    add("--amend", action="store_true",
        help="with --docs, write only this run's tables, and leave the others and the plot")
    options = parser.parse_args()
    if options.amend and not options.docs:
        parser.error("--amend needs --docs")
    if options.perf and options.kernel != "uml":
        parser.error("--perf works only on the uml kernel")
    return options


def describe_setting(kernel: str) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    host = f"{model[1] if model else platform.machine()}, {os.cpu_count()} CPUs"
    guest = "User Mode Linux" if kernel == "uml" else f"the {kernel} kernel, emulated"
    return f"Host: {host}. One thread runs under {guest}."


def run_parts(options: argparse.Namespace, runner: Runner) -> None:
    rounds = options.rounds or plan.ROUNDS
    slow_rounds = options.rounds or plan.SLOW_ROUNDS
    largest = max(options.keys)
    if "uml" in options.only:
        for keys in options.keys:
            runner.hashed(plan.SINGLE, keys, options.operations, rounds)
    if "long" in options.only or options.long:
        runner.hashed(plan.LONG, plan.LONG_SIZE, options.operations, slow_rounds)
    if "words" in options.only:
        runner.hashed(plan.WORDS, options.words, options.operations, rounds)
    if "sweep" in options.only:
        runner.sweep(largest)
    if "threads" in options.only or "scaling" in options.only:
        runner.threads(largest, slow_rounds)
    if "syscalls" in options.only:
        runner.syscalls(largest, slow_rounds)
    if "load" in options.only:
        runner.load(largest, slow_rounds)
    if "clear" in options.only:
        runner.clear(largest, rounds)
    if "expiry" in options.only:
        runner.expiry(largest, rounds)
    if "bytes" in options.only:
        runner.ordered(plan.BYTES, largest, rounds)
    if "ordered" in options.only:
        runner.ordered(plan.ORDERED, largest, slow_rounds)
    if "prefixes" in options.only:
        for group, count in plan.PREFIXES:
            runner.ordered(group, min(count, count * largest // plan.TARGET_SIZE), slow_rounds)
    if "points" in options.only:
        for group in plan.POINTS:
            runner.ordered(group, largest, slow_rounds)
    if "net" in options.only:
        runner.net(min(largest, plan.TARGET_SIZE) // 2, options.rounds or packets.ROUNDS)


def measure(options: argparse.Namespace, results: Results) -> None:
    """Even after a failure, what was measured is saved."""
    earlier = Results()
    if options.keep:
        earlier.load(options.output)
    options.output.mkdir(parents=True, exist_ok=True)
    profile = options.output / "bench-profile.txt" if options.perf else None
    if profile:
        profile.write_text("")
    results.setting = describe_setting(options.kernel)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            run_parts(options, Runner(options.structures, options.workloads, options.kernel,
                                      results, Path(scratch), profile, bool(options.rounds)))
    finally:
        if results.samples:
            results.samples = earlier.samples | results.samples
            results.save(options.output)
    if not results.samples:
        raise BenchError("none of these structures runs any of these workloads in these parts")


def present(options: argparse.Namespace, results: Results) -> None:
    print(report.render(results, everything=True), end="")
    picture = plot.render(results)
    (options.output / "bench.svg").unlink(missing_ok=True)
    if picture:
        (options.output / "bench.svg").write_text(picture)
    if options.amend:
        tables = options.docs / "performance-tables.inc"
        tables.write_text(report.amend(tables.read_text(), results))
    elif options.docs:
        if not picture:
            raise BenchError("the manual's plot needs a run with two sizes or more")
        (options.docs / "performance.svg").write_text(picture)
        (options.docs / "performance-tables.inc").write_text(
            ".. SPDX-License-Identifier: GPL-2.0\n.. Generated by tools/bench/run --docs.\n\n"
            + report.render(results, everything=False)
            + "\n.. image:: performance.svg\n   :alt: The cost of each structure against size\n")


def main() -> None:
    options = parse_options()
    results = Results()
    try:
        if options.reuse:
            results.load(options.output)
        else:
            measure(options, results)
        present(options, results)
    except (BenchError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
