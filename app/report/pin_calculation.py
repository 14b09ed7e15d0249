"""The sizing of each pin, written out with its numbers."""

from __future__ import annotations

from collections.abc import Iterator

from ...design import PinSize
from ...design.pins import bearing_width, pins_of
from ...models import Model
from ...models.model import Pin
from ..sections import Block
from ..summary import Pins, default_lines
from ..tables import Cell, Column, Table

_FORMULAS = {
    "bending": "Bending: d = ∛(32 M / π σ), with M = F·l for a cantilever and F·l / 4 for a pin held at both ends.",
    "shear": "Shear: d = √(4 F / n π τ), over n sections.",
    "bearing pressure": "Bearing pressure: d = F / (p b), over the width b.",
}


def pin_calculation(model: Model, pins: Pins) -> Iterator[Block]:
    """The formulas in use, and a row for each pin and criterion."""
    used = [formula for name, formula in _FORMULAS.items() if any(name in pin.criteria for pin in pins.values())]
    yield " ".join(["F is the peak force of the whole cycle. Forces are N, lengths mm and stresses MPa.", *used])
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
    columns = (Column("criterion"), Column("calculation"), Column("least d", "mm", ".2f"), Column("chosen", "mm", "g"))
    yield Table("", (Column("pin"), *columns), rows)


def _with_numbers(criterion: str, pin: Pin, size: PinSize) -> str:
    force, held_twice = f"{size.force:.5g}", pin.support == "both ends"
    if criterion == "bending":
        moment = f"{force} × {size.length * 1e3:g}" + (" / 4" if held_twice else "")
        return f"∛(32 × {moment} / (π × {size.bending_stress / 1e6:g}))"
    if criterion == "shear":
        return f"√(4 × {force} / ({1 + held_twice} × π × {(pin.shear_stress or 0) / 1e6:g}))"
    return f"{force} / ({(pin.bearing_pressure or 0) / 1e6:g} × {bearing_width(pin) * 1e3:g})"
