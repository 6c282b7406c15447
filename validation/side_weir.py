#!/usr/bin/env python3
"""Compares examples/side-weir with Mangarulkar's flume (2010) and Morshedloo's Fluent runs.

Each run's tailwater is set to give the flume's upstream depth. The opening's length was inferred
partly from the measured split, so the split is not an independent prediction.
"""

import argparse
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from grid_convergence import on_three_meshes
from matplotlib.figure import Figure
from running import (
    ROOT,
    Runner,
    add_options,
    print_table,
    read_line,
    read_summary,
    shrink_picture,
    sign_changes,
)

CASE = ROOT / "examples" / "side-weir" / "case.yaml"
WIDTH, LENGTH, DEPTH = 0.286, 0.175, 0.101
# The depth is given to the nearest millimetre.
DEPTH_TOLERANCE = 0.0005
# Under this size a run takes half an hour, so its first tailwater stands. The split is scaled.
COSTLY_SIZE = 0.008
# Mangarulkar (2010), as Morshedloo's thesis gives them. Lengths are in widths.
SHARE, STAGNATION, ZONE_LENGTH, ZONE_WIDTH = 0.796, {0.06: 0.076, 0.07: 0.070}, 3.0, 0.3
ZONE_HEIGHT, LINE_END = 0.06, 3.2
WALL_HEIGHTS = (0.02, 0.04, 0.06, 0.07, 0.09)
# In widths: gauges above the opening, of which one holds the depth, and lines across below it.
GAUGES, HELD_GAUGE = (9, 5, 2, 1, 0), "above-2"
CROSSINGS = [n / 4 for n in range(25)]


# With the default model the separation zone comes and goes every 47 s. Means span one such period.
AVERAGE_FROM, MAX_TIME = 3, 50
# Of a cell in the opening, in m.
SIZES = (0.018, 0.0104, 0.006)
# The default and then Fluent's three, with the tailwater at which each one's search begins.
MODELS = {"k-omega-sst": 0.1065, "k-epsilon": 0.1052, "rng-k-epsilon": 0.1065, "k-omega": 0.1062}


@dataclass(frozen=True)
class Variant:
    model: str
    tailwater: float
    size: float = SIZES[0]
    length: float = LENGTH
    intensity: float = 0.05


# What the source leaves uncertain.
DOUBTS = {
    "opening 0.155 m": Variant("k-epsilon", 0.1050, length=0.155),
    "opening 0.195 m": Variant("k-epsilon", 0.1053, length=0.195),
    "inflow turbulence 1%": Variant("k-epsilon", 0.1052, intensity=0.01),
}


def line(start: list[float], end: list[float]) -> dict[str, object]:
    return {"from": start, "to": end, "points": 144}


def settings(variant: Variant) -> dict[str, object]:
    gauges = {f"above-{n}": [-variant.length - n * WIDTH, WIDTH / 2] for n in GAUGES}
    lines = {f"weir-wall-{z}": line([0, 0, z], [WIDTH, 0, z]) for z in WALL_HEIGHTS}
    lines["opposite-wall"] = line([-2 * WIDTH, WIDTH, ZONE_HEIGHT], [LINE_END, WIDTH, ZONE_HEIGHT])
    for n in CROSSINGS:
        lines[f"across-{n}"] = line([n * WIDTH, WIDTH, ZONE_HEIGHT], [n * WIDTH, 0, ZONE_HEIGHT])
    return {
        "turbulence": variant.model,
        "mesh.parameters": {"size": variant.size, "length": variant.length},
        "boundaries.inlet.intensity": variant.intensity,
        "output": {"gauges": gauges | {"edge": [0, WIDTH / 2]}, "lines": lines},
        "time.max_time": MAX_TIME,
        "output.average_from": AVERAGE_FROM,
    }


def depth(folder: Path, gauge: str = HELD_GAUGE) -> float:
    return float(read_summary(folder)["gauges"][gauge]["level"])


def solve(runner: Runner, variant: Variant, start: Path | None) -> tuple[Path, float]:
    return runner.find_tailwater(
        f"{variant.model}-{variant.size}-{variant.length}-{variant.intensity}",
        CASE,
        settings(variant),
        start,
        variant.tailwater,
        lambda folder: depth(folder) - DEPTH,
        DEPTH_TOLERANCE if variant.size > COSTLY_SIZE else math.inf,
    )


def refine(runner: Runner, model: str, sizes: list[float]) -> list[Path]:
    """Each mesh begins from the last one's flow, and from the trend of the tailwaters needed."""
    variant, folders, needed = Variant(model, MODELS[model]), list[Path](), list[float]()
    for size in sizes:
        folder, level = solve(runner, replace(variant, size=size), folders[-1] if folders else None)
        folders.append(folder)
        needed.append(level - depth(folder) + DEPTH)
        trend = 0.3 * (needed[-1] - needed[-2]) if len(needed) > 1 else 0
        variant = replace(variant, tailwater=round(needed[-1] + trend, 5))
    return folders


def reversals(summary: dict[str, Any], name: str, kind: str) -> list[float]:
    """Where the wall shear changes sign along a line, in widths past the downstream edge."""
    places = summary["lines"][name]["reversals"]
    return [place["point"][0] / WIDTH for place in places if place["kind"] == kind]


def stagnation(summary: dict[str, Any], height: float) -> float:
    return min(reversals(summary, f"weir-wall-{height}", "reattachment"), default=math.nan)


def zone_ends(summary: dict[str, Any]) -> tuple[float, float]:
    """The longest stretch of reverse flow along the opposite wall."""
    ends = reversals(summary, "opposite-wall", "reattachment")
    stretches = [
        (start, min((end for end in ends if end > start), default=LINE_END / WIDTH))
        for start in reversals(summary, "opposite-wall", "separation")
    ]
    return max(stretches, key=lambda own: own[1] - own[0], default=(math.nan, math.nan))


def zone_width(folder: Path) -> float:
    """The farthest that reverse flow reaches from the opposite wall, in widths."""
    lines = [read_line(folder, f"across-{n}") for n in CROSSINGS]
    # The walls themselves have no velocity, and so no sign.
    profiles = [(line["y"][1:-1], line["u"][1:-1]) for line in lines]
    borders = [sign_changes(y, u)[0] for y, u in profiles if u[0] < 0]
    return 1 - min(borders, default=WIDTH) / WIDTH


def share(summary: dict[str, Any]) -> float:
    boundaries = summary["boundaries"]
    return float(-boundaries["spill"]["discharge"] / boundaries["inlet"]["discharge"])


def scaled_share(folder: Path, gauge: str = HELD_GAUGE) -> float:
    """The share, were the depth at `gauge` the flume's: it goes as the head to the power 3/2."""
    return share(read_summary(folder)) * math.pow(DEPTH / depth(folder, gauge), 1.5)


def figures(folder: Path) -> list[float]:
    summary = read_summary(folder)
    start, end = zone_ends(summary)
    points = [stagnation(summary, z) for z in STAGNATION]
    return [scaled_share(folder), *points, start, end - start, zone_width(folder)]


def print_figures(runs: dict[str, list[Path]]) -> None:
    heading = ["split", *(f"stagnation at z = {z}" for z in STAGNATION), "zone's start", "length"]
    measured = [SHARE, *STAGNATION.values(), "", ZONE_LENGTH, ZONE_WIDTH]
    rows = [["flume", *map(str, measured), str(DEPTH), "", ""]]
    for name, folders in runs.items():
        summaries = [read_summary(folder) for folder in folders]
        cells = [summary["cells"] for summary in summaries]
        columns = zip(zip(*map(figures, folders), strict=True), (3, 3, 3, 2, 1, 2), strict=True)
        costs = (f"{own['wall_seconds']:.0f} {own['status']}" for own in summaries)
        row = [on_three_meshes(cells, values, 3, digits) for values, digits in columns]
        depths = ", ".join(f"{depth(folder):.4f}" for folder in folders)
        rows.append([name, *row, depths, ", ".join(map(str, cells)), ", ".join(costs)])
    print_table(["run", *heading, "width", "depth", "cells", "seconds"], rows)


def print_profiles(folder: Path) -> None:
    """The surface along the centre line, and the dividing stream surface's trace on the wall."""
    summary, gauges = read_summary(folder), [f"above-{n}" for n in GAUGES]
    shares = [scaled_share(folder, gauge) for gauge in gauges]
    print_table(
        ["widths above the opening", *map(str, GAUGES), "downstream edge"],
        [
            ["depth, m", *(f"{depth(folder, gauge):.4f}" for gauge in [*gauges, "edge"])],
            [f"share, were it {DEPTH} m there", *(f"{value:.3f}" for value in shares), ""],
        ],
    )
    print_table(
        ["z, m", *map(str, WALL_HEIGHTS)],
        [["stagnation", *(f"{stagnation(summary, z):.3f}" for z in WALL_HEIGHTS)]],
    )


def plot(folder: Path, path: Path) -> None:
    """The flow in plan at the height of the separation zone."""
    lines = [read_line(folder, f"across-{n}") for n in CROSSINGS]
    x, y, u, v = (np.array([line[name][1:-1] for line in lines]) for name in "xyuv")
    x, y, arrows = x / WIDTH, y / WIDTH, np.s_[:, 5::12]
    figure = Figure(figsize=(9, 2.2), layout="constrained")
    axes = figure.subplots()
    colours = axes.contourf(x, y, u, np.linspace(-0.3, 0.3, 25), cmap="RdBu_r", extend="both")
    axes.contour(x, y, u, [0], colors="black", linewidths=1)
    axes.quiver(x[arrows], y[arrows], u[arrows], v[arrows], scale=9, width=0.0015, color="0.2")
    axes.set(xlabel="widths past the opening", ylabel="from the weir's wall", aspect="equal")
    figure.colorbar(colours, label="u, m/s", ticks=[-0.3, 0, 0.3], shrink=0.7, pad=0.01)
    figure.savefig(path, dpi=100, bbox_inches="tight")
    shrink_picture(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--sizes", nargs="+", type=float, default=list(SIZES), help="coarse first")
    parser.add_argument("--picture", type=Path, help="a PNG file for the first model's finest flow")
    add_options(parser, "side-weir")
    options = parser.parse_args()
    runner = Runner.of(options)
    runs = {model: refine(runner, model, options.sizes) for model in options.models}
    print_figures(runs | {name: [solve(runner, own, None)[0]] for name, own in DOUBTS.items()})
    finest = runs[options.models[0]][-1]
    print_profiles(finest)
    if options.picture:
        plot(finest, options.picture)


if __name__ == "__main__":
    main()
