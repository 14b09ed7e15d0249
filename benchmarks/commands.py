"""whole commands, against importing scipy.optimize, matplotlib.pyplot, trimesh and pybullet."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from .processes import cost_of
from .rows import Row, duration

ROUNDS = 5
COMMANDS = {
    "import": ["-c", "import scipy.optimize, matplotlib.pyplot, trimesh, pybullet"],
    "analyze": ["-m", "kinetostat.app", "analyze", "guide-bar"],
    "run": ["-m", "kinetostat.app", "run", "guide-bar"],
}


def run() -> Iterator[Row]:
    """The best time of each, which leaves out a first run's compiling, and the memory of its last round."""
    with tempfile.TemporaryDirectory() as folder:
        rounds = [{name: cost_of(line, Path(folder)) for name, line in COMMANDS.items()} for _ in range(ROUNDS)]
    best = {name: min(costs[name].seconds for costs in rounds) for name in COMMANDS}
    megabytes = {name: cost.memory / 1e6 for name, cost in rounds[-1].items()}
    for name, most in (("analyze", 1), ("run", 2)):
        ratio = best[name] / best["import"]
        figures = f"{duration(best[name])} against {duration(best['import'])}: {ratio:.2f} times as long"
        yield Row(f"kinetostat {name} guide-bar", figures, f"at most {most}", ratio <= most)
    yield Row("peak memory of analyze", f"{megabytes['analyze']:.0f} MB")
    yield Row("peak memory of run", f"{megabytes['run']:.0f} MB", "under 300 MB", megabytes["run"] < 300)
