"""The fields of the selected part, each with what typing into it does to the drawing."""

from __future__ import annotations

import cmath
import math
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ...models import KinetostatError
from ...models.base.materials import MATERIALS
from ...models.building.gears import GEAR_KEYS
from ...models.format.spelling import Keys, inline
from ...models.linkage.model import GROUND
from .moving import move
from .naming import release
from .sketch import Sketch

_KINDS = {
    "length": "length width thickness diameter through com roller base radius diameters free_length r",
    "mass": "mass flywheel_mass",
    "inertia": "inertia flywheel",
    "force": "force tension",
    "torque": "torque preload",
    "stiffness": "stiffness",
    "damping": "damping",
    "stress": "bending_stress bearing_pressure contact_stress",
}
_UNITS = {"gravity": "m/s²"} | dict.fromkeys(
    ("angle", "angles", "start_angle", "end_angle", "face", "pressure_angle", "slot_angle"), "°"
)
_LABELS = {"com": "centre of mass", "rpm": "speed", "axis": "CAD's axis along the pins", "report": "CAD report"}
_YES_NO = ("true", "false")
_CHOICES: dict[str, Sequence[str]] = {
    "material": tuple(MATERIALS),
    "support": ("cantilever", "both ends"),
    "axis": ("+x", "-x", "+y", "-y", "+z", "-z", "principal"),
    "mesh_unit": ("mm", "cm", "m", "in"),
    "kind": tuple(GEAR_KEYS),
    "law": ("uniform", "harmonic"),
    "side": ("left", "right"),
    "groove": _YES_NO,
    "shaft": _YES_NO,
}
_WORDS = {"name", "report", "mesh", "outline", "link", "point", "guide", "against", "follower", "slider", "pin"}
# The keys that are offered even where the file has none.
_OFFERED = {
    "drive": "rpm start_angle end_angle law flywheel",
    "sliders": "through angle friction length",
    "slots": "through angle friction",
    "cams": "roller groove width contact_stress",
    "loads": "force torque",
    "pins": "bending_stress length bearing_pressure width support",
}
_GO_WITH = {"mass": ("com", "inertia")} | dict.fromkeys(("report", "mesh"), ("axis", "cad_points", "com", "mesh_unit"))
_UNIT_SYSTEMS = {
    "mm, kg, N": {},
    "m, kg, N": {"length": "m"},
    "in, lb, lbf": {"length": "in", "mass": "lb", "inertia": "lb*in^2", "force": "lbf", "torque": "lbf*in"}
    | {"stiffness": "lbf/in", "damping": "lbf*s/in", "stress": "psi", "density": "lb/in^3"},
}
_TITLES = {"drives": "drive", "gears": "gears", "torsion_springs": "torsion spring"}


@dataclass(frozen=True)
class Field:
    """`enter` takes what was typed, and gives a remark if it has one. A field without it is the part's name."""

    label: str
    value: str
    enter: Callable[[str], str | None] | None
    unit: str = ""
    choices: Sequence[str] = ()
    hint: str = ""


def title_of(part: Keys) -> str:
    """For the panel's heading."""
    if not part:
        return "Machine"
    kind = _TITLES.get(str(part[0]), str(part[0]).removesuffix("s")).capitalize()
    return " ".join([kind, *(str(name + 1) if isinstance(name, int) else name for name in part[1:])])


def fields_of(sketch: Sketch, part: Keys) -> list[Field]:
    """Those of a part, or of the machine for no keys."""
    if not part:
        return list(_machine(sketch))
    name = [Field("name", part[1], None)] if len(part) > 1 and isinstance(part[1], str) else []
    if part[0] in ("points", "links"):
        return [*name, *(_point if part[0] == "points" else _link)(sketch, str(part[1]))]
    table = sketch.table(part)
    offered = _OFFERED.get(str(part[0]), "").split()
    if part[0] == "gears":
        offered = [
            "kind",
            *(key for keys in GEAR_KEYS.get(str(table.get("kind", "external")), ()) for key in sorted(keys)),
        ]
    fields = [_field(sketch, part, key) for key in dict.fromkeys([*offered, *table])]
    if part[0] == "sliders" and (block := str(table.get("link"))) != GROUND and len(sketch.bodies.get(block, ())) == 1:
        fields.insert(0, replace(_field(sketch, ("links", block), "mass"), label=f"mass of {block}"))
    return [*name, *fields]


def _machine(sketch: Sketch) -> Iterator[Field]:
    yield replace(_field(sketch, (), "name"), label="title")

    def choose(system: str) -> None:
        sketch.document.pop("units", None)
        if units := _UNIT_SYSTEMS.get(system):
            sketch.document["units"] = dict(units)

    if sketch.document.keys() <= {"format", "name", "units"}:  # later, it would change what every number means
        units = sketch.units
        yield Field("units", f"{units.length}, {units.mass}, {units.force}", choose, choices=tuple(_UNIT_SYSTEMS))
    if "drive" in sketch.document:
        yield _field(sketch, ("drive",), "rpm")
    yield replace(_field(sketch, (), "gravity"), hint="0, -9.80665")
    for key in _OFFERED["pins"].split():
        field = _field(sketch, ("pins",), key)
        yield replace(field, label=f"pins: {field.label}")
    for name, entry in sketch.document.get("dimensions", {}).items():
        keys, key = (("dimensions", name), "value") if isinstance(entry, dict) else (("dimensions",), name)
        yield replace(_field(sketch, keys, key, plain=True), label=f"dimension {name}")


def _point(sketch: Sketch, name: str) -> Iterator[Field]:
    at, is_fixed = sketch.points()[name], name in sketch.bodies[GROUND]

    def place(text: str) -> str | None:
        return stale_masses(move(sketch, name, _place(text)))

    def fix(text: str) -> None:
        if text == "true" and not is_fixed:
            sketch.add_point(GROUND, name, at)
        elif text != "true" and is_fixed:
            release(sketch, GROUND, name)
        sketch.remember()

    yield Field("x, y", _shown(sketch.pair(at)), place, sketch.units.length)
    if sketch.holders(name) != [GROUND]:
        yield Field("on the ground", _shown(is_fixed), fix, choices=_YES_NO)
    if len(sketch.holders(name)) > 1:
        for key in ("diameter", *_OFFERED["pins"].split(), "friction", *["shaft"] * is_fixed):
            field, usual = _field(sketch, ("pins", name), key), _field(sketch, ("pins",), key).value
            yield replace(field, label=f"pin: {field.label}", hint=usual or ("as sized" if key == "diameter" else ""))


def _link(sketch: Sketch, name: str) -> Iterator[Field]:
    keys, own = ("links", name), sketch.bodies[name]
    table, points = sketch.table(keys), list(own)
    is_stated = bool(table.keys() & {"mass", "report", "mesh", "outline"})

    def reshaping(field: Field) -> Field:
        def enter(text: str) -> str | None:
            assert field.enter
            return field.enter(text) or stale_masses([name] * is_stated)

        return replace(field, enter=enter)

    def stretch(text: str) -> None:
        if (length := _number(text)) is None or length <= 0:
            raise KinetostatError(f"a length is a positive number, and '{text}' is not")
        sketch.express(name, {points[1]: own[points[0]] + cmath.rect(length, cmath.phase(span))})

    if len(points) > 1:
        span = own[points[1]] - own[points[0]]
        length = _shown(round(abs(span), sketch.digits))
        yield reshaping(Field(f"length {points[0]}–{points[1]}", length, stretch, sketch.units.length))
    for point in points[2:]:
        written, within = table["points"][point], (*keys, "points", point)
        if isinstance(written, list):
            yield reshaping(replace(_field(sketch, within[:-1], point, unit="length"), label=f"{point}: x, y"))
        elif "distances" in written:
            for other in written["distances"]:
                field = _field(sketch, (*within, "distances"), other, unit="length")
                yield reshaping(replace(field, label=f"length {other}–{point}"))
        else:
            for key in ("r", "angle"):
                label = f"{point}: {key} from {written.get('from', 'the origin')}"
                yield reshaping(replace(_field(sketch, within, key), label=label))
    if sketch.document.get("drive", {}).get("link") == name:
        yield from (_field(sketch, ("drive",), key) for key in ("rpm", "start_angle"))
    yield _field(sketch, keys, "material")
    place = f"x, y or r<angle; x runs along {'–'.join(points[:2])}" if len(points) > 1 and not span.imag else "x, y"
    if from_cad := [key for key in ("report", "mesh") if key in table]:
        yield from (_field(sketch, keys, key) for key in (*from_cad, *["mesh_unit"] * ("mesh" in table), "axis"))
        for point in dict.fromkeys([*points[:2], *(it for it in _table(table.get("cad_points")) if it in own)]):
            field = _field(sketch, (*keys, "cad_points"), point, unit="length")
            yield replace(field, label=f"{point} in CAD", hint="x, y, z")
        yield replace(_field(sketch, keys, "com"), hint="instead of the points in CAD")
        return
    yield replace(_field(sketch, keys, "mass"), hint="from the material" if "material" in table else "")
    if table.keys() & {"mass", "com", "inertia"}:
        yield replace(_field(sketch, keys, "com"), hint=place)
        yield replace(_field(sketch, keys, "inertia"), hint="about the centre of mass")
    else:
        yield from (_field(sketch, keys, key) for key in ("width", "thickness", *["outline"] * ("outline" in table)))


def stale_masses(links: Sequence[str]) -> str | None:
    """The remark on links that were reshaped."""
    return f"the masses of {', '.join(links)} are stated, and do not follow the new shape" if links else None


def _table(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _field(sketch: Sketch, keys: Keys, key: str, unit: str = "", plain: bool = False) -> Field:
    """One key of the file. With a `unit`, or if `plain`, the key is a name of the user's and tells nothing."""
    word, old = "" if unit or plain else key, None
    with suppress(LookupError, TypeError):
        old = sketch.table((*keys, key))

    def enter(text: str) -> None:
        tables: list[Any] = [sketch.document]
        for step in keys:
            tables.append(tables[-1][step] if isinstance(step, int) else tables[-1].setdefault(step, {}))
        table, new = tables[-1], text if word in _WORDS else _parsed(text)
        if not text:
            for each in (key, *_GO_WITH.get(word, ())):
                table.pop(each, None)
            for parent, step in reversed(list(zip(tables, keys, strict=False))):
                if not parent[step]:
                    del parent[step]
        elif isinstance(new, float):
            sketch.write(table, key, new)
        elif isinstance(old, list) and isinstance(new, list) and [type(it) for it in new] == [float] * len(old):
            for place, value in enumerate(new):
                sketch.write(table[key], place, value)
        else:
            table[key] = new
        if word in ("teeth", "slots", "turns") and key in table:
            table[key] = tomllib.loads(f"it = {inline(table[key])}")["it"]  # whole numbers
        if word == "kind":
            kept = {"kind", "links", "centres"}.union(*GEAR_KEYS.get(text or "external", [table]))
            for other in table.keys() - kept:
                del table[other]

    def valued(value: Any) -> Any:
        return sketch.value(value) if word not in _WORDS | {"com", "through"} and sketch.is_dimension(value) else value

    shown = valued(old)
    if isinstance(old, list) and word not in ("links", "centres", "between"):
        shown = [sketch.value(it) if sketch.is_dimension(it) else it for it in old]
    kind = unit or next((kind for kind, words in _KINDS.items() if word in words.split()), "")
    unit = getattr(sketch.units, kind) if kind else _UNITS.get(word, "rpm" * (word == "rpm"))
    if keys[:1] == ("torsion_springs",) and word == "stiffness":
        unit = f"{sketch.units.torque}/°"
    unit = unit.replace("*", "·").replace("^2", "²")
    return Field(_LABELS.get(word, key.replace("_", " ")), _shown(shown), enter, unit, _CHOICES.get(word, ()))


def _shown(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, list) and value and all(type(it) in (int, float) for it in value):
        return ", ".join(map(inline, value))
    if (
        isinstance(value, dict)
        and value.keys() == {"r", "angle"}
        and not any(isinstance(it, str) for it in value.values())
    ):
        return f"{inline(value['r'])}<{inline(value['angle'])}"
    return inline(value)


def _number(text: str) -> float | None:
    """With a point or a comma as its decimal mark. One comma before three digits could be either, and is refused."""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text := text.strip().replace("−", "-")):
        raise KinetostatError(
            f"'{text}' can be read in two ways; write {text.replace(',', '.')} or {text.replace(',', '')}"
        )
    with suppress(ValueError):
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    return None


def _parsed(text: str) -> Any:
    """A number; numbers apart by spaces or semicolons; r<angle; a value in TOML; or else a word."""
    if (number := _number(text)) is not None:
        return number
    numbers = [_number(it) for it in re.split("<" if "<" in text else r"\s*;\s*|,?\s+", text)]
    if None not in numbers and len(numbers) > 1:
        return dict(zip(("r", "angle"), numbers, strict=False)) if "<" in text else numbers
    for spelled in (text, f"[{text}]"):
        with suppress(ValueError):
            return tomllib.loads(f"it = {spelled}")["it"]
    return text


def _place(text: str) -> complex:
    found = _parsed(text)
    with suppress(TypeError, ValueError, KeyError):
        if isinstance(found, dict):
            return cmath.rect(found["r"], math.radians(found["angle"]))
        if len(found) == 2 and isinstance(found, list):
            return complex(*found)
    raise KinetostatError(f"a place is two numbers with a space between them, as in 30, 12.5; '{text}' is not")
