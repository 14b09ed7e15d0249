"""The second opinion: the URDF, its simulation in pybullet, and the cross-check."""

from .comparison import CrossCheck, cross_check
from .simulation import Simulation, simulate
from .urdf import write_urdf
from .viewer import view

__all__ = ["CrossCheck", "Simulation", "cross_check", "simulate", "view", "write_urdf"]
