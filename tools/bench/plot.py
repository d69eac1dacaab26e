# SPDX-License-Identifier: GPL-2.0
"""The plot of cost against size."""
import subprocess

from programs import need
from results import Cell, Results

PANELS = {"get": "ns", "put": "ns", "drop": "ns", "bytes": "bytes per key"}

# The colours can be told apart by the colour-blind, and the points differ too.
LINES = [
    ("ctrie", "", "lc '#0072b2' pt 7 lw 2.5"),
    ("ctrie", "_many", "lc '#0072b2' pt 6 dt 2"),
    ("rhashtable", "", "lc '#d55e00' pt 5"),
    ("rhashtable_tuned", "", "lc '#d55e00' pt 4 dt 2"),
    ("assoc_array", "", "lc '#009e73' pt 9"),
    ("xarray", "", "lc '#777777' pt 13"),
]

PREAMBLE = """
set terminal svg size 900,680 dynamic noenhanced font 'sans-serif,13' background 'white'
set multiplot layout 2,2 title 'One thread, 8-byte keys: median and range; lower is better'
set logscale x
set format x '%.0s%c'
set xlabel 'keys'
set yrange [0:*]
set autoscale xfix
set offsets graph 0.04, graph 0.04, graph 0.25, 0
set grid lc '#dddddd' dt 1
set key top left Left reverse maxrows 3 samplen 2 font ',11'
"""


def panel(results: Results, workload: str, unit: str) -> list[str]:
    plots, data = [], []
    for structure, suffix, style in LINES:
        cells = [Cell(structure, workload + suffix, keys) for keys in results.sizes(workload)]
        points = [f"{cell.keys} {results.median(cell)} {min(samples)} {max(samples)}"
                  for cell in cells if (samples := results.samples.get(cell))]
        if points:
            title = f"{structure} {workload}{suffix}" if suffix else structure
            plots.append(f"'-' with yerrorlines title '{title}' {style} ps 0.6")
            data += [*points, "e"]
    if not plots:
        return []
    return [f"set title '{workload}'", f"set ylabel '{unit}'", "plot " + ", ".join(plots), *data]


def render(results: Results) -> str | None:
    """The SVG, or None if the run has too few sizes for a line."""
    script = [line for workload, unit in PANELS.items() if len(results.sizes(workload)) > 1
              for line in panel(results, workload, unit)]
    if not script:
        return None
    need("gnuplot-nox")
    return subprocess.run(["gnuplot"], input="\n".join([PREAMBLE, *script, "unset multiplot\n"]),
                          stdout=subprocess.PIPE, text=True, check=True).stdout
