# SPDX-License-Identifier: GPL-2.0
"""The part net: what its guest is given, and what its answers mean."""
import random
import statistics
from collections.abc import Iterator
from pathlib import Path

from programs import BUILD, HERE, TOP, make, need, output_of

# It has more rounds than other parts, as they are short and vary much.
ROUNDS = 21


def write_list(path: Path, prefixes: list[str]) -> None:
    """For each tool, a file that replaces its list atomically."""
    count = len(prefixes)
    path.write_text("\n".join([*prefixes, ""]))
    path.with_suffix(".ipset").write_text("\n".join([
        f"create next hash:net hashsize {count} maxelem {count}",
        *(f"add next {prefix}" for prefix in prefixes), "swap next list", "destroy next", ""]))
    path.with_suffix(".nft").write_text(
        "flush set ip t nets\nadd element ip t nets {\n" + ",\n".join(prefixes) + "\n}\n")


def guest_options(count: int, directory: Path) -> list[str]:
    """Fill the directory with two lists of real prefixes, each in its source's order."""
    need("clang", "libbpf-dev")
    lines = Path(output_of(TOP / "tools/scripts/geodata", "prefixes")).read_text().splitlines()
    known = [line.split()[0] for line in lines if ":" not in line]
    directory.mkdir()
    for name in "old", "new":
        chosen = sorted(random.Random(name).sample(range(len(known)), count))
        write_list(directory / name, [known[i] for i in chosen])
    files = [make("net", "net-bench"), BUILD / "lookups.bpf.o", HERE / "net/guest",
             *directory.iterdir()]
    return ["--with", "bpf", "--with", "iptables", "--with", "sets",
            *(word for file in files for word in ("--add", str(file)))]


def samples(lines: list[str]) -> Iterator[tuple[str, str, float]]:
    """Each structure, workload and cost. From XDP's, that of an empty program is taken off."""
    rows = [(structure, workload, float(cost))
            for structure, workload, cost in map(str.split, lines)]
    empty = statistics.median(cost for _, workload, cost in rows if workload == "xdp_empty")
    for structure, workload, cost in rows:
        if workload != "xdp_empty":
            yield structure, workload, max(cost - empty, 1) if "xdp" in workload else cost
