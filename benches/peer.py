#!/usr/bin/env python3
"""Runs OpenFOAM and then Nappe on the same mesh and core, and compares their times and errors.

CPU time and peak memory are those of each solver's whole process, with its start-up and output.
Meshing is left out, and so are OpenFOAM's conversion and renumbering of the mesh.
"""

import argparse
import json
import math
import re
import shutil
import subprocess
import sys
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import fmean

from run_openfoam import CREST_LEVEL, DAM_BREAK_GAUGES, FOAM_CASES, Figures, weir_coefficient
from runs import (
    ROOT,
    Run,
    add_options,
    find_program,
    note,
    print_table,
    read_columns,
    read_last_frame,
    run_case,
)

# Kleefsman and others (2005): the heights at H1 to H4 in m, by the time in s.
MEASURED_HEIGHTS = {
    0.25: [0.001, 0.001, 0.051, 0.501],
    0.5: [0.001, 0.099, 0.095, 0.427],
    0.75: [0.002, 0.140, 0.129, 0.347],
    1.0: [0.147, 0.179, 0.155, 0.279],
}
# Bos (1989), for a square-edged crest over three heads long.
MEASURED_CD = 0.848
FINE_BEND = {"file": str(FOAM_CASES / "bend-intake" / "mesh.geo"), "parameters": {"r": 2}}

# Both solvers' figures go by the names that run_openfoam.py prints.
LABELS_AND_FORMATS = {
    "cells": ("cells", ","),
    "steps": ("steps", ","),
    "cpu_s": ("CPU time, s", ".2f"),
    "peak_rss_mb": ("peak memory, MB", ".0f"),
    "height_error_mm": ("RMS error of the heights, mm", ".1f"),
    "no_air_cpu_s": ("CPU time with `air: none`, s", ".2f"),
    "no_air_error_mm": ("its RMS error, mm", ".1f"),
    "mixed_cells": ("cells with 0.01 < fraction < 0.99 at the end", ","),
    "volume_drift_at_0.5s": ("water drift at 0.5 s", ".1e"),
    "settled_cpu_s": ("CPU time to settle, s", ".2f"),
    "head_m": ("settled head, m", ".4f"),
    "cd_error": (f"Cd against {MEASURED_CD}", "+.1%"),
    "side_share": ("side share at the end", ".3f"),
    "pressure_drop_pa": ("pressure drop, Pa", ".1f"),
    "drop_error": ("against Nappe's on cells half as large", "+.1%"),
}
WITH_RATIO = {"steps", "cpu_s", "settled_cpu_s", "peak_rss_mb"}

Solver = Callable[[str, dict[str, object]], Run]


@dataclass(frozen=True)
class Pair:
    """Both solvers' runs of one case."""

    peer: Figures
    peer_folder: Path
    run: Run
    # Runs Nappe's case again, into a folder of this name and with these settings.
    solve: Solver


def height_error(heights: list[list[float]]) -> float:
    rows = zip(heights, MEASURED_HEIGHTS.values(), strict=True)
    squares = [(a - b) ** 2 for row in rows for a, b in zip(*row, strict=True)]
    return 1000 * math.sqrt(fmean(squares))


def read_at(run: Run, column: str, time: float) -> float:
    history = read_columns(run.folder / "history.csv")
    return history[column][bisect_right(history["time"], time + 1e-9) - 1]


def heights(run: Run) -> list[list[float]]:
    return [
        [read_at(run, f"{name}.level", time) for name in DAM_BREAK_GAUGES]
        for time in MEASURED_HEIGHTS
    ]


def dam_break(pair: Pair) -> tuple[Figures, Figures]:
    fractions = read_last_frame(pair.run.folder, "water_fraction")
    early = read_at(pair.run, "water_volume", 0.5)
    no_air = pair.solve("no-air", {"air": "none"})
    return {"height_error_mm": height_error(pair.peer["heights"])}, {
        "height_error_mm": height_error(heights(pair.run)),
        "no_air_cpu_s": no_air.cpu_seconds,
        "no_air_error_mm": height_error(heights(no_air)),
        "mixed_cells": sum(0.01 < fraction < 0.99 for fraction in fractions),
        "volume_drift_at_0.5s": early / pair.run.summary["water"]["initial"] - 1,
    }


def weir(pair: Pair) -> tuple[Figures, Figures]:
    """OpenFOAM counts as settled once its outflow stays within 1% of its inflow."""
    peer, summary = {"cd_error": pair.peer["cd"] / MEASURED_CD - 1}, pair.run.summary
    if (settled := pair.peer["steady_at_s"]) is not None:
        log = (pair.peer_folder / f"log.{pair.peer['solver']}").read_text()
        steps = re.finditer(r"^Time = (\S+).*?ExecutionTime = (\S+)", log, re.MULTILINE | re.DOTALL)
        peer["settled_cpu_s"] = next(float(at[2]) for at in steps if float(at[1]) >= settled - 1e-9)
    depth, inflow = summary["gauges"]["upstream"]["level"], summary["boundaries"]["inlet"]
    return peer, {
        "settled_cpu_s": pair.run.cpu_seconds if summary["status"] == "steady" else None,
        "head_m": depth - CREST_LEVEL,
        "cd_error": weir_coefficient(-inflow["discharge"], depth) / MEASURED_CD - 1,
    }


def side_weir(pair: Pair) -> tuple[Figures, Figures]:
    spill, inlet = (pair.run.summary["boundaries"][name] for name in ("spill", "inlet"))
    return {}, {"side_share": -spill["discharge"] / inlet["discharge"]}


def pressure_drop(run: Run) -> float:
    inlet, outlet = (run.summary["boundaries"][name] for name in ("inlet", "outlet"))
    return float(inlet["pressure"] - outlet["pressure"])


def bend_intake(pair: Pair) -> tuple[Figures, Figures]:
    own, fine = pressure_drop(pair.run), pressure_drop(pair.solve("fine", {"mesh": FINE_BEND}))
    peer = {"drop_error": pair.peer["pressure_drop_pa"] / fine - 1}
    return peer, {"pressure_drop_pa": own, "drop_error": own / fine - 1}


@dataclass(frozen=True)
class Case:
    # What to add to OpenFOAM's figures, and Nappe's.
    figures: Callable[[Pair], tuple[Figures, Figures]]
    file: str
    mesh: str = "mesh.msh"
    settings: dict[str, object] = field(default_factory=dict)


CASES = {
    "dam-break-3d": Case(dam_break, "dam-break-3d"),
    "dam-break-tet": Case(dam_break, "dam-break-3d"),
    "weir-2d": Case(weir, "weir-2d", "mesh2d.msh", {"time.end": "steady", "output.every": None}),
    "side-weir": Case(side_weir, "side-weir"),
    "bend-intake": Case(bend_intake, "bend-intake"),
}


def run_peer(name: str, folder: Path, reuse: bool, ranks: int) -> Figures:
    report = folder.with_suffix(".json")
    if reuse and report.exists():
        note(f"reusing {report}")
    else:
        note(f"running OpenFOAM into {folder}")
        report.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        script = ROOT / "benches" / "run_openfoam.py"
        command = [sys.executable, str(script), name, str(folder), f"--ranks={ranks}"]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        if done.returncode:
            sys.exit(f"OpenFOAM failed: {' '.join(command)}")
        report.write_text(done.stdout)
    return dict(json.loads(report.read_text()))


def print_comparison(name: str, peer: Figures, own: Figures) -> None:
    rows = []
    for key, (label, style) in LABELS_AND_FORMATS.items():
        if key in own:
            theirs, ours = peer.get(key), own[key]
            ratio = f"{theirs / ours:.1f}" if theirs and ours and key in WITH_RATIO else ""
            values = ["-" if value is None else format(value, style) for value in (theirs, ours)]
            rows.append([label, *values, ratio])
    print_table([f"`{name}`", peer["solver"], "Nappe", f"{peer['solver']} / Nappe"], rows)


def solve_case(
    name: str, options: argparse.Namespace, folder: str, settings: dict[str, object]
) -> Run:
    case, work = CASES[name], options.work.resolve() / name
    file = ROOT / "benches" / "cases" / f"{case.file}.yaml"
    settings = {"mesh": str(work / "peer" / case.mesh)} | case.settings | settings
    program = find_program(options.program)
    return run_case(program, file, work / folder, settings, threads=1, ranks=options.ranks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument(
        "--reuse-peer", action="store_true", help="keep OpenFOAM's earlier results in --work"
    )
    parser.add_argument(
        "--ranks",
        type=int,
        default=1,
        help="over 1, compares cost alone. Needs the feature mpi, and a user other than root",
    )
    add_options(parser, "peer")
    options = parser.parse_args()
    for name in options.cases:
        folder, solve = options.work.resolve() / name / "peer", partial(solve_case, name, options)
        folder.parent.mkdir(parents=True, exist_ok=True)
        peer, run = run_peer(name, folder, options.reuse_peer, options.ranks), solve("nappe", {})
        own = {key: run.summary[key] for key in ("cells", "steps")}
        own["steps"] += run.summary.get("local_steps") or 0
        own |= {"cpu_s": run.cpu_seconds, "peak_rss_mb": run.peak_bytes / 1e6}
        if options.ranks == 1:
            of_peer, of_own = CASES[name].figures(Pair(peer, folder, run, solve))
            peer, own = peer | of_peer, own | of_own
        print_comparison(name, peer, own)


if __name__ == "__main__":
    main()
