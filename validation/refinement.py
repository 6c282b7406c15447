#!/usr/bin/env python3
"""`nappe refine` against even meshes, on the weir of examples/weir-3d as STL files."""

import argparse
import json
import subprocess
from pathlib import Path

from make_shapes import write_wall
from running import Runner, add_options, find_program, print_table, read_summary

SIZE, PASSES, EVEN_PASSES = 0.03, 3, 2
LENGTH, HEIGHT, HALF_WIDTH = 0.25, 0.15, 0.15


def write_case(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, start, top in (("crest", -1, HEIGHT), ("abutment", HALF_WIDTH, 1)):
        section = [(0, -1), (LENGTH, -1), (LENGTH, top), (0, top)]
        write_wall(folder / f"{name}.stl", [(0, start), (0, 1)], section)
    wall = {"type": "wall", "roughness": 0.0001}
    case = {
        "mesh": {
            "solid": [{"file": f"{name}.stl", "name": "weir"} for name in ("crest", "abutment")],
            "box": {"min": [-0.745, 0, 0], "max": [0.335, 0.297, 0.323]},
            "size": SIZE,
        },
        "boundaries": {
            "xmin": {"type": "inflow", "discharge": 0.009},
            "xmax": "outflow",
            "zmax": "atmosphere",
            "ymin": "symmetry",
        }
        | dict.fromkeys(["weir", "zmin", "ymax"], wall),
        "initial": {"water": [{"box": {"min": [-2, 0, 0], "max": [0, 1, 0.27]}}]},
        "time": {"end": "steady"},
        "output": {"gauges": {"upstream": [-0.45, 0.01]}},
    }
    (folder / "case.yaml").write_text(json.dumps(case))
    return folder / "case.yaml"


def figures(folder: Path) -> list[str]:
    summary = read_summary(folder)
    head = summary["gauges"]["upstream"]["level"] - HEIGHT
    return [f"{summary['cells']:,}", f"{head:.5f}", f"{summary['wall_seconds']:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser, "refinement")
    runner = Runner.of(parser.parse_args())
    case = write_case(runner.work)
    command = [str(find_program(runner.program)), "refine", str(case), "--quiet"]
    command += [f"--passes={PASSES}", "--tolerance=1e-9"]
    command += ["--resume" if runner.reuse else "--overwrite"]
    command += [f"--threads={runner.threads}"] if runner.threads else []
    subprocess.run(command, stdout=subprocess.DEVNULL)
    rows = []
    for halvings in range(PASSES + 1):
        even, settings = ["", "", ""], {"mesh.size": SIZE / 2**halvings}
        if halvings <= EVEN_PASSES:
            even = figures(runner.solve(f"even-{halvings}", case, settings))
        refined = runner.work / "refined" / f"pass-{halvings}"
        rows.append([str(halvings), *even, *figures(refined)])
    columns = ["cells", "head, m", "seconds"]
    print_table(["halvings", *(f"even: {own}" for own in columns), *columns], rows)


if __name__ == "__main__":
    main()
