"""Peaks and pins of every design on a grid of dimensions and speeds."""

from __future__ import annotations

import itertools
import logging
import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.display import Plottable
from ...analysis.kinematics.mechanism import starting_pose
from ...analysis.kinetostatics.families import WORTH_COMPILING
from ...analysis.results import Array, read_only
from ...analysis.structure.chain import build_chain
from ...models import KinetostatError, Model
from ...models.base.errors import unknown
from ...models.base.frozen import Frozen
from ...models.base.limits import MAX_MAGNITUDE
from ...models.files.loading import naming_file
from ..findings import Finding
from ..workers.pool import workers
from .designs import Check, Design, Nominal, left_open, solve_designs
from .journal import fingerprint, journal

MAX_DESIGNS = 20_000
MAX_FIGURES = 1_000_000  # of all designs together, which are held in memory as tables and as a workbook

_AT_ONCE = 25  # designs
_MOST_ROWS_TOGETHER = 10_000  # of load tables, of which each design in a batch has its own copy


@dataclass(frozen=True, eq=False)
class Sweep(Plottable):
    """`designs` run through the values of `dimensions` (m, rad) and `speeds` (rad/s), the last one fastest.

    `speeds` is None if the model's own was kept. `resumed` designs were taken from an earlier run. `warnings`
    are about the nominal model; each design has its own.
    """

    dimensions: Mapping[str, Array]
    speeds: Array | None
    designs: tuple[Design, ...] = field(repr=False)
    resumed: int
    warnings: tuple[str, ...]
    model: Model = field(repr=False)
    _left_open: tuple[Finding, ...] = field(default=(), repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each varied dimension, then of the speeds if they are varied."""
        return tuple(len(values) for values in (*self.dimensions.values(), self.speeds) if values is not None)

    def grid(self, figure: Callable[[Design], float | None]) -> Array:
        """A `figure` of each design, in `shape`, with NaN for one that was not solved."""
        return np.array([figure(each) if each.solved else None for each in self.designs], float).reshape(self.shape)


def sweep(
    model: Model,
    dimensions: Mapping[str, ArrayLike] | None = None,
    speeds: ArrayLike | None = None,
    *,
    check: Check | None = None,
    keep_in: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Sweep:
    """Solve every combination of the `dimensions`' values (m, rad) and the `speeds` (rad/s), on the model's assembly.

    `check` is a picklable function that gives a second opinion on each design's model. Finished rows are kept in
    the folder `keep_in`, from which the same sweep resumes. `scheduler` is the address of a Dask cluster to use
    instead of the local cores. `progress` takes the share that is done.
    """
    for name in dimensions or {}:
        if name not in model.dimensions:
            raise unknown("dimension", name, model.dimensions, file=model.file)
    axes = Frozen((name, _axis(name, values)) for name, values in (dimensions or {}).items())
    rates = None if speeds is None else _axis("the speed", speeds)
    if rates is not None and model.drive.timed:
        cause = "this machine's drives follow their motions in time, so it has no one speed to vary"
        raise KinetostatError(cause, file=model.file)
    if not axes and rates is None:
        raise KinetostatError("nothing is varied; give the values of a dimension or of the speed")
    grid = [*(values.tolist() for values in axes.values()), [model.drive.speed] if rates is None else rates.tolist()]
    require_size(map(len, grid))
    each = 3 * len(model.pins) + len(model.sliders) + len(model.outputs) + 2 * len(model.drives)
    if (size := math.prod(map(len, grid))) * each > MAX_FIGURES:
        cause = f"the grid has {size:,} designs, and for a model of so many joints the limit is {MAX_FIGURES // each:,}"
        raise KinetostatError(cause, value=size)
    asked = [Design(Frozen(zip(axes, sizes, strict=True)), speed) for *sizes, speed in itertools.product(*grid)]
    # An engine's check or a motor's run-up takes far longer than all that solving together would save.
    warnings, together = list(model.warnings), size >= WORTH_COMPILING and not (check or model.motor)
    together &= sum(len(load.angles) for load in model.loads) <= _MOST_ROWS_TOGETHER
    with naming_file(model.file):
        # The nominal model need only close: a sweep may be the search for one that turns.
        nominal = Nominal(model, starting_pose(build_chain(model), warnings), check, together)
    with ExitStack() as stack:
        pool = stack.enter_context(workers(scheduler))
        done: dict[int, Design] = {}
        keep = None
        if keep_in is not None:
            done, keep = stack.enter_context(journal(Path(keep_in), fingerprint(model, [list(axes), grid], check)))
        if resumed := len(done):
            logging.getLogger("kinetostat").info(f"resuming: {resumed:,} of {len(asked):,} designs are done already")
        left = [index for index in range(len(asked)) if index not in done]
        step = _AT_ONCE if together else 1
        batches = [left[first : first + step] for first in range(0, len(left), step)]
        for place, solved in pool.as_done(solve_designs, nominal, [[asked[k] for k in batch] for batch in batches]):
            done |= (rows := dict(zip(batches[place], solved, strict=True)))
            if keep:
                keep(rows)
            if progress:
                progress(len(done) / len(asked))
    designs = tuple(done[index] for index in range(len(asked)))
    unchecked = next((left_open(nominal, design) for design in designs if design.solved), [])
    return Sweep(axes, rates, designs, resumed, tuple(warnings), model, tuple(unchecked))


def require_size(counts: Iterable[int]) -> None:
    """Refuse a grid with these numbers of values if it is too large."""
    if (size := math.prod(counts)) > MAX_DESIGNS:
        raise KinetostatError(f"the grid has {size:,} designs, and the limit is {MAX_DESIGNS:,}", value=size)


def _axis(name: str, values: ArrayLike) -> Array:
    try:
        if isinstance(values, range):
            require_size([len(values)])
        axis = np.array(values, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        axis = np.empty(0)
    if axis.ndim != 1 or not axis.size or not (np.abs(axis) <= MAX_MAGNITUDE).all():
        raise KinetostatError(f"expected one or more finite numbers within ±{MAX_MAGNITUDE:g}", key=name)
    return read_only(axis)
