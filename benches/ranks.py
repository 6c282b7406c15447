#!/usr/bin/env python3
"""Measures what more ranks do to the time, iterations, memory and messages of a dam break.

The case is that of scaling.py, and each rank has one thread. Times are given only for as many
ranks as there are cores; of repeated runs, the fastest counts. This needs Linux, and a program
built with the feature mpi.
"""

import argparse
import os
import re
import time
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from statistics import median

from runs import Run, add_options, find_program, print_table
from scaling import FAMILIES, iterations, make_mesh, run_box, step_cost

SAMPLE_SECONDS = 0.25


def descendants(process: Path) -> list[Path]:
    lists = (task.read_text() for task in process.glob("task/*/children"))
    children = [process.parent / number for numbers in lists for number in numbers.split()]
    return children + [further for child in children for further in descendants(child)]


def resident_bytes(program: Path) -> dict[int, int]:
    """Of each rank that this script has started. Empty if one ends meanwhile."""
    sizes = {}
    try:
        for process in descendants(Path("/proc", str(os.getpid()))):
            if (process / "exe").resolve() == program:
                rank = re.search(rb"OMPI_COMM_WORLD_RANK=(\d+)", (process / "environ").read_bytes())
                pages = int((process / "statm").read_text().split()[1])
                sizes[int(rank[1]) if rank else 0] = pages * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return {}
    return sizes


def watch_memory(program: Path, work: Path, run: Future[Run]) -> dict[int, list[int]]:
    """Each rank's sizes from its first frame on."""
    began, sizes = time.time(), defaultdict(list)
    series = work / "results-1" / "fields.pvd"
    while not run.done():
        time.sleep(SAMPLE_SECONDS)
        if series.exists() and series.stat().st_mtime > began:
            for rank, size in resident_bytes(program).items():
                sizes[rank].append(size)
    return sizes


def measure(program: Path, work: Path, name: str, cells: int, ranks: int) -> list[str]:
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_box, program, work, name, cells, 1, ranks)
        sizes = watch_memory(program, work, running)
    run = running.result()
    row = [name, str(ranks), f"{iterations(run):.2f}"]
    row += [f"{max(median(samples) for samples in sizes.values()) / 1e6:.0f}"]
    row += [f"{run.peak_bytes / 1e6:.0f}"]
    if ranks == 1:
        return [*row, f"{run.summary['cells']:,}", *[""] * 5]
    parts, steps = run.summary["ranks"], run.summary["steps"]
    row += [f"{max(part[key] for part in parts):,}" for key in ("cells", "ghosts", "neighbours")]
    for key, unit in (("messages", 1), ("bytes", 1e3), ("collectives", 1)):
        row += [f"{max(part['sent'][key] for part in parts) / steps / unit:,.0f}"]
    return row


def speeds(program: Path, work: Path, name: str, cells: int, counts: list[int]) -> list[list[str]]:
    # By turns, so that a change in the machine's speed meets all alike.
    rounds = [[run_box(program, work, name, cells, 1, count) for count in counts] for _ in range(3)]
    costs = [min(map(step_cost, runs)) for runs in zip(*rounds, strict=True)]
    walls = [min(run.wall_seconds for run in runs) for runs in zip(*rounds, strict=True)]
    return [
        [name, str(count), f"{cost:.3f}", f"{costs[0] / cost:.2f}", f"{wall:.1f}"]
        for count, cost, wall in zip(counts, costs, walls, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meshes", nargs="+", choices=FAMILIES, default=["hexes", "tets"])
    parser.add_argument("--cells", type=int, default=500_000, help="default: 500000")
    parser.add_argument("--ranks", nargs="+", type=int, default=[1, 2, 4], help="default: 1 2 4")
    parser.add_argument("--only", choices=["speed", "parts"])
    add_options(parser, "scaling")
    options = parser.parse_args()
    program, work = find_program(options.program), options.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    for name in options.meshes:
        make_mesh(work, name, options.cells)
    if options.only != "parts":
        counts = [count for count in options.ranks if count <= len(os.sched_getaffinity(0))]
        print_table(
            ["mesh", "ranks", "µs per cell and step", "speed-up", "whole run, s"],
            [
                row
                for name in options.meshes
                for row in speeds(program, work, name, options.cells, counts)
            ],
        )
    if options.only != "speed":
        heading = ["mesh", "ranks", "pressure iterations a step", "MB while stepping", "peak MB"]
        heading += ["cells", "halo", "neighbours", "messages a step", "kB a step"]
        print_table(
            [*heading, "collectives a step"],
            [
                measure(program, work, name, options.cells, count)
                for name in options.meshes
                for count in options.ranks
            ],
        )


if __name__ == "__main__":
    main()
