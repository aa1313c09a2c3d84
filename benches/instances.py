#!/usr/bin/env python3
"""Solves every XCSP3 and wcsp file under a folder, beside CP-SAT and toulbar2, on one thread each.

Times are processor time after the file has been read and the model built. A run that is stopped
counts as the time limit. It fails if two verdicts or optima differ.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import Any

Json = Any
# For starting a process and reading a file, which are not timed.
SLACK_SECONDS = 3


def run(command: list[str], limit: float, given: str = "") -> Json:
    """The last line or the whole of what it prints, as JSON; or a verdict of None."""
    try:
        done = subprocess.run(
            command,
            input=given,
            stdout=subprocess.PIPE,
            text=True,
            timeout=limit + SLACK_SECONDS,
            check=True,
        )
        result = json.loads(done.stdout[done.stdout.index("{") :])
        if result["status"] in ("solved", "unsolvable") and result["seconds"] <= limit:
            return result
    except subprocess.TimeoutExpired:
        pass
    return {"status": None, "objective_value": None, "seconds": limit}


def milliseconds(result: Json) -> str:
    return f"{1e3 * result['seconds']:.1f}" if result["status"] else "unsolved"


def measure(path: Path, options: argparse.Namespace) -> tuple[str, Json, Json]:
    """Prints the file's row, and gives its group and both results."""
    askless, limit = str(options.askless), options.time_limit
    problem = subprocess.run(
        [askless, "convert", path], capture_output=True, text=True, check=False
    )
    if problem.returncode != 0:
        print(f"| {path.stem} | {problem.stderr.strip()} | | |")
        return "", None, None
    ours = run([askless, "solve", str(path), "--json"], limit)
    peers = str(Path(__file__).with_name("peers.py"))
    theirs = run([sys.executable, peers, str(path), str(limit)], limit, problem.stdout)
    verdicts = {
        (each["status"], each["objective_value"]) for each in (ours, theirs) if each["status"]
    }
    if len(verdicts) > 1:
        sys.exit(f"error: the results differ on {path}: {verdicts}")
    result = ours.get("file_objective", ours["status"] or "")
    print(f"| {path.stem} | {result} | {milliseconds(ours)} | {milliseconds(theirs)} |", flush=True)
    kind = "optimisation" if "objective" in json.loads(problem.stdout) else "satisfaction"
    return "wcsp, toulbar2" if path.suffix == ".wcsp" else f"XCSP3 {kind}, CP-SAT", ours, theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=10, help="in seconds (default 10)")
    release = Path(__file__).resolve().parent.parent / "target/release/askless"
    parser.add_argument("--askless", type=Path, default=release, help="the program to measure")
    options = parser.parse_args()
    paths = sorted(path for path in options.folder.rglob("*") if path.suffix in (".xml", ".wcsp"))

    print("| Instance | Result | Askless, ms | Peer, ms |\n|---|---|--:|--:|")
    rows = [measure(path, options) for path in paths]
    print(
        "\n| Files and peer | Count | Askless solves | Peer solves | Askless, ms | Peer, ms | Ratio |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for group in sorted({group for group, _, _ in rows if group}):
        sides = list(zip(*(pair for own, *pair in rows if own == group), strict=True))
        solved = [sum(bool(each["status"]) for each in side) for side in sides]
        means = [
            geometric_mean(max(1e3 * each["seconds"], 1e-3) for each in side) for side in sides
        ]
        print(
            f"| {group} | {len(sides[0])} | {solved[0]} | {solved[1]}"
            f" | {means[0]:.1f} | {means[1]:.1f} | {means[0] / means[1]:.2f} |"
        )


if __name__ == "__main__":
    main()
