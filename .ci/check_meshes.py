"""Check that every .msh in a folder is read to a positive volume, or refused with a reason.

python3 .ci/check_meshes.py target/release/nappe FOLDER
"""

import argparse
import json
import subprocess
from pathlib import Path

BAD_INPUT = 2


def judge(program: Path, mesh: Path) -> tuple[str, str]:
    """The verdict, which is `read`, `refused` or `FAILED`, and its grounds."""
    run = subprocess.run([program, "check", mesh, "--json"], capture_output=True, text=True)
    if run.returncode == 0:
        report = json.loads(run.stdout)
        sizes = [report["volume"], *(part["area"] for part in report["boundaries"].values())]
        verdict = "read" if all(size > 0 for size in sizes) else "FAILED"
        return verdict, f"{report['dimension']}D, {report['cells']} cells, volume {sizes[0]:.6g}"
    reason = run.stderr.partition(f"error: {mesh}: ")[2].strip()
    if run.returncode == BAD_INPUT and reason:
        return "refused", reason
    return "FAILED", f"exit status {run.returncode}: {run.stderr.strip()}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    verdicts = []
    for mesh in sorted(arguments.folder.rglob("*.msh")):
        verdict, grounds = judge(arguments.program, mesh)
        print(f"{verdict:7}  {mesh.name}: {grounds}")
        verdicts.append(verdict)
    failures = verdicts.count("FAILED")
    print(f"meshes: {len(verdicts) - failures} passed, {failures} failed")
    if "read" not in verdicts:
        raise SystemExit(f"no mesh in {arguments.folder} was read")
    raise SystemExit(1 if failures else 0)


if __name__ == "__main__":
    main()
