"""Times whole processes. Peak memory comes from `wait4`, so this needs Linux or macOS."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

# A child's peak memory starts at its parent's, so a bare interpreter stands between this process and the command.
_WATCHER = """
import os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    """Wall-clock time in s, and peak resident memory in bytes."""

    seconds: float
    memory: float


def cost_of(arguments: Sequence[str], folder: Path) -> Cost:
    """Run Python with these arguments in `folder`."""
    command = [sys.executable, "-S", "-c", _WATCHER, sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"python {' '.join(arguments)} failed:\n{done.stderr}")
    return Cost(*map(float, done.stdout.split()))
