#!/usr/bin/env python3
"""Times the templates and the steady examples to their settled answers, against an earlier build.

A time is the CPU time of the whole command on one thread, with meshing and the report. The answer
is the head, or under a lid the drop in pressure. Its reference is a run in true time, with PLIC.
"""

import argparse
import json
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from runs import ROOT, add_options, find_program, fresh_case, print_table, run_case

TRUE_TIME = {"numerics.interface": "plic"}
TWO_FLUIDS = {"air.density": 1.204}

Record = dict[str, Any]


def steady_cases() -> list[str]:
    paths = sorted(ROOT.glob("templates/*.yaml"))
    templates = [f"templates/{path.stem}" for path in paths if "{end: steady" in path.read_text()]
    cases = sorted(ROOT.glob("examples/*/case.yaml"))
    # The earlier program cannot mesh shapes.
    texts = {path.parent.name: path.read_text() for path in cases}
    steady = [
        name for name, text in texts.items() if "end: steady" in text and "solid:" not in text
    ]
    return templates + [f"examples/{name}" for name in steady]


def answer(summary: Record) -> float:
    """The head over the crest, or else the first gauge's level, or the drop in pressure."""
    if not summary["gauges"]:
        inlet, outlet = (summary["boundaries"][name]["pressure"] for name in ("inlet", "outlet"))
        return float(inlet - outlet)
    crest = (summary.get("structure") or {}).get("crest") or 0.0
    return float(next(iter(summary["gauges"].values()))["level"] - crest)


def measure(program: Path, name: str, folder: Path, settings: Record, reuse: bool) -> Record:
    record = folder.with_suffix(".json")
    if not (reuse and record.exists()):
        run = run_case(program, fresh_case(program, name, folder), folder / "out", settings, 1)
        figures = {"seconds": run.cpu_seconds, "answer": answer(run.summary)}
        record.write_text(json.dumps(figures | {"summary": run.summary}))
    return dict(json.loads(record.read_text()))


def seconds(record: Record) -> str:
    status = record["summary"]["status"]
    return f"{record['seconds']:.1f}" + ("" if status == "steady" else f" ({status})")


def difference(record: Record, reference: Record) -> str:
    return f"{record['answer'] / reference['answer'] - 1:+.2%}"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, required=True, help="the earlier program")
    parser.add_argument("--cases", nargs="+", choices=steady_cases(), default=steady_cases())
    parser.add_argument(
        "--reuse",
        nargs="+",
        default=[],
        choices=["baseline", "default", "true-time", "two-fluids"],
        help="keep these runs' earlier results in --work",
    )
    add_options(parser, "settling")
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    program, rows, ratios = find_program(options.program), [], []
    for name in options.cases:
        work = options.work.resolve() / name
        work.mkdir(parents=True, exist_ok=True)

        def run(
            kind: str, using: Path, settings: Record, at: Path = work, of: str = name
        ) -> Record:
            return measure(using, of, at / kind, settings, kind in options.reuse)

        old, new = run("baseline", options.baseline.resolve(), {}), run("default", program, {})
        ratios.append(old["seconds"] / new["seconds"])
        row = [f"`{name}`", f"{new['summary']['cells']:,}", seconds(old), seconds(new)]
        row += [f"{ratios[-1]:.1f}", f"{new['answer']:.5g}", difference(old, new)]
        if new["summary"]["gauges"]:
            row += [difference(run("true-time", program, TRUE_TIME), new)]
        if new["summary"]["gauges"] and "aeration" not in new["summary"]:
            two_fluids = run("two-fluids", program, TWO_FLUIDS)
            row += [difference(two_fluids, new), seconds(two_fluids)]
        rows.append(row + [""] * (10 - len(row)))
    heading = ["case", "cells", "earlier, s", "now, s", "ratio", "answer, m or Pa", "earlier"]
    print_table([*heading, "true time", "two fluids", "its time, s"], rows)
    print(f"The geometric mean of the ratios is {geometric_mean(ratios):.2f}.\n")


if __name__ == "__main__":
    main()
