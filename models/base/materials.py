"""Materials that a link can name."""

from __future__ import annotations

from dataclasses import dataclass, replace

from .errors import unknown

STRENGTH_KEYS = ("modulus", "poisson", "yield_strength", "tensile_strength", "fatigue_strength")


@dataclass(frozen=True)
class Material:
    """A material with its `density` in kg/m³, and its modulus and strengths in Pa where they are known.

    `fatigue_strength` is the amplitude of fully reversed stress that the finished part bears for good.
    `stated` names the values that the model gives; the others are defaults.
    """

    name: str
    density: float
    modulus: float | None = None
    poisson: float | None = None
    yield_strength: float | None = None
    tensile_strength: float | None = None
    fatigue_strength: float | None = None
    stated: tuple[str, ...] = ()


# Round figures for a weak common grade of each, since the name does not tell the grade.
MATERIALS = {
    material.name: material
    for material in (
        Material("steel", 7850, 205e9, 0.29, 235e6, 360e6, 125e6),
        Material("stainless steel", 7900, 193e9, 0.29, 190e6, 500e6, 150e6),
        Material("cast iron", 7200, 90e9, 0.26, 100e6, 150e6, 50e6),
        Material("aluminium", 2700, 69e9, 0.33, 110e6, 160e6, 45e6),
        Material("titanium", 4430, 114e9, 0.34, 820e6, 890e6, 280e6),
        Material("brass", 8500, 100e9, 0.34, 120e6, 320e6, 80e6),
        Material("bronze", 8800, 100e9, 0.34, 120e6, 240e6, 70e6),
        Material("nylon", 1140, 1.4e9, 0.40, 40e6, 50e6, 12e6),
        Material("acetal", 1410, 2.7e9, 0.37, 55e6, 60e6, 20e6),
        Material("abs", 1050, 2.0e9, 0.36, 28e6, 30e6, 7e6),
        Material("pla", 1240, 3.0e9, 0.36, 35e6, 40e6, 6e6),
    )
}
STEEL = MATERIALS["steel"]  # of counterweights and flywheels


def find_material(name: str, key: str = "", density: float | None = None) -> Material:
    """The material called `name`, in any letter case. With a `density` (kg/m³) of its own, any name will do."""
    plain = name.strip().casefold().replace("aluminum", "aluminium")
    if density is not None:
        return replace(MATERIALS.get(plain, Material(name, density)), name=name, density=density)
    if plain not in MATERIALS:
        raise unknown("material", name, MATERIALS, key=key)
    return MATERIALS[plain]
