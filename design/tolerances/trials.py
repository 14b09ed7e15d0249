"""Builds linkages within the tolerances and solves them in full: the Monte Carlo, and the worst corners."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...analysis.kernels.records import Records
from ...analysis.kinematics.mechanism import Mechanism, prepare, prepare_like
from ...analysis.kinetostatics.families import Family
from ...analysis.results import Array, Peak, read_only
from ...analysis.structure.chain import Chain, build_chain
from ...models import KinetostatError, Model
from ...models.base.frozen import Frozen
from .measurand import Detour, Measurand, Reading
from .sensitivity import matching_angles, resized
from .stack import Stacker, sizes, vertices

DISTRIBUTIONS = ("normal", "uniform")

_BATCH = 25  # fixed, so that sums are rounded alike on any number of workers
_BATCHES_AT_ONCE = 200  # each brings back sums for every position
_WORTH_COMPILING = 5000  # samples; alone, each takes little more than together
_MOST_TOGETHER = 20_000  # angles × bodies; every worker holds a whole batch of them, at 96 bytes each
_LINEAR_ENOUGH = 0.02


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """Errors of `samples` random linkages without play, by component, in m or rad.

    `failed` of them did not assemble or turn, and are in no figure. `mean`, `three_sigma` and `largest` are (n,);
    a radial `three_sigma` is the root of the sum of the squares of those in x and y. `peaks` holds those of
    "three_sigma" and "largest" over the cycle, and `sample_peaks` each good sample's own largest error.
    """

    samples: int
    seed: int
    distribution: str
    failed: int
    mean: Mapping[str, Array]
    three_sigma: Mapping[str, Array]
    largest: Mapping[str, Array]
    peaks: Mapping[str, Mapping[str, Peak]]
    sample_peaks: Array


@dataclass(frozen=True, eq=False)
class Trial:
    """What a worker needs to measure a linkage at the crank `angles`, of which the last are the nominal knots'."""

    model: Model
    measurand: Measurand
    names: tuple[str, ...]
    angles: Array

    @cached_property
    def _nominal(self) -> tuple[Mechanism, Reading, Records]:
        mechanism = prepare(self.model)
        states = mechanism.solve(self.angles).states
        read = self.measurand.reading(mechanism, states)
        return mechanism, read, read(mechanism.chain, states)

    @cached_property
    def _detour(self) -> Callable[[Chain, Records], Array] | None:
        if self.measurand.travel is None:
            return None
        mechanism = self._nominal[0]
        states = mechanism.solve(self.angles).states
        gain, read = (
            Detour(mechanism, self.measurand.travel, mechanism.knots).at(states),
            Measurand(self.measurand.points[0]).reading(mechanism, states),
        )
        path = read(mechanism.chain, states)

        def detour(chain: Chain, changed: Records) -> Array:
            errors = (read(chain, changed) - path)[:, None]
            return gain(errors[-len(mechanism.knots) :], errors)[:, 0]

        return detour

    def __reduce__(self) -> tuple[type[Trial], tuple[object, ...]]:
        return Trial, (self.model, self.measurand, self.names, self.angles)

    def errors(self, changes: Array) -> Records:
        """The error, (n,), with `changes` added to the dimensions. Raises if that linkage does not work."""
        model = self._built(changes)
        mechanism = prepare_like(model, self._nominal[0])
        return self._errors(mechanism.chain, mechanism.solve(self._angles(model)).states)

    def errors_together(self, batch: Array) -> dict[int, Records]:
        """The `errors` for each row of `batch` whose linkage raises no doubt, from one compiled call."""
        chains: dict[int, Chain] = {}
        for row, changes in enumerate(batch):
            with suppress(KinetostatError):
                chains[row] = build_chain(self._built(changes))
        if not chains:
            return {}
        family = Family([*chains.values()], self._nominal[0].start, threads=1)  # every core has its own process
        states = family.states(np.array([self._angles(chain.model) for chain in family.chains]))
        found = zip(chains.items(), states, family.solved, strict=True)
        return {row: self._errors(chain, own) for (row, chain), own, is_solved in found if is_solved}

    def _built(self, changes: Array) -> Model:
        return resized(self.model, dict(zip(self.names, changes.tolist(), strict=True)))

    def _angles(self, model: Model) -> Array:
        return matching_angles(self.model.drive, model.drive, self.angles)

    def _errors(self, chain: Chain, states: Records) -> Records:
        _, read, nominal = self._nominal
        errors = read(chain, states) - nominal
        if self._detour:
            errors = errors + self._detour(chain, states)
        if self.measurand.unit == "rad":  # a link that starts near 180° may be counted from -180°
            errors = errors - math.tau * np.round(errors / math.tau)
        return np.asarray(errors, complex)


class _Sums(NamedTuple):
    total: Records
    squares: Array
    largest: Array
    peaks: list[float]
    failures: list[str]


def _run_batch(trial: Trial, batch: Array, together: bool) -> _Sums:
    rows, failures, found = [], [], trial.errors_together(batch) if together else {}
    for row, changes in enumerate(batch):
        try:
            rows.append(found[row] if row in found else trial.errors(changes))
        except KinetostatError as error:
            failures.append(error.cause)
    errors = np.array(rows, complex).reshape(-1, len(trial.angles))
    size = sizes(errors)
    peaks = size[..., 2].max(axis=1).tolist()
    return _Sums(errors.sum(axis=0), (size**2).sum(axis=0), size.max(axis=0, initial=0.0), peaks, failures)


def draw(samples: int, count: int, seed: int, distribution: str) -> Array:
    """Shares of the tolerances, (samples, count), within ±1. A normal one has σ = 1/3; rejects are made again."""
    random = np.random.default_rng(seed)
    if distribution == "uniform":
        return random.uniform(-1, 1, (samples, count))
    shares = random.normal(0, 1 / 3, (samples, count))
    while (outside := np.abs(shares) > 1).any():
        shares[outside] = random.normal(0, 1 / 3, int(outside.sum()))
    return shares


def monte_carlo(
    stacker: Stacker,
    tolerances: Array,
    asked: Array,
    samples: int,
    seed: int,
    distribution: str,
    scheduler: str | None,
    progress: Callable[[float], None] | None,
    warnings: list[str],
) -> MonteCarlo | None:
    """The statistics at the `asked` crank angles, or None if fewer than two samples work."""
    from ..workers.pool import Pool, workers

    sensitivity, count = stacker.sensitivity, len(asked)
    mechanism, measurand = sensitivity.mechanism, sensitivity.measurand
    # The knots cover the cycle, at most 2° apart and closer where the motion is sharp.
    angles = np.append(asked, mechanism.knots["angle"][:, 1])
    changes = draw(samples, len(tolerances), seed, distribution) * tolerances
    trial = Trial(mechanism.chain.model, measurand, sensitivity.names, angles)
    total, squares, largest = np.zeros(len(angles), complex), np.zeros((len(angles), 3)), np.zeros((len(angles), 3))
    peaks: list[float] = []
    failures: list[str] = []
    batches = np.split(changes, range(_BATCH, samples, _BATCH))
    together = samples >= _WORTH_COMPILING and len(angles) * len(mechanism.chain.bodies) <= _MOST_TOGETHER

    def in_order(pool: Pool) -> Iterator[_Sums]:
        for first in range(0, len(batches), _BATCHES_AT_ONCE):
            some = batches[first : first + _BATCHES_AT_ONCE]

            def report(done: float, first: int = first, count: int = len(some)) -> None:
                if progress:
                    progress((first + done * count) / len(batches))

            yield from pool.map(partial(_run_batch, together=together), trial, some, report)

    with workers(scheduler) as pool:
        for sums in in_order(pool):
            total, squares, largest = total + sums.total, squares + sums.squares, np.maximum(largest, sums.largest)
            peaks += sums.peaks
            failures += sums.failures
    if failures:
        warnings.append(
            f"{len(failures):,} of {samples:,} random linkages within the tolerances do not assemble or cannot "
            f"move through the cycle, and are left out of the Monte Carlo's figures. The first: {failures[0]}"
        )
    if (good := len(peaks)) < 2:
        return None
    mean = total / good
    spread = 3 * np.sqrt(np.maximum(squares - good * sizes(mean) ** 2, 0) / (good - 1))

    def tops(columns: Array) -> Mapping[str, Peak]:
        rows = columns.argmax(axis=0)
        return stacker.named_peaks([Peak(float(columns[row, k]), float(angles[row])) for k, row in enumerate(rows)])

    return MonteCarlo(
        samples,
        seed,
        distribution,
        len(failures),
        stacker.named(read_only(measurand.split(mean[:count]))),
        stacker.named(read_only(spread[:count])),
        stacker.named(read_only(largest[:count])),
        Frozen({"three_sigma": tops(spread), "largest": tops(largest)}),
        read_only(np.array(peaks)),
    )


def corner_warnings(stacker: Stacker, tolerances: Array, peaks: Mapping[str, Peak]) -> Iterator[str]:
    """Build the linkages that give the worst cases, which random ones hardly ever come near, and compare."""
    sensitivity = stacker.sensitivity
    mechanism, whole = sensitivity.mechanism, max(peak.value for peak in peaks.values())
    angles = np.array([peak.angle for peak in peaks.values()])
    everywhere = np.append(angles, mechanism.knots["angle"][:, 1])
    trial = Trial(mechanism.chain.model, sensitivity.measurand, sensitivity.names, everywhere)
    parts = stacker.at(mechanism.solve(angles)).rates * tolerances
    excess = 0.0
    for column, (row, corners, peak) in enumerate(zip(parts, vertices(parts), peaks.values(), strict=True)):
        towards = (1, 1j, corners[np.abs(corners).argmax()])[column]
        changes = np.sign((row * np.conj(towards)).real) * tolerances
        try:
            found = max(sizes(trial.errors(sign * changes))[:, column].max() for sign in (-1, 1))
        except KinetostatError as error:
            yield f"the worst case does not hold: at its limits the linkage does not work ({error.cause})"
            return
        excess = max(excess, found - peak.value)
    if whole > 1e-12 and excess > _LINEAR_ENOUGH * whole:
        yield (
            f"the errors are not linear in the dimensions: built at the limits of the worst case, the linkage errs "
            f"{100 * excess / whole:.0f} % more than stated. Tighten the tolerances or keep further from a toggle"
        )
