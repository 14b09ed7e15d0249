"""Explains a linkage that does not split into Assur groups: what is loose, and what is indeterminate."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence

import numpy as np

from ...models import Model
from ...models.building.links import typical_length
from ..errors import MobilityError
from ..results import Array
from .assur_groups import EQUATIONS, Pair, constraint_matrix, generic_places, joints_of, mobility, pairs_of

Places = Mapping[str, tuple[complex, complex]]

_MOST_LINKS_TO_FIT = 20


def mobility_error(model: Model) -> MobilityError:
    """The error that names the loose links, or the joints that are too many."""
    links, pairs, count = list(model.links), pairs_of(joints_of(model)), mobility(model)
    generic = constraint_matrix(links, pairs, generic_places(dict.fromkeys(pair.joint for pair in pairs)))
    held_crank = np.vstack([generic, np.eye(3 * len(links))[3 * links.index(model.drive.link) + 2]])
    causes = []
    if loose := _involved(held_crank, [link for link in links for _ in range(3)]):
        causes.append(f"{', '.join(loose)} can move while the crank stands still{_unshared(model, loose)}")
    rows = [pair.joint for pair in pairs for _ in range(EQUATIONS[pair.kind])]
    if surplus := _involved(held_crank.T, [*rows, ""]):
        places = None if loose else _fitted_places(model, pairs)
        actual = generic if places is None else constraint_matrix(links, pairs, places)
        indeterminate = _involved(actual.T, rows)
        if indeterminate and (places is not None or loose):
            spare = [
                link
                for link in links
                if link != model.drive.link
                and all(pair.joint in indeterminate for pair in pairs if link in (pair.by, pair.on))
                and sum(point in model.pins for point in model.links[link].points) == 2
            ]
            causes.append(
                f"a link or a joint is redundant, so the reactions at {', '.join(indeterminate)} are statically "
                "indeterminate: they depend on stiffness and fit"
                + (f". Leave out one of {', '.join(spare)}" if spare else "")
            )
        else:
            causes.append(
                f"the joints {', '.join(filter(None, surplus))} lock it, or one is redundant and their reactions "
                "are indeterminate"
            )
    opening = "although the count gives mobility 1" if count == 1 else f"the mobility is {count}, and must be 1"
    return MobilityError(f"{opening}: {'; '.join(causes)}", key="links", value=count)


def _involved(matrix: Array, names: Sequence[str]) -> list[str]:
    """The names of the columns that take part in the null space."""
    _, values, directions = np.linalg.svd(matrix)
    null = directions[np.count_nonzero(values > 1e-6 * values.max(initial=0)) :]
    weights = np.abs(null).max(axis=0, initial=0)
    return list(dict.fromkeys(name for name, weight in zip(names, weights, strict=True) if weight > 1e-5))


def _unshared(model: Model, links: Sequence[str]) -> str:
    lone = [point for link in links for point in model.links[link].points if point not in model.pins]
    return f" (only one body names {', '.join(lone)}; a pin needs the same name in two)" if lone else ""


def _fitted_places(model: Model, pairs: Sequence[Pair]) -> Places | None:
    """The joints' places in a pose that closes, if the dimensions are so special that there is one."""
    from scipy.optimize import least_squares

    if len(model.links) > _MOST_LINKS_TO_FIT:
        return None
    size = typical_length(model.bodies.values())
    column = {link: 3 * index for index, link in enumerate(model.links)}

    def angle(pose: Array, body: str) -> float:
        return float(pose[column[body] + 2]) if body in column else 0.0

    def world(pose: Array, body: str, at: tuple[float, float]) -> complex:
        origin = complex(*pose[column[body] : column[body] + 2]) if body in column else 0j
        return origin + cmath.rect(1 / size, angle(pose, body)) * complex(*at)

    def place(pose: Array, pair: Pair) -> tuple[complex, complex]:
        if pair.kind == "pin":
            return world(pose, pair.on, model.point_on(pair.on, pair.joint)), 0j
        slider = model.sliders[pair.joint]
        normal = 1j * cmath.rect(1, angle(pose, pair.by) + slider.angle)
        return world(pose, pair.on, model.point_on(pair.on, slider.point)), normal

    def gaps(pose: Array, crank_angle: float, hint_weight: float) -> list[float]:
        found = [complex(angle(pose, model.drive.link) - crank_angle)]
        for pair in pairs:
            at, normal = place(pose, pair)
            if pair.kind == "pin":
                found.append(at - world(pose, pair.by, model.point_on(pair.by, pair.joint)))
                continue
            slider = model.sliders[pair.joint]
            twist = np.sin(angle(pose, pair.on) - angle(pose, pair.by) - slider.angle) * (not slider.turns)
            found.append(complex(((at - world(pose, pair.by, slider.through)) / normal).real, twist))
        for point, hint in model.assembly.points.items():
            body = model.anchors[point].body
            found.append(hint_weight * (world(pose, body, model.point_on(body, point)) - complex(*hint) / size))
        return [part for gap in found for part in (gap.real, gap.imag)]

    random = np.random.default_rng(0)
    for _ in range(6):
        # A little past the start: a rigid structure does not close there, and a round start angle is often special.
        crank_angle = model.drive.start_angle + 0.1 * np.sign(model.drive.travel)
        pose = random.uniform(-2, 2, 3 * len(column))
        for hint_weight in (1.0, 0.0):
            fit = least_squares(gaps, pose, args=(crank_angle, hint_weight), max_nfev=60, gtol=1e-14)
            pose = fit.x
        if fit.cost < 1e-16:
            return {pair.joint: place(pose, pair) for pair in pairs}
    return None
