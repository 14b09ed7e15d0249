"""Pins and shafts: what each is, what bears on it, and the diameter that it needs."""

from .criteria import DEFAULT_BENDING_STRESS, least_diameters
from .part import DEFAULT_LENGTH, pins_of
from .sizing import PinSize, built_diameters, size_pins

__all__ = [
    "DEFAULT_BENDING_STRESS",
    "DEFAULT_LENGTH",
    "PinSize",
    "built_diameters",
    "least_diameters",
    "pins_of",
    "size_pins",
]
