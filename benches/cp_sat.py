#!/usr/bin/env python3
"""Compares `auto` with the loop that one would otherwise write around OR-Tools CP-SAT.

The loop finds the assignment with the least sum of `cost - 100 ln p` over the unknowns that it
needs, checks those in ascending order of `cost / (1 - p)`, bans the first that fails, and repeats.
Both sides get the same generated problems and one thread.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist, fmean, geometric_mean, stdev
from typing import Any

from ortools.sat.python import cp_model

Json = Any


@dataclass
class Session:
    is_solved: bool = False
    cost: float = 0
    seconds: float = 0
    # Solves that the time limit stopped, so that the best assignment so far was checked.
    cut_short: int = 0


class Loop:
    """One Boolean for each value of a variable, and one for each unknown that is relied on."""

    def __init__(self, problem: Json) -> None:
        self.model = cp_model.CpModel()
        self.open = {unknown["name"]: unknown for unknown in problem["unknowns"]}
        self.relies_on = {name: self.model.new_bool_var(name) for name in self.open}
        self.tuple_of: dict[str, list[cp_model.IntVar]] = {}
        takes = {}
        for variable in problem["variables"]:
            first, last = variable["range"]
            values = {value: self.model.new_bool_var("") for value in range(first, last + 1)}
            self.model.add_exactly_one(values.values())
            takes[variable["name"]] = values
        for table in problem["constraints"]:
            for *row, cell in table["rows"]:
                chosen = [takes[name][at] for name, at in zip(table["scope"], row, strict=True)]
                excuse = [self.relies_on[cell]] if cell else []
                self.model.add_bool_or([~literal for literal in chosen] + excuse)
                if cell:
                    self.tuple_of[cell] = chosen

    def weight(self, name: str) -> int:
        return round(
            float(self.open[name]["cost"] - 100 * math.log(self.open[name]["probability"]))
        )

    def cost_per_failure(self, name: str) -> float:
        return float(self.open[name]["cost"] / (1 - self.open[name]["probability"]))

    def play(self, truth: dict[str, bool], time_limit: float) -> Session:
        session = Session()
        while not session.is_solved and (needed := self.propose(session, time_limit)) is not None:
            for name in sorted(needed, key=self.cost_per_failure):
                session.cost += self.open.pop(name)["cost"]
                self.model.add(self.relies_on[name] == int(truth[name]))
                if not truth[name]:
                    break
            else:
                session.is_solved = True
        return session

    def propose(self, session: Session, time_limit: float) -> list[str] | None:
        """The open unknowns of the best assignment, or None if there is no assignment."""
        self.model.minimize(sum(self.weight(name) * self.relies_on[name] for name in self.open))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = time_limit
        # Building the model in Python is not held against CP-SAT.
        started = time.process_time()
        status = solver.solve(self.model)
        session.seconds += time.process_time() - started
        if status == cp_model.INFEASIBLE:
            return None
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            sys.exit("error: CP-SAT found no assignment in time; raise --time-limit")
        session.cut_short += status == cp_model.FEASIBLE
        return [name for name in self.open if all(map(solver.boolean_value, self.tuple_of[name]))]


def askless(options: argparse.Namespace, *arguments: str) -> str:
    try:
        done = subprocess.run([options.askless, *arguments], stdout=subprocess.PIPE, check=True)
    except OSError as error:
        sys.exit(f"error: {error}; run `cargo build --release`, or give --askless")
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
    return done.stdout.decode()


def play_peer(options: argparse.Namespace, family: str, seed: int) -> Session:
    with tempfile.TemporaryDirectory() as folder:
        paths = askless(options, "generate", family, f"--seed={seed}", "--out", folder).splitlines()
        problem, answers = (json.loads(Path(path).read_bytes()) for path in paths)
    if "unknowns" not in problem:
        sys.exit(f"error: {family} has open variables, which the loop does not take")
    truth = {fact["unknown"]: fact["value"] for fact in answers}
    return Loop(problem).play(truth, options.time_limit)


def ratio_of_means(above: list[float], below: list[float]) -> tuple[float, float]:
    """The ratio for paired samples, and the standard error of its logarithm."""
    top, bottom = fmean(above), fmean(below)
    residuals = [a / top - b / bottom for a, b in zip(above, below, strict=True)]
    return top / bottom, stdev(residuals) / math.sqrt(len(residuals))


def with_interval(ratio: float, error: float) -> str:
    reach = math.exp(NormalDist().inv_cdf(0.975) * error)
    return f"{ratio:.3f} ({ratio / reach:.3f} to {ratio * reach:.3f})"


def compare(options: argparse.Namespace, subject: Json) -> tuple[float, float, float]:
    """Prints a family's row, and gives the ratio of costs, its error, and the ratio of times."""
    family, ours, theirs = subject["name"], [], []
    for trial in subject["trials"]:
        if sys.stderr.isatty():
            print(f"{family}, seed {trial['seed']}", end="\r", file=sys.stderr)
        ours.append(trial["sessions"]["auto"])
        theirs.append(play_peer(options, family, trial["seed"]))
        if ours[-1]["status"] != ("solved" if theirs[-1].is_solved else "unsolvable"):
            sys.exit(f"error: the verdicts differ on {family}, seed {trial['seed']}")
    costs = [each["cost"] for each in ours], [each.cost for each in theirs]
    our_time = 1e3 * fmean(each["seconds"] for each in ours)
    their_time = 1e3 * fmean(each.seconds for each in theirs)
    ratio, error = ratio_of_means(*costs)
    print(
        f"| {family} | {fmean(costs[0]):.1f} | {fmean(costs[1]):.1f}"
        f" | {with_interval(ratio, error)} | {our_time:.1f} | {their_time:.1f}"
        f" | {their_time / our_time:.1f} | {sum(each.cut_short for each in theirs)} |",
        flush=True,
    )
    return ratio, error, their_time / our_time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="+", metavar="FAMILY", help="as for `askless compare`")
    parser.add_argument("--problems", type=int, default=100, help="of each family (default 100)")
    parser.add_argument("--seed", type=int, default=0, help="of the first problem (default 0)")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=10,
        help="for one solve, in CP-SAT's deterministic seconds (default 10)",
    )
    release = Path(__file__).resolve().parent.parent / "target/release/askless"
    parser.add_argument("--askless", type=Path, default=release, help="the program to measure")
    options = parser.parse_args()
    if options.problems < 2 or not options.time_limit > 0:
        parser.error("--problems must be at least 2, and --time-limit above 0")

    flags = ["--strategy=auto", "--threads=1", "--no-floor", "--json"]
    flags += [f"--problems={options.problems}", f"--seed={options.seed}"]
    subjects = json.loads(askless(options, "compare", *options.families, *flags))["subjects"]
    print(
        "| Family | `auto` cost | CP-SAT cost | Ratio (95% interval) | `auto` ms | CP-SAT ms"
        " | Times faster | Solves cut short |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    ratios, errors, speedups = zip(*(compare(options, each) for each in subjects), strict=True)
    if len(subjects) > 1:
        overall = with_interval(geometric_mean(ratios), math.hypot(*errors) / len(errors))
        print(f"| Geometric mean | | | {overall} | | | {geometric_mean(speedups):.1f} | |")


if __name__ == "__main__":
    main()
