"""whole commands, against the same ones at commit 6575af0, which is taken from this checkout's history."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .agreement import Disagreement, require_agreement
from .rows import Row, speedup

RELEASE = "6575af0"
PACKAGE = Path(__file__).resolve().parents[1]
TOLERANCE = 1e-9
ENGINE_TOLERANCE = 1e-3  # its peaks are read at its steps, which the two sides choose differently
_REMARKS = ("warnings", "failures")

SWEEP = ["sweep", "guide-bar", "--vary", "l12=45:55:50", "--vary", "l23=265:280:40"]
SMALL_SWEEP = ["sweep", "guide-bar", "--vary", "l12=45:55:25", "--vary", "l23=265:280:20"]  # compiles all
JANSEN = ["run", str(Path(__file__).resolve().with_name("jansen.toml"))]


def run() -> Iterator[Row]:
    """Each side first runs untimed, which compiles its kernels. Every timed run has a fresh folder."""
    with tempfile.TemporaryDirectory() as temporary:
        sides = [_side(Path(temporary), "ours", None), _side(Path(temporary), "release", RELEASE)]
        _timed(sides[0], SMALL_SWEEP)
        _timed(sides[1], ["sweep", "guide-bar", "--vary", "l12=45,55"])
        (ours, mine), (theirs, other) = (_timed(side, SWEEP, answers=True) for side in sides)
        yield _same_designs(mine["designs"], other["designs"])
        yield speedup("sweep of 2,000 guide bars", ours, theirs, 8)

        yield from _same_run(*(_timed(side, JANSEN, answers=True)[1] for side in sides))
        ours, theirs = map(min, zip(*([_timed(side, JANSEN)[0] for side in sides] for _ in range(2)), strict=True))
        yield speedup("run on a Jansen leg", ours, theirs, 4)


def _side(temporary: Path, name: str, commit: str | None) -> Path:
    """A folder that holds the package `kinetostat`: this one, or that of a `commit`."""
    folder = temporary / name
    folder.mkdir()
    if commit is None:
        (folder / "kinetostat").symlink_to(PACKAGE, target_is_directory=True)
        return folder
    packed = subprocess.run(["git", "archive", "--format=zip", commit], cwd=PACKAGE, capture_output=True, check=False)
    if packed.returncode:
        raise SystemExit(f"this needs commit {commit} in the checkout's history: {packed.stderr.decode().strip()}")
    zipfile.ZipFile(io.BytesIO(packed.stdout)).extractall(folder / "kinetostat")
    return folder


def _timed(side: Path, arguments: Sequence[str], answers: bool = False) -> tuple[float, Any]:
    """The wall-clock time (s) of a command. Its `answers` are the JSON of a second run, in which a sweep resumes."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        _printed(side, arguments, folder)
        seconds = time.perf_counter() - start
        return seconds, json.loads(_printed(side, [*arguments, "--json"], folder)) if answers else None


def _printed(side: Path, arguments: Sequence[str], folder: str) -> bytes:
    command, environment = [sys.executable, "-m", "kinetostat.app", *arguments], os.environ | {"PYTHONPATH": str(side)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(f"kinetostat {' '.join(arguments)} failed in {side.name}:\n{done.stderr.decode()}")
    return done.stdout


def _leaves(entry: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(entry, dict | list):
        for name, value in entry.items() if isinstance(entry, dict) else enumerate(entry):
            yield from _leaves(value, f"{key}.{name}".lstrip("."))
    else:
        yield key, entry


def _same_designs(ours: list[Any], theirs: list[Any]) -> Row:
    """Every figure and status that the release gives for each design, and no fewer remarks, whose words may differ."""
    figures: dict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for mine, other in zip(ours, theirs, strict=True):
        for kind in _REMARKS:
            if len(mine[kind]) < len(other[kind]):
                raise Disagreement(f"at {other['dimensions']} the {kind} are {other[kind]}, and ours {mine[kind]}")
        found = dict(_leaves(mine))
        for key, value in _leaves({key: value for key, value in other.items() if key not in _REMARKS}):
            if isinstance(value, float) and isinstance(found.get(key), float):
                figures[key][0].append(found[key])
                figures[key][1].append(value)
            elif found.get(key) != value:
                raise Disagreement(f"at {other['dimensions']}, {key} is {value!r}, and ours {found.get(key)!r}")
    return require_agreement(figures, TOLERANCE)


def _same_run(ours: Any, theirs: Any) -> Iterator[Row]:
    """The peaks and the pins. Both commands have passed their own cross-checks, or they would have failed."""
    found, wanted = dict(_leaves(ours)), ("peak_force", "peak_torque", "rms_torque", "min_diameter")
    figures = {key: (found.get(key, ()), value) for key, value in _leaves(theirs) if key.endswith(wanted)}
    simulated = {key: figures.pop(key) for key in list(figures) if key.startswith("simulation.")}
    if not (figures and simulated):
        raise Disagreement("the release's JSON lacks its peaks")
    yield require_agreement(figures, TOLERANCE)
    yield replace(require_agreement(simulated, ENGINE_TOLERANCE), work="the engine's peaks agree")
