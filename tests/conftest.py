import os

# The tests run side by side, and a thread pool in each would only fight for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import subprocess
import sys
from importlib.util import find_spec
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, Phase, settings

from kinetostat.app.cli import run_command_line

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=4,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    """`@pytest.mark.needs("pybullet")`, on a test, a module or a parameter."""
    for module in (name for mark in item.iter_markers("needs") for name in mark.args):
        if find_spec(module) is None:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{module} is not installed")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as exit_:
            run_command_line([str(argument) for argument in arguments])
        return Outcome(exit_.value.code, *capfd.readouterr())

    return run


@pytest.fixture
def process(tmp_path):
    """Runs the command line as a user does."""

    def run(*arguments):
        words = [sys.executable, "-m", "kinetostat.app", *map(str, arguments)]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300)
        return Outcome(done.returncode, done.stdout, done.stderr)

    return run
