"""First derivatives of a measurand by the dimensions and by the play in each bore.

The joints' gaps g(q, p) stay zero, so J dq = -∂g/∂p dp, group by group. No changed linkage is solved.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analysis.kernels import records
from ...analysis.kernels.entry_points import gaps
from ...analysis.kernels.records import Records
from ...analysis.kinematics.mechanism import Batch, Mechanism
from ...analysis.results import Array
from ...analysis.structure.chain import Chain, build_chain
from ...models import KinetostatError, Model, ModelError, vary
from ...models.base.frozen import Frozen
from ...models.linkage.curves import Curve
from ...models.linkage.model import Drive
from .measurand import Detour, Measurand

_STEP = 1e-6  # in rad, or as a share of the linkage's size
_MOST_AT_ONCE = 2_000_000  # positions × bodies × causes, which bounds the memory


class Bore(NamedTuple):
    """The hole of `body` at a pin, or the slot in which it runs. `play` (m) is half the diametral clearance."""

    joint: str
    body: str
    play: float


class _Cause(NamedTuple):
    """A small change either way. `gaps` is how far each pair's `on` then stands from its `by`, in the frame."""

    less: Chain
    more: Chain
    gaps: Records
    step: float


def matching_angles(nominal: Drive, varied: Drive, angles: Array) -> Array:
    """The crank's angles at the same instants, should its start or its end be toleranced."""
    # A ratio that is a little off takes many more turns to repeat, and none of them is any longer.
    stretch = (varied.travel / varied.turns) / (nominal.travel / nominal.turns)
    return varied.start_angle + (angles - nominal.start_angle) * stretch


def bores_of(model: Model, clearance: float | None) -> list[Bore]:
    """Every bore with play. A pin is tight in its carrier. `clearance` replaces the file's."""
    places = [(pin, body) for pin in model.pins.values() for body in pin.bodies if body != pin.carrier]
    places += [(slot.pin, slot.link) for slot in model.sliders.values() if slot.pin]
    bores = (
        Bore(pin.name, body, ((pin.clearance or 0.0) if clearance is None else clearance) / 2) for pin, body in places
    )
    return [bore for bore in bores if bore.play]


class Sensitivity:
    """The derivatives of one measurand, at any positions of the mechanism."""

    def __init__(self, mechanism: Mechanism, measurand: Measurand, names: Iterable[str], bores: Iterable[Bore]) -> None:
        self.mechanism, self.measurand, self.names, self.bores = mechanism, measurand, tuple(names), tuple(bores)
        chain = mechanism.chain
        self._causes = [_resizing(chain, name) for name in self.names]
        step = _STEP * chain.program.size
        for joint, body, _ in self.bores:
            sides = np.array([(p.joint == joint) * ((p.on == body) - (p.by == body)) for p in chain.pairs])
            self._causes += [_Cause(chain, chain, sides * step * axis, step) for axis in (1 + 0j, 1j)]
        self._beside: tuple[Detour, Sensitivity, Records] | None = None
        if measurand.travel and self.names:
            point = Sensitivity(mechanism, Measurand(measurand.points[0]), self.names, ())
            knots = mechanism.knots["angle"][:, 1]
            grid = mechanism.solve(np.append(np.linspace(knots[:-1], knots[1:], 8, endpoint=False).T, knots[-1])).states
            self._beside = Detour(mechanism, measurand.travel, grid), point, point.at(grid)[0]

    def at(self, states: Records) -> tuple[Records, Records]:
        """By each dimension, (n, dimensions), and by a bore's offset from its pin in x and y, (n, bores, 2)."""
        pieces = min(states.size * len(self._causes) // _MOST_AT_ONCE + 1, len(states))
        rates, count = np.vstack([self._rates(piece) for piece in np.array_split(states, pieces)]), len(self.names)
        if self._beside:
            detour, point, on_grid = self._beside
            rates[:, :count] += detour.at(states)(on_grid, point.at(states)[0])
        return rates[:, :count], rates[:, count:].reshape(len(states), len(self.bores), 2)

    def _rates(self, states: Records) -> Records:
        rates = np.zeros((len(states), len(self._causes)), complex)
        read = self.measurand.reading(self.mechanism, states)
        shifts, spins = _displacements(self.mechanism.chain, self._causes, states)
        for column, cause in enumerate(self._causes):
            for sign, chain in ((-1, cause.less), (1, cause.more)):
                moved = states.copy()
                moved["origin"] += sign * shifts[..., column]
                moved["angle"] += sign * spins[..., column]
                moved["turn"] *= 1 + 1j * sign * spins[..., column]
                rates[:, column] += sign * read(chain, moved) / (2 * cause.step)
        return rates

    def offsets(self, batch: Batch, least_force: float) -> Records:
        """Each bore's offset from its pin, (n, bores): against the force on it, or zero if that has no direction."""
        chain = self.mechanism.chain
        offsets = np.zeros((len(batch.states), len(self.bores)), complex)
        for column, (joint, body, play) in enumerate(self.bores):
            force = batch.ends[:, chain.ends[joint, body]]
            if slot := chain.model.sliders.get(joint):
                normal = 1j * batch.states["turn"][:, chain.bodies[slot.guide]] * np.exp(1j * slot.angle)
                force = normal * (force / normal).real
            offsets[:, column] = -play * np.exp(1j * np.angle(force)) * (np.abs(force) > least_force)
        return offsets


def resized(model: Model, changes: Mapping[str, float]) -> Model:
    """The model with these amounts (m, rad) added to its dimensions.

    A cam that is given by its follower's law is cut for the nominal machine. Found anew for this one, it would make
    up for every error.
    """
    values = {name: model.dimensions[name].value + change for name, change in changes.items()}
    made = vary(model, dimensions=values)
    cams = dict(made.cams)
    for name, table in model._spec.cams.items():
        if table.motion is not None:
            named = {
                it.removeprefix("-") for it in (table.base, *(move.to for move in table.motion)) if isinstance(it, str)
            }
            cut = vary(model, dimensions={key: value for key, value in values.items() if key in named}).cams[name]
            curve = _beside(cut.curve, (cams[name].roller or 0.0) - (cut.roller or 0.0))
            cams[name] = replace(cams[name], centre=cut.centre, curve=curve)
    return replace(made, cams=Frozen(cams)) if cams else made


def _beside(path: Curve, more: float) -> Curve:
    """The polar `path` of the middle of a roller whose radius is `more` (m), to first order."""
    radius, slope, _ = path.at(path.knots)
    gain, terms = more * np.hypot(1, slope / radius), path.coefficients.copy()
    terms[:, 0] += gain[:-1]
    terms[:, 1] += np.diff(gain) / np.diff(path.knots)
    return replace(path, coefficients=terms)


def _resizing(chain: Chain, name: str) -> _Cause:
    """How a dimension moves points within their own bodies.

    The model's builder is asked, so that every form of point is covered. A central difference of its closed
    formulas is good to about nine digits.
    """
    model = chain.model
    step = _STEP * (1.0 if model.dimensions[name].kind == "angle" else chain.program.size)
    try:
        less, more = (build_chain(resized(model, {name: change})) for change in (-step, step))
    except KinetostatError as error:
        raise ModelError(
            f"cannot have a tolerance, since the least change of it breaks the model ({error.key}: {error.cause}). "
            "Give a point that is in line with two others by its coordinates",
            file=model.file,
            key=f"dimensions.{name}",
        ) from error
    return _Cause(less, more, np.zeros(len(chain.pairs), complex), step)


def _displacements(chain: Chain, causes: list[_Cause], states: Records) -> tuple[Records, Array]:
    """How far each body's origin shifts and its frame turns, (n, bodies, causes), for one step of each cause."""
    program, drive, shape = chain.program, chain.model.drive, (*states.shape, len(causes))
    shifts, spins = np.zeros(shape, complex), np.zeros(shape)
    if not causes:
        return shifts, spins
    for column, cause in enumerate(causes):
        less, more = (matching_angles(drive, side.model.drive, states["angle"][:, 1]) for side in cause[:2])
        spins[:, 1, column] = (more - less) / 2

    def opening(index: int, column: int, side: int) -> Array:
        """What a group's equations miss, a step to one side, while only the groups before it have moved."""
        moved, found = states.copy(), np.empty((len(states), program.groups["rows"][index]))
        moved["origin"] += side * shifts[..., column]
        moved["angle"] += side * spins[..., column]
        moved["turn"] *= np.exp(1j * side * spins[..., column])
        gaps((causes[column].more if side > 0 else causes[column].less).program, index, moved, found)
        return found

    allowed = np.column_stack([cause.gaps for cause in causes])
    for index, group in enumerate(program.groups):
        missed = np.dstack([(opening(index, k, 1) - opening(index, k, -1)) / 2 for k in range(len(causes))])
        for row in range(group["first_pair"], group["first_pair"] + group["pairs"]):
            pair = program.pairs[row]
            if pair["kind"] == records.PIN:
                missed[:, pair["row"]] -= allowed[row].real
                missed[:, pair["row"] + 1] -= allowed[row].imag
            elif pair["kind"] <= records.SLOT:
                missed[:, pair["row"]] -= (allowed[row] / (states["turn"][:, pair["by"], None] * pair["line"])).imag
        moves = -np.linalg.solve(chain.jacobians(index, states), missed)
        links = slice(group["first_body"], group["first_body"] + group["bodies"])
        shifts[:, links], spins[:, links] = moves[:, 0::3] + 1j * moves[:, 1::3], moves[:, 2::3]
    return shifts, spins
