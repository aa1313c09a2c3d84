"""Runs one session on a server of its own, and times it as a client would."""

import http.client
import json
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = Any


@dataclass
class Played:
    session: Json
    # The wait for each question, and last for the verdict.
    waits: list[float]
    peak_mb: float

    @property
    def seconds(self) -> float:
        return sum(self.waits)

    @property
    def is_proved(self) -> bool:
        return self.session["status"] in ("solved", "unsolvable")

    @property
    def objective(self) -> int | None:
        best = self.session.get("best")
        return int(best["objective_value"]) if best else None


@contextmanager
def serving(askless: Path) -> Iterator[tuple[http.client.HTTPConnection, int]]:
    """A connection to a new server on loopback, and its process id."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        flags = [f"--listen=127.0.0.1:{port}", f"--database=sqlite://{folder}/askless.db"]
        server = subprocess.Popen(
            [askless, "serve", *flags, "--log-level=error"], stdout=subprocess.DEVNULL
        )
        connection = http.client.HTTPConnection("127.0.0.1", port)
        try:
            while connection.sock is None:
                try:
                    connection.connect()
                except ConnectionRefusedError:
                    if server.poll() is not None:
                        raise
                    time.sleep(0.02)
            yield connection, server.pid
        finally:
            connection.close()
            server.terminate()
            server.wait()


def call(connection: http.client.HTTPConnection, path: str, body: Json = None) -> Json:
    return request(connection, f"/v1/sessions{path}?wait=60", body)


def request(connection: http.client.HTTPConnection, path: str, body: Json = None) -> Json:
    method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
    connection.request(method, path, text)
    reply = connection.getresponse()
    if reply.status >= 300:
        raise RuntimeError(reply.read().decode())
    return json.load(reply)


def play(askless: Path, body: Json, answer: Callable[[Json], Json] | None = None) -> Played:
    with serving(askless) as (connection, pid):
        path, waits = "", []
        while True:
            started = time.perf_counter()
            session = call(connection, path, body)
            while session["status"] == "solving":
                session = call(connection, f"/{session['id']}")
            waits.append(time.perf_counter() - started)
            if session["status"] != "waiting" or answer is None:
                break
            query = session["pending"][0]
            path, body = f"/{session['id']}/queries/{query['id']}/answer", answer(query)
        status = Path(f"/proc/{pid}/status").read_text(encoding="utf-8")
        return Played(session, waits, int(status.split("VmHWM:")[1].split()[0]) / 1024)
