#!/usr/bin/env python3
"""Times the mesher on the examples of shapes, at several sizes and with no cache."""

import argparse
import os
import subprocess
import time

from runs import add_options, find_program, fresh_case, print_table

# An example, its largest cell, and how often each of its refinements halves that.
RUNS = [("labyrinth", size, (1, 1)) for size in (0.04, 0.02, 0.009)]
RUNS += [("river", size, (1, 2)) for size in (0.8, 0.4, 0.17)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser, "meshing")
    options = parser.parse_args()
    program, rows = find_program(options.program), []
    for name, size, halvings in RUNS:
        case = fresh_case(program, f"examples/{name}", options.work)
        command = [str(program), "mesh", str(case), f"--set=mesh.size={size}"]
        command += [
            f"--set=mesh.refine.{item}.size={size / 2**own}" for item, own in enumerate(halvings)
        ]
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            words = process.stdout.read().split() if process.stdout else []
            peak_bytes = 1024 * os.wait4(process.pid, 0)[2].ru_maxrss
        seconds, cells = time.perf_counter() - start, int(words[words.index("cells:") - 1])
        volume = words[words.index("volume") + 1]
        rows.append(
            [
                name,
                f"{size}",
                f"{cells:,}",
                volume,
                f"{seconds:.1f}",
                f"{peak_bytes / cells / 1e3:.2f}",
            ]
        )
    print_table(["example", "size, m", "cells", "volume, m³", "seconds", "peak kB a cell"], rows)


if __name__ == "__main__":
    main()
