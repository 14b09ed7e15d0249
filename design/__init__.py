"""What to choose: pins, tolerances and dimensions."""

from .flywheels import Flywheel, flywheel
from .pins import PinSize, size_pins
from .sweep_designs import Design, Verdict
from .sweeps import Sweep, sweep
from .synthesis import InfeasibleError, Synthesis, synthesize
from .tolerance_grades import BoundError, Grades, widest_grades
from .tolerance_study import ToleranceStudy, tolerance

__all__ = [
    "BoundError",
    "Design",
    "Flywheel",
    "Grades",
    "InfeasibleError",
    "PinSize",
    "Sweep",
    "Synthesis",
    "ToleranceStudy",
    "Verdict",
    "flywheel",
    "size_pins",
    "sweep",
    "synthesize",
    "tolerance",
    "widest_grades",
]
