"""The second opinion: the URDF, its simulation in pybullet or MuJoCo, the cross-check, and MJCF."""

from .description.mjcf import write_mjcf
from .description.urdf import write_urdf
from .reaction_check import CrossCheck, cross_check
from .runs.cycle import Simulation, simulate
from .runs.under_motor import DrivenRun, simulate_motor
from .shaking_check import frame_reactions
from .viewer.watching import view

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
