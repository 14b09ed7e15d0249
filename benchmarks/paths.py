"""Four-bars from 12 points of the coupler curves of 50 random crank-rockers, with no timing, against pylinkage.

A curve is matched if a linkage's whole path passes within 0.5 % of the curve's size of every point, and is found within
5 s of processor time. The size is the greatest distance between the points. Both sides' linkages are traced here.

pylinkage gets 5 s for each of its two ways, and its best linkage counts: `path_generation` on four of the points, the
most that it recommends, and its differential evolution on all twelve. That takes some eight minutes in all.
"""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pylinkage.actuators import Crank
from pylinkage.components import Ground
from pylinkage.dyads import FixedDyad, RRRDyad
from pylinkage.optimization import differential_evolution_optimization
from pylinkage.simulation import Linkage
from pylinkage.synthesis import path_generation

from kinetostat.analysis import analyze
from kinetostat.design.invention.kinds import Numbers
from kinetostat.design.invention.study import invent
from kinetostat.design.invention.task import task_from

from .rows import Row, duration

CURVES, POINTS, SHARE, BUDGET = 50, 12, 0.005, 5.0
_TURN = np.linspace(0, math.tau, 3601)


def run() -> Iterator[Row]:
    """The points are at equal steps of the crank, which neither side is told; then, for ours, at random ones."""
    random = np.random.default_rng(0)
    curves = [_crank_rocker(random) for _ in range(CURVES)]
    even = [curve(random.uniform(0, math.tau) + np.arange(POINTS) * math.tau / POINTS) for curve in curves]
    uneven = [curve(np.sort(random.uniform(0, math.tau, POINTS))) for curve in curves]
    _ours(even[0])  # loads the solver
    yield _row("ours", even, _ours, least=48)
    yield _row("ours, at random steps of the crank", uneven, _ours, least=48)
    yield _row(f"pylinkage, {BUDGET:g} s each way", even, _theirs)


def _row(work: str, targets: list[Numbers], solve: Callable[[Numbers], tuple[float, float]], least: int = 0) -> Row:
    errors, times = np.array([solve(points) for points in targets]).T
    matched = int(((errors <= SHARE) & ((times <= BUDGET) | (not least))).sum())
    figures = f"{matched} of {len(targets)}; median error {100 * np.median(errors):.2g} %"
    if not least:
        return Row(work, figures)
    return Row(work, f"{figures}, at most {duration(times.max())}", f"at least {least}", matched >= least)


def _four_bar(
    pivot: complex, other: complex, lengths: tuple[float, ...], side: float, arm: complex, at: Any
) -> Numbers:
    """The tracer at the crank angles `at`; NaN where it does not close. `arm` is in lengths of the coupler."""
    crank, coupler, rocker = lengths
    pin = pivot + crank * np.exp(1j * at)
    apart = np.abs(other - pin) ** 2
    along = (coupler**2 - rocker**2 + apart) / (2 * apart)
    with np.errstate(invalid="ignore"):
        return np.asarray(pin + (other - pin) * (along + 1j * side * np.sqrt(coupler**2 / apart - along**2)) * arm)


def _crank_rocker(random: np.random.Generator) -> Callable[[Numbers], Numbers]:
    """A crank of 20 mm, with the other lengths from 1.1 to 6 times that, however poor its transmission."""
    while 2 * max(others := random.uniform(22, 120, 3)) + 20 >= sum(others):
        pass
    frame, arm = others[0] * np.exp(1j * random.uniform(0, math.tau)), complex(*random.uniform((-1, -1.5), (2, 1.5)))
    side = random.choice([-1, 1])
    return lambda at: _four_bar(0, frame, (20, *others[1:]), side, arm, at)


def _gaps(path: Numbers, points: Numbers) -> Numbers:
    """From each point to the polygon through `path`, as shares of the points' size."""
    start, step = path[:-1, None], np.diff(path)[:, None]
    with np.errstate(all="ignore"):
        gaps = np.abs(start + step * ((points - start) / step).real.clip(0, 1) - points)
    return np.asarray(np.nan_to_num(gaps, nan=1e9).min(axis=0) / np.abs(points[:, None] - points).max())


def _ours(points: Numbers) -> tuple[float, float]:
    """The error of the linkage that is ranked first, and the time for all six, as measured models."""
    start = time.process_time()
    document = {"format": 1, "path": [[it.real, it.imag] for it in points.tolist()], "closed": True}
    best = invent(task_from(document, Path("curve.toml"), [])).candidates[0]
    taken = time.process_time() - start
    path = analyze(best.model, 3600).points["P"].position @ np.array([1e3, 1e3j])
    return float(_gaps(np.append(path, path[0]), points).max()), taken


def _theirs(points: Numbers) -> tuple[float, float]:
    start = time.process_time()
    paths = [*_by_burmester(points), _by_evolution(points)]
    return min(float(_gaps(path, points).max()) for path in paths), time.process_time() - start


def _by_burmester(points: Numbers) -> Iterator[Numbers]:
    end = time.process_time() + BUDGET
    for first in range(3):
        if time.process_time() > end:
            return
        with warnings.catch_warnings(action="ignore"):
            found = path_generation([(it.real, it.imag) for it in points[first::3]], max_solutions=20)
        for it in found.raw_solutions:
            a, d, b, c, p = (complex(*at) for at in (*it[:4], it.coupler_point))
            side = math.copysign(1, ((c - b) / (d - b)).imag)
            yield _four_bar(a, d, (abs(b - a), abs(c - b), abs(c - d)), side, (p - b) / (c - b), _TURN)


def _by_evolution(points: Numbers) -> Numbers:
    """Its linkages cannot vary their pivots, so the cost traces the path itself, by array arithmetic."""
    size, middle = float(np.abs(points[:, None] - points).max()), complex(points.mean())
    end, tried = time.process_time() + BUDGET, list[tuple[float, Any]]()

    def path(x: Any, at: Numbers) -> Numbers:
        pivot = middle + complex(x[0], x[1])
        return _four_bar(pivot, pivot + x[2] * np.exp(1j * x[3]), x[4:7], np.sign(x[7]), complex(x[8], x[9]), at)

    def cost(_: Any, x: Any, __: Any) -> float:
        if time.process_time() > end:
            raise TimeoutError
        traced = path(x, _TURN[::60])
        value = 1e9 if np.isnan(traced).any() else float((_gaps(traced, points) ** 2).sum())
        tried.append((value, x))
        return value

    far, near = 5 * size, 0.05 * size
    bounds = [-far, -far, near, 0, near, near, near, -1, -1, -1.5], [far, far, far, math.tau, size, far, far, 1, 2, 1.5]
    with suppress(TimeoutError):
        differential_evolution_optimization(cost, _ten_freedoms(), bounds, min, popsize=8, seed=0, verbose=False)
    return path(min(tried)[1], _TURN)


def _ten_freedoms() -> Any:
    """The optimiser wants a linkage with as many numbers as there are bounds, and only hands it to the cost."""
    pivot, other = Ground(0, 0), Ground(3, 0)
    crank = Crank(pivot, 1, 0.1)
    pin = RRRDyad(crank, other, 3, 2, 3, 2)
    extra = [FixedDyad(crank, pin, 1, 1) for _ in range(3)]
    return Linkage([pivot, other, crank, pin, *extra, Crank(other, 1, 0.1)])
