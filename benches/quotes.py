#!/usr/bin/env python3
"""Buys from quotes with Askless, and with reservation prices inside an assignment.

Where suppliers have no limit, the second is Weitzman's rule, which no policy beats on average. A figure
is the mean of the price paid above the world's best price, plus the effort of the quotes.
"""

import argparse
import json
import random
import subprocess
import tempfile
from pathlib import Path
from statistics import mean, stdev
from typing import Any

from ortools.graph.python import min_cost_flow  # type: ignore[import-untyped]

Json = Any
# By item and supplier.
Prices = dict[tuple[str, str], float]

PROJECT = Path(__file__).resolve().parent.parent


def reservation_price(offer: Json) -> float:
    """The price in hand at which this quote is expected to save just its effort."""
    low, high = min(offer["prices"]), max(offer["prices"]) + offer["effort"]
    for _ in range(50):
        middle = (low + high) / 2
        outcomes = zip(offer["prices"], offer["chances"], strict=True)
        saving = sum(chance * max(0, middle - price) for price, chance in outcomes)
        low, high = (low, middle) if saving > offer["effort"] else (middle, high)
    return float(low)


def cheapest_purchase(data: Json, prices: Prices) -> list[tuple[str, str]]:
    items = {item["id"]: at for at, item in enumerate(data["items"])}
    suppliers = {name: len(items) + at for at, name in enumerate(data["suppliers"])}
    flow, sink = min_cost_flow.SimpleMinCostFlow(), len(items) + len(suppliers)
    for (item, supplier), price in prices.items():
        flow.add_arc_with_capacity_and_unit_cost(
            items[item], suppliers[supplier], 1, round(1e4 * price)
        )
    for node in suppliers.values():
        flow.add_arc_with_capacity_and_unit_cost(node, sink, data["most_per_supplier"], 0)
    for node in items.values():
        flow.set_node_supply(node, 1)
    flow.set_node_supply(sink, -len(items))
    if flow.solve() != flow.OPTIMAL:
        raise ValueError("the suppliers cannot take all the items")
    return [pair for arc, pair in enumerate(prices) if flow.flow(arc)]


def offers_in(data: Json) -> dict[tuple[str, str], Json]:
    return {(item["id"], offer["id"]): offer for item in data["items"] for offer in item["offers"]}


def by_reservation(data: Json, world: Prices) -> float:
    """An offer that is not worth a quote counts at its highest price, as it does for Askless."""
    offers = offers_in(data)
    prices = {pair: min(reservation_price(it), max(it["prices"])) for pair, it in offers.items()}
    unasked = {pair for pair, it in offers.items() if prices[pair] < max(it["prices"])}
    effort = 0.0
    while True:
        purchase = cheapest_purchase(data, prices)
        pair = next((pair for pair in purchase if pair in unasked), None)
        if pair is None:
            return effort + sum(prices[pair] for pair in purchase)
        unasked.remove(pair)
        effort, prices[pair] = effort + offers[pair]["effort"], world[pair]


def by_askless(askless: Path, data: Json, world: Prices, weight: int | None) -> float:
    problem = json.loads((PROJECT / "examples/quotes.json").read_text(encoding="utf-8"))
    body = json.dumps({"problem": problem, "data": data, "question_weight": weight})
    with tempfile.NamedTemporaryFile("w", suffix=".json", encoding="utf-8") as answers:
        json.dump(
            [{"unknown": "price", "args": at, "value": it} for at, it in world.items()], answers
        )
        answers.flush()
        command = [str(askless), "solve", "-", "--answers", answers.name, "--json"]
        run = subprocess.run(command, input=body, stdout=subprocess.PIPE, check=True, text=True)
    session = json.loads(run.stdout)
    return float(session["objective_value"] + session["cost"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, help="for examples/quotes.json, or a problem that holds it"
    )
    parser.add_argument("--worlds", type=int, default=100, help="(default 100)")
    parser.add_argument("--seed", type=int, default=1000, help="the first (default 1000)")
    release = PROJECT / "target/release/askless"
    parser.add_argument("--askless", type=Path, default=release, help="the program to measure")
    options = parser.parse_args()
    given = json.loads(options.data.read_text(encoding="utf-8"))
    given = given.get("data", given)

    print(
        "| Items from one supplier | Askless, weight 1 | Reservation prices | Difference | Askless, proving |"
    )
    print("|---|--:|--:|--:|--:|")
    for limit in (len(given["items"]), 2):
        data, rows = {**given, "most_per_supplier": limit}, []
        for seed in range(options.seed, options.seed + options.worlds):
            draw = random.Random(seed).choices
            world = {at: draw(it["prices"], it["chances"])[0] for at, it in offers_in(data).items()}
            best = sum(world[pair] for pair in cheapest_purchase(data, world))
            weighing, proving = (by_askless(options.askless, data, world, it) for it in (1, None))
            rows.append((weighing - best, by_reservation(data, world) - best, proving - best))
        weighing, rule, proving = map(mean, zip(*rows, strict=True))
        margin = 1.96 * stdev(row[0] - row[1] for row in rows) / len(rows) ** 0.5
        print(
            f"| Up to {limit} | {weighing:.1f} | {rule:.1f} | {weighing - rule:+.1f} ± {margin:.1f} | {proving:.1f} |"
        )


if __name__ == "__main__":
    main()
