#!/usr/bin/env python3
"""Large-eddy simulation against a DNS and a flume.

channel: every subgrid model at Re_τ = 587, against Moser, Kim and Mansour.
step:    Nakagawa and Nezu's step with its tracked surface and central-4, by wall model.
meshes:  the same with the default wall model, on three meshes.
surface: half of the first channel as an open one, with a PLIC surface, against the same DNS.
"""

import argparse
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from grid_convergence import on_three_meshes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from running import (
    ROOT,
    Runner,
    add_options,
    print_table,
    read_line,
    read_summary,
    save,
)

Array = NDArray[np.float64]

SUBGRID = ["dynamic-smagorinsky", "wale", "smagorinsky", "one-equation-les", "scale-similarity"]
HALF_HEIGHT, BULK_VELOCITY, VISCOSITY, DNS_BULK = 0.05, 0.2198, 1.002e-3 / 998.2, 18.65
DNS_REYNOLDS = 587.19
# Moser, Kim and Mansour (1999), Phys. Fluids 11, 943: twelve of their points, in wall units.
# The columns are y, U, uu, vv, ww and uv, with y and v normal to the wall.
DNS_PROFILE = [
    (5.3, 5.13, 3.643, 0.027, 0.631, -0.128),
    (9.9, 8.42, 6.907, 0.127, 1.107, -0.410),
    (14.3, 10.42, 7.694, 0.265, 1.414, -0.610),
    (19.4, 11.89, 7.353, 0.438, 1.642, -0.742),
    (29.6, 13.49, 5.997, 0.724, 1.842, -0.840),
    (50.4, 14.93, 4.308, 1.005, 1.868, -0.862),
    (79.9, 16.00, 3.407, 1.078, 1.722, -0.828),
    (128.8, 17.18, 2.855, 1.017, 1.500, -0.748),
    (198.2, 18.36, 2.390, 0.896, 1.253, -0.634),
    (297.8, 19.60, 1.745, 0.716, 0.951, -0.473),
    (451.5, 20.83, 0.950, 0.478, 0.543, -0.220),
    (587.2, 21.26, 0.600, 0.391, 0.395, 0.000),
]

# Nakagawa and Nezu (1987): the step's height, the depth behind it, and reattachment in heights.
STEP, MEASURED = 0.02, 5.20
WALLS = ["log-law", "sww", "esww", "swwi", "eswwi", "no-slip", "werner-wengle"]
START, BATCH = 6, 4
# Over the step's height. The last is the example's.
STEP_CELLS = (5, 7, 10)
# Whole ones over the depth of the open channel.
LAYERS = (8, 12, 16)
FIRST_CELLS = {"from": [0.002, 0.04, 0.001], "to": [0.28, 0.04, 0.001], "points": 279}
LEVELS = {"before": [-2 * STEP, 0.04], "after": [10 * STEP, 0.04]}
# The DNS has y normal to the wall, and Nappe z. The last is the sign in a channel's upper half.
STRESSES = [("uu", "uu", 1), ("ww", "vv", 1), ("vv", "ww", 1), ("uw", "uv", -1)]
DNS = dict(zip(["y", "U", "uu", "vv", "ww", "uv"], np.transpose(DNS_PROFILE), strict=True))


def example(name: str) -> Path:
    return ROOT / "examples" / name / "case.yaml"


def lower_half(values: list[float], parity: int = 1) -> Array:
    """The mean of the channel's two halves."""
    return np.asarray(0.5 * (np.array(values) + parity * np.array(values[::-1])))[
        : len(values) // 2
    ]


class Profiles:
    """Mean velocity and resolved stresses in wall units, from the bed to the half height."""

    def __init__(self, folder: Path, is_open: bool) -> None:
        self.summary, line = read_summary(folder), read_line(folder, "profile")

        def half(name: str, parity: int = 1) -> Array:
            return np.array(line[name]) if is_open else lower_half(line[name], parity)

        friction = math.sqrt(self.summary["driving"]["acceleration"][0] * HALF_HEIGHT)
        self.reynolds, self.bulk = friction * HALF_HEIGHT / VISCOSITY, BULK_VELOCITY / friction
        self.speeds = half("u") / friction
        self.heights = np.array(line["z"][: len(self.speeds)]) / HALF_HEIGHT
        self.stresses = [half(f"resolved_{own[0]}", own[2]) / friction**2 for own in STRESSES]

    def over_dns(self, index: int) -> float:
        """A stress over the DNS's, in the mean from 0.2 to 0.8 of the height."""
        heights = np.linspace(0.2, 0.8, 13)
        dns = np.interp(heights * DNS_REYNOLDS, DNS["y"], DNS[STRESSES[index][1]])
        return float(np.interp(heights, self.heights, self.stresses[index]).sum() / dns.sum())


def draw(runs: Mapping[str, Profiles], path: Path) -> None:
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(2, 3).flatten()
    panels[0].semilogx(DNS["y"], DNS["U"], "k", label="DNS")
    panels[0].set(xlabel="y⁺", ylabel="U⁺", xlim=(10, 600), ylim=(8, 24))
    labels = ["streamwise", "wall-normal", "spanwise", "shear"]
    for panel, (_, name, _), label in zip(panels[1:], STRESSES, labels, strict=False):
        panel.plot(DNS["y"] / DNS_REYNOLDS, DNS[name], "k")
        panel.set(xlabel="y / h", ylabel=f"{label} stress / u*²")
    for label, own in runs.items():
        panels[0].semilogx(own.heights * own.reynolds, own.speeds, ".-", label=label)
        for panel, stress in zip(panels[1:], own.stresses, strict=False):
            panel.plot(own.heights, stress, ".-")
    panels[5].axis("off")
    panels[5].legend(handles=panels[0].lines, loc="center", frameon=False)
    save(figure, path)


def channel(runner: Runner) -> None:
    runs, rows = {}, []
    for model in SUBGRID:
        folder = runner.solve(f"channel-{model}", example("les-channel"), {"turbulence": model})
        own = runs[model] = Profiles(folder, is_open=False)
        figures = [f"{own.reynolds:.0f}", f"{own.bulk:.2f}", f"{own.bulk / DNS_BULK - 1:+.1%}"]
        rows.append([f"`{model}`", *figures, f"{own.summary['eddies']['resolved_share']:.0%}"])
    print_table(["model", "Re_τ", "bulk velocity / u*", "error", "energy resolved"], rows)
    draw(runs, runner.work / "les-channel.png")


def open_channel(layers: int) -> dict[str, object]:
    """The surface passes through the middle of a layer of cells, with three of air above."""
    size = HALF_HEIGHT / (layers + 0.5)
    counts = {"along": 3 * layers, "across": 2 * layers, "up": layers + 4}
    ends = {"from": [0.15, 0.08, size / 2], "to": [0.15, 0.08, HALF_HEIGHT - size]}
    return {
        "mesh": {
            "file": str(ROOT / "meshes" / "channel.geo"),
            "parameters": counts | {"height": size * counts["up"]},
        },
        "surface": "vof",
        "boundaries.top": "atmosphere",
        "initial.level": HALF_HEIGHT,
        "output.lines.profile": ends | {"points": layers},
    }


def surface(runner: Runner) -> None:
    case = example("les-channel")
    folders = [runner.solve(f"open-{layers}", case, open_channel(layers)) for layers in LAYERS]
    runs = [Profiles(folder, is_open=True) for folder in folders]
    cells = [own.summary["cells"] for own in runs]
    rows = {"bulk velocity / u*": [own.bulk for own in runs]}
    for index, (name, _, _) in enumerate(STRESSES):
        rows[f"{name} over the DNS's"] = [own.over_dns(index) for own in runs]
    print_table(
        ["", ", ".join(map(str, cells))],
        [
            *([name, on_three_meshes(cells, values, 3, 2)] for name, values in rows.items()),
            ["imbalance", ", ".join(f"{own.summary['water']['imbalance']:.0e}" for own in runs)],
            ["seconds", ", ".join(f"{own.summary['wall_seconds']:.0f}" for own in runs)],
        ],
    )
    labelled = {f"{count:,} cells": own for count, own in zip(cells, runs, strict=True)}
    draw(labelled, runner.work / "les-open-channel.png")


def reattachment(places: Array, shear: Array) -> float:
    """In steps: where shear or velocity first turns forward after the strongest backflow."""
    strongest = int(np.argmin(shear))
    after = strongest + int(np.argmax(shear[strongest:] > 0))
    pair = slice(after - 1, after + 1)
    return float(np.interp(0, shear[pair], places[pair])) / STEP


@dataclass(frozen=True)
class StepResult:
    folder: Path
    length: float
    standard_error: float

    def row(self) -> list[str]:
        summary, cells = read_summary(self.folder), read_line(self.folder, "cells")
        before, after = (summary["gauges"][name]["level"] for name in LEVELS)
        return [
            f"{self.length:.2f} ± {self.standard_error:.2f}",
            f"{self.length / MEASURED - 1:+.1%}",
            f"{reattachment(np.array(cells['x']), np.array(cells['u'])):.2f}",
            f"{np.nanmax(read_line(self.folder, 'approach')['u']):.3f}",
            f"{1000 * (after - before):.2f}",
            f"{summary['wall_seconds']:.0f}",
        ]


def solve_step(runner: Runner, model: str, wall: str, cells: int, batches: int) -> StepResult:
    """Extends one run by a batch at a time. The standard error is the jackknife's, over batches."""
    settings = {
        "mesh": {
            "file": str(ROOT / "meshes" / "open-channel-step.geo"),
            "parameters": {"cells": cells},
        },
        "turbulence": model,
        "boundaries.bed.model": wall,
        "output.average_from": START,
        "output.gauges": LEVELS,
        "output.lines.cells": FIRST_CELLS,
    }
    case, folder = example("les-step"), runner.work / f"step-{model}-{wall}-{cells}"
    record, asked = folder.with_suffix(".json"), json.dumps([case.read_text(), settings])
    kept = json.loads(record.read_text()) if runner.reuse and record.exists() else {}
    means = kept["means"] if kept.get("asked") == asked else []
    while len(means) < batches:
        end = START + BATCH * (len(means) + 1)
        runner.extend(folder, case, settings | {"time.end": end}, resume=bool(means))
        means.append(read_line(folder, "bed")["wall_shear_along"])
        record.write_text(json.dumps({"asked": asked, "means": means}))
    count, places = len(means), np.array(read_line(folder, "bed")["x"])
    sums = np.nan_to_num(np.array(means)) * np.arange(1, count + 1)[:, None]
    others = [reattachment(places, sums[-1] - one) for one in np.diff(sums, axis=0, prepend=0)]
    return StepResult(
        folder, reattachment(places, sums[-1]), math.sqrt((count - 1) * np.var(others))
    )


STEP_COLUMNS = ["reattachment", "error", "by velocity", "peak approach", "rise, mm", "seconds"]


def step(runner: Runner, model: str, walls: list[str], batches: int) -> None:
    results = {wall: solve_step(runner, model, wall, STEP_CELLS[-1], batches) for wall in walls}
    print_table(["wall", *STEP_COLUMNS], ([wall, *own.row()] for wall, own in results.items()))
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    panel = figure.subplots()
    for wall, own in results.items():
        bed = read_line(own.folder, "bed")
        panel.plot(np.array(bed["x"]) / STEP, bed["wall_shear_along"], label=wall)
    panel.axhline(0, color="0.6", linewidth=0.5)
    panel.plot(MEASURED, 0, "ko", label="Nakagawa and Nezu (1987)")
    panel.set(xlabel="steps downstream", ylabel="bed shear, Pa")
    panel.legend(frameon=False)
    save(figure, runner.work / "les-step-shear.png")


def meshes(runner: Runner, model: str, batches: int) -> None:
    results = [solve_step(runner, model, WALLS[0], cells, batches) for cells in STEP_CELLS]
    cells = [read_summary(own.folder)["cells"] for own in results]
    rows = ([f"{count:,}", *own.row()] for count, own in zip(cells, results, strict=True))
    print_table(["cells", *STEP_COLUMNS], rows)
    print(f"Reattachment: {on_three_meshes(cells, [own.length for own in results], 3, 2)}\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="+", choices=["channel", "step", "meshes", "surface"])
    parser.add_argument("--model", choices=SUBGRID, default=SUBGRID[0], help="for step")
    parser.add_argument("--walls", nargs="+", choices=WALLS, default=WALLS[:5], help="for step")
    parser.add_argument("--batches", type=int, default=6, help=f"of {BATCH} s; default: 6")
    add_options(parser, "large-eddy")
    options = parser.parse_args()
    runner = Runner.of(options)
    if options.batches < 2:
        parser.error("a standard error needs at least 2 batches")
    runner.work.mkdir(parents=True, exist_ok=True)
    if "channel" in options.studies:
        channel(runner)
    if "step" in options.studies:
        step(runner, options.model, options.walls, options.batches)
    if "meshes" in options.studies:
        meshes(runner, options.model, options.batches)
    if "surface" in options.studies:
        surface(runner)


if __name__ == "__main__":
    main()
