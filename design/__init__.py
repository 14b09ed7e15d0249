"""What to choose: pins, tolerances, dimensions, counterweights, the flywheel and the links' strength."""

from .counterweights.study import Balance, balance
from .flywheels.study import Flywheel, flywheel
from .pins import PinSize, size_pins
from .strength.study import LinkStress, stress
from .sweeps.designs import Design, Verdict
from .sweeps.study import Sweep, sweep
from .synthesis.study import InfeasibleError, Synthesis, synthesize
from .tolerances.grades import BoundError, Grades, widest_grades
from .tolerances.study import ToleranceStudy, tolerance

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
