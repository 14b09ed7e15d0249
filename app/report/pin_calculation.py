"""The sizing of each pin, written out with its numbers."""

from __future__ import annotations

from collections.abc import Iterator

from ...design import PinSize
from ...design.pins import bearing_width, pins_of
from ...models import Model
from ...models.model import Pin
from ..sections import Block
from ..summary import Pins, default_lines, endurance_tables
from ..tables import Cell, Column, Table

_FORMULAS = {
    "bending": "Bending: d = ∛(32 M / π σ), with M = F·l for a cantilever and F·l / 4 for a pin held at both ends.",
    "shear": "Shear: d = √(4 F / n π τ), over n sections.",
    "bearing pressure": "Bearing pressure: d = F / (p b), over the width b.",
    "fatigue": "Fatigue: d = ∛(32 (Fa / σa + Fm / σm) l / π), on Goodman's line, with l / 4 for a pin held at both "
    "ends. Fa and Fm are the amplitude and the mean of the force that stretches the worst fibre, as the body that "
    "holds the pin sees it; σa and σm are allowed for each alone.",
}
_RATING = (
    "Rolling bearings: C = P (L / 10⁶)^(1/p), which nine bearings in ten outlast. P = (∫ Fᵖ |dθ| / ∫ |dθ|)^(1/p) is "
    "the equivalent load over the relative rotation θ, and L the revolutions in the life, counting the angle "
    "travelled either way. Check the static rating against the peak."
)


def pin_calculation(model: Model, pins: Pins) -> Iterator[Block]:
    """The formulas in use, and a row for each pin and criterion."""
    used = [formula for name, formula in _FORMULAS.items() if any(name in pin.criteria for pin in pins.values())]
    yield " ".join(["F is the peak force of the whole cycle. Forces are N, lengths mm and stresses MPa.", *used])
    if any(pin.bearings for pin in pins.values()):
        yield _RATING
    yield from default_lines(pins)
    rows: list[list[Cell]] = []
    for name, pin in pins_of(model).items():
        size = pins[name]
        for criterion, least in size.criteria.items():
            chosen = size.diameter * 1e3 if criterion == size.governed_by else None
            rows.append([name, criterion, _with_numbers(criterion, pin, size), least * 1e3, chosen])
        if size.pv is not None and pin.pv:
            words = f"{size.pv / 1e6:.3g} MPa·m/s at its peak; {pin.pv / 1e6:.3g} is allowed"
            rows.append([name, "p·v", words, None, None])
        for body, bearing in size.bearings.items():
            root = "1/3" if bearing.kind == "ball" else "3/10"
            words = f"C = {bearing.equivalent_load:.5g} × {bearing.revolutions / 1e6:.5g}^({root})"
            rows.append([name, f"bearing in {body}", f"{words} = {bearing.dynamic_rating:.5g} N", None, None])
    columns = (Column("criterion"), Column("calculation"), Column("least d", "mm", ".2f"), Column("chosen", "mm", "g"))
    yield Table("", (Column("pin"), *columns), rows)
    yield from endurance_tables(pins)


def _with_numbers(criterion: str, pin: Pin, size: PinSize) -> str:
    force, held_twice = f"{size.force:.5g}", pin.support == "both ends"
    if criterion == "bending":
        moment = f"{force} × {size.length * 1e3:g}" + (" / 4" if held_twice else "")
        return f"∛(32 × {moment} / (π × {size.bending_stress / 1e6:g}))"
    if criterion == "fatigue" and (it := size.fatigue):
        amplitude = f"{it.force_amplitude:.5g} / {it.fatigue_stress / 1e6:g}"
        mean = f"{it.force_mean:.5g} / {it.tensile_stress / 1e6:g}"
        return f"∛(32 × ({amplitude} + {mean}) × {size.length * 1e3:g}{' / 4' if held_twice else ''} / π)"
    if criterion == "shear":
        return f"√(4 × {force} / ({1 + held_twice} × π × {(pin.shear_stress or 0) / 1e6:g}))"
    return f"{force} / ({(pin.bearing_pressure or 0) / 1e6:g} × {bearing_width(pin) * 1e3:g})"
