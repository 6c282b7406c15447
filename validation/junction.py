#!/usr/bin/env python3
"""Compares examples/junction with Weber, Schumate and Mawer's flume (2001), at both flow ratios.

Each run's tailwater is set to give the flume's depth seven widths below the upstream corner.
"""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from grid_convergence import on_three_meshes
from running import (
    ROOT,
    Runner,
    add_options,
    print_table,
    read_line,
    read_summary,
    sign_changes,
)

CASE = ROOT / "examples" / "junction" / "case.yaml"
WIDTH, MEAN_SPEED = 0.914, 0.628
DEPTH_TOLERANCE = 0.002
# Of a cell in the junction, in m.
SIZES = (0.09, 0.06, 0.04)
# What friction takes between the held depth and the outlet: a first guess.
FALL = 0.002
# Places are in widths, from the upstream corner and from the branch's bank.
UPSTREAM, NEAR, HELD, SLOW_ZONE = -1, 4, 7, 2
ACROSS = (0.1, 0.3, 0.5, 0.7, 0.9)
WAKE = [(x / 4, y) for x in range(5, 17) for y in (0.05, 0.2)]
# The source says only "bed" and "surface". These are shares of the held depth.
HEIGHTS = {"bed": 0.05, "surface": 0.85}


@dataclass(frozen=True)
class Flume:
    main_share: float
    main_discharge: float
    branch_discharge: float
    held_depth: float
    rise_percent: float
    lowest_level: float  # over the held depth
    slow_zone: dict[str, float]  # in widths, at each of HEIGHTS


# Weber, Schumate and Mawer (2001), J. Hydraul. Eng. 127(5), by way of Huang, Weber and Lai (2002)
# and REEF3D's tools/weber_junction. Most were read from figures.
FLUMES = [
    Flume(0.25, 0.043, 0.127, 0.3054, 8.8, 0.92, {"bed": 0.16, "surface": 0.31}),
    Flume(0.75, 0.127, 0.043, 0.31, 5.0, 0.95, {"bed": 0.13, "surface": 0.18}),
]


def gauge(x: float, y: float) -> str:
    return f"x{x}-y{y}"


def settings(flume: Flume, model: str, size: float) -> dict[str, object]:
    places = {(x, y) for x in (UPSTREAM, NEAR, HELD) for y in ACROSS} | set(WAKE)
    x, depth = SLOW_ZONE * WIDTH, flume.held_depth
    return {
        "turbulence": model,
        "mesh.parameters.size": size,
        "boundaries.inlet.discharge": flume.main_discharge,
        "boundaries.branch.discharge": flume.branch_discharge,
        "output.gauges": {gauge(x, y): [x * WIDTH, y * WIDTH] for x, y in sorted(places)},
        "output.lines": {
            name: {"from": [x, 0, share * depth], "to": [x, WIDTH, share * depth]}
            for name, share in HEIGHTS.items()
        },
    }


def levels(folder: Path, places: list[tuple[float, float]]) -> list[float]:
    gauges = read_summary(folder)["gauges"]
    return [gauges[gauge(x, y)]["level"] for x, y in places]


def mean_level(folder: Path, x: float) -> float:
    return fmean(levels(folder, [(x, y) for y in ACROSS]))


def slow_width(folder: Path, name: str) -> float:
    """How far from the branch's bank the flow first reaches half the mean speed, in widths."""
    line = read_line(folder, name)
    crossings = sign_changes(line["y"], [u - MEAN_SPEED / 2 for u in line["u"]])
    return min(crossings, default=math.nan) / WIDTH


def figures(folder: Path, flume: Flume) -> dict[str, float]:
    """By a label that gives the measurement."""
    held, upstream = mean_level(folder, HELD), mean_level(folder, UPSTREAM)
    return {
        f"held depth, m ({flume.held_depth})": held,
        f"rise, % ({flume.rise_percent})": 100 * (upstream / held - 1),
        f"rise over the level at {NEAR} W, %": 100 * (upstream / mean_level(folder, NEAR) - 1),
        f"lowest level / held depth ({flume.lowest_level})": min(levels(folder, WAKE)) / held,
    } | {
        f"slow zone at the {name} / W ({measured})": slow_width(folder, name)
        for name, measured in flume.slow_zone.items()
    }


def describe(folders: list[Path], flume: Flume) -> dict[str, str]:
    summaries, found = list(map(read_summary, folders)), [figures(own, flume) for own in folders]
    cells = [summary["cells"] for summary in summaries]
    return {
        "cells": ", ".join(map(str, cells)),
        "seconds": ", ".join(f"{own['wall_seconds']:.0f} {own['status']}" for own in summaries),
    } | {label: on_three_meshes(cells, [own[label] for own in found], 3, 3) for label in found[0]}


def solve(runner: Runner, flume: Flume, model: str, size: float) -> Path:
    depth = flume.held_depth
    folder, _ = runner.find_tailwater(
        f"{flume.main_share}-{model}-{size}",
        CASE,
        settings(flume, model, size),
        None,
        round(depth - FALL, 5),
        lambda folder: mean_level(folder, HELD) - depth,
        DEPTH_TOLERANCE,
    )
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", default=["k-omega-sst"], help="default: k-omega-sst")
    parser.add_argument("--sizes", nargs="+", type=float, default=SIZES, help="coarse first")
    add_options(parser, "junction")
    options = parser.parse_args()
    runner = Runner.of(options)
    for flume in FLUMES:
        columns = [
            describe([solve(runner, flume, model, size) for size in options.sizes], flume)
            for model in options.models
        ]
        rows = ([label, *(column[label] for column in columns)] for label in columns[0])
        print_table([f"main share {flume.main_share} (measured)", *options.models], rows)


if __name__ == "__main__":
    main()
