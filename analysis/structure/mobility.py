"""Explains a linkage that its drives do not determine: what is loose, and what locks it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...models import Model
from ..errors import MobilityError
from ..results import Array
from .assur_groups import DRIVES, EQUATIONS, constraint_matrix, generic_places, joints_of, mobility, pairs_of


def mobility_error(model: Model) -> MobilityError:
    """The error that names the loose links, or the joints and drives that are too many."""
    links, pairs, count = list(model.links), pairs_of(joints_of(model)), mobility(model)
    generic = constraint_matrix(links, pairs, generic_places(dict.fromkeys(pair.joint for pair in pairs)))
    causes, drives = [], len(model.drives)
    if loose := involved(generic, [link for link in links for _ in range(3)]):
        still = "the drives stand" if drives > 1 else "the drive stands" if model.drive.timed else "the crank stands"
        causes.append(f"{', '.join(loose)} can move while {still} still{_unshared(model, loose)}")
    surplus = involved(generic.T, [pair.joint for pair in pairs for _ in range(EQUATIONS[pair.kind])])
    driven = [pair.joint for pair in pairs if pair.kind in DRIVES and pair.joint in surplus]
    joints = ", ".join(name for name in surplus if name not in driven)
    if len(driven) > 1:
        causes.append(f"{', '.join(driven)} work against each other; keep one drive for each freedom")
    elif surplus and loose:
        causes.append(f"a link or a joint is redundant, so the reactions at {joints} are statically indeterminate")
    elif surplus:
        causes.append(
            f"the joints {joints} lock it. A redundant link moves only if its dimensions agree exactly with the "
            "others, so write them with the same names or formulas"
        )
    locked = (link for link in links if any(pair.joint in surplus and link in (pair.on, pair.by) for pair in pairs))
    opening = f"the mobility is {count}, and must be {drives}"
    if count == drives:
        opening = f"although the count gives mobility {count}"
    return MobilityError(f"{opening}: {'; '.join(causes)}", key="links", value=count, parts=loose or locked)


def involved(matrix: Array, names: Sequence[str]) -> list[str]:
    """The names of the columns that take part in the null space."""
    _, values, directions = np.linalg.svd(matrix)
    null = directions[np.count_nonzero(values > 1e-6 * values.max(initial=0)) :]
    weights = np.abs(null).max(axis=0, initial=0)
    return list(dict.fromkeys(name for name, weight in zip(names, weights, strict=True) if weight > 1e-5))


def _unshared(model: Model, links: Sequence[str]) -> str:
    lone = [point for link in links for point in model.links[link].points if point not in model.pins]
    return f" (only one body names {', '.join(lone)}; a pin needs the same name in two)" if lone else ""
