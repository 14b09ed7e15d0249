"""A design's figures as they are shown: in words, units and JSON."""

from __future__ import annotations

import math

from ....design.synthesis.designs import Design
from ....design.synthesis.limits import EFFORTS, kind_of
from ....models import Model
from ...cycle.documents import Document, pick

_UNITS = {"angle": (180 / math.pi, "°"), "force": (1.0, "N"), "torque": (1.0, "N·m")}


def design_document(design: Design) -> Document:
    """Its values, errors and peaks, in SI."""
    return pick(design, "values errors") | {name: worst.value for name, worst in design.peaks.items()}


def peak_words(model: Model, name: str) -> tuple[str, float, str]:
    """What a limited quantity is called, and the factor to its unit, and that unit."""
    measure, _, drive = name.partition(".")
    kind = kind_of(model, name)
    if measure not in EFFORTS:
        return name.replace("_", " "), *_UNITS[kind]
    return f"{'peak' if measure == 'peak_effort' else 'RMS'} {kind} of {drive}", *_UNITS[kind]
