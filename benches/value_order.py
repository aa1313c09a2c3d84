#!/usr/bin/env python3
"""Measures each `value_order` on Model RB, generalised Sudoku and a folder of XCSP3 files.

A cell is the geometric mean of the processor milliseconds and of the nodes, with how many runs
reached the step limit. Only satisfiable files count: on the others every value is tried anyway.
"""

import argparse
import json
import subprocess
from pathlib import Path
from statistics import geometric_mean
from typing import Any

Json = Any

ORDERS: list[Json] = [
    *({"value_order": name} for name in ("declared", "min_conflicts", "pac", "solution_count")),
    *({"value_order": "rational", "gamma": 10.0**power} for power in range(-7, 1)),
]


def askless(options: argparse.Namespace, *arguments: str) -> Json:
    command = [options.askless, *arguments, f"--max-steps={options.max_steps}", "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def cell(sessions: list[Json]) -> str:
    time = geometric_mean(max(1e3 * each["seconds"], 1e-3) for each in sessions)
    nodes = geometric_mean(max(each["nodes"], 1) for each in sessions)
    stopped = sum(each["status"] != "solved" for each in sessions)
    return f"{time:.1f}, {nodes:.0f}" + (f" ({stopped})" if stopped else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="of XCSP3 files")
    parser.add_argument("--problems", type=int, default=30, help="of each family (default 30)")
    parser.add_argument("--max-steps", type=int, default=200_000_000, help="of one run")
    release = Path(__file__).resolve().parent.parent / "target/release/askless"
    parser.add_argument("--askless", type=Path, default=release, help="the program to measure")
    options = parser.parse_args()
    paths = sorted(map(str, options.folder.rglob("*.xml"))) if options.folder else []
    results = {path: askless(options, "solve", path) for path in paths}
    paths = [at for at, it in results.items() if it["status"] == "solved" and it["best"] is None]

    print(
        f"| `value_order` | Model RB | Sudoku | Model RB, static | Sudoku, static | {len(paths)} files |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for order in ORDERS:
        cells = []
        for variable_order in "dom_wdeg", "declared":
            strategy = json.dumps({"name": "auto", "variable_order": variable_order, **order})
            flags = [f"--problems={options.problems}", "--threads=1", "--no-floor", "-s", strategy]
            for subject in askless(options, "compare", "puzzles", *flags)["subjects"]:
                cells.append(
                    cell([it for each in subject["trials"] for it in each["sessions"].values()])
                )
        strategy = json.dumps({"name": "auto", **order})
        solved = [askless(options, "solve", path, "--strategy", strategy) for path in paths]
        cells.append(cell([each | each["stats"] for each in solved]) if paths else "")
        label = f"`{order['value_order']}`" + (f", {order['gamma']:g}" if "gamma" in order else "")
        print(f"| {label} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
