"""What a linkage does: its structure, assemblies, motion and reactions."""

from .cycle import Cycle, analyze
from .errors import AssemblyError, MobilityError, MotionError
from .inspection import Inspection, check
from .mechanism import starting_state as starting_state
from .outputs import OutputLaw, outputs

__all__ = [
    "AssemblyError",
    "Cycle",
    "Inspection",
    "MobilityError",
    "MotionError",
    "OutputLaw",
    "analyze",
    "check",
    "outputs",
]
