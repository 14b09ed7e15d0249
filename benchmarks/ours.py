"""Our side of a comparison with a peer."""

from __future__ import annotations

from collections.abc import Iterator

from kinetostat.analysis import analyze
from kinetostat.analysis.kinematics.mechanism import prepare
from kinetostat.analysis.structure.assur_groups import assur_groups
from kinetostat.models import Model

from .rows import Row, speedup
from .timing import Work, best_times


def with_peaks(model: Model, positions: int) -> list[float]:
    """Analyse, and search the whole cycle for each joint's peak force (N) and the drive's peak torque (N·m)."""
    cycle = analyze(model, positions)
    return [*(joint.peak_force for joint in cycle.joints.values()), cycle.drive.peak_torque]


def from_scratch(model: Model, positions: int) -> list[float]:
    """As `with_peaks`, for a linkage that has yet to be split into groups, assembled and followed round."""
    prepare.cache_clear()
    assur_groups.cache_clear()
    return with_peaks(model, positions)


def race(model: Model, positions: int, peer: Work, least: float | None = None) -> Iterator[Row]:
    """Time `peer`, whose model is built, against ours. The target is to be `least` times as fast."""
    theirs, solved, peaks, scratch = best_times(
        peer,
        lambda: analyze(model, positions),
        lambda: with_peaks(model, positions),
        lambda: from_scratch(model, positions),
    )
    yield speedup("a new model, with its assembly and peaks", scratch, theirs, least)
    yield speedup("assembled already, with its peaks", peaks, theirs)
    yield speedup("assembled already, without peaks", solved, theirs)
