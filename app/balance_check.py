"""The second opinion on a balance: what pybullet's joints pass to the frame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import sim
from ..analysis.results import Array
from ..design.balancing import Balance, BalanceState
from ..models import KinetostatError
from ..sim.simulation import measure_cycle
from . import terminal
from .documents import Document
from .sections import Block, Note, warning_notes
from .tables import Cell, Column, Table, percent

_TOLERANCE = 0.001


def frame_check(found: Balance) -> tuple[list[Block], Document]:
    """The shaking before and after, measured without weight and loads, and whether it agrees with the analysis."""
    states = {"before": found.before, "after": found.after}
    # A balanced frame feels nothing, so differences are judged against the larger of before and after.
    force, moment = (
        max(getattr(state.cycle.shaking, peak) for state in states.values()) for peak in ("peak_force", "peak_moment")
    )
    size = found.before.cycle._survey.mechanism.program.size
    force, moment = max(force, 1e-2 * moment / size), max(moment, 1e-2 * force * size)
    errors, document, warnings = [], {}, list[str]()
    for when, state in states.items():
        shaking = state.cycle.shaking
        # Where large reactions all but cancel, their sum shows the time step, and is measured again with a finer one.
        for finely in (False, True):
            try:
                forces, moments, doubts = _measure(state, finely)
            except KinetostatError as error:
                return [Note("not checked", f"the shaking, in pybullet: {error.cause}")], {}
            apart = np.hypot(*(forces - shaking.force).T) / force, np.abs(moments - shaking.moment) / moment
            if np.max(apart) <= _TOLERANCE / 4:
                break
        errors.append(np.max(apart))
        warnings += doubts
        document[when] = {"peak_force": float(np.hypot(*forces.T).max()), "peak_moment": float(np.abs(moments).max())}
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
        *warning_notes(warnings),
    ]
    return blocks, {"frame_check": {**document, "passed": passed, "worst_error": worst, "tolerance": _TOLERANCE}}


def _measure(state: BalanceState, finely: bool) -> tuple[Array, Array, tuple[str, ...]]:
    """Springs and friction act within the machine, frame included, and so add nothing to the sum."""
    bare = replace(state.cycle.model, gravity=(0.0, 0.0), loads=(), struts=())
    with terminal.progress("Simulating the frame") as advance:
        simulation = measure_cycle(bare, None, len(state.cycle.crank_angle), None, advance, finely)
    return *sim.frame_reactions(bare, simulation), simulation.warnings
