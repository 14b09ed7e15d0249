"""Grashof's type of each four-bar that the crank forms with a dyad and the frame."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ...models.linkage.model import GROUND
from ..structure.chain import Chain

# By which link is the shortest.
_KINDS = ("crank-rocker", "double rocker", "rocker-crank", "double crank")


@dataclass(frozen=True)
class FourBar:
    """The driven link, the coupler and the follower, with their `lengths` and then the frame's, in m.

    `margin` (m) is p + q - s - l, for the shortest and longest lengths s and l: Grashof's condition is that it
    is not negative.
    """

    links: tuple[str, str, str]
    lengths: tuple[float, ...]
    margin: float
    kind: str


def four_bars(chain: Chain) -> Iterator[FourBar]:
    """Every such four-bar."""
    model, pivot = chain.model, chain.pairs[0].joint

    def distance(body: str, first: str, second: str) -> float:
        return abs(complex(*model.point_on(body, first)) - complex(*model.point_on(body, second)))

    for group in chain.groups:
        outer = {pair.by: pair for pair in group.pairs[:2]}
        if not group.is_pin_dyad or outer.keys() != {GROUND, model.drive.link}:
            continue
        near, far, middle = outer[model.drive.link], outer[GROUND], group.pairs[2].joint
        lengths = (
            distance(near.by, pivot, near.joint),
            distance(near.on, near.joint, middle),
            distance(far.on, far.joint, middle),
            distance(GROUND, pivot, far.joint),
        )
        margin = sum(lengths) - 2 * (min(lengths) + max(lengths))
        if abs(margin) <= 1e-9 * max(lengths):
            kind = "change-point linkage"
        else:
            kind = _KINDS[lengths.index(min(lengths))] if margin > 0 else "triple rocker"
        yield FourBar((near.by, near.on, far.on), lengths, margin, kind)
