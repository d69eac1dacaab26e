# SPDX-License-Identifier: GPL-2.0
"""The samples of a run, and the files that keep them."""
import statistics
from pathlib import Path
from typing import NamedTuple


class Cell(NamedTuple):
    """What one figure is about."""

    structure: str
    workload: str
    keys: int


class Results:
    """Each round's nanoseconds per operation, or bytes per key."""

    def __init__(self) -> None:
        self.setting = ""
        self.samples: dict[Cell, list[float]] = {}

    def add(self, cell: Cell, value: float) -> None:
        self.samples.setdefault(cell, []).append(value)

    def median(self, cell: Cell) -> float:
        return statistics.median(self.samples[cell])

    def spread(self, cell: Cell) -> float:
        """Half the range of the samples, as a fraction of their median."""
        return (max(self.samples[cell]) - min(self.samples[cell])) / 2 / (self.median(cell) or 1)

    def sizes(self, *workloads: str) -> list[int]:
        return sorted({cell.keys for cell in self.samples if cell.workload in workloads})

    def cores(self) -> list[int]:
        """The numbers that plan.on_cores() has put into the names of workloads."""
        return sorted({int(count) for cell in self.samples
                       if (count := cell.workload.partition("_cores")[2])})

    def save(self, directory: Path) -> None:
        medians = ["structure\tworkload\tkeys\tvalue"]
        samples = [self.setting]
        for cell, values in self.samples.items():
            medians.append("\t".join(map(str, [*cell, round(self.median(cell), 3)])))
            samples.append("\t".join(map(str, [*cell, *values])))
        (directory / "bench.tsv").write_text("\n".join(medians) + "\n")
        (directory / "bench-samples.tsv").write_text("\n".join(samples) + "\n")

    def load(self, directory: Path) -> None:
        self.setting, *lines = (directory / "bench-samples.tsv").read_text().splitlines()
        for line in lines:
            structure, workload, keys, *values = line.split("\t")
            self.samples[Cell(structure, workload, int(keys))] = list(map(float, values))
