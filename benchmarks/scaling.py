"""time and memory at ten times the positions, steps or links, on a chain of dyads. Linear growth is 10 or less."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from functools import partial

from kinetostat.sim import simulate

from .chain import chain_of
from .ours import from_scratch
from .rows import Row, duration
from .timing import Work, best_times


def run() -> Iterator[Row]:
    """`analyze` includes the assembly and the peaks; `simulate` is one pass at a fixed number of steps."""
    chains = {1 + 2 * dyads: chain_of(dyads) for dyads in (1, 2, 9, 14, 94)}

    def analysis(links: int, positions: int) -> Work:
        return partial(from_scratch, chains[links], positions)

    def simulation(links: int, steps: int) -> Work:
        return partial(simulate, chains[links], steps, positions=steps // 10)

    yield from _growth("analyze, 36,000 to 360,000 positions", analysis(5, 36_000), analysis(5, 360_000))
    yield from _growth("analyze, 19 to 189 links", analysis(19, 3600), analysis(189, 3600))
    yield from _growth("simulate, 720 to 7,200 steps", simulation(5, 720), simulation(5, 7200))
    yield from _growth("simulate, 3 to 29 links, 60 steps", simulation(3, 60), simulation(29, 60))


def _growth(work: str, small: Work, large: Work) -> Iterator[Row]:
    before, after = best_times(small, large, rounds=3, repeats=1)
    yield Row(work, f"time {duration(before)} to {duration(after)}: {after / before:.1f} times")
    before, after = _memory(small), _memory(large)
    yield Row("", f"memory {before / 1e6:.1f} MB to {after / 1e6:.1f} MB: {after / before:.1f} times")


def _memory(work: Work) -> float:
    """The most bytes that Python and NumPy hold at once for the call. pybullet's own are not seen."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
