#!/usr/bin/env python3
"""Meshes the labyrinth's STL with snappyHexMesh and with Nappe, and compares their CPU times.

Both have the same box and cell size, halved at the weir, and no wall layers. Each time is that of
the whole process, with its files. blockMesh is left out.
"""

import argparse
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from runs import add_options, find_program, fresh_case, print_table

LOW, HIGH = (-1.0, 0.0, 0.0), (1.4, 0.306, 0.52)
# OpenFOAM's order of a box's corners, as the sides that each is on.
CORNERS = ["000", "100", "110", "010", "001", "101", "111", "011"]
SNAPPY = """
castellatedMesh true; snap true; addLayers false; mergeTolerance 1e-6;
geometry { weir.stl { type triSurfaceMesh; name weir; } }
castellatedMeshControls {
    maxLocalCells 20000000; maxGlobalCells 20000000; minRefinementCells 0; nCellsBetweenLevels 2;
    features (); refinementSurfaces { weir { level (1 1); } } refinementRegions {}
    resolveFeatureAngle 30; locationInMesh (-0.901 0.101 0.101); allowFreeStandingZoneFaces true;
}
snapControls {
    nSmoothPatch 3; tolerance 2; nSolveIter 30; nRelaxIter 5;
    nFeatureSnapIter 10; implicitFeatureSnap true; explicitFeatureSnap false;
}
addLayersControls {}
meshQualityControls { #includeEtc "caseDicts/meshQualityDict" nSmoothScale 4; errorReduction 0.75; }
"""


def timed(command: list[str], folder: Path) -> tuple[str, float]:
    """What it prints, and its CPU seconds."""
    alone = os.environ | {"RAYON_NUM_THREADS": "1"}
    with subprocess.Popen(command, cwd=folder, env=alone, stdout=subprocess.PIPE, text=True) as run:
        text = run.stdout.read() if run.stdout else ""
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        sys.exit(f"this failed in {folder}: {' '.join(command)}")
    return text, usage.ru_utime + usage.ru_stime


def write_foam_case(folder: Path, size: float) -> None:
    points = (
        " ".join(str((LOW, HIGH)[int(side)][axis]) for axis, side in enumerate(corner))
        for corner in CORNERS
    )
    counts = " ".join(str(math.ceil((b - a) / size - 1e-6)) for a, b in zip(LOW, HIGH, strict=True))
    dictionaries = {
        "blockMeshDict": f"vertices (({') ('.join(points)}));\n"
        f"blocks (hex (0 1 2 3 4 5 6 7) ({counts}) simpleGrading (1 1 1));\n"
        "defaultPatch { name sides; type patch; }",
        "controlDict": "deltaT 1; writeInterval 1; writeFormat binary;",
        "fvSchemes": "gradSchemes {} divSchemes {} laplacianSchemes {}",
        "fvSolution": "",
        "snappyHexMeshDict": SNAPPY,
    }
    for name in ("system", "constant/triSurface"):
        (folder / name).mkdir(parents=True)
    shutil.copy(folder / "weir.stl", folder / "constant/triSurface")
    for name, text in dictionaries.items():
        heading = f"FoamFile {{ format ascii; class dictionary; object {name}; }}\n"
        (folder / "system" / name).write_text(f"{heading}{text}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=0.02, help="of the largest cell, in m")
    add_options(parser, "snappy")
    options = parser.parse_args()
    if not shutil.which("snappyHexMesh"):
        parser.error("OpenFOAM's snappyHexMesh is not on PATH")
    program, size = find_program(options.program), options.size
    case = fresh_case(program, "examples/labyrinth", options.work.resolve())
    write_foam_case(case.parent, size)
    timed(["blockMesh"], case.parent)
    _, peer_seconds = timed(["snappyHexMesh", "-overwrite"], case.parent)
    checked, _ = timed(["checkMesh"], case.parent)
    sizes = [f"--set=mesh.size={size}", f"--set=mesh.refine=[{{near: weir, size: {size / 2}}}]"]
    printed, seconds = timed([str(program), "mesh", str(case), *sizes], case.parent)
    rows = [
        ("snappyHexMesh", peer_seconds, checked, r"cells:\s+(\d+)", r"Total volume = (\d+\.\d+)"),
        ("Nappe", seconds, printed, r"(\d+) cells:", r"volume\s+(\d+\.\d+)"),
    ]
    print_table(
        ["mesher", "CPU time, s", "cells", "volume, m³"],
        (
            [name, f"{time:.2f}", *(re.findall(pattern, text)[0] for pattern in patterns)]
            for name, time, text, *patterns in rows
        ),
    )


if __name__ == "__main__":
    main()
