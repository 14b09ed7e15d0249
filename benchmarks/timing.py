"""Times calls within this process."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

Work = Callable[[], object]


def best_times(*works: Work, rounds: int = 40, repeats: int = 3) -> list[float]:
    """The shortest time of each call, in s.

    The calls take turns, so that a busy moment of the machine slows them alike. Each is repeated within its
    turn, so that it is also timed with the processor's caches as it left them.
    """
    best = [math.inf] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            for _ in range(repeats):
                start = time.perf_counter()
                work()
                best[index] = min(best[index], time.perf_counter() - start)
    return best
