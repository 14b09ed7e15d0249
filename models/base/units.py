"""Unit names as people write them, and their sizes in SI."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from .errors import ModelError, unknown

_POUND = 0.45359237
_INCH = 0.0254
_STANDARD_GRAVITY = 9.80665
_POUND_FORCE = _POUND * _STANDARD_GRAVITY

# Powers of mass, length and time.
_KINDS = {
    "length": (0, 1, 0),
    "mass": (1, 0, 0),
    "inertia": (1, 2, 0),
    "force": (1, 1, -2),
    "torque": (1, 2, -2),
    "stiffness": (1, 0, -2),
    "damping": (1, 0, -1),
    "stress": (1, -1, -2),
    "density": (1, -3, 0),
    "time": (0, 0, 1),
}
_SIZES: dict[str, dict[str, float]] = {
    "length": {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "in": _INCH, "ft": 12 * _INCH},
    "mass": {
        "kg": 1,
        "g": 1e-3,
        "mg": 1e-6,
        "t": 1e3,
        "lb": _POUND,
        "oz": _POUND / 16,
        "slug": _POUND_FORCE / (12 * _INCH),
    },
    "force": {
        "N": 1,
        "kN": 1e3,
        "MN": 1e6,
        "daN": 10,
        "cN": 1e-2,
        "mN": 1e-3,
        "gf": 1e-3 * _STANDARD_GRAVITY,
        "tf": 1e3 * _STANDARD_GRAVITY,
        "kip": 1e3 * _POUND_FORCE,
        "kgf": _STANDARD_GRAVITY,
        "lbf": _POUND_FORCE,
        "ozf": _POUND_FORCE / 16,
    },
    "torque": {"Nm": 1, "Ncm": 1e-2, "Nmm": 1e-3, "kNm": 1e3},
    "stress": {
        "Pa": 1,
        "kPa": 1e3,
        "MPa": 1e6,
        "GPa": 1e9,
        "psi": _POUND_FORCE / _INCH**2,
        "ksi": 1e3 * _POUND_FORCE / _INCH**2,
    },
    "time": {"s": 1},
}
_ATOMS = {name: (size, _KINDS[kind]) for kind, sizes in _SIZES.items() for name, size in sizes.items()}
_SYNONYMS = {"inch": "in", "inches": "in", "lbs": "lb", "lbm": "lb"}


@cache
def unit_size(unit: str, kind: str) -> float:
    """The size in SI of a unit such as `g*mm^2`, `N·m` or `lbf/in`, which must measure `kind`."""
    key = f"units.{kind}"
    size, powers = 1.0, [0, 0, 0]
    text = unicodedata.normalize("NFKC", unit).replace("**", "^")
    for index, side in enumerate(text.split("/")):
        for factor in filter(None, re.split(r"[*·⋅×.()\s-]+", side)):
            match = re.fullmatch(r"(\D+?)\^?(\d?)", factor)
            name = _SYNONYMS.get(match[1], match[1]) if match else factor
            if match is None or name not in _ATOMS:
                raise unknown("unit", factor, _ATOMS, key=key)
            power = int(match[2] or 1) * (-1 if index else 1)
            size *= _ATOMS[name][0] ** power
            powers = [have + power * more for have, more in zip(powers, _ATOMS[name][1], strict=True)]
    if tuple(powers) != _KINDS[kind]:
        hint = "; the pound-force is 'lbf'" if "lb" in text and "lbf" not in text else ""
        raise ModelError(f"'{unit}' is not a unit of {kind}{hint}", key=key, value=unit)
    return size


@dataclass(frozen=True)
class Units:
    """The units of a model file, by name."""

    length: str = "mm"
    mass: str = "kg"
    inertia: str = "kg*m^2"
    force: str = "N"
    torque: str = "N*m"
    stiffness: str = "N/m"
    damping: str = "N*s/m"
    stress: str = "MPa"
    density: str = "kg/m^3"

    def size(self, kind: str) -> float:
        """What one of the file's units of `kind` is in SI."""
        return unit_size(getattr(self, kind), kind)

    def shown_in(self, kind: str) -> tuple[str, float]:
        """The name and the size in SI of the unit in which results of `kind` are shown.

        That is the file's own, unless it is a decimal multiple of the usual one, as m or kN are.
        """
        name, size = getattr(self, kind), self.size(kind)
        if math.isclose(size, 10 ** round(math.log10(size))):
            name, size = getattr(Units, kind), unit_size(getattr(Units, kind), kind)
        return name.replace("*", "·").replace("^2", "²").replace("^3", "³"), size

    def show(self, value: float, kind: str, digits: int = 4) -> str:
        """A `value` in SI as it is shown in a sentence, such as "12.5 mm" or "0.4921 in"."""
        name, size = self.shown_in(kind)
        rounded = float(f"{value / size:.{digits}g}")
        return f"{rounded:z.{max(digits, 9)}g} {name}"
