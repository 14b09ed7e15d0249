"""The search for linkages of one kind, and the choice of the best different ones among all kinds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .fitting import TIERS, Crowd, Fit, joined
from .kinds import Kind, Numbers, move
from .starts import drawn, exact
from .task import Task

STEEPEST = math.radians(88)  # the pressure angle beyond which a linkage is taken to be at a dead point
DETOUR = 1.5  # beyond this, what a path does between its points is no longer what was drawn

_DRAWN = 8000
_ROUNDS = ((320, 10), (120, 20), (40, 50))  # how many go on, and for how many steps
_MOST_ROWS = 20  # in all but the last steps
_ALIKE = 0.3  # of the size: two linkages whose pins are all nearer than this are one


class Found(NamedTuple):
    """A linkage with its `places` (m) and the crank's `turns` (rad) to each row.

    `error` is the worst, as a share of what is allowed, and `size` (m) the longest side of any body.
    """

    kind: Kind
    places: Numbers
    turns: Numbers
    turns_fully: bool
    error: float
    pressure_angle: float
    size: float
    detour: float

    @property
    def crank_words(self) -> str:
        """How its crank moves."""
        return "turns fully" if self.turns_fully else f"rocks {abs(math.degrees(self.turns[-1])):.0f}°"


def search(task: Task, kind: Kind, random: np.random.Generator) -> list[Found]:
    """Linkages that keep the task's limits, whatever their errors."""
    rows = np.unique(np.linspace(0, task.rows - 1, _MOST_ROWS).round().astype(int))
    fit = Fit(task, kind, rows)
    with np.errstate(all="ignore"):  # linkages at random may have no size, or fail to close
        crowd = joined(drawn(fit, _DRAWN, random), *exact(fit, random))
        costs = fit.costs(crowd)
        for count, steps in _ROUNDS:
            crowd, costs = fit.improved(_best(fit, crowd, costs, count), steps, 0.3)
        if len(rows) < task.rows:
            fit, crowd = _on_every_row(fit, crowd, rows)
        crowd = fit.improved(crowd, 20, 5)[0]
        return list(_judged(fit, _evened(fit, crowd)))


def _best(fit: Fit, crowd: Crowd, costs: Numbers, count: int) -> Crowd:
    """The best different ones of each tier, as many that must turn fully as others."""
    groups = crowd.tiers + len(TIERS) * crowd.whole
    each, chosen = count // max(len(np.unique(groups)), 1), []
    for group in np.unique(groups):
        members = np.flatnonzero((groups == group) & np.isfinite(costs))
        members = members[np.argsort(costs[members])[: 3 * each]]
        if members.size:
            some = crowd.only(members)
            worth = (costs[members] + 1e-12) * np.maximum(fit.detours(some) / 1.2, 1) ** 6
            order = np.argsort(worth)
            pins = some.places[order, : fit.kind.pins]
            is_copy = np.tril(np.abs(pins[:, None] - pins).max(axis=2) < 0.05, -1).any(axis=1)
            chosen += list(members[order[~is_copy][:each]])
    return crowd.only(np.array(chosen, int))


def _on_every_row(fit: Fit, crowd: Crowd, rows: Numbers) -> tuple[Fit, Crowd]:
    task, every = fit.task, np.arange(fit.task.rows)
    full = Fit(task, fit.kind, every)
    along = every if task.places is None else np.cumsum(np.abs(np.diff(task.places, prepend=0)) + 1e-9)
    turns = [np.interp(along, along[rows], each) if full.turns is None else full.turns for each in crowd.turns]
    return full, crowd._replace(turns=np.reshape(turns, (-1, task.rows)))


def _evened(fit: Fit, crowd: Crowd) -> Crowd:
    """From least squares towards the least worst error, by Lawson's weights."""
    errors, weights, trial = fit.errors(crowd), np.ones(crowd.turns.shape), crowd
    worst = errors.max(axis=1)
    for _ in range(4):
        weights *= errors / errors.mean(axis=1, keepdims=True).clip(1e-30) + 0.2
        weights /= weights.mean(axis=1, keepdims=True)
        trial = fit.improved(trial, 5, 5, np.sqrt(weights))[0]
        errors = fit.errors(trial)
        better = errors.max(axis=1) < worst
        crowd.places[better], crowd.turns[better] = trial.places[better], trial.turns[better]
        worst = np.fmin(worst, errors.max(axis=1))
    return crowd


def _judged(fit: Fit, crowd: Crowd) -> Iterator[Found]:
    task, shares = fit.task, np.linspace(0, 1, 721)
    if not len(crowd.places):
        return
    swinging, turning = (
        np.arcsin(
            np.abs(move(fit.kind, crowd.places, np.exp(1j * crowd.inputs(shares, whole))).sines).max((0, 2)).clip(0, 1)
        )
        for whole in (False, True)
    )
    limit = min(task.pressure_angle or STEEPEST, STEEPEST)
    whole = crowd.whole | (turning <= np.minimum(np.maximum(swinging, math.radians(60)), limit))
    pressures = np.where(whole, turning, swinging)
    sides, arms = fit.sizes(crowd.places)
    sizes = np.maximum(sides.max(axis=1), arms.max(axis=1))
    errors, detours = fit.errors(crowd).max(axis=1), fit.detours(crowd)
    keeps = (pressures <= limit) & (sides.min(axis=1) > 0.5 * TIERS[-1, 2] * sizes) & np.isfinite(errors + detours)
    for excess in fit.beyond_limits(crowd.places, 0):
        keeps &= (excess <= 0).all(axis=1)
    for n, ways in fit.ways.items():  # a pin that lies on a stated direction must not lie opposite to it
        if ways and not (fit.kind.slides and fit.kind.points[n] == fit.kind.bodies["slider"]):
            keeps &= ((crowd.places[:, n] - fit.bases[n]) / ways[0]).real > 0
    places = crowd.places.copy()
    places[:, : fit.kind.pins + 1] = fit.origin + task.size * places[:, : fit.kind.pins + 1]
    for n in np.flatnonzero(keeps).tolist():
        figures = map(float, (errors[n], pressures[n], sizes[n] * task.size, detours[n]))
        yield Found(fit.kind, places[n], crowd.turns[n], bool(whole[n]), *figures)


def strays(task: Task, found: Found) -> bool:
    """Whether a path goes far round between its points."""
    return task.goal == "path" and found.detour > DETOUR


def rank(task: Task, found: Found) -> tuple[bool, float]:
    """Less is better. Those that meet the task come first; among the others, the error counts most."""
    demerits = (
        (found.pressure_angle / math.radians(50)) ** 2
        + found.size / task.size / 4
        + 3 * max(found.detour - 1.1, 0)
        + 0.5 * (not found.turns_fully)
        + 0.5 * (len(found.kind.bodies) > 4)
    )
    if found.error > 1:
        return True, found.error * (4 + demerits) * (1 + 2 * strays(task, found))
    return False, demerits + math.sqrt(found.error) + 10 * strays(task, found)


def different(task: Task, every: Iterable[Found], kept: Iterable[Found] = ()) -> list[Found]:
    """After those that are `kept` in any case, the best of each set of like linkages, in order of rank."""
    chosen = list(kept)
    for found in sorted(every, key=lambda each: rank(task, each)):
        pins = found.kind.pins
        if not any(
            other.kind is found.kind
            and np.abs(other.places[:pins] - found.places[:pins]).max() < _ALIKE * max(found.size, other.size)
            for other in chosen
        ):
            chosen.append(found)
    return chosen
