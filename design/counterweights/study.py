"""Counterweights that leave the least shaking of the frame."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...analysis import Cycle, analyze
from ...analysis.display import Plottable
from ...analysis.dynamics.scope import lift_off_words, lift_offs
from ...analysis.kernels.records import Records
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array
from ...models import KinetostatError, Model
from ...models.base.errors import unknown
from ...models.base.frozen import Frozen
from ...models.files.variants import with_counterweights
from ...models.linkage.model import GROUND, XY, Counterweight
from ..pins import PinSize, size_pins
from ..verdict import pin_findings
from .search import CLOSE_ENOUGH, Problem, best_discs

Limit = float | Mapping[str, float] | None

_MOMENT_WEIGHTS = {"force": 0.0, "moment": 1.0, "mix": 0.5}
_LIMIT_RANGE = 1e-9, 1e6  # kg or m
_WORTH_A_WARNING = 1.02


class Room(NamedTuple):
    """A link may take `max_mass` (kg), centred within `max_radius` (m) of `hub` (m, in the link's frame).

    The hub is the link's `pivot` on the frame, or else the middle of its points. `defaults` names the limits
    that were not given.
    """

    pivot: str | None
    hub: XY
    max_mass: float
    max_radius: float
    defaults: tuple[str, ...]


@dataclass(frozen=True)
class Disc(Counterweight):
    """A counterweight as a steel disc.

    Its centre is `radius` (m) from the hub, at `angle` (rad) from the link's x axis. `at_limit` names the
    limits that it reaches.
    """

    radius: float = 0.0
    angle: float = 0.0
    at_limit: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class BalanceState:
    """A machine's cycle and pins, with the RMS over time of its shaking force (N) and moment (N·m)."""

    cycle: Cycle = field(repr=False)
    pins: Mapping[str, PinSize] = field(repr=False)
    rms_force: float
    rms_moment: float


@dataclass(frozen=True, eq=False)
class Balance(Plottable):
    """The `counterweights` by link, and the machine `before` and `after`. A link that gains nothing has none.

    `remaining` is what was minimised: √((1 - w) (F / F₀)² + w (M / M₀)²), where w is `weight`, F and M are
    the RMS shaking force and moment, and F₀ and M₀ those before. No discs within the limits get below `bound`.
    """

    counterweights: Mapping[str, Disc]
    limits: Mapping[str, Room]
    minimise: str
    weight: float
    remaining: float
    bound: float
    before: BalanceState
    after: BalanceState
    warnings: tuple[str, ...]

    @property
    def model(self) -> Model:
        """The model with the counterweights."""
        return self.after.cycle.model


def balance(
    model: Model,
    links: Iterable[str] | None = None,
    *,
    max_mass: Limit = None,
    max_radius: Limit = None,
    minimise: str | None = None,
    weight: float | None = None,
) -> Balance:
    """One steel disc on each of `links` (by default those pivoted on the frame), for the least RMS shaking.

    `minimise` is "force" (the default), "moment" or "mix". `weight`, from 0 to 1, is the moment's share in a mix,
    and implies one. `max_mass` (kg) and `max_radius` (m) are one number for all links, or numbers by link. They
    default to the mass of all links together, and to the link's own reach. Of equal optima the lightest is taken.
    """
    minimise, weight = _aim(minimise, weight)
    if cylinders := [name for name, drive in model.drives.items() if drive.coordinate.kind == "distance"]:
        raise KinetostatError(
            "counterweights against shaking have no meaning for a machine that a cylinder drives: the cylinder's own "
            "moving mass is not in the model, and the weights' load on it is not weighed. To ease the cylinder, give "
            "a link `counterweights` and compare its effort in `analyze`",
            file=model.file,
            key=f"drives.{cylinders[0]}",
        )
    if not model.drive.speed and not model.drive.acceleration:
        raise KinetostatError("a machine at rest does not shake; give it a speed", file=model.file, key="drive.rpm")
    before = _state(model)
    scan = before.cycle._scan
    size = scan.mechanism.program.size
    rooms = _rooms(model, links, {"max_mass": max_mass, "max_radius": max_radius}, size)
    # What is balanced already gives no measure of its own.
    force = max(before.rms_force, 1e-3 * before.rms_moment / size) or 1.0
    moment = max(before.rms_moment, 1e-3 * force * size)
    scales = math.sqrt(1 - weight) / force, math.sqrt(weight) / moment
    found, bound = best_discs(_problem(scan, rooms, scales))
    discs = {name: _disc(room, *row) for (name, room), row in zip(rooms.items(), found.tolist(), strict=True) if row[0]}
    after = _state(with_counterweights(model, discs)) if discs else before
    old, new = (math.hypot(scales[0] * each.rms_force, scales[1] * each.rms_moment) for each in (before, after))
    remaining, bound = (new / old, bound / old) if old > CLOSE_ENOUGH else (1.0, 1.0)
    warnings = tuple(_warnings(before, after, remaining, bound, (force, moment)))
    return Balance(Frozen(discs), Frozen(rooms), minimise, weight, remaining, bound, before, after, warnings)


def _aim(minimise: str | None, weight: float | None) -> tuple[str, float]:
    if minimise is None:
        minimise = "force" if weight is None else "mix"
    if minimise not in _MOMENT_WEIGHTS:
        raise unknown("aim", minimise, _MOMENT_WEIGHTS, key="minimise")
    if weight is None:
        return minimise, _MOMENT_WEIGHTS[minimise]
    if minimise != "mix":
        raise KinetostatError(f"only a mix has a weight, and the {minimise} alone is minimised", key="weight")
    if not 0 <= weight <= 1:
        raise KinetostatError(f"expected the moment's share, from 0 to 1, not {weight}", key="weight", value=weight)
    return minimise, float(weight)


def pivoted_links(model: Model) -> dict[str, str]:
    """The links that are pivoted on the frame, each with its pivot."""
    fixed = [pin for pin in model.pins.values() if GROUND in pin.bodies]
    return {name: pin.name for name in model.links for pin in fixed if name in pin.bodies}


def _rooms(model: Model, links: Iterable[str] | None, limits: Mapping[str, Limit], size: float) -> dict[str, Room]:
    pivots = pivoted_links(model)
    chosen = list(pivots if links is None else [links] if isinstance(links, str) else links)
    if not chosen:
        raise KinetostatError("choose at least one link", key="links", choices=model.links)
    for name in chosen:
        if name not in model.links:
            raise unknown("link", name, model.links, file=model.file)
    given = {key: _by_link(key, limit, chosen) for key, limit in limits.items()}
    total, rooms = sum(link.mass for link in model.links.values()), {}
    if not total:
        raise KinetostatError("no link has a mass, so there is nothing to balance", file=model.file)
    for name in chosen:
        points = {point: complex(*at[:2]) for point, at in model.links[name].points.items()}
        hub = points[pivots[name]] if name in pivots else sum(points.values()) / len(points)
        reach = max(abs(at - hub) for at in points.values()) or size
        mass, radius = given["max_mass"].get(name, total), given["max_radius"].get(name, reach)
        defaults = tuple(key for key in given if name not in given[key])
        rooms[name] = Room(pivots.get(name), (hub.real, hub.imag), mass, radius, defaults)
    return rooms


def _by_link(key: str, limit: Limit, chosen: list[str]) -> Mapping[str, float]:
    values = {} if limit is None else limit if isinstance(limit, Mapping) else dict.fromkeys(chosen, limit)
    (low, high), unit = _LIMIT_RANGE, "kg" if key == "max_mass" else "m"
    for name, value in values.items():
        if name not in chosen:
            raise unknown("link to balance", name, chosen, key=key)
        if not low <= value <= high:
            raise KinetostatError(f"expected {low:g} to {high:g} {unit}, not {value:g} {unit}", key=key, value=value)
    return values


def _state(model: Model) -> BalanceState:
    cycle = analyze(model)
    scan = cycle._scan
    force, moment = np.abs(scan.batch.totals["shaking_force"]), scan.shaking_moment(scan.batch)
    return BalanceState(cycle, size_pins(model, cycle), *(math.sqrt(scan.mean(each**2)) for each in (force, moment)))


def _own_inertia(mass: float) -> float:
    return mass * Counterweight(mass, (0, 0)).diameter ** 2 / 8


def _disc(room: Room, mass: float, radius: float, angle: float) -> Disc:
    """From shares of the limits."""
    reached = tuple(key for key, share in (("max_mass", mass), ("max_radius", abs(radius))) if share > 1 - 1e-4)
    mass, arm = mass * room.max_mass, cmath.rect(radius * room.max_radius, angle)
    at = complex(*room.hub) + arm
    return Disc(mass, (at.real, at.imag), _own_inertia(mass), *cmath.polar(arm), reached)


def _problem(scan: Scan, rooms: Mapping[str, Room], scales: tuple[float, float]) -> Problem:
    """The scan's thousands of rows, reduced to a few with the same sum of squares."""
    forces, moments = [scan.batch.totals["shaking_force"]], [scan.shaking_moment(scan.batch)]
    for name, room in rooms.items():
        units = room.max_mass * room.max_radius ** np.array([0, 1, 1, 2])
        for unit, (force, moment) in zip(units, _unit_shaking(scan, name, complex(*room.hub)), strict=True):
            forces.append(unit * force)
            moments.append(unit * moment)
    root = np.sqrt(scan._quadrature[1])
    scaled = scales[0] * np.array(forces) * root
    rows = np.hstack([scaled.real, scaled.imag, scales[1] * np.array(moments) * root]).T
    reduced = np.asarray(np.linalg.qr(rows, mode="r"))
    masses = np.array([room.max_mass for room in rooms.values()])
    own = np.array([_own_inertia(room.max_mass) / (room.max_mass * room.max_radius**2) for room in rooms.values()])
    total = sum(link.mass for link in scan.mechanism.chain.model.links.values())
    return Problem(reduced[:, 0], reduced[:, 1:], own, masses / total)


def _unit_shaking(scan: Scan, link: str, hub: complex) -> Iterator[tuple[Records, Array]]:
    """The shaking force (x + iy) and moment over the scan, for one unit of m, m x, m y and inertia about `hub`."""
    state, (_, speed, acceleration) = scan.batch.states[:, scan.mechanism.chain.bodies[link]], scan.batch.crank
    spin_up = state["ratio2"] * speed**2 + state["ratio"] * acceleration
    turn = state["turn"]
    whirl = (1j * spin_up - (state["ratio"] * speed) ** 2) * turn
    place = state["origin"] + turn * hub - scan.mechanism.chain.pivot
    carried = state["origin_ratio2"] * speed**2 + state["origin_ratio"] * acceleration + whirl * hub
    yield -carried, -(place.conj() * carried).imag
    for axis in (1, 1j):
        yield -whirl * axis, -(place.conj() * whirl * axis + (turn * axis).conj() * carried).imag
    yield np.zeros_like(turn), -spin_up


def _warnings(
    before: BalanceState, after: BalanceState, remaining: float, bound: float, sizes: tuple[float, float]
) -> Iterator[str]:
    yield from after.cycle.warnings
    yield from (each.text for each in pin_findings(after.cycle.model, after.pins) if each.kind == "warning")
    scan, known = after.cycle._scan, lift_offs(before.cycle._scan)
    for name, pull in lift_offs(scan).items():
        if name not in known:
            yield f"with the counterweights {lift_off_words(scan.mechanism.chain, name, pull)}"
    if after is before:
        yield "no counterweight on these links lessens the shaking, so there is no new model"
    show = after.cycle.model.units.show
    for what, kind, size in zip(("force", "moment"), ("force", "torque"), sizes, strict=True):
        old, new = (getattr(state.cycle.shaking, f"peak_{what}") for state in (before, after))
        if new > _WORTH_A_WARNING * old + 1e-6 * size:
            yield f"the counterweights raise the peak shaking {what} from {show(old, kind)} to {show(new, kind)}"
    if remaining > bound + 10 * CLOSE_ENOUGH:
        yield (
            f"these are the best discs found, and leave {100 * remaining:.1f} % of the shaking; weights of another "
            f"shape, such as a rim, might leave less, but not under {100 * bound:.1f} %"
        )
