"""The dynamic load rating that a rolling bearing on a pin needs for a given life."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...analysis.kinetostatics.scan import Scan
from ...models.base.frozen import Frozen
from ...models.base.units import Units
from .part import PinPart

_EXPONENTS = {"ball": 3.0, "roller": 10 / 3}
_RATED_REVOLUTIONS = 1e6
# About the pitch of a dozen rolling elements: within it, each wears a patch of its own.
_SMALL_SWING = math.radians(30)


@dataclass(frozen=True)
class Bearing:
    """A rolling bearing between a pin and one body. Forces are N.

    `dynamic_rating` C = P (`revolutions` / 10⁶)^(1/p) lets nine bearings in ten last `life` (s). The
    `equivalent_load` P = (∫ Fᵖ |dθ| / ∫ |dθ|)^(1/p) is taken over the relative rotation θ, and `revolutions`
    counts the angle travelled either way. `swing` (rad) is the range of θ, or None if the bearing turns fully.
    `peak_load` is for the check of the static rating.
    """

    kind: str
    exponent: float
    life: float
    revolutions: float
    equivalent_load: float
    dynamic_rating: float
    peak_load: float
    swing: float | None


def rate_bearings(part: PinPart, scan: Scan) -> Mapping[str, Bearing]:
    """A bearing for each body that turns on the pin, if the pin has a `life`."""
    return Frozen((body, _rate(part, body, part.pin.life, scan)) for body in part.journals if part.pin.life)


def _rate(part: PinPart, body: str, life: float, scan: Scan) -> Bearing:
    pin, chain, batch, exponent = part.pin, scan.mechanism.chain, scan.batch, _EXPONENTS[part.pin.bearing]
    ratio = part.ratio(chain, batch, body) - part.ratio(chain, batch, pin.carrier)
    if body in chain.bodies:
        turned = batch.states["angle"][:, chain.bodies[body]] - batch.states["angle"][:, chain.bodies[pin.carrier]]
    else:
        turned = np.append(0, np.cumsum((ratio[1:] + ratio[:-1]) / 2 * np.diff(batch.crank[0])))
    swing, slip = float(np.ptp(turned)), np.abs(ratio * batch.crank[1])
    # What gains on the pin in every cycle turns fully, however slowly.
    if scan.mechanism.repeats and abs(turned[-1] - turned[0]) > 1e-3:
        swing = math.inf
    force = np.abs(part.forces(chain, batch.ends, [(body,)])[:, 0])
    peak = scan.maxima(lambda batch: np.abs(part.forces(chain, batch.ends, [(body,)])))[0].value
    speed = scan.mean(slip) if swing > 1e-9 else 0.0
    load = (scan.mean(force**exponent * slip) / speed) ** (1 / exponent) if speed else peak
    revolutions = life * speed / math.tau
    rating = load * (revolutions / _RATED_REVOLUTIONS) ** (1 / exponent)
    return Bearing(
        pin.bearing, exponent, life, revolutions, load, rating, peak, swing if swing < math.tau - 1e-5 else None
    )


def bearing_warnings(bearings: Mapping[str, Bearing], units: Units) -> Iterator[str]:
    """Where the rating is not enough to choose a bearing by."""
    for body, bearing in bearings.items():
        peak, rating = (units.show(force, "force", 5) for force in (bearing.peak_load, bearing.dynamic_rating))
        if not bearing.revolutions:
            yield f"the bearing in {body} does not turn; choose it by its static rating, for {peak}"
            continue
        if bearing.swing is not None and bearing.swing < _SMALL_SWING:
            yield (
                f"the bearing in {body} swings only {math.degrees(bearing.swing):.3g}°, so it may dent or fret "
                "long before its rated life; ask its maker, or use a plain bearing"
            )
        if bearing.dynamic_rating < bearing.peak_load:
            yield (
                f"the bearing in {body} carries up to {peak}, more than the dynamic rating of "
                f"{rating} that its life needs; choose it by its static rating"
            )
