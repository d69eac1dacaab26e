# SPDX-License-Identifier: GPL-2.0
"""Building what the benchmark runs besides its modules."""
import shutil
import subprocess
import sys
from pathlib import Path

import plan

HERE = Path(__file__).resolve().parent
TOP = HERE.parent.parent
BUILD = TOP / "build/bench"


class BenchError(Exception):
    """The benchmark cannot go on."""


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def need(*packages: str) -> None:
    output_of(TOP / "tools/scripts/need", *packages)


def make(directory: str, name: str) -> Path:
    need("build-essential")
    output_of("make", "-s", "-C", HERE / directory, f"O={BUILD}", BUILD / name)
    return BUILD / name


def release(kernel: str) -> Path | None:
    """A directory with the release's modules and ctriectl, or None without git history."""
    source, built = BUILD / plan.RELEASE, BUILD / kernel / "release"
    if not source.exists():
        archive = shutil.which("git") and subprocess.run(
            ["git", "-C", TOP, "archive", plan.RELEASE], capture_output=True).stdout
        if not archive:
            print(f"bench: the release is left out: there is no git history with {plan.RELEASE}",
                  file=sys.stderr)
            return None
        partial = source.with_suffix(".partial")
        partial.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-xC", partial], input=archive, check=True)
        partial.rename(source)

    # Both versions must run on today's kernel, not each on that of its own settings.
    shutil.copytree(TOP / "tools/vm/config", source / "tools/vm/config", dirs_exist_ok=True)
    built.mkdir(parents=True, exist_ok=True)
    build = source / "tools/vm/build"
    shutil.copy(output_of(build, kernel), built)
    shutil.copy(output_of(build, kernel, source / "tools/bench/module"), built)
    output_of("make", "-s", "-C", source, "tools")
    shutil.copy(source / "build/tools/ctriectl", built)
    return built
