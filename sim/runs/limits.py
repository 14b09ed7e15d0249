"""What an engine cannot do, or can do only in part. Of the analysis this takes only geometry."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...analysis.results import Array
from ...models.base.errors import KinetostatError
from ...models.linkage.model import Model
from ..mechanics.schedule import turns_steadily
from ..mechanics.ties import has_ties

CLEARANCE = math.radians(2.5)  # of the input; nearer to a change point an engine's solver does not settle
SEARCHED_TURNS = 20  # the longest cycle in which peaks are looked for


class BeyondEngine(KinetostatError):
    """The model is sound, but an engine cannot give a second opinion on it."""


class Limits:
    """The `change_points` (rad of the input's turn from its start), and the `indeterminate` joints of a model."""

    def __init__(self, model: Model) -> None:
        from ...analysis.kinematics.mechanism import prepare  # late, since importing the solver is slow

        mechanism, self._model = prepare(model), model
        self.where, points = mechanism.chain.where, mechanism.change_points - model.drive.start_angle
        if mechanism.repeats:
            points = np.concatenate([points - mechanism.period, points, points + mechanism.period])
        self.change_points: Array = points
        self.indeterminate: list[str] = []
        if any(group.is_redundant for group in mechanism.chain.groups):
            knots = mechanism.knots
            regular = knots[np.abs(mechanism.past_change_points(knots["angle"][:, 1])).argmax()]
            self.indeterminate = mechanism.chain.self_stressed(regular)
        self.searches_peaks = model.drive.turns <= SEARCHED_TURNS

    @property
    def runs_continuously(self) -> bool:
        """Whether the engine's motor and loops alone can carry the machine through a turn."""
        model = self._model
        plain = not (has_ties(model) or len(self.change_points) or self.indeterminate)
        return plain and model.drive.turns == 1 and turns_steadily(model.drive)

    def cleared(self, turns: Array, sense: float = 0.0) -> Array:
        """The input's `turns`, with those next to a change point moved clear: in that `sense`, or the nearest way."""
        for point in sorted(self.change_points, reverse=sense < 0):
            side = sense or np.where(turns < point, -1, 1)
            turns = np.where(np.abs(turns - point) < CLEARANCE * (1 - 1e-6), point + side * CLEARANCE, turns)
        return turns

    def omissions(self) -> Iterator[str]:
        """What an engine's cycle does not tell, each to follow "not checked"."""
        if self.indeterminate:
            yield (
                f"the forces at {', '.join(self.indeterminate)}, in an engine: they are statically indeterminate, "
                "and it shares them in a way of its own"
            )
        if len(self.change_points):
            near = f"{math.degrees(CLEARANCE):g}°"
            if self._model.drive.timed:
                near = f"{CLEARANCE / self._model.drive.speed:.3g} s"
            yield (
                f"the positions within {near} of a change point, and any peak there, in an engine: "
                "its solver does not settle so near"
            )
        if not self.searches_peaks:
            yield f"the peaks between the positions, in an engine: it searches at most {SEARCHED_TURNS} turns"
