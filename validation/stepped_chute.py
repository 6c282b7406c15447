#!/usr/bin/env python3
"""Aerated skimming flow on Chanson and Toombes's 21.8° stepped chute, and on Bung's of 18.4°.

discharges: inception, profiles and vortices at the four measured discharges.
inception:  inception at those discharges, by VOF and by the mixture model, with five models.
models:     the profiles with four of those models, at q = 0.182 m²/s.
mesh:       inception and air on three meshes, the last twice as fine as the first.
bung:       the air concentration at step edge 16 against Bung's, on three meshes.

Several copies may share --work: with --reuse, a run that two of them need is made once.
"""

import argparse
import fcntl
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from grid_convergence import on_three_meshes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from running import (
    ROOT,
    Runner,
    add_options,
    add_settings,
    note,
    print_table,
    read_line,
    read_summary,
    save,
    sign_changes,
)

Array = NDArray[np.float64]

CASE = ROOT / "examples" / "stepped-chute" / "case.yaml"
# Chanson and Toombes (2002), as Minatour, Eghbalzadeh and Javan give them. For each discharge:
# the step edge at which aeration began, and those whose profiles were compared.
MEASURED = {0.182: (6, [7, 8]), 0.147: (5, [7]), 0.130: (5, [6, 8]), 0.103: (4, [5])}
SURFACES = ["vof", "mixture"]
MODELS = ["k-epsilon", "rng-k-epsilon", "realizable-k-epsilon", "reynolds-stress"]
REFINEMENTS = (1, math.sqrt(2), 2)
# Those of the mixture model's criterion: A, and the surface tension over the density.
THRESHOLD, CAPILLARITY, GRAVITY = 0.5, 0.0728 / 998.2, 9.81
FIGURES = ["Cmean", "Y90, mm", "d, mm", "V90, m/s", "residual head, m"]
MESH_COLUMNS = ["inception edge", "Cmean", "residual head, m", "cells", "seconds"]
# Bung (2009), from Fig. 7 of Kramer and Valero (2023), J. Fluid Mech. 966, A37: y/Y90 and C.
BUNG_EDGE, BUNG_MEAN = 16, 0.36
BUNG_PROFILE = [
    (0.0217, 0.032), (0.0434, 0.048), (0.0651, 0.059), (0.0867, 0.065), (0.1084, 0.072),
    (0.1301, 0.081), (0.1735, 0.081), (0.2168, 0.089), (0.2602, 0.091), (0.3036, 0.102),
    (0.3469, 0.112), (0.3903, 0.127), (0.4337, 0.147), (0.477, 0.199), (0.5204, 0.245),
    (0.5638, 0.31), (0.6071, 0.377), (0.6505, 0.466), (0.6939, 0.55), (0.7372, 0.637),
    (0.7806, 0.715), (0.824, 0.764), (0.8673, 0.81), (0.9107, 0.846), (0.9541, 0.879),
    (0.9974, 0.899), (1.1709, 0.949), (1.3444, 0.971), (1.5179, 0.984), (1.7122, 0.988),
]  # fmt: skip


@dataclass(frozen=True)
class Chute:
    """The parameters of meshes/stepped-spillway.geo, and the discharge."""

    discharge: float = 0.147
    step: float = 0.1
    slope: float = 0.4
    count: int = 9
    crest: float = 0.6
    nose: float = 0.057
    pool: float = 1.0
    head: float = 0.2
    thickness: float = 0.12
    cells: float = 8

    @property
    def angle(self) -> float:
        return math.atan(self.slope)

    def edge(self, number: int) -> tuple[float, float]:
        return self.crest + (number - 1) * self.step / self.slope, (1 - number) * self.step

    def edge_beside(self, point: Sequence[float]) -> float:
        """Where the normal through `point` meets the line of the edges, as an edge's number."""
        along = (point[0] - self.crest) * math.cos(self.angle) - point[1] * math.sin(self.angle)
        return 1 + along * math.sin(self.angle) / self.step

    def settings(self) -> dict[str, object]:
        length, lines = 5 / 3 * self.thickness, {}
        for number in range(1, self.count + 1):
            x, y = self.edge(number)
            end = [x + length * math.sin(self.angle), y + length * math.cos(self.angle)]
            lines[f"edge-{number}"] = {"from": [x, y], "to": end}
        return {
            "mesh.parameters": {k: v for k, v in vars(self).items() if k != "discharge"},
            "boundaries.inlet.discharge": self.discharge,
            "initial.level": self.head,
            "output.gauges.upstream": [-4 * self.head],
            "output.lines": lines,
        }


BUNG = Chute(
    0.07, 0.06, 1 / 3, 17, crest=0.36, nose=0.035, pool=0.5, head=0.125, thickness=0.07, cells=7
)


def chanson_toombes(height: Array, mean: float) -> Array:
    """Their void fraction in skimming flow at y/Y90, for a mean air concentration."""
    spread = -math.log(1.0434 - mean / 0.7622) / 3.614
    shift = 0.32745 + 1 / (2 * spread) - 8 / (81 * spread)
    inner = shift - height / (2 * spread) + (height - 1 / 3) ** 3 / (3 * spread)
    return np.asarray(1 - np.tanh(inner) ** 2)


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


class Profile:
    """The line at one step edge: its figures, and C and V/V90 against y/Y90."""

    def __init__(self, result: "Result", edge: int) -> None:
        name, angle = f"edge-{edge}", result.chute.angle
        keys = ["y90", "mean_air_concentration", "clear_water_depth", "v90", "residual_head"]
        found = np.array([result.summary["lines"][name][key] for key in keys], dtype=float)
        self.y90, self.mean, self.depth, self.v90, self.head = found.tolist()
        line = {column: np.array(row) for column, row in read_line(result.folder, name).items()}
        self.height = np.hypot(line["x"] - line["x"][0], line["y"] - line["y"][0]) / self.y90
        self.air = 1 - line["water_fraction"]
        self.speed = (line["u"] * math.cos(angle) - line["v"] * math.sin(angle)) / self.v90

    def air_at(self, heights: Array) -> Array:
        return np.asarray(np.interp(heights, self.height, self.air))

    def figures(self) -> list[str]:
        lengths = (f"{1000 * length:.1f}" for length in (self.y90, self.depth))
        return [f"{self.mean:.3f}", *lengths, f"{self.v90:.2f}", f"{self.head:.3f}"]

    def misfit(self) -> str:
        """From Chanson and Toombes's curve of the same mean, which exists for some means only."""
        if not 0.04 < self.mean < 0.79:
            return ""
        heights = np.linspace(0, 1, 51)
        return f"{rms(self.air_at(heights) - chanson_toombes(heights, self.mean)):.3f}"

    def exponent(self) -> str:
        """N in V/V90 = (y/Y90)^(1/N), by least squares of the logarithms."""
        fitted = (self.height > 0.1) & (self.height < 1) & (self.speed > 0)
        heights, speeds = np.log(self.height[fitted]), np.log(self.speed[fitted])
        return f"{heights @ heights / (heights @ speeds):.1f}"


@dataclass(frozen=True)
class Result:
    chute: Chute
    folder: Path

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_summary(self.folder)

    def profile(self, edge: int) -> Profile:
        return Profile(self, edge)

    def inception(self) -> float:
        """As a step edge's number. NaN if there is none."""
        if "aeration" not in self.summary:
            return self.surface_break()
        found = self.summary["aeration"]["inception"]
        return self.chute.edge_beside(found["point"]) if found else math.nan

    def surface_break(self) -> float:
        """VOF takes in no air, so this is where its eddies would break the mixture's surface."""
        edges = range(1, self.chute.count + 1)
        excess = [self.excess_energy(edge) for edge in edges]
        return min(sign_changes(edges, excess), default=math.nan)

    def excess_energy(self, edge: int) -> float:
        """The logarithm of k over what breaks the surface, at nine tenths of the depth."""
        line = read_line(self.folder, f"edge-{edge}")
        point = round(0.9 * np.nansum(line["water_fraction"]))
        k = line["k"][point]
        epsilon = line["epsilon"][point] if "epsilon" in line else 0.09 * k * line["omega"][point]
        length = 0.09**0.75 * k**1.5 / epsilon
        weight = GRAVITY * math.cos(self.chute.angle) * length
        return math.log(k / (THRESHOLD * (weight + CAPILLARITY / length)))

    def vortices(self) -> str:
        """The steps on whose tread the mean flow reattaches, beyond any eddy in the corner.

        The last step has no edge below it, and is left out.
        """
        chute, points = self.chute, self.summary["separation"]["points"]
        landings = [found["point"] for found in points if found["kind"] == "reattachment"]
        treads = [(chute.edge(n)[0], chute.edge(n + 1)[1]) for n in range(1, chute.count)]
        count = sum(
            any(x > riser + chute.step / 2 and abs(y - tread) < 1e-6 for x, y in landings)
            for riser, tread in treads
        )
        return f"{count} of {len(treads)}"

    def cost(self) -> list[str]:
        return [f"{self.summary['steps']:,}", f"{self.summary['wall_seconds']:.0f}"]


@dataclass
class Studies:
    runner: Runner
    settings: Mapping[str, object]
    solved: dict[str, Result] = field(default_factory=dict)

    def solve(self, chute: Chute, surface: str = "mixture", model: str = "k-epsilon") -> Result:
        name = f"q{chute.discharge}-{surface}-{model}-cells{chute.cells:g}"
        if name not in self.solved:
            settings = {**chute.settings(), "surface": surface, "turbulence": model}
            self.runner.work.mkdir(parents=True, exist_ok=True)
            with (self.runner.work / f"{name}.lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                folder = self.runner.solve(name, CASE, {**settings, **self.settings})
            self.solved[name] = Result(chute, folder)
        return self.solved[name]

    def discharges(self, chute: Chute, chosen: Sequence[float]) -> None:
        results = {q: self.solve(replace(chute, discharge=q)) for q in chosen}
        print_table(
            ["q, m²/s", "status", "inception edge", "measured", "vortices", "steps", "seconds"],
            [
                [f"{q:.3f}", r.summary["status"], f"{r.inception():.1f}", str(MEASURED[q][0])]
                + [r.vortices(), *r.cost()]
                for q, r in results.items()
            ],
        )
        print_table(
            ["q, m²/s", "edge", *FIGURES],
            [
                [f"{q:.3f}", str(edge), *result.profile(edge).figures()]
                for q, result in results.items()
                for edge in MEASURED[q][1]
            ],
        )
        edges = range(1, chute.count + 1)
        print_table(
            ["Cmean at edge", *map(str, edges)],
            [
                [f"q = {q:.3f}", *(f"{result.profile(edge).mean:.2f}" for edge in edges)]
                for q, result in results.items()
            ],
        )

    def inception(self, chute: Chute, chosen: Sequence[float]) -> None:
        rows = [["measured", "", *(str(MEASURED[q][0]) for q in chosen), ""]]
        for model in ["k-omega-sst", *MODELS]:
            for surface in SURFACES:
                results = [self.solve(replace(chute, discharge=q), surface, model) for q in chosen]
                unsettled = sum(own.summary["status"] != "steady" for own in results)
                edges = (f"{own.inception():.1f}" for own in results)
                rows.append([model, surface, *edges, str(unsettled)])
        print_table(["turbulence", "surface", *(f"q = {q}" for q in chosen), "not steady"], rows)

    def models(self, chute: Chute, picture: Path) -> None:
        chute, edges = replace(chute, discharge=0.182), MEASURED[0.182][1]
        figure = Figure(figsize=(9, 8), layout="constrained")
        panels, rows = figure.subplots(len(edges), 2, sharex="col", sharey=True), []
        for surface, style in zip(SURFACES, ["--", "-"], strict=True):
            for number, model in enumerate(MODELS):
                try:
                    result = self.solve(chute, surface, model)
                except SystemExit as failure:
                    note(str(failure))
                    rows.append([surface, model, "failed"])
                    continue
                for edge, (air, speed) in zip(edges, panels, strict=True):
                    own = result.profile(edge)
                    run = [surface, model, result.summary["status"], str(edge)]
                    rows.append(
                        run + own.figures() + [own.misfit(), own.exponent()] + result.cost()
                    )
                    look = {"color": f"C{number}", "linestyle": style}
                    air.plot(own.air, own.height, label=f"{surface}, {model}", **look)
                    speed.plot(own.speed[own.height <= 1], own.height[own.height <= 1], **look)
                    air.set(xlabel="C", ylabel=f"y / Y90 at edge {edge}", ylim=(0, 1.4))
                    speed.set(xlabel="V / V90")
        runs = ["surface", "turbulence", "status", "edge"]
        print_table([*runs, *FIGURES, "RMS from the curve", "N", "steps", "seconds"], rows)
        figure.legend(
            handles=panels[0][0].lines, loc="outside upper center", ncols=2, frameon=False
        )
        save(figure, picture)

    def refine(self, chute: Chute, edge: int) -> tuple[list[Result], list[str]]:
        """The results on three meshes, and a row for `MESH_COLUMNS`."""
        results = [self.solve(replace(chute, cells=chute.cells * ratio)) for ratio in REFINEMENTS]
        cells = [own.summary["cells"] for own in results]
        profiles = [own.profile(edge) for own in results]
        return results, [
            on_three_meshes(cells, [own.inception() for own in results], 2, 2),
            on_three_meshes(cells, [own.mean for own in profiles], 2, 3),
            on_three_meshes(cells, [own.head for own in profiles], 2, 3),
            ", ".join(map(str, cells)),
            ", ".join(f"{own.cost()[1]} {own.summary['status']}" for own in results),
        ]

    def mesh(self, chute: Chute, chosen: Sequence[float]) -> None:
        print_table(
            ["q, m²/s", *MESH_COLUMNS],
            [[str(q), *self.refine(replace(chute, discharge=q), chute.count)[1]] for q in chosen],
        )

    def bung(self, chute: Chute, picture: Path) -> None:
        heights, air = np.transpose(BUNG_PROFILE)
        results, row = self.refine(chute, BUNG_EDGE)
        profiles = [result.profile(BUNG_EDGE) for result in results]
        misfits = (f"{rms((own.air_at(heights) - air)[heights <= 1]):.3f}" for own in profiles)
        print_table(
            [*MESH_COLUMNS, "measured Cmean", "RMS error in C to Y90"],
            [[*row, str(BUNG_MEAN), ", ".join(misfits)]],
        )
        own = profiles[-1]
        figure = Figure(figsize=(5, 4), layout="constrained")
        panel = figure.subplots()
        panel.plot(air, heights, "ko", fillstyle="none", label="Bung (2009)")
        panel.plot(own.air, own.height, label="Nappe")
        panel.set(xlabel="C", ylabel="y / Y90", ylim=(0, 1.8))
        panel.legend(frameon=False)
        save(figure, picture)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "studies", nargs="+", choices=["discharges", "inception", "models", "mesh", "bung"]
    )
    parser.add_argument("--cells", type=float, help="over a step's height; default: 8, Bung's 7")
    parser.add_argument(
        "--discharge", type=float, action="append", choices=MEASURED, help="default: all four"
    )
    add_settings(parser)
    add_options(parser, "stepped-chute")
    options = parser.parse_args()
    studies = Studies(Runner.of(options), dict(options.set))
    chute, bung = (replace(own, cells=options.cells or own.cells) for own in (Chute(), BUNG))
    work, chosen = studies.runner.work, options.discharge or list(MEASURED)
    if "discharges" in options.studies:
        studies.discharges(chute, chosen)
    if "inception" in options.studies:
        studies.inception(chute, chosen)
    if "models" in options.studies:
        studies.models(chute, work / "stepped-chute-models.png")
    if "mesh" in options.studies:
        studies.mesh(chute, chosen)
    if "bung" in options.studies:
        studies.bung(bung, work / "stepped-chute-bung.png")


if __name__ == "__main__":
    main()
