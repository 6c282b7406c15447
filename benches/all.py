#!/usr/bin/env python3
"""Reruns every table of the performance page, one benchmark after another.

It builds the earlier release and the MPI program under --work. It needs Gmsh, MPI and OpenFOAM on
PATH, a quiet machine, and about 40 minutes.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from runs import ROOT, TARGET

BASELINE = "40513b6f54a59e53294fe8b397c43dde5edee971"


def build(source: Path, target: Path, *flags: str) -> Path:
    command = ["cargo", "build", "--release", "--target-dir", str(target), *flags]
    subprocess.run(command, cwd=source, check=True)
    return target / "release" / "nappe"


def build_baseline(work: Path) -> Path:
    source = work / "baseline"
    source.mkdir(exist_ok=True)
    files = subprocess.run(["git", "archive", BASELINE], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-x"], cwd=source, input=files.stdout, check=True)
    # Otherwise Cargo takes it for a stray member of the workspace that it lies in.
    with (source / "Cargo.toml").open("a") as manifest:
        manifest.write("\n[workspace]\n")
    return build(source, source / "target")


def command_for(name: str, work: Path) -> list[str]:
    if name == "kernels":
        return ["cargo", "bench", "--features", "bench", "--bench", "kernels"]
    is_parallel = name == "ranks"
    program = build(ROOT, work / "mpi", "--features=mpi") if is_parallel else build(ROOT, TARGET)
    command = [
        sys.executable,
        f"benches/{name}.py",
        f"--program={program}",
        f"--work={work / name}",
    ]
    return command + ([f"--baseline={build_baseline(work)}"] if name == "settling" else [])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = ["settling", "rating_curve", "peer", "scaling", "kernels", "ranks", "meshing"]
    names += ["snappy"]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--work", type=Path, default=TARGET / "benches")
    options = parser.parse_args()
    work, failed = options.work.resolve(), []
    work.mkdir(parents=True, exist_ok=True)
    for name in options.only:
        print(f"## {name}\n", flush=True)
        if subprocess.run(command_for(name, work), cwd=ROOT).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"these failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
