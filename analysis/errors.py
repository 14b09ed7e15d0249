"""Why a linkage cannot be solved."""

from __future__ import annotations

from ..models import KinetostatError


class MobilityError(KinetostatError):
    """The drives leave the linkage loose, or it is locked. `value` is the mobility."""


class AssemblyError(KinetostatError):
    """The linkage cannot be put together, or can in several ways and the file does not say which."""


class MotionError(KinetostatError):
    """The crank meets a dead point, or friction locks it. `value` is the crank angle."""


class StallError(KinetostatError):
    """The motor cannot keep the crank turning."""
