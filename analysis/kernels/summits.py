"""Brent's search for many maxima at once. It asks for values and is given them, so any signal can be searched."""

from __future__ import annotations

import math
from typing import Any

from .jit import entry, inlined
from .records import Records

CONTENDERS = 6  # for each signal

# Shares of the width of a summit's first interval. The least step; the same at a corner or a jump; and how near two
# points of a parabola must be for its vertex to be trusted.
_STEP, _FINE_STEP, _CLOSE = 3e-6, 2e-9, 3e-3
_SETTLED = 1e-10  # of a signal's largest magnitude
_GOLDEN = (3 - math.sqrt(5)) / 2


@entry
def find_summits(grid: Records, values: Records, summits: Records) -> None:
    """Fill `summits`, (signals, CONTENDERS), with the highest local maxima that could reach their signal's top."""
    last, largest = len(grid) - 1, 0.0
    for column in range(len(summits)):
        own, top, bottom = summits[column], -math.inf, math.inf
        for row in range(last + 1):
            top, bottom = max(top, values[row, column]), min(bottom, values[row, column])
        scale = max(abs(top), abs(bottom))
        largest = max(largest, scale if scale < math.inf else 0.0)
        for rank in range(CONTENDERS):
            own[rank].value, own[rank].at, own[rank].row, own[rank].done = -math.inf, grid[0], -1, 1
        for row in range(last + 1):
            value, before, after = values[row, column], max(row - 1, 0), min(row + 1, last)
            if not (value >= values[before, column] and value >= values[after, column]):
                continue
            middle, steepest, widest = min(max(row, 1), last - 1), 0.0, 0.0
            for k in range(max(middle - 1, 0), middle + 1):
                steepest = max(steepest, abs(values[k + 1, column] - values[k, column]) / (grid[k + 1] - grid[k]))
                widest = max(widest, grid[k + 1] - grid[k])
            reach = min(2 * steepest * widest, 0.1 * (top - bottom))
            lowest = 0
            for rank in range(CONTENDERS):
                lowest = rank if own[rank].value < own[lowest].value else lowest
            if (value < top and not value + reach >= top) or value <= own[lowest].value:
                continue
            it = own[lowest]
            it.at, it.value, it.scale, it.done = grid[row], value, scale, 0 if reach > 1e-13 * scale else 1
            it.low, it.low_value = it.second, it.second_value = grid[before], values[before, column]
            it.high, it.high_value = it.third, it.third_value = grid[after], values[after, column]
            if it.third_value > it.second_value:
                it.second, it.second_value, it.third, it.third_value = it.high, it.high_value, it.low, it.low_value
            it.width = it.step = it.earlier_step = it.high - it.low
            it.least_step, it.probes = _STEP * it.width, 0
    for column in range(len(summits)):
        for rank in range(CONTENDERS):
            if summits[column, rank].scale < 1e-13 * largest:  # it is only the rounding of the others
                summits[column, rank].done = 1


@inlined
def _take(it: Any, value: float) -> None:
    """Narrow a summit's interval by the value at its trial."""
    trial, small = it.trial, _SETTLED * it.scale
    if abs(value - it.expected) <= 0.1 * small and abs(value - it.value) <= small:
        it.done = 1
    if value > it.value:
        it.third, it.third_value, it.second, it.second_value = it.second, it.second_value, it.at, it.value
        it.at, it.value, trial, value = trial, value, it.at, it.value
    elif value > it.second_value or it.second == it.at:
        it.third, it.third_value, it.second, it.second_value = it.second, it.second_value, trial, value
    elif value > it.third_value or it.third == it.at or it.third == it.second:
        it.third, it.third_value = trial, value
    if trial < it.at:
        it.low, it.low_value = trial, value
    else:
        it.high, it.high_value = trial, value


@inlined
def _choose(it: Any) -> None:
    """Set a summit's next trial: a parabola's vertex if that makes headway, else a golden section."""
    below, above = it.at - it.low, it.high - it.at
    if max(below, above) <= 2.5 * it.least_step:
        is_steep = it.value - min(it.low_value, it.high_value) > _SETTLED * it.scale
        it.least_step = _FINE_STEP * it.width if is_steep else it.least_step
        if max(below, above) <= 2.5 * it.least_step:
            it.done = 1
            return
    wide = above if above > below else -below
    near, far = it.second - it.at, it.third - it.at
    near_slope, far_slope = (it.second_value - it.value) / near, (it.third_value - it.value) / far
    bend = (far_slope - near_slope) / (far - near)
    slope = near_slope - bend * near
    step, it.expected = -slope / (2 * bend), math.nan
    if min(below, above) <= 2.5 * it.least_step and not it.probes:
        # At an end or a jump, one look to the open side tells whether there is more to gain.
        step, it.probes = math.copysign(it.least_step, wide), 1
    elif bend < 0 and -below < step < above and abs(step) < 0.5 * abs(it.earlier_step):
        is_close = min(abs(near), abs(far), abs(far - near)) < _CLOSE * it.width
        if not (is_close and abs(slope * step) < _SETTLED * it.scale) and abs(step) < it.least_step:
            step = math.copysign(it.least_step, wide)
        if is_close:
            it.expected = it.value + step * (slope + bend * step)
        it.earlier_step, it.step = it.step, step
    elif min(below, above) <= 2.5 * it.least_step and abs(wide) <= 100 * it.least_step:
        step = math.copysign(it.least_step, wide)
    else:
        step = math.copysign(max(_GOLDEN * abs(wide), it.least_step), wide)
        it.earlier_step, it.step = wide, step
    it.trial = it.at + step
    it.done = 1 if it.trial == it.at else 0


@entry
def climb(summits: Records, values: Records, places: Records) -> int:
    """Take the `values`, (n, signals), at the `places` that were asked for, and ask for others. Returns how many."""
    count = 0
    for column in range(len(summits)):
        for rank in range(CONTENDERS):
            it = summits[column, rank]
            if not it.done and it.row >= 0:
                _take(it, values[it.row, column])
            if not it.done:
                _choose(it)
            if it.done:
                continue
            it.row = count
            for row in range(max(count - CONTENDERS, 0), count):  # the two ends of a pin peak at the same places
                it.row = row if places[row] == it.trial else it.row
            places[it.row] = it.trial
            count += it.row == count
    return count
