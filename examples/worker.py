#!/usr/bin/env python3
"""Answers one source's queries. Set ASKLESS_URL, and ASKLESS_KEY if the server has keys."""

import json
import os
import sys
import time
import urllib.request
from typing import Any

URL = os.environ.get("ASKLESS_URL", "http://127.0.0.1:8080")
HEADERS = {"Authorization": f"Bearer {os.environ.get('ASKLESS_KEY', '')}"}
BOOKED = {"Oak"}


def find_out(query: dict[str, Any]) -> dict[str, Any]:
    """Your own lookup goes here."""
    if query.get("unknown") == "free":
        return {"value": query["args"][0] not in BOOKED}
    return {"unavailable": True}


def post(path: str, body: dict[str, Any]) -> dict[str, Any]:
    request = urllib.request.Request(f"{URL}/v1/queries/{path}", json.dumps(body).encode(), HEADERS)
    with urllib.request.urlopen(request, timeout=60) as reply:
        return dict(json.load(reply))


while True:
    try:
        for query in post("claim?wait=30", {"source": "rooms", "lease_seconds": 10})["items"]:
            post(f"{query['id']}/answer", find_out(query))
    except OSError as error:
        # Nothing is lost: a query that went unanswered comes back when its lease ends.
        print(error, file=sys.stderr)
        time.sleep(1)
