"""What to choose: pins."""

from .pins import PinSize, size_pins
from .sweep_designs import Design, Verdict
from .sweeps import Sweep, sweep
from .tolerance_grades import BoundError, Grades, widest_grades
from .tolerance_study import ToleranceStudy, tolerance

__all__ = [
    "BoundError",
    "Design",
    "Grades",
    "PinSize",
    "Sweep",
    "ToleranceStudy",
    "Verdict",
    "size_pins",
    "sweep",
    "tolerance",
    "widest_grades",
]
