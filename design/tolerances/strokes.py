"""The errors of an output's stroke and of its two extremes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...analysis.kinematics.mechanism import Batch
from ...analysis.outputs.values import output_law
from ...analysis.results import Array
from ...models.base.frozen import Frozen
from ...models.linkage.model import Output
from .stack import Stacker

_MOST_RIVALS = 40


class Figure(NamedTuple):
    """A figure of an output, with its ± errors, all in m or rad.

    `contributions` are sensitivity × tolerance. Neither sum includes `clearance`, which is a bound on what play adds.
    """

    nominal: float
    worst_case: float
    rss: float
    clearance: float
    contributions: Mapping[str, float]


class _Places(NamedTuple):
    """Where an extreme may be: how far the output falls `short` of it there, each dimension's part, and the play."""

    short: Array
    parts: Array
    play: Array


def figures_of(stacker: Stacker, output: Output, tolerances: Array) -> Mapping[str, Figure]:
    """The "stroke", "maximum" and "minimum".

    To first order an extreme errs as the output does where it has it. Where it all but has it again, as in a
    dwell or with two equal peaks, an error can move it there, and the worse place counts.
    """
    scan = stacker.scan
    law = output_law(scan.mechanism, output)

    def both_ways(batch: Batch) -> Array:
        return np.outer(law(batch.states), [1, -1])

    tops, scanned = scan.maxima(both_ways), both_ways(scan.batch)
    exact = stacker.at(scan.mechanism.solve([top.angle for top in tops]))
    reach = float(stacker.sampled.worst_case(tolerances)[:, 0].max())

    def places(side: int) -> _Places:
        short = tops[side].value - scanned[:, side]
        rows = np.flatnonzero(short <= 2 * reach)
        rows = rows[:: len(rows) // _MOST_RIVALS + 1]
        # A rival must beat the true extreme by more than the terms of second order do.
        return _Places(
            np.append(0.0, short[rows] + 0.01 * reach),
            np.vstack([exact.rates[side], stacker.sampled.rates[rows]]).real * tolerances,
            np.append(exact.any_play()[side, 0], stacker.sampled.any_play()[rows, 0]),
        )

    def figure(nominal: float, at: _Places) -> Figure:
        row = int((np.abs(at.parts).sum(axis=1) - at.short).argmax())
        parts = at.parts[row]
        named = Frozen(zip(stacker.sensitivity.names, parts.tolist(), strict=True))
        return Figure(nominal, float(np.abs(parts).sum()), float(np.linalg.norm(parts)), float(at.play[row]), named)

    high, low = places(0), places(1)
    first, second = np.indices((len(high.short), len(low.short))).reshape(2, -1)
    apart = _Places(
        high.short[first] + low.short[second],
        high.parts[first] - low.parts[second],
        high.play[first] + low.play[second],
    )
    most, least = tops[0].value, -tops[1].value
    return Frozen({"stroke": figure(most - least, apart), "maximum": figure(most, high), "minimum": figure(least, low)})
