"""A model's structure, with the tables that the kernels read."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from ...models import KinetostatError, Model
from ...models.base.limits import MAX_LOAD_ROWS, MAX_ROW_ITEMS
from ...models.linkage.model import GROUND, Anchor
from ..kernels import records
from ..kernels.entry_points import jacobians
from ..kernels.records import Program, Records
from ..results import Array
from .assur_groups import EQUATIONS, Group, Pair, assur_groups, joints_of
from .mobility import involved, mobility_error
from .tables import Tables

INPUT = ""  # among the bodies


@dataclass(frozen=True, eq=False)
class Chain:
    """A linkage before an assembly is chosen.

    `bodies` numbers the bodies, `ends` each (joint, body), and `pairs` lists the rows of `program.pairs`.
    """

    model: Model
    groups: tuple[Group, ...]
    bodies: Mapping[str, int]
    ends: Mapping[tuple[str, str], int]
    pairs: tuple[Pair, ...]
    program: Program

    @cached_property
    def rows(self) -> Mapping[str, int]:
        """For each joint or drive that is one pair, its row of `program.pairs`."""
        return {pair.joint: row for row, pair in enumerate(self.pairs)}

    @cached_property
    def scratch(self) -> records.Scratch:
        """Working memory for the kernels. They hold the interpreter's lock, so threads can share it."""
        return records.scratch_for(self.program)

    @cached_property
    def pivot(self) -> complex:
        """The crank's pivot, x + iy in m; with no crank, the frame's origin."""
        return 0j if self.model.drive.timed else complex(self.program.pairs["at_by"][0])

    def where(self, angle: float, rounded: bool = True) -> str:
        """A value of the input for a message, to follow "at" or "near": the crank angle, or the time and the drives."""
        model, degrees = self.model, math.degrees(angle)
        if not model.drive.timed:
            turned = f"{round(degrees, 2) % (360 * model.drive.turns):.2f}" if rounded else f"{degrees:.6g}"
            return f"a crank angle of {turned}°"
        places = (
            f"{name} at {f'{math.degrees(value):z.2f}°' if drive.turns else model.units.show(value, 'length', 5)}"
            for name, drive in model.drives.items()
            for value in [float(drive.curve.at(angle)[0])]
        )
        return f"{angle / model.drive.speed:z.4g} s ({', '.join(places)})"

    def jacobians(self, index: int, states: Records) -> Array:
        """One group's Jacobians, (n, its equations, 3 × its links)."""
        group = self.program.groups[index]
        matrices = np.empty((len(states), group["rows"], 3 * group["bodies"]))
        jacobians(self.program, index, states, matrices)
        return matrices

    def scaled_jacobians(self, index: int, states: Records) -> Array:
        """The same, with lengths as shares of the linkage's size."""
        matrices, group = self.jacobians(index, states), self.program.groups[index]
        matrices[:, :, 2::3] /= self.program.size
        matrices *= self.program.weights[group["first_row"] :][: group["rows"], None]
        return matrices

    @cached_property
    def as_one_group(self) -> Program:
        """The tables with every link in one group."""
        program, pairs = self.program, self.program.pairs.copy()
        pairs["row"] += np.repeat(program.groups["first_row"], program.groups["pairs"])
        whole = np.array([(2, len(self.bodies) - 2, 0, len(pairs), 0, len(program.weights), 0, 0, 0)], records.GROUP)
        return program._replace(pairs=pairs, groups=whole)

    def self_stressed(self, state: Records) -> list[str]:
        """The joints and drives whose reactions statics leaves open, in a regular `state`."""
        as_one = replace(self, program=self.as_one_group)
        names = [pair.joint for pair in self.pairs for _ in range(EQUATIONS[pair.kind])]
        return involved(as_one.scaled_jacobians(0, state[None])[0].T, names)

    def locate(self, anchor: Anchor) -> tuple[int, complex]:
        """A point's body and its place in that body's frame."""
        return self.bodies[anchor.body], complex(*self.model.point_on(anchor.body, anchor.point))

    def spans(self, index: int) -> list[float]:
        """For each link of a group, the greatest distance (m) between the points at which the group's pairs hold it."""
        return self._spans[index]

    @cached_property
    def _spans(self) -> list[list[float]]:
        rows = zip(*(self.program.pairs[field].tolist() for field in ("kind", "at_on", "at_by")), strict=True)
        found = []
        for group in self.groups:
            held: dict[str, list[complex]] = {link: [] for link in group.links}
            for pair, (kind, at_on, at_by) in zip(group.pairs, rows, strict=False):
                if kind != records.TURN and pair.on in held:
                    held[pair.on].append(at_on)
                if kind in (records.PIN, records.DISTANCE) and pair.by in held:
                    held[pair.by].append(at_by)
            found.append([max([0.0, *(abs(a - b) for a, b in combinations(it, 2))]) for it in held.values()])
        return found

    def positions(self, states: Records, anchor: Anchor) -> Any:
        """A point's position, x + iy in m, in states of shape (..., bodies)."""
        body, at = self.locate(anchor)
        return states["origin"][..., body] + states["turn"][..., body] * at

    def ratios(self, states: Records, anchor: Anchor) -> Any:
        """The derivative of `positions` by the input, in m/rad."""
        body, at = self.locate(anchor)
        return states["origin_ratio"][..., body] + 1j * states["ratio"][..., body] * states["turn"][..., body] * at


def build_chain(model: Model) -> Chain:
    """Find the Assur groups and fill the tables."""
    _require_room_for_tables(model)
    joints = joints_of(model)
    groups = assur_groups(tuple(model.links), joints)
    if groups is None:
        raise mobility_error(model)
    order = [GROUND, INPUT, *(link for group in groups for link in group.links)]
    bodies = {body: index for index, body in enumerate(order)}
    with_forces = ((joint.name, body) for joint in joints if joint.kind != "angle" for body in joint.bodies)
    ends = {end: number for number, end in enumerate(with_forces)}
    pairs = tuple(pair for group in groups for pair in group.pairs)
    return Chain(model, groups, bodies, ends, pairs, Tables(model, bodies, ends).program(groups))


def _require_room_for_tables(model: Model) -> None:
    """The search for peaks solves the whole linkage at every row."""
    laps = (
        math.tau * model.drive.turns / (load.period or math.inf) if load.over is None else 1 for load in model.loads
    )
    # The last row only closes the period.
    rows = round(sum((len(load.angles) - 1) * max(lap, 1) for load, lap in zip(model.loads, laps, strict=True)))
    items = len(model.links) + len(model.anchors)
    if rows > (most := min(MAX_LOAD_ROWS, MAX_ROW_ITEMS // items)):
        raise KinetostatError(
            f"the load tables have {rows:,} rows in all, and with {items:,} links and points the limit is {most:,}; "
            "leave out rows where the load is smooth",
            key="loads",
            value=rows,
        )
