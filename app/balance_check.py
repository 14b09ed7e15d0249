"""The second opinion on a balance: what pybullet's joints pass to the frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import sim
from ..analysis.results import Array
from ..design.balancing import Balance, BalanceState
from ..models import KinetostatError
from . import terminal
from .documents import Document
from .sections import Block, Note, warning_notes
from .tables import Cell, Column, Table, percent

_TOLERANCE = 0.001


def frame_check(found: Balance) -> tuple[list[Block], Document]:
    """The shaking before and after, measured without weight and loads, and whether it agrees with the analysis."""
    states = {"before": found.before, "after": found.after}
    try:
        with terminal.progress("Simulating the frame") as advance:
            measured = {when: _measure(state, advance) for when, state in states.items()}
    except KinetostatError as error:
        return [Note("warning", f"the shaking is not checked in pybullet: {error.cause}")], {}
    # A balanced frame feels nothing, so differences are judged against the larger of before and after.
    force, moment = (
        max(getattr(state.cycle.shaking, peak) for state in states.values()) for peak in ("peak_force", "peak_moment")
    )
    size = found.before.cycle._survey.mechanism.program.size
    force, moment = max(force, 1e-2 * moment / size), max(moment, 1e-2 * force * size)
    errors, document = [], {}
    for when, (forces, moments, _) in measured.items():
        shaking, magnitudes = states[when].cycle.shaking, np.hypot(*forces.T)
        errors += [np.hypot(*(forces - shaking.force).T).max() / force, np.abs(moments - shaking.moment).max() / moment]
        document[when] = {"peak_force": float(magnitudes.max()), "peak_moment": float(np.abs(moments).max())}
    worst = float(np.max(errors))
    passed = worst <= _TOLERANCE
    rows: list[list[Cell]] = [
        [words, unit, document["before"][key], document["after"][key]]
        for words, unit, key in (("peak force", "N", "peak_force"), ("peak moment", "N·m", "peak_moment"))
    ]
    columns = Column("on pybullet's frame"), Column("unit"), Column("before", "", ".5g"), Column("after", "", ".5g")
    verdict = (
        f"pybullet's frame reactions, without weight and loads, {'agree' if passed else 'DO NOT AGREE'} with the "
        f"shaking: worst difference {percent(worst)} % of a peak ({100 * _TOLERANCE:g} % allowed)."
    )
    blocks: list[Block] = [
        Table(f"Measured at {len(found.before.cycle.crank_angle)} positions", columns, rows),
        Note("passed" if passed else "failed", verdict),
        *warning_notes([warning for _, _, warnings in measured.values() for warning in warnings]),
    ]
    return blocks, {"frame_check": {**document, "passed": passed, "worst_error": worst, "tolerance": _TOLERANCE}}


def _measure(state: BalanceState, progress: Callable[[float], None]) -> tuple[Array, Array, tuple[str, ...]]:
    """Springs and friction act within the machine, frame included, and so add nothing to the sum."""
    bare = replace(state.cycle.model, gravity=(0.0, 0.0), loads=(), struts=())
    simulation = sim.simulate(bare, positions=len(state.cycle.crank_angle), progress=progress)
    return *sim.frame_reactions(bare, simulation), simulation.warnings
