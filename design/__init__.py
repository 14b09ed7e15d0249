"""What to choose: pins."""

from .pins import PinSize, size_pins
from .sweep_designs import Design, Verdict
from .sweeps import Sweep, sweep

__all__ = ["Design", "PinSize", "Sweep", "Verdict", "size_pins", "sweep"]
