#!/usr/bin/env python3
"""Self-aerated flow on Straub and Anderson's (1958) chute without steps, at eight slopes.

No constant is fitted to it. The inlet's depth was not reported with the profiles, so the water
enters at the uniform depth of clear water.
"""

import argparse
import math
from pathlib import Path

from grid_convergence import on_three_meshes
from matplotlib.figure import Figure
from running import ROOT, Runner, add_options, add_settings, print_table, read_summary, save

CASE = ROOT / "validation" / "cases" / "smooth-chute.yaml"
DISCHARGE, ROUGHNESS, STATION, GRAVITY = 0.322, 0.00071, 13.88, 9.81
# The mean air concentration up to Y90 by the slope in degrees, from their profiles.
MEASURED = {7.5: 0.17, 15: 0.25, 22.5: 0.30, 30: 0.41, 37.5: 0.58, 45: 0.64, 60: 0.69, 75: 0.74}
LINE_LENGTH = 0.3


def uniform_depth(angle: float) -> float:
    """By Keulegan's law, U = 2.5 u* ln(11 h / ks)."""
    depth = 0.05
    for _ in range(50):
        friction = math.sqrt(GRAVITY * depth * math.sin(angle))
        depth = math.sqrt(depth * DISCHARGE / (2.5 * friction * math.log(11 * depth / ROUGHNESS)))
    return round(depth, 4)


def settings(degrees: float, cells: int) -> dict[str, object]:
    angle = math.radians(degrees)
    x, y = STATION * math.cos(angle), -STATION * math.sin(angle)
    end = [x + LINE_LENGTH * math.sin(angle), y + LINE_LENGTH * math.cos(angle)]
    return {
        "mesh.parameters": {"degrees": degrees, "slot": uniform_depth(angle), "cells": cells},
        "output.lines": {"station": {"from": [x, y], "to": end}},
    }


def concentration(folder: Path) -> float:
    return float(read_summary(folder)["lines"]["station"]["mean_air_concentration"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slopes", nargs="+", type=float, choices=MEASURED, default=list(MEASURED))
    parser.add_argument("--cells", nargs="+", type=int, default=[5, 10, 20], help="over the depth")
    add_settings(parser)
    add_options(parser, "smooth-chute")
    options = parser.parse_args()
    runner, rows, finest = Runner.of(options), [], []
    for slope in options.slopes:
        folders = [
            runner.solve(f"{slope}-{cells}", CASE, settings(slope, cells) | dict(options.set))
            for cells in options.cells
        ]
        summaries, means = list(map(read_summary, folders)), list(map(concentration, folders))
        cells = [summary["cells"] for summary in summaries]
        costs = (f"{own['wall_seconds']:.0f} {own['status']}" for own in summaries)
        figures = [f"{MEASURED[slope]:.2f}", on_three_meshes(cells, means, 2, 2)]
        rows.append([f"{slope:g}°", *figures, ", ".join(map(str, cells)), ", ".join(costs)])
        finest.append(means[-1])
    print_table(["slope", "measured C", "C", "cells", "seconds"], rows)
    figure = Figure(figsize=(5, 3.5), layout="constrained")
    panel = figure.subplots()
    panel.plot(*zip(*MEASURED.items(), strict=True), "ko", label="Straub and Anderson (1958)")
    panel.plot(options.slopes, finest, ".-", label="Nappe")
    panel.set(xlabel="slope, degrees", ylabel="mean air concentration", ylim=(0, 0.9))
    panel.legend(frameon=False)
    save(figure, runner.work / "smooth-chute.png")


if __name__ == "__main__":
    main()
