"""What a tolerance study measures: a point, as x + iy, or a named output, as a real number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...analysis.kernels.records import Records
from ...analysis.kinematics.mechanism import Mechanism
from ...analysis.outputs.values import output_law, output_values
from ...analysis.results import Array
from ...analysis.structure.chain import Chain
from ...models import KinetostatError, Model
from ...models.base.errors import unknown
from ...models.linkage.model import GROUND, Anchor, Output

Reading = Callable[[Chain, Records], Records]


@dataclass(frozen=True)
class Measurand:
    """The point called `name`, or else the `output`."""

    name: str
    output: Output | None = None

    @property
    def unit(self) -> str:
        """The unit of the error, m or rad."""
        return self.output.unit if self.output else "m"

    @property
    def points(self) -> tuple[str, ...]:
        """The points that it reads."""
        return self.output.points if self.output else (self.name,)

    @property
    def components(self) -> tuple[str, ...]:
        """The ways in which an error is stated. The last is its whole size."""
        return ("value",) if self.output else ("x", "y", "radial")

    @property
    def travel(self) -> Output | None:
        """The output, if it is a travel along a path."""
        return self.output if self.output and self.output.kind == "travel" else None

    def split(self, errors: Records) -> Array:
        """Complex errors with one more axis: [x, y] for a point, [value] for an output."""
        return np.stack([errors.real] if self.output else [errors.real, errors.imag], axis=-1)

    def reading(self, mechanism: Mechanism, nominal: Records) -> Reading:
        """The function that reads a changed linkage in states close to the `nominal` ones."""
        output, anchors = self.output, [measured_on(mechanism.chain.model, point)[0] for point in self.points]
        if output is None:
            return lambda chain, states: chain.positions(states, anchors[0])
        if output.kind != "travel":
            return lambda chain, states: output_values(chain, chain.model.outputs[self.name], states, anchors)
        # Counted from each linkage's own start, a travel would hide the error that it has there. See `Detour`.
        forwards = _forwards(mechanism, output, nominal).conj()
        return lambda chain, states: (
            (chain.positions(states, anchors[0]) * forwards).real - output.sense * chain.model.outputs[self.name].zero
        )


class Detour:
    """What a travel gains because its point runs beside its nominal path, as on an arc of another radius.

    With the tangent t and the point's error e, the travel from the nominal start errs by t·e - ∫ e·dt. This is the
    second term, summed over the states of a `grid` that covers the cycle by rising crank angle.
    """

    def __init__(self, mechanism: Mechanism, output: Output, grid: Records) -> None:
        self._mechanism, self._output, self._angles = mechanism, output, grid["angle"][:, 1]
        self._tangents = _forwards(mechanism, output, grid)[:, None]

    def at(self, states: Records) -> Callable[[Records, Records], Array]:
        """The function from the point's errors on the grid, (m, k), and in the `states`, (n, k), to the gain."""
        mechanism = self._mechanism
        below = np.maximum(np.searchsorted(self._angles, states["angle"][:, 1], "right") - 1, 0)
        bends = np.diff(self._tangents, axis=0).conj()
        last_bend = (_forwards(mechanism, self._output, states)[:, None] - self._tangents[below]).conj()
        start = 0 if mechanism.chain.model.drive.travel > 0 else -1

        def gain(on_grid: Records, here: Records) -> Array:
            sums = np.cumsum(np.pad(((on_grid[1:] + on_grid[:-1]) * bends).real, ((1, 0), (0, 0))), axis=0)
            return np.asarray((sums[start] - sums[below] - ((on_grid[below] + here) * last_bend).real) / 2)

        return gain


def measured_on(model: Model, point: str) -> tuple[Anchor, bool]:
    """The body on which a point is read, and whether that choice is plain.

    With play, the bodies at a pin part. What is made to move as it should is the one that the frame guides.
    """
    if point not in model.pins or point in model.ground:
        return Anchor(GROUND, point) if point in model.ground else model.anchors[point], True
    sliding = {
        body
        for it in model.sliders.values()
        if not it.turns and GROUND in (it.link, it.guide)
        for body in (it.link, it.guide)
    }
    holders = model.pins[point].bodies
    pivoted = [body for body in holders if model.links[body].points.keys() & model.ground.keys()]
    guided = sorted(sliding.intersection(holders) or pivoted)
    return Anchor(guided[0], point) if guided else model.anchors[point], len(guided) == 1


def gauge_of(model: Model, point: str | None, output: str | None) -> Measurand:
    """The measurand for exactly one of the two names."""
    if point is not None and output is None:
        if point not in model.anchors:
            raise unknown("point", point, model.anchors, file=model.file)
        return Measurand(point)
    if output is not None and point is None:
        if output not in model.outputs:
            raise unknown("output", output, model.outputs, file=model.file)
        return Measurand(output, model.outputs[output])
    known = f"The points are {', '.join(model.anchors)}"
    if model.outputs:
        known += f"; the outputs are {', '.join(model.outputs)}"
    raise KinetostatError(f"name either a point or an output. {known}", file=model.file)


def _forwards(mechanism: Mechanism, output: Output, states: Records) -> Records:
    """The unit tangent of a point's path, in the sense in which its travel rises."""
    chain, law = mechanism.chain, output_law(mechanism, output)
    anchor, angles = chain.model.anchors[output.points[0]], states["angle"][:, 1]
    low, high = (-np.inf, np.inf) if mechanism.repeats else mechanism.knots["angle"][[0, -1], 1]
    sides = [mechanism.solve(np.clip(angles + step, low, high)).states for step in (-1e-3, 1e-3)]
    rises = [law(side) - law(states) for side in sides]
    steps = [chain.positions(side, anchor) - chain.positions(states, anchor) for side in sides]
    chord = np.where(np.abs(rises[0]) > np.abs(rises[1]), steps[0] * rises[0], steps[1] * rises[1])
    velocity = chain.ratios(states, anchor)
    # Where the point turns back it has no velocity, and a chord is as good as a tangent.
    tangent = np.where(np.abs(velocity) > 1e-7 * chain.program.size, velocity, chord)
    return np.asarray(np.exp(1j * np.angle(np.where((tangent * chord.conj()).real < 0, -tangent, tangent))))
