"""`sweep`: its options and steps in `command`, and its tables, charts and JSON in `view`."""

from .command import engine_check, pybullet_check

__all__ = ["engine_check", "pybullet_check"]
