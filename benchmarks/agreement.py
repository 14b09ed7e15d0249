"""A time counts only if both sides computed the same thing."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .rows import Row


class Disagreement(Exception):
    """A peer's answer is not ours."""


def require_agreement(pairs: Mapping[str, tuple[ArrayLike, ArrayLike]], tolerance: float) -> Row:
    """Compare each named pair (ours, theirs). `tolerance` is a share of the largest magnitude of ours."""
    worst = 0.0
    for name, (ours, theirs) in pairs.items():
        if np.shape(ours) != np.shape(theirs):
            raise Disagreement(f"{name} has the shape {np.shape(theirs)}, and ours {np.shape(ours)}")
        error = float(np.abs(np.subtract(ours, theirs)).max() / np.abs(ours).max())
        if not error <= tolerance:  # so that NaN fails too
            raise Disagreement(f"{name} differs from ours by {error:.2g} of its peak; {tolerance:g} is allowed")
        worst = max(worst, error)
    return Row("answers agree", f"{len(pairs)} signals, within {worst:.1e} of their peaks")
