"""What a plot shows, apart from how it is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

CRANK_ANGLE = "crank angle (°)"
SWING_PHASE = "phase of the swing (°)"
_COLOURS = (
    "#1f63a8",
    "#d9622b",
    "#2a8a5b",
    "#b0323f",
    "#7a55a8",
    "#8a6a3b",
    "#c552a0",
    "#5c6670",
    "#9a9a1e",
    "#1b9bb0",
)


@dataclass(frozen=True, eq=False)
class Curve:
    """One series. Curves with the same `colour`, a number or #rrggbb, match; without one, each takes the next."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "dots"] = "line"
    colour: int | str | None = None
    names: Sequence[str] = ()  # written beside the points


@dataclass(frozen=True, eq=False)
class Chart:
    """One pair of axes, in the units that its labels give.

    An "equal" chart has the same scale both ways; a "polar" one also has rings around the origin. A
    "crank" chart runs from its first x to its last, in time, even if the angle falls; its x may be
    the time itself. A y that is NaN leaves a gap.
    """

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    kind: Literal["plain", "crank", "equal", "polar"] = "plain"

    @property
    def colours(self) -> list[str]:
        """That of each curve, as #rrggbb."""
        chosen = (index if curve.colour is None else curve.colour for index, curve in enumerate(self.curves))
        return [it if isinstance(it, str) else _COLOURS[it % len(_COLOURS)] for it in chosen]
