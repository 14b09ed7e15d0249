"""What a linkage does: its structure, assemblies, motion and reactions."""

from .dynamics.runs import Dynamics, dynamics
from .errors import AssemblyError, MobilityError, MotionError, StallError
from .kinematics.inspection import Inspection, check
from .kinematics.mechanism import starting_state as starting_state
from .kinetostatics.cycle import Cycle, analyze
from .outputs.laws import OutputLaw, outputs

__all__ = [
    "AssemblyError",
    "Cycle",
    "Dynamics",
    "Inspection",
    "MobilityError",
    "MotionError",
    "OutputLaw",
    "StallError",
    "analyze",
    "check",
    "dynamics",
    "outputs",
]
