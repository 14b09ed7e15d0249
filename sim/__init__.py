"""The second opinion: the URDF, its simulation in pybullet, the cross-check, and MJCF."""

from .comparison import CrossCheck, cross_check
from .mjcf import write_mjcf
from .simulation import Simulation, simulate
from .urdf import write_urdf
from .viewer import view

__all__ = ["CrossCheck", "Simulation", "cross_check", "simulate", "view", "write_mjcf", "write_urdf"]
