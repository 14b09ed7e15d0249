"""How large an error of length would bring a linkage into a dead point or a change point."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernels import records
from ..kernels.entry_points import nudged
from ..kernels.records import Records
from ..results import Array
from ..structure.assur_groups import DRIVES, LOWER_PAIRS
from .grashof import four_bars
from .mechanism import Mechanism

# A margin is small below both of these shares of the group's longest and of its shortest link.
_OF_LONGEST, _OF_SHORTEST = 5e-3, 3e-2
_SHARP_STEP = 2e-3  # rad; the track slows to this within about a degree of a singular position
_MOST_PLACES = 4  # for each group


class _Margin(NamedTuple):
    """At `crank_angle`, an error of `length` (m) makes group number `group` singular. It `passes` or ends there."""

    length: float
    crank_angle: float
    group: int
    passes: bool


@lru_cache(maxsize=16)
def near_singular(mechanism: Mechanism) -> tuple[str, ...]:
    """A warning if the linkage comes near a singular position anywhere in its travel."""
    chain, sharp = mechanism.chain, _sharpest(mechanism)

    def matters(margin: _Margin) -> bool:
        # A block in a slotted lever has no length of its own; its pin is placed by the links before it.
        spans = [span for span in chain.spans(margin.group) if span] or [_crank_radius(mechanism)]
        is_sharp = sharp is not None and abs(math.remainder(margin.crank_angle - sharp, math.tau)) < 0.05
        small = min(_OF_LONGEST * max(spans), _OF_SHORTEST * min(spans))
        return margin.length < (max(spans) if is_sharp else small)

    # The change points that are passed have a warning of their own, and so have cams.
    linkages = [
        index
        for index, group in enumerate(chain.groups)
        if not (group.is_crank or group.is_redundant)
        and all(pair.kind in (*LOWER_PAIRS, *DRIVES) for pair in group.pairs)
        and mechanism.branches[:, index].all()
    ]
    beyond = 2 * _OF_LONGEST * chain.program.size if sharp is None else math.inf  # no link spans more than two sizes
    near = [each for index in linkages for each in _margins(mechanism, index, beyond) if matters(each)]
    opening = "near {} the linkage is close to a dead point or a change point"
    effect = "small errors of length, clearance and stiffness change the forces greatly"
    if not near:
        return () if sharp is None else (f"{opening.format(chain.where(sharp))}; there, {effect}",)
    least = min(each.length for each in near)
    margin = next(each for each in near if each.length <= 1.01 * least)  # of equals, the first
    group, length = chain.groups[margin.group], chain.model.units.show(margin.length, "length", 2)
    text = f"{opening.format(chain.where(margin.crank_angle))}: the {group} is only {length} from "
    if not margin.passes or chain.model.drive.timed:
        return (f"{text}one, so {effect}",)
    crossed = any(
        set(bar.links[1:]) == set(group.links) and np.allclose(bar.lengths[:2], bar.lengths[2:], rtol=0.05, atol=0)
        for bar in four_bars(chain)
    )
    way = "this parallelogram goes on crossed for half a turn" if crossed else "its links change course sharply"
    return (
        f"{text}a change point, so {effect}. In these results {way}; a real one, with clearance, may go either way",
    )


def change_points_passed(mechanism: Mechanism) -> tuple[str, ...]:
    """A warning if the linkage goes through change points."""
    if not mechanism.passed:
        return ()
    groups = [str(group) for k, group in enumerate(mechanism.chain.groups) if not mechanism.branches[:, k].all()]
    who = f"the {' and the '.join(groups)} {'pass' if groups[1:] else 'passes'}"
    places = [mechanism.chain.where(angle) for angle in mechanism.change_points[:3].tolist()]
    return (
        f"{who} a change point at {' and at '.join(places)}{' and more' * (len(mechanism.passed) > 3)}. "
        "In these results it goes on as it came, so a parallelogram stays one; a real one needs its momentum or a "
        "second coupling to do the same",
    )


def _crank_radius(mechanism: Mechanism) -> float:
    chain = mechanism.chain
    if chain.model.drive.timed:
        return chain.program.size
    pairs, crank = chain.program.pairs, chain.bodies[chain.model.drive.link]
    pairs = pairs[pairs["kind"] != records.TURN]
    points = np.append(pairs["at_by"][pairs["by"] == crank], pairs["at_on"][pairs["on"] == crank])
    return float(np.abs(points - pairs["at_on"][0]).max()) or chain.program.size


def _sharpest(mechanism: Mechanism) -> float | None:
    """The crank angle at which the track had to slow down most, if it had to."""
    model = mechanism.chain.model
    if mechanism.passed or model.drive.timed or model.gears or model.cams or len(model.drives) > 1:
        return None  # it slows down for these as well
    # The first steps of a track are short only because they start so; its last is whatever remained.
    angles = mechanism.knots["angle"][:: 1 if mechanism.chain.model.drive.travel > 0 else -1, 1][3:-1]
    steps = np.abs(angles[1:] - angles[:-1])
    return float(angles[steps.argmin()]) if len(steps) and steps.min() < _SHARP_STEP else None


def _margins(mechanism: Mechanism, index: int, beyond: float) -> Iterator[_Margin]:
    """The margin of one group at each of the deepest minima of its determinant, unless all are `beyond` that (m)."""
    chain, angles, knots = mechanism.chain, mechanism.knots["angle"][:, 1], mechanism.knots
    program, group = mechanism.program, chain.groups[index]
    step, spare = 1e-9 * program.size, np.empty(len(chain.bodies), records.STATE)

    def squares(states: Records, *shifts: complex) -> Array:
        """The squared determinants, (shifts, ends, states), with each joint in turn shifted on each of its bodies."""
        found = np.empty((len(shifts), len(group.pairs), 2, len(states)))
        nudged(program, index, states, np.array(shifts, complex), spare, found, chain.scratch)
        return found.reshape(len(shifts), -1, len(states))

    along = knots["determinant"][:, chain.bodies[group.links[0]]] ** 2
    if group.is_pin_dyad and along.min() > (0.4 * math.prod(chain.spans(index))) ** 2:
        return  # the sine of its transmission angle rules out a small margin
    if mechanism.repeats:
        angles, along = np.append(angles[-2] - mechanism.period, angles), np.append(along[-2], along)
    else:
        angles, along = np.r_[angles[0], angles, angles[-1]], np.r_[np.inf, along, np.inf]
    (lows,) = ((along[1:-1] <= along[:-2]) & (along[1:-1] <= along[2:])).nonzero()
    if len(lows := lows + 1) > _MOST_PLACES:
        lows = np.sort(lows[np.argsort(along[lows])[:_MOST_PLACES]])
    # The knots are close enough for a margin at the nearest to be less than four times the true one.
    rough = [squares(knots[low - 1 : low], step, 1j * step)[..., 0] - along[low] for low in lows.tolist()]
    if all(along[low] * step > 4 * beyond * np.hypot(*it).max() for low, it in zip(lows, rough, strict=True)):
        return
    passes = np.isfinite(along[lows - 1] + along[lows + 1])
    places = angles[lows]
    for k in np.flatnonzero(passes).tolist():
        x, y = angles[lows[k] - 1 : lows[k] + 2], along[lows[k] - 1 : lows[k] + 2]
        falling, rising = np.diff(y) / np.diff(x)
        if rising > falling:
            places[k] = (x[0] + x[1] - falling * (x[2] - x[0]) / (rising - falling)) / 2
    states = mechanism.solve(places).states
    unshifted, along_x, along_y = squares(states, 0, step, 1j * step)
    here, slopes = unshifted[0], along_x - unshifted + 1j * (along_y - unshifted)
    for k, place in enumerate(places.tolist()):
        if np.isnan(slopes[:, k]).any():  # even that step was too much
            yield _Margin(step, place, index, bool(passes[k]))
            continue
        row = int(np.abs(slopes[:, k]).argmax())
        slope = complex(slopes[row, k]) / step
        if abs(slope) * program.size > here[k]:
            # The square falls linearly where two assemblies merge, and as a parabola where two pins meet.
            reach = here[k] / abs(slope)
            bend = 4 * squares(states[k : k + 1], -reach / 2 * slope / abs(slope))[0, row, 0] / here[k] - 2
            root = 1.0 if math.isnan(bend) else 2 / (1 + math.sqrt(max(1 - 4 * bend, 0)))
            yield _Margin(float(reach * root), place, index, bool(passes[k]))
