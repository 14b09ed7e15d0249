"""Many designs of one structure, solved in one compiled call on all cores.

Only what is plain is decided here. A design that does not close, meets a singular position or does not come back is
left undecided, and the ordinary path then solves it or says what is wrong.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..extrema import highest
from ..kernels import records
from ..kernels.families import Room, follow_all, pose_all, survey_all
from ..kernels.records import Program, Records
from ..kernels.summits import CONTENDERS
from ..kinematics.continuation import corners
from ..kinematics.mechanism import Mechanism
from ..results import Array, Peak
from ..structure.chain import Chain
from ..structure.closures import Pose, apart
from .scan import TORQUE, Scan

WORTH_COMPILING = 500  # designs; fewer are solved one by one in a few seconds, and compiling takes longer

_KNOTS = 512  # for each turn; a design that needs more is left undecided
_USUAL_FIRST_STEP = 0.99e-3  # rad; a shorter one starts near a singular position
_FEWEST_FOR_A_THREAD = 4


class Gauge(NamedTuple):
    """A signal whose largest value is wanted: the sum of a motion and of a moment, of which one is usually zero.

    The motion is that of the point `at` of `body` along `axis`, plus `turn` × the body's angle, both counted from the
    first knot. The moment is the hypotenuse of `lever` × the force at `end` and `twist` × the drive's torque.
    """

    body: int = 0
    end: int = 0
    at: complex = 0j
    axis: complex = 0j
    turn: float = 0.0
    lever: float = 0.0
    twist: float = 0.0

    def motion(self, states: Records) -> Array:
        """Its motion in states, (n, bodies), counted from the frame's origin and axes."""
        body = states[:, self.body]
        along = (body["origin"] + body["turn"] * self.at) * self.axis.conjugate()
        return np.asarray(along.real + self.turn * body["angle"])


class Survey(NamedTuple):
    """`peaks` and their `angles` are (designs, signals): the force at each end, the five that `scan` names, and then
    the gauges. `rms_torque` is (designs,). All are NaN where they are undecided."""

    peaks: Array
    angles: Array
    rms_torque: Array


class Surveyed(Scan):
    """A scan whose peaks are known already, with those of some gauges, and perhaps its RMS torque."""

    def __init__(self, mechanism: Mechanism, peaks: list[Peak], gauged: Mapping[Gauge, float], rms: float) -> None:
        super().__init__(mechanism)
        self._peaks, self.gauged, self.rms_torque = peaks, gauged, None if math.isnan(rms) else rms


def gauged(scan: Scan, gauge: Gauge | None) -> float | None:
    """The largest value of a gauge, if the scan comes with it."""
    return scan.gauged.get(gauge) if gauge and isinstance(scan, Surveyed) else None


def with_masses(mechanism: Mechanism, bodies: Records) -> Mechanism:
    """The same motion with another table of bodies. Its model still tells the old masses."""
    return replace(mechanism, chain=replace(mechanism.chain, program=mechanism.program._replace(bodies=bodies)))


class Family:
    """The `chains`, assembled like `pose` and followed through their travel.

    Each takes some 50 kB for each link, so give hundreds at a time, not all. `threads` is every core unless given.
    `tables` replaces members of the chains' programs by arrays with the design as their first axis: with
    `Family([chain] * n, pose, pairs=...)`, a search needs no model for each trial.
    """

    def __init__(self, chains: Sequence[Chain], pose: Pose, threads: int | None = None, **tables: Any) -> None:
        self.chains, self.pose, self._threads = chains, pose, threads or os.cpu_count() or 1
        first, start = chains[0], float(pose.state["angle"][1])
        shapes = [np.shape(table) for table in first.program[:-2]]
        fit = [
            it is first or (it.pairs == first.pairs and [a.shape for a in it.program[:-2]] == shapes) for it in chains
        ]
        programs = [(it if fits else first).program for it, fits in zip(chains, fit, strict=True)]
        joined = Program(*map(stacked, zip(*programs, strict=True)))
        tables = {name: np.array(table, order="C") for name, table in tables.items()}
        self._tables = joined._replace(**tables)
        self._runs = np.array([_run(it, start, fits) for it, fits in zip(chains, fit, strict=True)], records.RUN)
        if pose.singular or any(group.is_redundant for group in first.groups):
            self._runs["count"] = 0
        room = _KNOTS * min(first.model.drive.turns, 8)
        self._knots = np.empty((len(chains), room, len(first.bodies)), records.STATE)
        self._knots[:, 0] = pose.state
        self._branches = np.tile(np.array(pose.branches, float), (room, 1))
        self._share(follow_all, self._tables, self._runs, lambda: (np.empty(2),))

        designs, last, rises = np.arange(len(chains)), self._runs["count"] - 1, self._runs["end"] > start
        self.starts: Records = self._knots[designs, np.where(rises, 0, last).clip(0)]  # (designs, bodies)
        (k,) = self.solved.nonzero()
        first_steps = np.abs(self._knots["angle"][k, np.where(rises, 1, last - 1)[k], 1] - start)
        sizes: Any = np.asarray(self._tables.size)[k, None]
        comes_back = apart(self._knots[k, last[k]], self._knots[k, 0], sizes) < 1e-6
        self._runs["count"][k] *= (first_steps >= _USUAL_FIRST_STEP) & (comes_back | (self._runs["repeats"][k] == 0))

    @property
    def solved(self) -> Records:
        """Whether each design was followed to its end, (designs,). The others are undecided."""
        return np.asarray(self._runs["count"] > 0)

    def mechanism(self, index: int) -> Mechanism | None:
        """One design as `prepare_like` would give it, unless it is undecided. Its chain must hold its own tables."""
        chain, (count, repeats, *_) = self.chains[index], self._runs[index].item()
        if not count:
            return None
        start, knots = Pose(self.starts[index], self.pose.branches), self._knots[index, :count]
        return Mechanism(chain, start, knots, self._branches[: count - 1], bool(repeats), chain.model.warnings)

    def states(self, angles: Array) -> Records:
        """The poses, (designs, n, bodies), at inputs (rad) within the travel, (n,) or (designs, n).

        A design that fails here is no longer `solved`.
        """
        places = np.array(np.broadcast_to(angles, (len(self.chains), np.shape(angles)[-1])), float, order="C")
        states = np.zeros((*places.shape, self._knots.shape[2]), records.STATE)
        self._share(pose_all, self._tables, self._runs, lambda: (places, states, self._room(places.shape[1], 0)))
        return states

    def survey(self, gauges: Sequence[Sequence[Gauge]] = (), bodies: Records | None = None, rms: bool = True) -> Survey:
        """Each design's peaks, and those of its row of `gauges`. `bodies`, (designs, bodies), gives them other masses.

        It is undecided where loads, friction, cams or a drive's law shape the forces between the knots.
        """
        runs, count = records.copied(self._runs), len(self.chains)
        runs["count"] *= [it is not None and Scan(it).knots_suffice for it in map(self.mechanism, range(count))]
        table = np.array([[*map(tuple, row)] for row in gauges or [()] * count], records.GAUGE).reshape(count, -1)
        signals = len(self.chains[0].ends) - TORQUE + table.shape[1]
        summits = np.zeros((count, signals, CONTENDERS), records.SUMMIT)
        squares = np.where((runs["repeats"] > 0) & rms, 0.0, np.nan)
        tables = self._tables if bodies is None else self._tables._replace(bodies=np.ascontiguousarray(bodies))
        room = max(self._knots.shape[1], signals * CONTENDERS)
        if runs["count"].any():
            self._share(survey_all, tables, runs, lambda: (table, summits, squares, self._room(room, signals)))
        sense = np.sign(runs["end"] - self.pose.state["angle"][1])[:, None]
        peaks, places = highest(summits["value"], summits["at"] * sense[..., None])
        found = Survey(peaks, places * sense, np.sqrt(squares))
        for figures in found:
            figures[(runs["count"] == 0) | ~np.isfinite(peaks).all(axis=1)] = np.nan
        return found

    def scans(
        self, gauges: Sequence[Sequence[Gauge]] = (), bodies: Records | None = None, rms: bool = True
    ) -> list[Scan | None]:
        """A scan of each design that is solved, which knows what a `survey` can tell."""
        survey, named = self.survey(gauges, bodies, rms), len(self.chains[0].ends) - TORQUE
        scans: list[Scan | None] = []
        for k, (peaks, angles, torque) in enumerate(zip(*(figures.tolist() for figures in survey), strict=True)):
            if (mechanism := self.mechanism(k)) and bodies is not None:
                mechanism = with_masses(mechanism, bodies[k])
            if mechanism is None or math.isnan(peaks[0]):
                scans.append(Scan(mechanism) if mechanism else None)
                continue
            known = dict(zip(gauges[k] if gauges else (), peaks[named:], strict=True))
            scans.append(Surveyed(mechanism, [*map(Peak, peaks[:named], angles)], known, torque))
        return scans

    def _room(self, count: int, signals: int) -> Room:
        chain = self.chains[0]
        return Room(
            np.zeros((3, count)),
            np.empty((count, len(chain.bodies)), records.STATE),
            np.empty((count, len(chain.ends)), complex),
            np.zeros((count, len(chain.pairs))),
            np.empty(count, records.TOTALS),
            np.empty((count, signals)),
            np.empty(count),
        )

    def _share(self, kernel: Callable[..., None], tables: Program, runs: Records, more: Callable[[], Any]) -> None:
        """Run a kernel over the designs, in threads that each have their own working memory."""

        def part(span: tuple[int, int]) -> None:
            work = records.scratch_for(self.chains[0].program)
            kernel(*span, tables, runs, self._knots, self._branches, *more(), work)

        if not runs["count"].any():
            return
        if (threads := min(self._threads, len(runs) // _FEWEST_FOR_A_THREAD)) <= 1:
            part((0, len(runs)))
            return
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(part, pairwise(len(runs) * k // (2 * threads) for k in range(2 * threads + 1))))


def stacked(tables: Sequence[Any]) -> Any:
    """Tables of one shape along a new first axis. They are joined as bytes: NumPy would go field by field."""
    if not isinstance(first := tables[0], np.ndarray):
        return np.array(tables)
    joined = bytearray().join(table.tobytes() for table in tables)
    return np.ndarray((len(tables), *first.shape), first.dtype, joined)


def _run(chain: Chain, start: float, fits: bool) -> tuple[Any, ...]:
    drive = chain.model.drive
    is_plain = fits and drive.start_angle == start and not (drive.timed or corners(chain))
    crank = chain.model.links.get(drive.link)
    motion = start + drive.travel, drive.speed, drive.acceleration, crank.geared_inertia if crank else 0.0
    return is_plain, drive.end_angle is None, chain.pivot, *motion
