"""The second opinion: the URDF, its simulation in pybullet, the cross-check, and MJCF."""

from .comparison import CrossCheck, cross_check
from .driven import DrivenRun, simulate_motor
from .frame import frame_reactions
from .mjcf import write_mjcf
from .simulation import Simulation, simulate
from .urdf import write_urdf
from .viewer import view

__all__ = [
    "CrossCheck",
    "DrivenRun",
    "Simulation",
    "cross_check",
    "frame_reactions",
    "simulate",
    "simulate_motor",
    "view",
    "write_mjcf",
    "write_urdf",
]
