"""A linkage of any size: a crank and a row of dyads, each rocker driving the next."""

from __future__ import annotations

import tempfile
from pathlib import Path

from kinetostat.models import Model, load

_PITCH = 100  # mm between the rockers' pivots

_CRANK = """format = 1
name = "A chain of dyads"
drive = { link = "crank", rpm = 300, start_angle = 0 }
[links.crank]
points = { G0 = [0, 0], B0 = [15, 0] }
mass = 0.1
com = [5, 0]
inertia = 1e-5
"""
_DYAD = """[links.rod{k}]
points = {{ B{before} = [0, 0], A{k} = [{rod}, 0] }}
mass = 0.05
com = [50, 2]
inertia = 4e-5
[links.rocker{k}]
points = {{ G{k} = [0, 0], A{k} = [60, 0], B{k} = [59.5, 0] }}
mass = 0.04
com = [30, 1]
inertia = 1e-5
"""


def chain_of(dyads: int) -> Model:
    """Near-parallelograms, so that the last rocker still swings and none comes near a dead point."""
    numbers = range(1, dyads + 1)
    lines = [
        _CRANK,
        *(_DYAD.format(k=k, before=k - 1, rod=117 if k == 1 else _PITCH) for k in numbers),
        "[ground]",
        *(f"G{k} = [{_PITCH * k}, 0]" for k in range(dyads + 1)),
        "[assembly]",
        *(f"A{k} = [{_PITCH * k + 15}, 58]" for k in numbers),
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chain.toml"
        path.write_text("\n".join(lines), encoding="utf-8")
        return load(path)
