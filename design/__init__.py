"""What to choose: pins, tolerances, dimensions, counterweights, the flywheel and the links' strength."""

from .balancing import Balance, balance
from .flywheels import Flywheel, flywheel
from .pins import PinSize, size_pins
from .stress_study import LinkStress, stress
from .sweep_designs import Design, Verdict
from .sweeps import Sweep, sweep
from .synthesis import InfeasibleError, Synthesis, synthesize
from .tolerance_grades import BoundError, Grades, widest_grades
from .tolerance_study import ToleranceStudy, tolerance

__all__ = [
    "Balance",
    "BoundError",
    "Design",
    "Flywheel",
    "Grades",
    "InfeasibleError",
    "LinkStress",
    "PinSize",
    "Sweep",
    "Synthesis",
    "ToleranceStudy",
    "Verdict",
    "balance",
    "flywheel",
    "size_pins",
    "stress",
    "sweep",
    "synthesize",
    "tolerance",
    "widest_grades",
]
