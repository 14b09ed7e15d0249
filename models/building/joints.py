"""Builds the pins, sliders and slots."""

from __future__ import annotations

from collections.abc import Mapping

from ..base.errors import ModelError, unknown
from ..base.frozen import Frozen
from ..format.schema import ModelFile, PinTable, SliderTable
from ..linkage.model import GROUND, XYZ, Pin, Slider
from .dimensions import Geometry

_FATIGUE = ("fatigue_stress", "tensile_stress")

Bodies = Mapping[str, Mapping[str, XYZ]]


def require_point(bodies: Bodies, body: str, point: str | None, key: str) -> None:
    """Refuse a `link` that does not exist, or a `point` that it does not name, in the table at `key`."""
    if body not in bodies:
        raise unknown("link", body, bodies, key=f"{key}.link")
    if point is not None and point not in bodies[body]:
        raise unknown(f"point of '{body}'", point, bodies[body], key=f"{key}.point")


def build_pins(spec: ModelFile, bodies: Bodies, geometry: Geometry) -> Mapping[str, Pin]:
    """A pin at every point that two or more bodies name, in the order met along the links."""
    holders: dict[str, list[str]] = {point: [] for link in spec.links.values() for point in link.points}
    for body, points in bodies.items():
        for point in points:
            holders.setdefault(point, []).append(body)
    shared = {point: tuple(names) for point, names in holders.items() if len(names) > 1}
    own = (spec.pins.model_extra or {}) if spec.pins else {}
    ends = (end if isinstance(end, str) else end.point for it in spec.drives.values() for end in it.between or ())
    lone = [*ends, *(cam.point for cam in spec.cams.values() if cam.roller is not None)]
    for name, table in own.items():
        if name not in shared and name not in spec.slots:
            if name not in lone:
                raise unknown("pin", name, [*shared, *spec.slots, *lone], key=f"pins.{name}")
            for field in sorted(table.model_fields_set & {"friction", "shaft", "fixed_in", "clearance"}):
                raise ModelError("has no effect on the pin of a cylinder's eye or a roller", key=f"pins.{name}.{field}")
    return Frozen((name, _pin(name, names, spec, geometry)) for name, names in shared.items())


def twisted_links(spec: ModelFile) -> list[str]:
    """The links that take a torque from outside: a drive's, a load's, a torsion spring's, a gear's or a cam's."""
    loaded = [load.link for load in spec.loads if load.torque or (load.table and load.point is None)]
    driven = [body for it in spec.drives.values() for body in (it.link, it.against) if body]
    driven += [body for it in spec.torsion_springs for body in (it.link, it.against)]
    driven += [body for it in spec.gears.values() for body in it.links[: 1 if it.kind == "rack" else 2]]
    driven += [it.link for it in spec.cams.values()]
    return [link for link in dict.fromkeys([spec.crank_link, *driven, *loaded]) if link in spec.links]


def _pin(name: str, bodies: tuple[str, ...], spec: ModelFile, geometry: Geometry) -> Pin:
    own = (spec.pins.model_extra or {}).get(name) if spec.pins else None
    written = {
        field: (getattr(table, field), f"{prefix}.{field}")
        for table, prefix in ((spec.pins, "pins"), (own, f"pins.{name}"))
        if table is not None
        for field in table.model_fields_set & PinTable.model_fields.keys()
    }
    values = {field: value for field, (value, _) in written.items()}
    for field in written.keys() & {"length", "width", "diameter"}:
        values[field] = geometry.positive_length(*written[field])
    for field in written.keys() & {"bending_stress", "shear_stress", "bearing_pressure", "pv", *_FATIGUE}:
        values[field] *= geometry.units.size("stress")
    if "life" in written:
        values["life"] *= 3600
    if "clearance" in written:
        values["clearance"] = geometry.length(*written["clearance"])
        if values["clearance"] < 0:
            raise ModelError("must not be negative", key=written["clearance"][1])
    values["diameters"] = tuple(sorted(geometry.length(d, "pins") for d in values.get("diameters", ())))
    if name in spec.slots:
        if own and own.friction:
            raise ModelError(f"a slot's friction goes under [slots.{name}]", key=f"pins.{name}.friction")
        values["friction"] = 0.0
    if values.get("friction") and "diameter" not in values:
        raise ModelError(f"friction needs the diameter of pin {name}", key=written["friction"][1])
    # The default does not depend on the order of the links, so neither do the results.
    default = min(bodies, key=lambda body: (body != GROUND, body != spec.crank_link, body))
    values["carrier_is_a_guess"] = "fixed_in" not in values and default not in (GROUND, spec.crank_link)
    if name in spec.slots:  # it moves along the guide, so only the link can hold it
        values["fixed_in"], values["carrier_is_a_guess"] = spec.slots[name].link, False
        if own and own.fixed_in not in (None, values["fixed_in"]):
            raise ModelError(f"a slot's pin is fixed in its link, '{values['fixed_in']}'", key=written["fixed_in"][1])
    if name in spec.slots or GROUND not in bodies:
        if own and own.shaft:
            raise ModelError("only a pivot in the frame can be a shaft", key=written["shaft"][1])
        values["shaft"] = False
    elif values.get("shaft"):
        twisted = [link for link in twisted_links(spec) if link in bodies]
        if not (own and own.shaft):  # a value for all pins concerns those that pass a torque
            values["shaft"] = bool(twisted) and values.get("fixed_in") != GROUND
        elif values.get("fixed_in") == GROUND:
            raise ModelError("a shaft turns with its link, so it is not fixed in the ground", key=written["shaft"][1])
        if values["shaft"]:
            default = min(twisted or bodies[1:], key=lambda body: (body != spec.crank_link, body))
            values["carrier_is_a_guess"] = False
    elif values.get("fixed_in") == GROUND:
        values["shaft"] = False
    carrier = values.pop("fixed_in", default)
    if carrier not in bodies:
        raise unknown(f"body at pin {name}", carrier, bodies, key=written["fixed_in"][1])
    return Pin(name, bodies, carrier, **values)


def build_sliders(spec: ModelFile, bodies: Bodies, pins: Mapping[str, Pin], geometry: Geometry) -> Mapping[str, Slider]:
    """The sliders, then the slots."""
    sliders: dict[str, Slider] = {}
    for section, tables in (("sliders", spec.sliders), ("slots", spec.slots)):
        for name, table in tables.items():
            key = f"{section}.{name}"
            if name in pins or name in sliders:
                raise ModelError(f"another joint is already called '{name}'", key=key, value=name)
            require_point(bodies, table.link, table.point, key)
            if table.guide not in bodies:
                raise unknown("link", table.guide, bodies, key=f"{key}.guide")
            if table.guide == table.link:
                raise ModelError("a link cannot be its own guide", key=f"{key}.guide")
            length = table.length if isinstance(table, SliderTable) else None
            sliders[name] = Slider(
                name,
                table.link,
                table.point,
                table.guide,
                through=geometry.point(table.through, bodies[table.guide], f"{key}.through")[:2],
                angle=geometry.angle(table.angle, f"{key}.angle"),
                turns=section == "slots",
                friction=table.friction,
                length=geometry.positive_length(length, f"{key}.length"),
                pin=_pin(name, (table.guide, table.link), spec, geometry) if section == "slots" else None,
            )
    return Frozen(sliders)
