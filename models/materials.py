"""Materials that a link can name."""

from __future__ import annotations

from dataclasses import dataclass

from .errors import unknown


@dataclass(frozen=True)
class Material:
    """A material with its `density` in kg/m³."""

    name: str
    density: float


_MATERIALS = {
    material.name: material
    for material in (
        Material("steel", 7850),
        Material("stainless steel", 7900),
        Material("cast iron", 7200),
        Material("aluminium", 2700),
        Material("titanium", 4430),
        Material("brass", 8500),
        Material("bronze", 8800),
        Material("nylon", 1140),
        Material("acetal", 1410),
        Material("abs", 1050),
        Material("pla", 1240),
    )
}


def find_material(name: str, key: str = "") -> Material:
    """The material called `name`, in any letter case."""
    plain = name.strip().casefold().replace("aluminum", "aluminium")
    if plain not in _MATERIALS:
        raise unknown("material", name, _MATERIALS, key=key)
    return _MATERIALS[plain]
