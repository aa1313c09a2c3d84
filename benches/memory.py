#!/usr/bin/env python3
"""Measures what a memory saves, and what it adds to the start of a session, over HTTP.

`paths` reads files with `paths`, each a list of edges, and with `train` and `test` worlds. A world is a
string whose character at an edge's number is 1 if that edge is clear.
"""

import argparse
import json
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from http.client import HTTPConnection
from pathlib import Path
from statistics import geometric_mean, mean, median
from typing import Any

from service import call, request, serving

Json = Any

READ_ONLY = {"record": False}
ROUTE = {
    "variables": [{"name": "route", "range": [0, "size(paths) - 1"]}],
    "unknowns": [{"name": "clear", "args": ["edge"], "probability": 0.8}],
    "constraints": [
        {"for": "i in 0..size(paths) - 1", "expr": "route != i || paths[i].all(e, clear(e))"}
    ],
}


def cost_of(server: HTTPConnection, body: Json, value: Callable[[Json], Json]) -> float:
    session = call(server, "", body)
    while session["status"] in ("solving", "waiting"):
        path = f"/{session['id']}"
        if session["pending"]:
            query = session["pending"][0]
            session = call(server, f"{path}/queries/{query['id']}/answer", {"value": value(query)})
        else:
            session = call(server, path)
    if session["status"] not in ("solved", "unsolvable"):
        raise RuntimeError(f"a session ended {session['status']}")
    return float(session["cost"])


def add_history(server: HTTPConnection, name: str, worlds: list[str]) -> None:
    members = [{"unknown": "clear", "args": [edge]} for edge in range(len(worlds[0]))]
    rows = [[bit == "1" for bit in world] for world in worlds]
    request(server, f"/v1/memories/{name}/history", {"members": members, "rows": rows})


def mean_checks(server: HTTPConnection, paths: Json, worlds: list[str], memory: Json) -> float:
    body = {"problem": ROUTE, "data": {"paths": paths}, "memory": memory}

    def checks(world: str) -> float:
        return cost_of(server, body, lambda query: world[query["args"][0]] == "1")

    return mean(map(checks, worlds))


def path_figures(server: HTTPConnection, name: str, data: Json, column: str) -> float:
    train, test, memory = data["train"], data["test"], f"{name}-{column}"
    if column == "history":
        add_history(server, memory, train)
    elif column == "own":
        mean_checks(server, data["paths"], train[:300], memory)
    reader = None if column == "none" else {"name": memory, **READ_ONLY}
    return mean_checks(server, data["paths"], test, reader)


def paths(server: HTTPConnection, options: argparse.Namespace) -> None:
    print(f"| Set | {' | '.join(options.columns)} |")
    rows = []
    for file in options.files:
        data = json.loads(file.read_text(encoding="utf-8"))
        rows.append([path_figures(server, file.stem, data, it) for it in options.columns])
        print(f"| {file.stem} | {' | '.join(f'{it:.1f}' for it in rows[-1])} |", flush=True)
    means = map(geometric_mean, zip(*rows, strict=True))
    print(f"| Geometric mean | {' | '.join(f'{it:.2f}' for it in means)} |")


def bookings(server: HTTPConnection, options: argparse.Namespace) -> None:
    """The office's diaries are the same for `--per-world` bookings, and answers hold for that long."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--problems=200", "--seed=1000", f"--out={folder}"]
        subprocess.run(
            [options.askless, "generate", "bookings", *flags], check=True, capture_output=True
        )
        problems, worlds = (
            [
                json.loads(Path(folder, f"bookings-{seed}{end}.json").read_bytes())
                for seed in range(1000, 1200)
            ]
            for end in ("", "-answers")
        )

    def cost(at: int, memory: str | None, valid_for: str | None) -> float:
        world = {
            (it["unknown"], *it["args"]): it["value"] for it in worlds[at - at % options.per_world]
        }
        unknowns = [{**it, "valid_for": valid_for} for it in problems[at]["unknowns"]]
        body = {"problem": {**problems[at], "unknowns": unknowns}, "memory": memory}
        return cost_of(server, body, lambda query: world[(query["unknown"], *query["args"])])

    print(f"| No memory | {sum(cost(at, None, None) for at in range(200)):.0f} |")
    print(f"| Learning | {sum(cost(at, 'learning', None) for at in range(200)):.0f} |")
    shared = (cost(at, f"world-{at // options.per_world}", "1h") for at in range(200))
    print(f"| Learning and sharing | {sum(shared):.0f} |")


def start(server: HTTPConnection, _: argparse.Namespace) -> None:
    """Fills memories past their bound, with full rows and with rows like those of sessions."""
    rng, edges = random.Random(0), 2000
    routes = [rng.sample(range(600), 4) for _ in range(20)]
    full = ["".join(rng.choices("01", [1, 4], k=600)) for _ in range(2500)]
    add_history(server, "full", full)
    members = [{"unknown": "clear", "args": [edge]} for edge in range(edges)]
    for _part in range(5):
        rows = [
            [rng.random() < 0.8 if rng.random() < 0.02 else None for _ in members]
            for _ in range(500)
        ]
        request(server, "/v1/memories/sparse/history", {"members": members, "rows": rows})

    def milliseconds(memory: str | None) -> float:
        started = time.perf_counter()
        session = call(server, "", {"problem": ROUTE, "data": {"paths": routes}, "memory": memory})
        took = 1e3 * (time.perf_counter() - started)
        call(server, f"/{session['id']}/cancel", {})
        return took

    for memory in (None, "full", "sparse"):
        times = [milliseconds(memory) for _ in range(21)]
        print(
            f"| {memory or 'No memory'} | median {median(times):.0f} ms | most {max(times):.0f} ms |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    release = Path(__file__).resolve().parent.parent / "target/release/askless"
    parser.add_argument("--askless", type=Path, default=release, help="the program to measure")
    commands = parser.add_subparsers(required=True)
    for_paths, for_bookings, for_start = (
        commands.add_parser(it.__name__) for it in (paths, bookings, start)
    )
    for_paths.add_argument("files", type=Path, nargs="+")
    columns = ["none", "history", "own"]
    for_paths.add_argument("--columns", nargs="+", choices=columns, default=columns)
    for_bookings.add_argument("--per-world", type=int, default=200, help=bookings.__doc__)
    for command, measure in ((for_paths, paths), (for_bookings, bookings), (for_start, start)):
        command.set_defaults(measure=measure)
    options = parser.parse_args()
    with serving(options.askless) as (server, _):
        options.measure(server, options)


if __name__ == "__main__":
    main()
