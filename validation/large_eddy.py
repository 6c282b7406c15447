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
from pathlib import Path

import numpy as np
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
STEP, DEPTH, MEASURED = 0.02, 0.106, 5.20
WALLS = ["log-law", "no-slip", "sww", "esww", "swwi", "eswwi", "werner-wengle"]
START, BATCH = 8, 6
FIRST_CELLS = {"from": [0.002, 0.04, 0.001], "to": [0.28, 0.04, 0.001], "points": 279}
WITH_SURFACE = {
    "surface": "vof",
    "mesh": {"file": str(ROOT / "meshes" / "open-channel-step.geo"), "parameters": {"air": 0.018}},
    "boundaries.top": "atmosphere",
    "boundaries.inlet.level": DEPTH,
    "boundaries.outlet.level": DEPTH,
    "initial": {"level": DEPTH, "velocity": [0.25, 0, 0]},
    "output.gauges": {f"x={x}": [x * STEP, 0.04] for x in (-2, 1, 10)},
}


def example(name: str) -> Path:
    return ROOT / "examples" / name / "case.yaml"


def lower_half(values: list[float], parity: int = 1) -> Array:
    """The mean of the channel's two halves."""
    return np.asarray(0.5 * (np.array(values) + parity * np.array(values[::-1])))[
        : len(values) // 2
    ]


def channel(runner: Runner) -> None:
    dns = dict(zip(["y", "U", "uu", "vv", "ww", "uv"], np.transpose(DNS_PROFILE), strict=True))
    figure, rows = Figure(figsize=(10, 6.5), layout="constrained"), []
    panels = figure.subplots(2, 3).flatten()
    panels[0].semilogx(dns["y"], dns["U"], "k", label="DNS")
    panels[0].set(xlabel="y⁺", ylabel="U⁺", xlim=(10, 600), ylim=(8, 24))
    # The DNS has y normal to the wall, and Nappe z.
    stresses = [("uu", "uu", 1), ("ww", "vv", 1), ("vv", "ww", 1), ("uw", "uv", -1)]
    labels = ["streamwise", "wall-normal", "spanwise", "shear"]
    for panel, (_, name, _), label in zip(panels[1:], stresses, labels, strict=False):
        panel.plot(dns["y"] / DNS_REYNOLDS, dns[name], "k")
        panel.set(xlabel="y / h", ylabel=f"{label} stress / u*²")
    for model in SUBGRID:
        folder = runner.solve(f"channel-{model}", example("les-channel"), {"turbulence": model})
        summary, line = read_summary(folder), read_line(folder, "profile")
        friction = math.sqrt(summary["driving"]["acceleration"][0] * HALF_HEIGHT)
        heights = np.array(line["z"][: len(line["z"]) // 2])
        speeds = lower_half(line["u"]) / friction
        panels[0].semilogx(heights * friction / VISCOSITY, speeds, ".-", label=model)
        for panel, (name, _, parity) in zip(panels[1:], stresses, strict=False):
            stress = lower_half(line[f"resolved_{name}"], parity) / friction**2
            panel.plot(heights / HALF_HEIGHT, stress, ".-")
        bulk, share = BULK_VELOCITY / friction, summary["eddies"]["resolved_share"]
        figures = [f"{friction * HALF_HEIGHT / VISCOSITY:.0f}", f"{bulk:.2f}"]
        rows.append([f"`{model}`", *figures, f"{bulk / DNS_BULK - 1:+.1%}", f"{share:.0%}"])
    print_table(["model", "Re_τ", "bulk velocity / u*", "error", "energy resolved"], rows)
    panels[5].axis("off")
    panels[5].legend(handles=panels[0].lines, loc="center", frameon=False)
    save(figure, runner.work / "les-channel.png")


def reattachment(places: Array, shear: Array) -> float:
    """In steps: where shear or velocity first turns forward after the strongest backflow."""
    strongest = int(np.argmin(shear))
    after = strongest + int(np.argmax(shear[strongest:] > 0))
    pair = slice(after - 1, after + 1)
    return float(np.interp(0, shear[pair], places[pair])) / STEP


def step_row(runner: Runner, name: str, settings: Mapping[str, object], batches: int) -> list[str]:
    """Extends one run by a batch at a time. The standard error is the jackknife's, over batches."""
    case, folder = example("les-step"), runner.work / name
    record, asked = runner.work / f"{name}.json", json.dumps([case.read_text(), settings])
    kept = json.loads(record.read_text()) if runner.reuse and record.exists() else {}
    means = kept["means"] if kept.get("asked") == asked else []
    while len(means) < batches:
        end = START + BATCH * (len(means) + 1)
        own = {"time.end": end, "output.average_from": START, "output.lines.cells": FIRST_CELLS}
        runner.extend(folder, case, {**settings, **own}, resume=bool(means))
        means.append(read_line(folder, "bed")["wall_shear_along"])
        record.write_text(json.dumps({"asked": asked, "means": means}))
    count, places = len(means), np.array(read_line(folder, "bed")["x"])
    sums = np.nan_to_num(np.array(means)) * np.arange(1, count + 1)[:, None]
    others = [reattachment(places, sums[-1] - one) for one in np.diff(sums, axis=0, prepend=0)]
    length, error = reattachment(places, sums[-1]), math.sqrt((count - 1) * np.var(others))
    peak = np.nanmax(read_line(folder, "approach")["u"])
    figures = [f"{length:.2f} ± {error:.2f}", f"{length / MEASURED - 1:+.1%}"]
    cells = read_line(folder, "cells")
    turn = reattachment(np.array(cells["x"]), np.array(cells["u"]))
    return [*figures, f"{turn:.2f}", f"{peak:.3f}", str(count * BATCH)]


STEP_COLUMNS = ["reattachment / step", "error", "by velocity", "peak approach, m/s", "mean over, s"]


def step(runner: Runner, model: str, walls: list[str], batches: int) -> None:
    rows = []
    for wall in walls:
        settings = {"turbulence": model, "boundaries.bed.model": wall}
        figures = step_row(runner, f"step-{model}-{wall}", settings, batches)
        rows.append([f"`{model}`", f"`{wall}`", *figures])
    print_table(["subgrid model", "wall model", *STEP_COLUMNS], rows)


def surface(runner: Runner, batches: int) -> None:
    row = step_row(runner, "step-vof", {**WITH_SURFACE, "boundaries.bed.model": "swwi"}, batches)
    gauges = read_summary(runner.work / "step-vof")["gauges"]
    levels = [f"{1000 * gauge['level']:.2f}" for gauge in gauges.values()]
    print_table([*STEP_COLUMNS, *(f"level at {name} steps, mm" for name in gauges)], [row + levels])
    summary = read_summary(runner.solve("open-channel", example("les-surface"), {}))
    friction = math.sqrt(summary["driving"]["acceleration"][0] * 0.05)
    figures = [f"{summary['water']['imbalance']:.1e}", f"{summary['eddies']['intensity']:.1%}"]
    print_table(
        ["open channel: status", "imbalance of water", "intensity", "mean velocity / u*"],
        [[summary["status"], *figures, f"{0.4 / friction:.2f}"]],
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="+", choices=["channel", "step", "surface"])
    parser.add_argument("--model", choices=SUBGRID, default=SUBGRID[0], help="for step")
    parser.add_argument("--walls", nargs="+", choices=WALLS, default=WALLS[:-1], help="for step")
    parser.add_argument("--batches", type=int, default=8, help=f"of {BATCH} s; default: 8")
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
    if "surface" in options.studies:
        surface(runner, options.batches)


if __name__ == "__main__":
    main()
