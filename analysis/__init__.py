"""What a linkage does: its structure, assemblies, motion and reactions."""

from .cycle import Cycle, analyze
from .errors import AssemblyError, MobilityError, MotionError, StallError
from .inspection import Inspection, check
from .mechanism import starting_state as starting_state
from .outputs import OutputLaw, outputs
from .running import Dynamics, dynamics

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
