"""Linkages to start a fit from: Burmester's exact ones, and the likeliest of many drawn at random."""

from __future__ import annotations

import math

import numpy as np

from .burmester import dyads
from .fitting import TIERS, Crowd, Fit
from .kinds import TRACER, Numbers, move

_CHOICES = 120  # of a dyad, where the poses leave one


def _crowd(fit: Fit, places: Numbers, turns: Numbers, senses: Numbers, random: np.random.Generator) -> Crowd:
    count = len(places)
    if fit.turns is not None:
        turns, senses = np.tile(fit.turns, (count, 1)), np.full(count, np.sign(fit.turns[-1]))
    whole = (random.random(count) < 0.5) | fit.task.full_turn
    return Crowd(fit.tied(places), turns, senses, whole, random.integers(len(TIERS), size=count))


def drawn(fit: Fit, count: int, random: np.random.Generator) -> Crowd:
    """Linkages at random. One that guides is placed, scaled and given its tracer by linear least squares."""
    kind, task = fit.kind, fit.task
    places = random.normal(size=(count, len(kind.points), 2)).view(complex)[..., 0]
    pivot, pin = kind.points.index("O"), kind.points.index("A")
    places[:, pivot] = 0
    places[:, pin] *= random.uniform(0.1, 0.7, count)  # a short crank is likelier to turn
    if not task.guides:
        places *= np.exp(random.uniform(-1, 0.7, (count, 1)))
    senses = random.choice([-1.0, 1.0], count)
    crowd = _crowd(fit, places, _timings(fit, count, random) * senses[:, None], senses, random)
    if not task.guides or fit.places is None:
        return crowd
    motion = move(kind, places, np.exp(1j * crowd.turns))
    origin = kind.bodies[kind.guided][0]
    basis = np.stack([np.ones(crowd.turns.shape), motion.at[origin], motion.turn[kind.guided]], axis=2)
    across = basis.conj().transpose(0, 2, 1)
    # The ridge settles what two rows leave open.
    shift, scale, arm = np.linalg.solve(across @ basis + 1e-6 * np.eye(3), across @ fit.places[:, None]).transpose(
        1, 0, 2
    )
    places *= scale
    places[:, : kind.pins] += shift
    places[:, kind.points.index(TRACER)] = places[:, kind.points.index(origin)] + arm[:, 0]
    return crowd._replace(places=fit.tied(places))


def _timings(fit: Fit, count: int, random: np.random.Generator) -> Numbers:
    """Guesses (count, n) of the crank's turns: from equal steps to steps as long as the path's."""
    if fit.places is None:
        return np.zeros((count, fit.count))
    chords = np.abs(np.diff(fit.places, append=fit.places[0])) + 0.01
    gaps = chords ** np.clip(random.uniform(-0.3, 1.2, (count, 1)), 0, 1)
    gaps *= np.exp(random.normal(size=gaps.shape) * random.uniform(0, 0.3, (count, 1)))
    turns = np.cumsum(gaps, axis=1) - gaps
    whole = turns * (math.tau / gaps.sum(axis=1, keepdims=True))
    if fit.task.closed:
        return np.asarray(whole)
    part = turns / turns[:, -1:] * random.uniform(0.5, 5.5, (count, 1))
    return np.where(random.random((count, 1)) < 0.3, whole, part)


def exact(fit: Fit, random: np.random.Generator) -> list[Crowd]:
    """Four-bars of two of Burmester's dyads. Their defects show as errors, like any other linkage's.

    Pairs of angles are the poses of the rocker as the crank sees them, and the coupler is their dyad: that is
    Freudenstein's equation with both offsets free.
    """
    if fit.kind.name != "four-bar" or fit.angles is None:
        return []
    turns = np.exp(1j * fit.angles)
    if fit.places is None:
        assert fit.turns is not None
        pivot, back = fit.bases[fit.kind.points.index("C")], np.exp(-1j * fit.turns)
        arms, pins = (
            np.tile(each, 16 if fit.count > 4 else 2) for each in dyads(pivot * back, turns * back, _CHOICES, random)
        )
        points = {"O": 0 * pins, "C": pivot + 0 * pins, "A": pins, "B": pivot + arms, TRACER: 0 * pins}
        angles = senses = np.zeros(0)
    else:
        arms, centres = dyads(fit.places, turns, _CHOICES, random)
        if len(arms) < 2:
            return []
        crank, rocker = random.integers(len(arms), size=(2, 600 if fit.count > 4 else 4000))
        crank, rocker = crank[crank != rocker], rocker[crank != rocker]
        first = np.full(len(crank), fit.places[0])
        points = {"O": centres[crank], "C": centres[rocker], "A": first + arms[crank], "B": first + arms[rocker]}
        points[TRACER] = first
        spokes = fit.places + turns * arms[crank, None] - centres[crank, None]
        senses = random.choice([-1.0, 1.0], len(crank))
        angles = np.angle(spokes * spokes[:, :1].conj()) * senses[:, None] % math.tau
        angles[:, 0] = 0
        angles = fit.in_order(angles * senses[:, None], senses)
    return [_crowd(fit, np.stack([points[name] for name in fit.kind.points], axis=1), angles, senses, random)]
