"""Steps of an engine in which the ties hold too.

A step's new speeds are linear in the applied forces. So it is tried bare, and with a load in each tie, and these
responses of the engine give the reactions with which the speeds obey every tie. It is then taken with those.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...analysis.results import Array
from ..engines import Engine
from ..mechanics.ties import Geometry, Tie, has_ties
from ..mechanics.tree_motion import Vectors, Wrenches, joint_loads, tree_motion

_REDUNDANT = 1e-11  # a response below this share of the largest is rounding: those ties say the same thing twice


class Taken(NamedTuple):
    """n steps: the coordinates and their rates after each, and the motor's, the loops' and the ties' reactions."""

    poses: Array
    rates: Array
    torque: Array
    loop_forces: Vectors
    reactions: Array  # (n, ties)


def ties_at(engine: Engine, poses: Array, turns: Array, near: Sequence[Tie] | None = None) -> list[Tie]:
    """The ties in these `poses`, at these `turns` (rad) of the input from its start."""
    if not has_ties(engine.model):
        return []
    motion = tree_motion(engine.tree, poses, 0 * poses, 0 * poses)
    return Geometry(engine.model, engine.tree, motion).ties(engine.model.drive.start_angle + turns, near)


def take_steps(
    engine: Engine,
    poses: Array,
    before: Array,
    speeds: Array,
    ties: Sequence[Tie],
    *,
    close_gaps: bool,
    paces: Array,
    acceleration: float = 0.0,
    applied: Wrenches | None = None,
    which: Sequence[int] | None = None,
) -> Taken:
    """A step from each of the `poses` and rates `before`, or from `which` of them, to the input's `speeds` (rad/s).

    `paces` (n,) and `acceleration` are for `Engine.set_solver`.
    """
    scales, time_step, count = engine.scales, engine.time_step, len(poses)
    taken = Taken(
        *(np.zeros_like(poses), np.zeros_like(poses), np.zeros(count)),
        *(np.zeros((count, len(engine.tree.loops)), complex), np.zeros((count, len(ties)))),
    )
    motion = tree_motion(engine.tree, poses, 0 * poses, 0 * poses) if ties or applied else None
    units = [tie.wrenches(motion) for tie in ties if motion]
    # Each tie's equation in m/s, and its reaction in N.
    levers = np.array([scales.longest if tie.turns else 1.0 for tie in ties])
    if ties and motion:
        rows = np.array([joint_loads(engine.tree, motion, unit) for unit in units]) * levers[:, None, None]
        wanted = np.array([tie.lead * speeds - close_gaps * tie.gap / time_step for tie in ties]) * levers[:, None]
        paces = np.maximum(paces, np.abs(wanted).max(axis=0) / scales.crank)
    loaded: list[int] = []
    if applied:
        loaded = (np.flatnonzero(applied.force[1:].any(1) | applied.moment[1:].any(1)) + 1).tolist()

    def step(index: int, forces: Sequence[tuple[complex, float] | None] = ()) -> tuple[list[float], list[float], float]:
        engine.place(poses[index].tolist(), before[index].tolist())
        if applied and motion:
            for part in loaded:
                at = complex(motion.position[part, index])
                engine.push(part, complex(applied.force[part, index]), at, float(applied.moment[part, index]))
        for tie, load in zip(ties, forces, strict=False):
            for part, sign in ((tie.on, 1), (tie.by, -1)):
                if part and load:
                    engine.push(part, sign * load[0], complex(tie.at[index]), sign * load[1])
        return engine.step(float(speeds[index]) if engine.has_motor else None)

    parts = [
        np.array(np.broadcast_arrays(tie.force, tie.moment, tie.slant, tie.spread, tie.gap)[:4]).T.tolist()
        for tie in ties
    ]
    for index in range(count) if which is None else which:
        engine.set_solver(close_gaps=close_gaps, crank_speed=float(paces[index]), acceleration=acceleration)
        result = step(index)
        if ties:
            here, bare = [each[index] for each in parts], np.array(result[1])
            # As large as the speeds that the solver's tolerance is made for.
            trial = scales.mass * (paces[index] * scales.crank / time_step + acceleration + scales.acceleration)
            responses = []
            for number, ((force, moment, _, _), size) in enumerate(zip(here, trial * levers, strict=True)):
                responses.append(step(index, [*[None] * number, (force * size, moment.real * size)])[1] - bare)
            influence, missing = rows[:, index] @ np.transpose(responses), wanted[:, index] - rows[:, index] @ bare
            if np.isfinite(influence).all():
                taken.reactions[index] = np.linalg.lstsq(influence, missing, _REDUNDANT)[0] * trial * levers
            # A force that does no work cannot change the speeds, and matters only where reactions are read.
            idle = applied is not None
            loads = [
                (force * it + idle * (slant * it + spread * max(abs(it), tie.preload)), moment.real * it)
                for tie, (force, moment, slant, spread), it in zip(ties, here, taken.reactions[index], strict=True)
            ]
            result = step(index, loads)
        taken.poses[index], taken.rates[index], taken.torque[index] = result
        taken.loop_forces[index] = engine.loop_forces()
    return taken
