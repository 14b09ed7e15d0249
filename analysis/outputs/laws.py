"""The law of each output that a model names: its extremes, its dwell and its cyclogram."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...models import Model, ModelError
from ...models.base.frozen import Frozen
from ...models.base.limits import MAX_POSITIONS, require_count
from ...models.linkage.model import Drive, Output
from ..display import Plottable
from ..extrema import maxima
from ..kernels.records import Records
from ..kinematics.mechanism import Mechanism, prepare
from ..kinematics.phases import crank_motion, equal_phases, last_phase
from ..results import Array, read_only
from .measures import advance_while_positive, quietest, upper_pass
from .values import output_law

_FINE_STEPS = 18_000  # to a turn, so stages are found to 0.02°
_MOST_FINE_TURNS = 8
_USUAL_BAND = 0.01  # of the range


class Stage(NamedTuple):
    """A "rise", "fall" or "dwell". It begins `start` after the cycle does and lasts `span`, both in rad of phase."""

    kind: str
    start: float
    span: float


@dataclass(frozen=True, eq=False)
class OutputLaw(Plottable):
    """One output over the cycle, in its `unit`, m or rad.

    `values` belong to `crank_angle` (rad), each (n,). The figures are those of the whole cycle. `dwell` is the
    longest stage in which it stays within `band`. `flatness` and `advance` are given if the model asks for them.
    Where the drives move in time, angles and phases are the time × `model.drive.speed`.
    """

    name: str
    unit: str
    crank_angle: Array
    values: Array
    minimum: float
    minimum_angle: float
    maximum: float
    maximum_angle: float
    band: float
    dwell: Stage
    cyclogram: tuple[Stage, ...]
    flatness: float | None
    advance: float | None
    model: Model = field(repr=False)

    @property
    def range(self) -> float:
        """From the minimum to the maximum: a stroke, a swing, or the take-up of a thread."""
        return self.maximum - self.minimum


def outputs(model: Model, positions: int = 360) -> Mapping[str, OutputLaw]:
    """The law of each of the model's [outputs], at the crank angles of `analyze(model, positions)`."""
    require_count("the number of positions", positions, 1, MAX_POSITIONS)
    if not model.outputs:
        example = json.dumps(list(model.anchors)[-1], ensure_ascii=False)
        raise ModelError(f"names no outputs; add one such as\n\n[outputs.stroke]\npoint = {example}", file=model.file)
    mechanism = prepare(model)
    phases = np.linspace(0, last_phase(model.drive), _FINE_STEPS * min(model.drive.turns, _MOST_FINE_TURNS) + 1)
    states, asked = (states_at(mechanism, at) for at in (phases, equal_phases(model.drive, positions)))
    fine = {name: output_law(mechanism, output)(states) for name, output in model.outputs.items()}
    return Frozen((name, _law(mechanism, output, phases, fine, asked)) for name, output in model.outputs.items())


def states_at(mechanism: Mechanism, phases: Array) -> Records:
    """The poses at these phases of the drive."""
    return mechanism.solve(crank_motion(mechanism.chain.model.drive, phases)[0]).states


def is_cyclic(drive: Drive) -> bool:
    """Whether the motion ends where it began."""
    return drive.end_angle is None or drive.harmonic


def same_cycle(drive: Drive, other: Drive) -> bool:
    """Whether two machines can be compared place by place: they have the same turns, or the same time."""
    if drive.timed or other.timed:
        return drive.timed == other.timed and math.isclose(drive.speed, other.speed, rel_tol=1e-6)
    return drive.turns == other.turns


def _law(mechanism: Mechanism, output: Output, phases: Array, fine: Mapping[str, Array], asked: Records) -> OutputLaw:
    model, law, values = mechanism.chain.model, output_law(mechanism, output), fine[output.name]
    tops, places = maxima(
        lambda at: np.outer(law(states_at(mechanism, at)), [-1, 1]), phases, np.outer(values, [-1, 1])
    )
    low, high, angles = -float(tops[0]), float(tops[1]), crank_motion(model.drive, places)[0].tolist()
    band, wraps, step = output.band or _USUAL_BAND * (high - low), is_cyclic(model.drive), float(phases[1])
    first, steps = _longest_dwell(values, band, wraps)
    flatness = advance = None
    if output.level_over is not None:
        flatness = float(np.ptp(upper_pass(values, fine[output.level_over], output.level_share, wraps)))
    if output.while_positive is not None:
        advance = advance_while_positive(values, fine[output.while_positive])
    dwell = Stage("dwell", first * step, steps * step)
    stages = _cyclogram(values, band, (first, steps), wraps, model.drive.turns)
    return OutputLaw(
        output.name,
        output.unit,
        read_only(asked["angle"][:, 1].copy()),
        read_only(law(asked)),
        low,
        angles[0],
        high,
        angles[1],
        band,
        dwell,
        tuple(Stage(kind, start * step, count * step) for kind, start, count in stages),
        flatness,
        advance,
        model,
    )


def _longest_dwell(values: Array, band: float, wraps: bool) -> tuple[int, int]:
    """Its first step and its number of steps."""
    fits, fails = 0, len(values)
    while fails - fits > 1:
        steps = (fits + fails) // 2
        fits, fails = (steps, fails) if quietest(values, steps, wraps)[1] <= band + 1e-15 else (fits, steps)
    return quietest(values, fits, wraps)[0], fits


def _runs(mask: Records) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def _cyclogram(
    values: Array,
    band: float,
    dwell: tuple[int, int],
    wraps: bool,
    turns: int,
) -> list[tuple[str, int, int]]:
    """Kind, first step and number of steps of each stage.

    Any smooth motion lingers in the band as it turns back. That counts as a dwell only if it lasts half as long
    again as it would in a harmonic motion. A true standstill counts however short it is.
    """
    count, middle = len(values) - 1, (values[1:] + values[:-1]) / 2
    kinds = np.where(np.diff(values) > 0, "rise", "fall").astype("U5")
    harmonic = count * math.acos(1 - 2 * min(band / (float(np.ptp(values)) or 1.0), 0.3)) / math.pi
    longest = np.isin(np.arange(count), (dwell[0] + np.arange(dwell[1])) % count)
    for still in (longest, middle <= values.min() + band, middle >= values.max() - band):
        if still.sum() >= 1.5 * harmonic:
            for part in _runs(still) if turns > 1 else [still]:
                if not (kinds[part] == "dwell").any():
                    kinds[part] = "dwell"
    for rest in _runs(np.abs(np.diff(values)) <= 1e-10 * np.ptp(values)):
        if rest.stop - rest.start > 4 and (kinds[rest] != "dwell").any():
            low = min(max(middle[rest.start] - band / 2, values.min()), values.max() - band)
            kinds[rest] = "dwell"
            for near in _runs(np.abs(middle - low - band / 2) <= 0.500001 * band):
                if near.start <= rest.start < near.stop:
                    kinds[near] = "dwell"
    stages, start = [], 0
    for kind, run in groupby(kinds.tolist()):
        stages.append((kind, start, len(list(run))))
        start += stages[-1][2]
    if wraps and len(stages) > 1 and stages[0][0] == stages[-1][0]:
        stages = [*stages[1:-1], (*stages[-1][:2], stages[-1][2] + stages[0][2])]
    return stages
