"""Functions of one variable with two derivatives: a drive's motion, a cam's profile, a gear's ratio."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...meshes.solids.integration import Array

AT_A_CORNER = 1e-11  # rounding must not decide which piece holds; at a corner it is the later one

Derivatives = Callable[[Array], ArrayLike]  # n places to the value and its two derivatives, (3, n)


@dataclass(frozen=True, eq=False)
class Curve:
    """f(x) = `offset` + `slope` x + a quintic between each two `knots`, which repeats after the last knot.

    `coefficients` (pieces, 6) are those of the rising powers of x less the piece's first knot. A derivative
    may jump at the `corners`.
    """

    offset: float = 0.0
    slope: float = 0.0
    knots: Array = field(default_factory=lambda: np.empty(0))
    coefficients: Array = field(default_factory=lambda: np.empty((0, 6)))
    corners: tuple[float, ...] = ()

    def __repr__(self) -> str:
        digest = hashlib.sha256(self.knots.tobytes() + self.coefficients.tobytes()).hexdigest()[:16]
        return f"Curve({self.offset!r}, {self.slope!r}, {len(self.coefficients)} pieces, {digest})"

    @property
    def extent(self) -> float:
        """The largest magnitude at a knot; with none, at the ends of one turn."""
        places = self.knots if len(self.knots) else np.array([0.0, 2 * np.pi])
        own = np.resize(self.coefficients[:, 0], len(places))
        return float(np.abs(self.offset + self.slope * places + own).max())

    def at(self, x: ArrayLike) -> Array:
        """The value and its two derivatives, (3, ...). At the last knot the last piece holds."""
        x = np.asarray(x, float)
        found = np.array([self.offset + self.slope * x, np.full_like(x, self.slope), np.zeros_like(x)])
        if len(self.knots):
            first, period = self.knots[0], self.knots[-1] - self.knots[0]
            inside = (first - AT_A_CORNER <= x) & (x <= self.knots[-1] + AT_A_CORNER)
            within = np.where(inside, x, first + (x - first + AT_A_CORNER) % period - AT_A_CORNER)
            piece = np.searchsorted(self.knots[1:-1], within + AT_A_CORNER, "right")
            t, terms = within - self.knots[piece], np.moveaxis(self.coefficients[piece], -1, 0)
            for order in range(3):
                found[order] += np.polynomial.polynomial.polyval(t, terms, tensor=False)
                terms = np.asarray(np.polynomial.polynomial.polyder(terms), float)
        return found


def curve_through(stretches: Iterable[tuple[Array, Array]]) -> Curve:
    """The curve with these values and two derivatives, (3, n), at these rising places, (n,), on each smooth stretch.

    Each stretch starts where the last one ends. Whatever the value has gained at the end, it gains in every period.
    """
    parts = [(np.asarray(x, float), np.asarray(values, float)) for x, values in stretches]
    knots = np.concatenate([parts[0][0][:1], *(x[1:] for x, _ in parts)])
    (a, da, dda), (b, db, ddb) = (np.hstack([it[:, side] for _, it in parts]) for side in (np.s_[:-1], np.s_[1:]))
    width, slope = np.diff(knots), float((b[-1] - a[0]) / (knots[-1] - knots[0]))
    # Hermite's quintic: what the parabola from the near end misses at the far end, in value, slope and bend.
    value, turn, bend = b - a - width * (da + width * dda / 2), width * (db - da - width * dda), width**2 * (ddb - dda)
    higher = [10 * value - 4 * turn + bend / 2, -15 * value + 7 * turn - bend, 6 * value - 3 * turn + bend / 2]
    terms = [a - slope * knots[:-1], da - slope, dda / 2, *(it / width**power for power, it in enumerate(higher, 3))]
    return Curve(0.0, slope, knots, np.column_stack(terms), tuple(float(x[0]) for x, _ in parts))


def curve_of(stretches: Iterable[tuple[float, float, Derivatives]], pieces: int = 128) -> Curve:
    """The curve of a function that is given on each smooth stretch, with so many `pieces` to a stretch."""
    places = ((np.linspace(start, end, pieces + 1), function) for start, end, function in stretches)
    return curve_through((x, np.asarray(function(x), float)) for x, function in places)
