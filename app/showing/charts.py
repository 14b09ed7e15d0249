"""What a plot shows, apart from how it is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

CRANK_ANGLE = "crank angle (°)"
SWING_PHASE = "phase of the swing (°)"


@dataclass(frozen=True, eq=False)
class Curve:
    """One series. Curves with the same `colour`, a number or #rrggbb, match; without one, each takes the next."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "dots"] = "line"
    colour: int | str | None = None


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
