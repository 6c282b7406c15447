#!/usr/bin/env python3
"""Prints the flow pattern in examples/bend-intake, and the main figures of the bend alone and of
the 90° intake. docs/validation/intakes.md sets them beside the flume's.
"""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
from grid_convergence import on_three_meshes
from running import ROOT, Runner, add_options, print_table, read_summary
from sampling import Array, Flow

WIDTH, DEPTH, RADIUS = 0.6, 0.15, 2.6
INNER, OUTER = RADIUS - WIDTH / 2, RADIUS + WIDTH / 2
POSITION, ANGLE, INTAKE_WIDTH = math.radians(40), math.radians(45), 0.25
# The length of each intake's upstream wall, and the intake's width.
INTAKE, LATERAL = (1.22, INTAKE_WIDTH), (1.82, 0.152)
RADII = np.linspace(INNER + 0.005, OUTER - 0.005, 60)
HEIGHTS = np.linspace(0.005, DEPTH - 0.005, 15)
NEAR_BED, NEAR_LID = 0.01, 0.14
# In degrees. The mouth begins at 36.4°.
BEFORE_MOUTH = 36
DENSITY, GRAVITY = 998.2, 9.81
# The last is the example's.
SIZES = (0.0245, 0.0175, 0.0125)
SHAPES = {"hexahedra": 0, "tetrahedra": 1}
STUDY: dict[str, object] = {
    "turbulence": "k-omega-low-re",
    "numerics.convection": "power-law",
    "numerics.turbulence_convection": "power-law",
}
LATERAL_VARIANTS: dict[str, dict[str, object]] = {
    "lateral-intake": {},
    "lateral-intake-sst": {"turbulence": "k-omega-sst", "numerics": {}},
}
Figures = dict[str, str]


def in_bend(flow: Flow, degrees: float, radius: Any, z: Any) -> tuple[Array, Array]:
    """The velocity along the bend, and outward."""
    sin, cos = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    velocity = flow.at(radius * sin, -radius * cos, z)
    return velocity @ [cos, sin, 0], velocity @ [sin, -cos, 0]


def run_figures(folder: Path) -> Figures:
    summary = read_summary(folder)
    figures = {"run": f"{summary['status']}, {summary['steps']} steps, {summary['cells']} cells"}
    inlet, outlet = (summary["boundaries"][name]["pressure"] for name in ("inlet", "outlet"))
    figures["pressure drop, inlet to outlet (Pa)"] = f"{inlet - outlet:.1f}"
    if intake := summary["boundaries"].get("intake"):
        figures["share"] = (
            f"{-intake['discharge'] / summary['boundaries']['inlet']['discharge']:.5f}"
        )
    return figures


def bed_saddles(folder: Path) -> list[list[float]]:
    points = read_summary(folder)["separation"]["points"]
    return [p["point"] for p in points if p["kind"] == "saddle" and p["boundary"] == "bed"]


def reversed_zone(
    flow: Flow, corner: Any, heading: float, size: tuple[float, float], z: float
) -> str:
    """The extent of backflow beside an intake's upstream wall, which runs from `corner`."""
    length, width = size
    along, off = np.meshgrid(np.arange(0.01, length, 0.005), np.arange(0.002, width, 0.002))
    sin, cos = math.sin(heading), math.cos(heading)
    velocity = flow.at(corner[0] + along * cos - off * sin, corner[1] + along * sin + off * cos, z)
    back = velocity @ [cos, sin, 0] < 0
    if not back.any():
        return "none"
    return f"{along[back].min():.3f} to {along[back].max():.3f}, {off[back].max():.3f} wide"


def fates(flow: Flow, degrees: float, z: float) -> tuple[Array, Array]:
    """For the streamline from each of `RADII`: 1 if it enters the intake, and 1 if it is lost."""
    sin, cos = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    seeds = np.column_stack([RADII * sin, -RADII * cos, np.full_like(RADII, z)])
    ends = np.array([line[-1] for line in flow.streamlines(seeds, 3.5)])
    entered = np.hypot(ends[:, 0], ends[:, 1]) > OUTER + 0.01
    # A line that ends on a wall short of the mouth's far side tells nothing.
    passed = np.arctan2(ends[:, 0], -ends[:, 1]) > math.radians(45)
    return entered.astype(float), (~entered & ~passed).astype(float)


def entering(flow: Flow, degrees: float, z: float) -> str:
    entered, lost = fates(flow, degrees, z)
    return f"{entered.mean():.0%} ({lost.mean():.0%} lost)"


def traced_share(flow: Flow) -> str:
    """The discharge that the entering streamlines carry, which checks the tracing."""
    along = in_bend(flow, BEFORE_MOUTH, RADII, HEIGHTS[:, None])[0]
    entered, lost = np.stack([fates(flow, BEFORE_MOUTH, z) for z in HEIGHTS], axis=1)
    return f"{np.average(entered, weights=along):.1%} ({np.average(lost, weights=along):.1%} lost)"


def dividing_width(flow: Flow, z: float) -> str:
    """From the outer wall to the innermost streamline that enters."""
    entered = RADII[fates(flow, BEFORE_MOUTH, z)[0] > 0]
    return f"{OUTER - entered.min() + WIDTH / len(RADII) / 2:.2f}" if len(entered) else "none"


def pattern(folder: Path) -> Figures:
    flow, figures = Flow(folder), run_figures(folder)
    for degrees in (0, 10, 20, 30, 40):
        fastest = RADII[in_bend(flow, degrees, RADII, NEAR_LID)[0].argmax()]
        figures[f"fastest at {degrees}°, widths from the inner wall"] = (
            f"{(fastest - INNER) / WIDTH:.2f}"
        )
    for degrees in (20, 90):
        lid, bed = in_bend(flow, degrees, RADIUS, [NEAR_LID, NEAR_BED])[1]
        figures[f"outward at {degrees}°, lid and bed (m/s)"] = f"{lid:+.3f}, {bed:+.3f}"
    for degrees in (30, 50, 65, 80, 120):
        along = in_bend(flow, degrees, RADII, HEIGHTS[:, None])[0]
        inner_tenth = along[:, RADII < INNER + WIDTH / 10]
        figures[f"inner tenth over mean at {degrees}°"] = f"{inner_tenth.mean() / along.mean():.2f}"
    heading = POSITION - ANGLE
    upstream, downstream = (
        heading + math.acos(math.cos(ANGLE) + side * INTAKE_WIDTH / 2 / OUTER) for side in (1, -1)
    )
    corner, lip = ((OUTER * math.sin(a), -OUTER * math.cos(a)) for a in (upstream, downstream))
    for z in (NEAR_BED, 0.04, 0.075, 0.11, NEAR_LID):
        figures[f"backflow at z = {z} (m)"] = reversed_zone(flow, corner, heading, INTAKE, z)
    saddles = (
        f"{math.degrees(math.atan2(x, -y)):.1f}°, {math.dist((x, y), lip):.3f} m from the lip"
        for x, y, _ in bed_saddles(folder)
    )
    figures["saddles on the bed"] = "; ".join(saddles) or "none found"
    for z in (0.003, NEAR_BED, NEAR_LID):
        for degrees in (0, 30, BEFORE_MOUTH):
            figures[f"streamlines that enter from {degrees}°, z = {z}"] = entering(flow, degrees, z)
        figures[f"dividing width at {BEFORE_MOUTH}°, z = {z} (m)"] = dividing_width(flow, z)
    figures["discharge in the streamlines that enter"] = traced_share(flow)
    return figures


def key_figures(folder: Path) -> dict[str, float]:
    flow, boundaries = Flow(folder), read_summary(folder)["boundaries"]
    along = in_bend(flow, 50, RADII, HEIGHTS[:, None])[0]
    lid, bed = in_bend(flow, 20, RADIUS, [NEAR_LID, NEAR_BED])[1]
    return {
        "pressure drop (Pa)": boundaries["inlet"]["pressure"] - boundaries["outlet"]["pressure"],
        "outward at 20°, lid (m/s)": lid,
        "outward at 20°, bed (m/s)": bed,
        "inner tenth over mean at 50°": along[:, RADII < INNER + WIDTH / 10].mean() / along.mean(),
        "near-bed streamlines that enter": fates(flow, BEFORE_MOUTH, NEAR_BED)[0].mean(),
    }


def convergence(folders: list[Path]) -> Figures:
    summaries, found = list(map(read_summary, folders)), list(map(key_figures, folders))
    cells = [summary["cells"] for summary in summaries]
    return {
        "cells": ", ".join(map(str, cells)),
        "seconds": ", ".join(f"{own['wall_seconds']:.0f} {own['status']}" for own in summaries),
    } | {label: on_three_meshes(cells, [own[label] for own in found], 3, 3) for label in found[0]}


def bend_alone(folder: Path) -> Figures:
    flow, figures = Flow(folder), run_figures(folder)
    speed = -read_summary(folder)["boundaries"]["inlet"]["discharge"] / (WIDTH * DEPTH)
    pressure = flow.at(RADII[[0, -1]], 0, DEPTH / 2, "pressure")[:, 0]
    rise = (pressure[1] - pressure[0]) / (DENSITY * GRAVITY)
    theory = speed**2 * (RADII[-1] - RADII[0]) / (GRAVITY * RADIUS)
    figures["superelevation at 90° (mm)"] = f"{1e3 * rise:.2f}; U²B/(gR) {1e3 * theory:.2f}"
    for degrees in (45, 90, 135):
        along, outward = in_bend(flow, degrees, RADIUS, 0.003)
        figures[f"inward drift at the bed at {degrees}°, in h/R"] = (
            f"{-outward / along * RADIUS / DEPTH:.1f}; Engelund 7, Rozovskii 11"
        )
    return figures


def lateral_intake(folder: Path) -> Figures:
    flow, figures = Flow(folder), run_figures(folder)
    for z in (0.01, 0.152, 0.29):
        figures[f"backflow at z = {z} (m)"] = reversed_zone(flow, (0, 0), -math.pi / 2, LATERAL, z)
    saddles = (f"({x:.3f}, {y:.3f})" for x, y, _ in bed_saddles(folder))
    figures["saddles on the bed"] = "; ".join(saddles) or "none found"
    return figures


def print_figures(columns: dict[str, Figures]) -> None:
    names = next(iter(columns.values()))
    print_table(["", *columns], ([name, *(c[name] for c in columns.values())] for name in names))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser, "bend-intake")
    runner = Runner.of(parser.parse_args())

    def solve(name: str, example: str, settings: dict[str, object]) -> Path:
        return runner.solve(name, ROOT / "examples" / example / "case.yaml", settings)

    def refine(name: str, shape: int) -> list[Path]:
        meshes = ({"tetrahedra": shape, "size": size} for size in SIZES)
        return [
            solve(f"{name}-{mesh['size']}", "bend-intake", {"mesh.parameters": mesh})
            for mesh in meshes
        ]

    runs = {name: refine(name, shape) for name, shape in SHAPES.items()}
    finest = {name: own[-1] for name, own in runs.items()}
    finest["study"] = solve("study", "bend-intake", STUDY)
    print_figures({name: pattern(folder) for name, folder in finest.items()})
    print_figures({name: convergence(own) for name, own in runs.items()})
    print_figures({"bend": bend_alone(solve("bend", "bend", {}))})
    folders = {name: solve(name, "lateral-intake", v) for name, v in LATERAL_VARIANTS.items()}
    print_figures({name: lateral_intake(folder) for name, folder in folders.items()})


if __name__ == "__main__":
    main()
