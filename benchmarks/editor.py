"""a drag of a joint of the guide bar, from the request to the editor's server to its whole answer."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlsplit

from .rows import Row, duration

STEPS = 100


def run() -> Iterator[Row]:
    """Every step is a new linkage, with its assembly, peaks and pins."""
    words = [sys.executable, "-m", "kinetostat.app", "edit", "guide-bar", "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
    ):
        try:
            assert server.stdout
            address = urlsplit(server.stdout.readline().strip())
            connection = HTTPConnection(address.netloc)

            def ask(call: str, **request: Any) -> Any:
                connection.request("POST", address.path + call, json.dumps(request))
                return json.load(connection.getresponse())

            text, times, peaks = ask("open")["text"], [], set()
            ask("show", text=text)
            for step in range(STEPS):
                edit, start = {"do": "move", "spots": [{"at": [146 + step / 10, 195]}]}, time.perf_counter()
                scene = ask("show", text=text, part='["points","P3"]', edit=edit, dragged=True)
                times.append(time.perf_counter() - start)
                peaks.add(scene["results"]["rows"][0][1])
        finally:
            server.kill()
    assert len(peaks) > STEPS / 2, "the forces do not follow"
    usual, slow = statistics.median(times), statistics.quantiles(times, n=20)[-1]
    figures = f"{duration(usual)}, and 19 of 20 within {duration(slow)}"
    yield Row("a step of the drag", figures, "within 50 ms", usual <= 0.05)
