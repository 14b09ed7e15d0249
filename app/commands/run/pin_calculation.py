"""The sizing of each pin, written out with its numbers."""

from __future__ import annotations

from collections.abc import Iterator

from ....design import PinSize
from ....models import Model
from ....models.base.units import Units
from ...cycle.summary import Pins, endurance_tables
from ...showing.sections import Block
from ...showing.tables import Cell, Column, Table

_FORMULAS = {
    "bending": "Bending: d = ∛(32 M / π σ), with M = F·l for a cantilever and F·l / 4 for a pin held at both ends.",
    "shear": "Shear: d = √(4 F / n π τ), over n sections.",
    "torsion": "Torsion: d = ∛(16 T / π τ).",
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


_SHAFT = (
    "A shaft turns under its load and passes a torque T, so √(M² + ¾ T²) stands for M, at the worst angle; in "
    "fatigue, for its amplitude and its mean apart."
)


def pin_calculation(model: Model, pins: Pins) -> Iterator[Block]:
    """The formulas in use, and a row for each pin and criterion."""
    units, parts = model.units, {", ".join(size.joints): size for size in pins.values()}
    applied = {name for size in pins.values() for name in (size.shaft or size).criteria}
    force, length = (units.shown_in(kind)[0] for kind in ("force", "length"))
    stress = "MPa" if (force, length) == ("N", "mm") else f"{force}/{length}²"
    yield " ".join(
        [
            f"F is the peak force across the pin. Forces are {force}, lengths {length} and stresses {stress}.",
            *(formula for name, formula in _FORMULAS.items() if name in applied),
            *([_SHAFT] if any(size.shaft for size in pins.values()) else []),
        ]
    )
    if any(size.bearings for size in pins.values()):
        yield _RATING
    rows: list[list[Cell]] = []
    for name, size in parts.items():
        pin = size._part.pin
        for criterion, least in {} if pin.shaft and size.shaft else size.criteria.items():
            chosen = size.diameter * 1e3 if criterion == size.governed_by else None
            rows.append([name, criterion, _with_numbers(criterion, size, units), least * 1e3, chosen])
        for criterion, least in size.shaft.criteria.items() if size.shaft else ():
            assert size.shaft is not None
            words = f"F = {units.show(size.force, 'force', 5)}, T = {units.show(size.shaft.torque, 'torque', 5)}"
            chosen = size.shaft.diameter * 1e3 if criterion == size.shaft.governed_by else None
            rows.append([name, f"{criterion}, {'as' if pin.shaft else 'if'} a shaft", words, least * 1e3, chosen])
        if size.pv is not None and pin.pv:
            peak, allowed = (units.show(value, "stress", 3) for value in (size.pv, pin.pv))
            rows.append([name, "p·v", f"{peak}·m/s at its peak; {allowed}·m/s is allowed", None, None])
        for body, bearing in size.bearings.items():
            root, load = (
                "1/3" if bearing.kind == "ball" else "3/10",
                bearing.equivalent_load / units.shown_in("force")[1],
            )
            words = f"C = {load:.5g} × {bearing.revolutions / 1e6:.5g}^({root})"
            rating = units.show(bearing.dynamic_rating, "force", 5)
            rows.append([name, f"bearing in {body}", f"{words} = {rating}", None, None])
    columns = (Column("criterion"), Column("calculation"), Column("least d", "mm", ".2f"), Column("chosen", "mm", "g"))
    yield Table("", (Column("pin"), *columns), rows)
    yield from endurance_tables(pins)


def _with_numbers(criterion: str, size: PinSize, units: Units) -> str:
    pin, newtons, metres = size._part.pin, units.shown_in("force")[1], units.shown_in("length")[1]

    def force(value: float) -> str:
        return f"{value / newtons:.5g}"

    def stress(value: float | None) -> str:
        return f"{(value or 0) / newtons * metres**2:g}"

    held_twice = pin.support == "both ends"
    arm = f"{size.length / metres:g}" + (" / 4" if held_twice else "")
    if criterion == "bending":
        return f"∛(32 × {force(size.force)} × {arm} / (π × {stress(size.bending_stress)}))"
    if criterion == "fatigue" and (it := size.fatigue):
        amplitude = f"{force(it.force_amplitude)} / {stress(it.fatigue_stress)}"
        return f"∛(32 × ({amplitude} + {force(it.force_mean)} / {stress(it.tensile_stress)}) × {arm} / π)"
    if criterion == "shear":
        return f"√(4 × {force(size.force)} / ({1 + held_twice} × π × {stress(pin.shear_stress)}))"
    worst = max(size._journals, key=lambda journal: journal.force / journal.width)
    return f"{force(worst.force)} / ({stress(pin.bearing_pressure)} × {worst.width / metres:g}), in {worst.body}"
