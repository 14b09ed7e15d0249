"""`sweep`: its options and steps in `command`, and its tables, charts and JSON in `view`."""

from .command import pybullet_check

__all__ = ["pybullet_check"]
