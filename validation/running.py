"""What the validation scripts share: runs that can be kept, a tailwater search, and sampling."""

import argparse
import json
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from PIL import Image

if TYPE_CHECKING:
    from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "benches"))

import runs
from runs import (
    ROOT,
    Columns,
    find_program,
    note,
    print_table,
    read_columns,
    read_last_frame,
    read_summary,
)

__all__ = [
    "ROOT",
    "Columns",
    "Runner",
    "add_options",
    "add_settings",
    "beside",
    "find_program",
    "note",
    "print_table",
    "read_columns",
    "read_last_frame",
    "read_line",
    "read_summary",
    "save",
    "shrink_picture",
    "sign_changes",
]

Settings = Mapping[str, object]
MAX_TAILWATERS = 6


def add_options(parser: argparse.ArgumentParser, work: str) -> None:
    """The options that `Runner.of` reads. Results go to target/`work` by default."""
    runs.add_options(parser, work)
    parser.add_argument("--reuse", action="store_true", help="keep finished runs in --work")
    parser.add_argument("--threads", type=int, help="default: one a core")


def setting(text: str) -> tuple[str, object]:
    key, _, value = text.partition("=")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set", type=setting, action="append", default=[], help="KEY=VALUE: a word, or JSON"
    )


@dataclass(frozen=True)
class Runner:
    program: Path | None
    work: Path
    reuse: bool
    threads: int | None

    @classmethod
    def of(cls, options: argparse.Namespace) -> "Runner":
        return cls(options.program, options.work.resolve(), options.reuse, options.threads)

    def solve(self, name: str, case: Path, settings: Settings, start: Path | None = None) -> Path:
        """The result folder of `case` with `settings` over its keys, begun from the result `start`.

        With --reuse, a run that ended with the same case and settings is kept.
        """
        folder = self.work / name
        record, asked = folder / "asked.json", json.dumps([case.read_text(), settings])
        if self.reuse and record.exists() and record.read_text() == asked:
            return folder
        record.unlink(missing_ok=True)
        if start:
            settings = {**settings, "initial": {"from": str(start)}}
        run = runs.run_case(find_program(self.program), case, folder, settings, self.threads)
        record.write_text(asked)
        if run.summary["status"] not in ("finished", "steady"):
            note(f"{folder} did not settle")
        return folder

    def new(self, *arguments: str) -> str:
        """What `nappe new` prints."""
        command = [str(find_program(self.program)), "new", *arguments]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def write_template(self, name: str) -> Path:
        folder = self.work / "cases" / name
        shutil.rmtree(folder, ignore_errors=True)
        self.new(name, str(folder))
        return folder / "case.yaml"

    def extend(self, folder: Path, case: Path, settings: Settings, resume: bool) -> None:
        runs.run_case(find_program(self.program), case, folder, settings, self.threads, resume)

    def find_tailwater(
        self,
        name: str,
        case: Path,
        settings: Settings,
        start: Path | None,
        level: float,
        excess: Callable[[Path], float],
        tolerance: float,
    ) -> tuple[Path, float]:
        """The result whose `excess` of depth is within `tolerance`, and its level at `outlet`.

        The search begins at `level`. In subcritical flow, depths follow the tailwater about one
        for one.
        """
        for _ in range(MAX_TAILWATERS):
            trial = {**settings, "boundaries.outlet.level": level}
            start = self.solve(f"{name}-{level:.5f}", case, trial, start)
            if abs(error := excess(start)) <= tolerance:
                return start, level
            level = round(level - error, 5)
        sys.exit(f"{MAX_TAILWATERS} tailwaters all missed the depth; the last run is {start}")


def read_line(folder: Path, name: str) -> Columns:
    return read_columns(folder / "lines" / f"{name}.csv")


def sign_changes(places: Sequence[float], values: Sequence[float]) -> list[float]:
    """Where `values` cross zero, by linear interpolation."""
    return [
        here + (there - here) * value / (value - following)
        for (here, value), (there, following) in pairwise(zip(places, values, strict=True))
        if value < 0 <= following or following < 0 <= value
    ]


def beside(value: float, measured: float, digits: int) -> str:
    """A figure with its error, such as `0.081 (+7%)`."""
    return f"{value:.{digits}f} ({value / measured - 1:+.0%})"


def shrink_picture(path: Path) -> None:
    """A palette makes the file several times smaller."""
    Image.open(path).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(path)


def save(figure: "Figure", path: Path) -> None:
    figure.savefig(path, dpi=100)
    shrink_picture(path)
    note(f"drew {path}")
