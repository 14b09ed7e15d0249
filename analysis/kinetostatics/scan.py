"""Peaks and means over the whole cycle, which do not depend on the positions that were asked for."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..extrema import crossings, maxima, passings
from ..kernels.entry_points import magnitudes
from ..kernels.records import SLOT, STILL_RATIO, Records
from ..kinematics.continuation import corners
from ..kinematics.mechanism import Batch, Mechanism
from ..kinematics.phases import crank_motion, last_phase, phases_at
from ..results import Array, Peak
from ..structure.chain import Chain
from .applied_loads import load_argument
from .contacts import curve_argument

# Gauss-Legendre points of order five on [0, 1], after the interval's own start, which has no weight.
_NODES = np.array([0, 0.046910077030668, 0.2307653449471585, 0.5, 0.7692346550528415, 0.953089922969332])
_WEIGHTS = np.array([0, 0.1184634425280945, 0.2393143352496832, 64 / 225, 0.2393143352496832, 0.1184634425280945])
# Between the rows of a long table Simpson's rule is as good, with a third of the points.
_MANY_ROWS = 2_000
_STEEPEST_ROWS = 200
_NARROW = 1e-3  # rad

_FEWEST_KNOTS = 60
_CLEAR_OF_A_SWITCH = 1e-7  # rad

# The last columns of the surveyed signals. Before them stands the force at each end of each joint.
TORQUE, SHAKING_FORCE, SHAKING_MOMENT, POWER, FRICTION_GAIN = range(-5, 0)


class Scan:
    """A fine scan of one cycle. Nothing is computed until it is asked for."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.drive = mechanism.chain.model.drive

    def solve(self, phases: Array) -> Batch:
        """Motion and reactions at these phases of the drive."""
        return self.mechanism.solve(*crank_motion(self.drive, phases))

    @cached_property
    def _quadrature(self) -> tuple[Array, Array]:
        edges, end = phases_at(self.drive, self._edges()), last_phase(self.drive)
        if self.drive.harmonic:
            edges = np.concatenate([edges, end - edges, np.linspace(0, end, 91)])
        edges = np.unique(np.clip(np.append(edges, np.linspace(0, end, 17)).round(10), 0, end))
        widths = np.diff(edges)[:, None]
        phases, weights = edges[:-1, None] + widths * _NODES, widths * _WEIGHTS / end
        narrow = (widths[:, 0] < _NARROW) & self._has_many_rows
        sixths = widths[:, 0] * narrow / (6 * end)
        weights[narrow] = 0
        weights[:, 0] += sixths + np.append(0, sixths[:-1])
        weights[:, 3] += 4 * sixths
        used = ~narrow[:, None] | (_NODES % 0.5 == 0)
        return self._off_switches(np.append(phases[used], edges[-1])), np.append(weights[used], sixths[-1])

    @property
    def _has_many_rows(self) -> bool:
        return len(self.mechanism.program.load_rows) > _MANY_ROWS

    @cached_property
    def _switch_angles(self) -> Array:
        model = self.mechanism.chain.model
        if not (model.has_friction or any(load.only_when for load in model.loads)):
            return np.empty(0)
        return np.unique(crossings(self._switches, self.mechanism.knots["angle"][:, 1], noise=1e-12))

    def _off_switches(self, phases: Array) -> Array:
        """The phases, moved to the nearer side of any switch that they touch.

        Joints often reverse together. Within rounding of that angle some have and some have not, and the
        reactions are those of no real state.
        """
        if not len(self._switch_angles):
            return phases
        switches, end = phases_at(self.drive, self._switch_angles), last_phase(self.drive)
        switches = np.sort(np.append(switches, end - switches) if self.drive.harmonic else switches)
        nearest = switches[np.searchsorted((switches[1:] + switches[:-1]) / 2, phases)]
        aside = np.clip(nearest + np.copysign(_CLEAR_OF_A_SWITCH, phases - nearest), 0, end)
        return np.where(np.abs(phases - nearest) < _CLEAR_OF_A_SWITCH, aside, phases)

    @property
    def phases(self) -> Array:
        """The phases of the scan: at most 0.6° apart, and on both sides of every jump of a load or of friction."""
        return self._quadrature[0]

    @cached_property
    def batch(self) -> Batch:
        """The solution at `phases`."""
        return self.solve(self.phases)

    def mean(self, values: Array) -> float:
        """The mean over time of a signal given at `phases`."""
        return float(self._quadrature[1] @ values)

    @property
    def knots_suffice(self) -> bool:
        """Whether maxima can be looked for at the knots alone.

        The knots are at most 2° apart, and closer where the motion is sharp. They do if nothing else shapes the forces.
        """
        mechanism, model = self.mechanism, self.mechanism.chain.model
        varies = any(load.only_when or len(load.angles) > 2 or load.values[0] != load.values[1] for load in model.loads)
        is_rich = varies or len(mechanism.program.rubs) or model.struts or model.cams or mechanism.passed
        return not (is_rich or self.drive.timed or self.drive.harmonic or len(mechanism.knots) < _FEWEST_KNOTS)

    @cached_property
    def _first_look(self) -> tuple[Array, Batch]:
        """The phases at which maxima are looked for, and the solution there."""
        if not self.knots_suffice:
            return self.phases, self.batch
        phases = np.abs(
            self.mechanism.knots["angle"][:: 1 if self.drive.travel > 0 else -1, 1] - self.drive.start_angle
        )
        return phases, self._solve_within(phases)

    def _solve_within(self, phases: Array) -> Batch:
        crank = np.empty((3, len(phases)))
        crank[0], crank[1], crank[2] = crank_motion(self.drive, self._off_switches(phases))
        return self.mechanism.solve_within(crank)

    def maxima(self, signals: Callable[[Batch], Array]) -> list[Peak]:
        """The largest value of each column of `signals`, with its crank angle."""
        grid, batch = self._first_look
        values, phases = maxima(lambda at: signals(self._solve_within(at)), grid, signals(batch))
        angles = crank_motion(self.drive, self._off_switches(phases))[0]
        return [*map(Peak, values.tolist(), angles.tolist())]

    def peak(self, column: int) -> Peak:
        """The peak of an end's force, or of one of the named signals."""
        return (self.unbounded[0].get(column) if self.mechanism.passed else None) or self._peaks[column]

    def peak_moment(self, pair: int) -> Peak:
        """The peak of a slider's moment."""
        return self.unbounded[1].get(pair) or self._peak_moments[pair]

    @cached_property
    def unbounded(self) -> tuple[dict[int, Peak], dict[int, Peak]]:
        """The ends whose force, and the pairs whose moment, grows without bound towards a change point."""
        ends, pairs, size = dict[int, Peak](), dict[int, Peak](), self.mechanism.program.size
        for angle in self.mechanism.change_points.tolist():
            places = angle + self.mechanism.clearance * np.outer([1.1, 2.2, 4.4], [-1, 1]).ravel()
            batch = self._at_angles(np.clip(places, *self.mechanism.knots["angle"][[0, -1], 1]))
            values = np.hstack([batch.ends, batch.moments / size]).reshape(3, 2, -1)
            # Towards a pole each halving of the distance adds twice as much as the last; elsewhere half as much.
            nearer, farther = np.abs(np.diff(values, axis=0)).max(axis=1)
            poles = np.flatnonzero((nearer > 1.2 * farther) & (nearer > 2e-5 * np.abs(values).max()))
            for column in poles.tolist():
                found, key = (ends, column) if column < batch.ends.shape[1] else (pairs, column - batch.ends.shape[1])
                found.setdefault(key, Peak(math.inf, angle))
        return ends, pairs

    def _at_angles(self, angles: Array) -> Batch:
        return self.solve(phases_at(self.drive, angles))

    def shaking_moment(self, batch: Batch) -> Array:
        """The moment of the inertia forces about the crank's pivot, in N·m."""
        pivot = self.mechanism.chain.pivot
        moment: Array = batch.totals["shaking_moment"] - (pivot.conjugate() * batch.totals["shaking_force"]).imag
        if crank := self.mechanism.chain.model.links.get(self.drive.link):
            moment += crank.geared_inertia * batch.crank[2]
        return moment

    @cached_property
    def _peaks(self) -> list[Peak]:
        return self.maxima(self._magnitudes)

    @cached_property
    def _peak_moments(self) -> dict[int, Peak]:
        sliders = [index for index, pair in enumerate(self.mechanism.chain.pairs) if pair.kind == "slider"]
        return dict(zip(sliders, self.maxima(lambda batch: np.abs(batch.moments[:, sliders])), strict=True))

    def _magnitudes(self, batch: Batch) -> Array:
        chain, found = self.mechanism.chain, np.empty((len(batch.ends), batch.ends.shape[1] - TORQUE))
        crank = chain.model.links.get(self.drive.link)
        magnitudes(batch.crank, batch.ends, batch.totals, chain.pivot, crank.geared_inertia if crank else 0.0, found)
        return found

    def jumps(self) -> Array:
        """The rising inputs at which a reaction may jump, or have a sharp corner."""
        return np.unique(np.concatenate(self._breaks()[1]))

    def _breaks(self) -> tuple[list[Array], list[Array]]:
        """The inputs at which the reactions may bend a little, and those at which they may jump."""
        chain, knots = self.mechanism.chain, self.mechanism.knots["angle"][:, 1]
        kinks, jumps = [knots], [self._switch_angles, np.array(corners(chain))]

        def reading(argument: Callable[[Chain, Records, int], Array], index: int) -> Callable[[Array], Array]:
            return lambda at: argument(chain, self.mechanism.solve(at).states, index)

        for number, load in enumerate(chain.model.loads):
            rows = np.array(load.angles)
            # A jump is an angle given twice, or the seam of a table. Few rows are all treated as jumps.
            seam = np.diff(rows) < 1e-8
            may_jump = np.r_[True, seam] | np.r_[seam, True] | (not self._has_many_rows)
            if self._has_many_rows:
                steepness = np.abs(np.diff(load.values, axis=0)).max(axis=1) / np.maximum(np.diff(rows), 1e-8)
                may_jump[np.argsort(steepness, kind="stable")[-_STEEPEST_ROWS:]] = True  # the flanks of any spike
            for marks, found in ((rows[may_jump], jumps), (rows[~may_jump], kinks)):
                if load.over is not None and len(marks):
                    found.append(passings(reading(load_argument, number), knots, marks, load.period))
                elif load.period:
                    laps = load.period * np.arange(math.ceil((knots[-1] - knots[0]) / load.period - 1e-9))
                    found.append(np.add.outer(laps, knots[0] + (marks - knots[0]) % load.period).ravel())
                else:
                    found.append(marks)
        curves = {name: it.curve for name, it in chain.model.gears.items()}
        for name, curve in (curves | {name: it.curve for name, it in chain.model.cams.items()}).items():
            if curve.corners:
                argument = reading(curve_argument, chain.rows[name])
                jumps.append(passings(argument, knots, np.array(curve.corners), math.tau))
        if chain.model.drive.timed:  # a drive's table may be much finer than the knots
            kinks += [drive.curve.knots for drive in chain.model.drives.values() if len(drive.curve.corners) == 1]
        return kinks, jumps

    def _edges(self) -> Array:
        """The inputs between which the reactions are smooth."""
        (kinks, jumps), chain, knots = self._breaks(), self.mechanism.chain, self.mechanism.knots["angle"][:, 1]
        sides = np.add.outer(np.concatenate(jumps), [-1e-9, 1e-9]).ravel()
        edges = np.clip(np.concatenate([*kinks, sides]), knots[0], knots[-1])
        return self._following_struts(np.unique(edges)) if chain.model.struts else edges

    def _following_struts(self, edges: Array) -> Array:
        """More edges where a spring or damper swings round quickly, as it does when its ends pass each other."""
        for _ in range(30):
            spans = self.strut_spans(self.mechanism.solve(edges))
            quick = (np.abs(np.angle(spans[1:] * spans[:-1].conj())) > 0.1).any(axis=1)
            if not quick.any():
                break
            edges = np.union1d(edges, (edges[:-1] + edges[1:])[quick] / 2)
        return edges

    def strut_spans(self, batch: Batch) -> Records:
        """From the first end of each spring and damper to its second: x + iy in m, (n, struts)."""
        chain = self.mechanism.chain
        ends = [[chain.positions(batch.states, end) for end in strut.ends] for strut in chain.model.struts]
        return np.column_stack([far - near for near, far in ends])

    def _switches(self, angles: Array) -> Array:
        """Signals that change sign where a load or friction comes on or off.

        In a dwell a speed's own sign is that of its rounding, so the speed is compared with the least that counts.
        """
        chain, states = self.mechanism.chain, self.mechanism.solve(angles).states
        signals = []
        for when in filter(None, (load.only_when for load in chain.model.loads)):
            coordinate = (chain.positions(states, when.point) / 1j**when.axis).real
            signals += [coordinate - bound for bound in (when.above, when.below) if math.isfinite(bound)]
            if when.heading:
                rate = (chain.ratios(states, when.point) / 1j**when.axis).real
                signals.append(when.heading * self.drive.sense * rate - STILL_RATIO)
        for rub in chain.program.rubs:
            body, other = states[:, rub["body"]], states[:, rub["other"]]
            if rub["pair"] < 0:
                signals += [body["ratio"] - other["ratio"] + least for least in (-STILL_RATIO, STILL_RATIO)]
                continue
            pair = chain.program.pairs[rub["pair"]]
            if pair["kind"] > SLOT:
                continue
            arm = body["turn"] * pair["at_on"]
            carried = other["origin_ratio"] + 1j * other["ratio"] * (body["origin"] + arm - other["origin"])
            slip = body["origin_ratio"] + 1j * body["ratio"] * arm - carried
            slip = (slip / (other["turn"] * pair["line"])).real / chain.program.size
            signals += [slip - STILL_RATIO, slip + STILL_RATIO]
        return np.column_stack(signals)
