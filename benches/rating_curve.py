#!/usr/bin/env python3
"""Times a sweep of ten discharges against one run of the same template, in CPU time on one thread.

The discharges run evenly from half of the template's to 1.4 times it. The floor is the cost if
each of the nine later runs could start from its own answer.
"""

import argparse
import csv
import resource
import subprocess
from pathlib import Path

from runs import add_options, find_program, fresh_case, note, print_table, run_case

TEMPLATES = ["broad-crested-weir", "sharp-crested-weir", "ogee-weir", "sluice-gate", "v-notch-weir"]
POINTS = 10


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def sweep(program: Path, case: Path, discharges: list[float], *flags: str) -> tuple[float, int]:
    """The CPU seconds, and how many of the runs are steady."""
    values, folder = ",".join(f"{value:.4g}" for value in discharges), case.parent / "sweep"
    command = [str(program), "sweep", str(case), "--output", str(folder), "--threads=1", *flags]
    note(f"sweeping into {folder}")
    start = children_seconds()
    subprocess.run([*command, f"--vary=boundaries.inlet.discharge={values}"], capture_output=True)
    seconds = children_seconds() - start
    with (folder / "sweep.csv").open() as table:
        return seconds, sum(row["status"] == "steady" for row in csv.DictReader(table))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--templates", nargs="+", default=TEMPLATES)
    add_options(parser, "rating-curve")
    options = parser.parse_args()
    program, rows = find_program(options.program), []
    for template in options.templates:
        name, work = f"templates/{template}", options.work.resolve() / template
        single = run_case(program, fresh_case(program, name, work / "single"), work / "out", {}, 1)
        inflow = -single.summary["boundaries"]["inlet"]["discharge"]
        discharges = [inflow * (0.5 + 0.1 * point) for point in range(POINTS)]
        row = [f"`{template}`", f"{single.cpu_seconds:.1f}"]
        for kind, flags in (("warm", []), ("cold", ["--cold"])):
            case = fresh_case(program, name, work / kind)
            seconds, steady = sweep(program, case, discharges, *flags)
            unsettled = f" ({steady} steady)" if steady < POINTS else ""
            row.append(f"{seconds / single.cpu_seconds:.1f}{unsettled}")
        again = {"initial": {"from": str(single.folder)}}
        settled = run_case(program, work / "single" / "case.yaml", work / "again", again, 1)
        rows.append([*row, f"{1 + (POINTS - 1) * settled.cpu_seconds / single.cpu_seconds:.1f}"])
    print_table(["template", "one run, s", "ten, in single runs", "with `--cold`", "floor"], rows)


if __name__ == "__main__":
    main()
