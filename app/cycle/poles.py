"""Reactions without bound at a change point: a sample there says nothing, and one near it would flatten a chart."""

from __future__ import annotations

import math

import numpy as np

from ...analysis import Cycle
from ...analysis.results import Array, Solution

_NEAR = math.radians(6)


def _marked(cycle: Cycle, angles: Array, values: Array, reach: float, mark: float) -> Array:
    marked = values.copy()
    marked[np.abs(cycle._scan.mechanism.past_change_points(angles)) < reach] = mark
    return marked


def for_a_chart(cycle: Cycle, values: Array, peak: float | None, solution: Solution | None = None) -> Array:
    """A signal of the cycle, or of another `solution`, with a gap about each change point if its `peak` is infinite."""
    return _marked(cycle, (solution or cycle).crank_angle, values, _NEAR, math.nan) if peak == math.inf else values


def for_a_table(cycle: Cycle, values: Array, peak: float | None) -> Array:
    """A signal of the cycle, infinite at the change points if its `peak` is."""
    if peak != math.inf:
        return values
    return _marked(cycle, cycle.crank_angle, values, cycle._scan.mechanism.clearance, math.inf)
