"""Shortens the time step and extrapolates until the engine agrees with itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...analysis.results import Array
from ...models.linkage.model import Model
from ..engines import Engine
from .continuous import Pass, Progress, run_turn
from .limits import Limits
from .live import SINGLE_STEP_COUNT
from .readings import Channels
from .single_steps import SingleSteps

CONVERGED = 2e-4  # the last correction, as a share of each peak; the error that is left is smaller

# Steps a revolution, each with the place of a progress bar at the end of its pass.
RUNS = ((720, 0.15), (1_080, 0.35), (1_440, 0.6), (2_160, 0.75), (2_880, 0.8), (4_320, 0.85))
SINGLE_STEP_LEVELS = (
    (SINGLE_STEP_COUNT, 0.6),
    (2 * SINGLE_STEP_COUNT, 0.9),
    (4 * SINGLE_STEP_COUNT, 0.95),
    (8 * SINGLE_STEP_COUNT, 1.0),
)


def runs_smoothly(model: Model) -> bool:
    """Whether a continuous run can show the model.

    A run cannot both hold a speed and change it, nor be sampled between steps where a force has a corner.
    """
    constant = all(load.only_when is None and len(set(load.values)) == 1 for load in model.loads)
    return Limits(model).runs_continuously and constant and not model.has_friction


def converge(
    engine: Engine, channels: Channels, shares: Array, progress: Progress, finely: bool
) -> tuple[Pass, int, float]:
    """The best estimate, its steps a revolution, and its last correction as a share of the peaks.

    `finely` goes straight to single steps, which are slower and far more accurate than a run that has just converged.
    """

    def refine(
        method: Callable[[int, Array, Progress], Pass],
        levels: Sequence[tuple[int, float]],
        bar: Progress,
        fewest: int = 2,
    ) -> tuple[Pass, int, float]:
        estimates: list[Pass] = []
        start, change = 0.0, np.inf
        for count, (steps, end) in enumerate(levels, 1):
            # Neville's table: the first column's error is of first order in the step, the next of second, and so on.
            coarser, estimates = estimates, [method(steps, shares, partial(_within, bar, start, end))]
            for order, coarse in enumerate(coarser[:3], 1):
                estimates.append(_extrapolated(coarse, estimates[-1], steps / levels[count - 1 - order][0]))
            start = end
            if coarser and (change := _difference(engine, channels, *estimates[-2:])) <= CONVERGED and count >= fewest:
                break
        return estimates[-1], steps, change

    if runs_smoothly(engine.model) and not finely:
        result = refine(partial(run_turn, engine, channels), RUNS, progress, fewest=3)
        if result[2] <= CONVERGED:
            return result
        # A sharp peak needs a step so short that a whole turn of them would take minutes.
        progress = partial(_within, progress, RUNS[-1][1], 1.0)
    # Near a change point rounding is magnified, and the shorter the step, the more of it gets into an acceleration.
    longer = 8 if len(Limits(engine.model).change_points) else 1
    levels = [(steps // longer, end) for steps, end in SINGLE_STEP_LEVELS]
    return refine(SingleSteps(engine, channels).cycle, levels, progress)


def _within(progress: Progress, start: float, end: float, done: float) -> None:
    progress(start + (end - start) * done)


def _extrapolated(coarse: Pass, fine: Pass, ratio: float) -> Pass:
    """Cancel the leading error of two estimates, which is `ratio` times as large in the `coarse` one."""
    weight = 1 / (ratio - 1)
    on_edge = fine.readings.on_edge | coarse.readings.on_edge
    table = fine.readings.table + weight * ~on_edge * (fine.readings.table - coarse.readings.table)
    peaks = np.maximum(fine.peaks + weight * (fine.peaks - coarse.peaks), 0)
    return Pass(replace(fine.readings, table=table, on_edge=on_edge), peaks, fine.peak_angles)


def _difference(engine: Engine, channels: Channels, rough: Pass, best: Pass) -> float:
    """The largest difference of any force or moment, as a share of its peak, or else the loops' gap."""
    apart = np.abs(best.readings.table[: channels.loads] - rough.readings.table[: channels.loads])
    sampled = (apart * ~best.readings.on_edge).max(axis=1)
    largest = float(best.peaks[: len(channels.forces)].max())
    floors = np.where(channels.is_force, engine.scales.force_floor(largest), engine.scales.moment_floor(largest))
    shares = np.maximum(sampled, np.abs(best.peaks - rough.peaks)) / np.maximum(best.peaks, floors)
    return float(shares[channels.is_determinate].max(initial=best.readings.gap / engine.scales.shortest))
