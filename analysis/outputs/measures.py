"""Figures of an output that is sampled at equal steps of the cycle, both ends included."""

from __future__ import annotations

import numpy as np

from ..results import Array

_LEVEL_POINTS = 29


def summit(values: Array) -> Array:
    """The largest value of each column, moved to the top of the parabola through its neighbours."""
    row = np.clip(values.argmax(axis=0), 1, len(values) - 2)
    before, top, after = (np.take_along_axis(values, row[None] + shift, axis=0)[0] for shift in (-1, 0, 1))
    bend = np.where((top >= before) & (top >= after), 2 * top - before - after, 0.0)
    return np.asarray(values.max(axis=0) + np.divide((after - before) ** 2, 8 * bend, out=0 * bend, where=bend > 0))


def extremes(values: Array) -> tuple[float, float]:
    """The least and the largest value."""
    low, high = summit(np.column_stack([-values, values])).tolist()
    return -low, high


def quietest(values: Array, steps: int, wraps: bool) -> tuple[int, float]:
    """Where the run of that many steps starts in which the output varies least, and by how much it does."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    run = np.append(values, values[1:steps] + (values[-1] - values[0])) if wraps else values
    spread = maximum_filter1d(run, steps + 1) - minimum_filter1d(run, steps + 1)
    spread = spread[(steps + 1) // 2 :][: len(run) - steps]
    return int(spread.argmin()), float(spread.min())


def upper_pass(height: Array, along: Array, share: float, wraps: bool) -> Array:
    """`height` at equal steps over the middle `share` of the stroke of `along`, on the pass where it is higher."""
    from scipy.interpolate import CubicSpline

    low, high = extremes(along)
    places = (low + high) / 2 + share * (high - low) * np.linspace(-0.5, 0.5, _LEVEL_POINTS)
    beyond = along[:, None] - places
    steps, which = np.nonzero((beyond[:-1] > 0) != (beyond[1:] > 0))
    if not len(steps):
        return np.array(extremes(height))
    both = np.column_stack([along, height])
    closes = wraps and bool(np.allclose(both[0], both[-1], rtol=0, atol=1e-9))
    both[-1] = both[0] if closes else both[-1]
    curve = CubicSpline(np.arange(len(both)), both, bc_type="periodic" if closes else "not-a-knot")
    rise = beyond[steps + 1, which] - beyond[steps, which]
    at = steps - beyond[steps, which] / rise
    at = np.clip(at - (curve(at)[:, 0] - places[which]) / rise, steps, steps + 1)
    tops = np.full(_LEVEL_POINTS, -np.inf)
    np.maximum.at(tops, which, curve(at)[:, 1])
    return np.where(np.isfinite(tops), tops, tops.max())


def advance_while_positive(values: Array, gate: Array) -> float:
    """The net change of `values` over the part of the cycle in which `gate` is positive, as a magnitude."""
    above = np.maximum(gate, 0)
    change = np.diff(gate)
    share = np.divide(np.diff(above), change, out=(gate[1:] > 0).astype(float), where=change != 0)
    return abs(float(np.diff(values) @ share))
