"""Long load tables keep their peaks at little cost, and limits are checked before any work."""

import math

import numpy as np
import pytest

from kinetostat.analysis import analyze
from kinetostat.analysis.structure import chain
from kinetostat.models import KinetostatError, load
from kinetostat.sim import cross_check, simulate
from kinetostat.sim.runs.cycle import require_simulable
from kinetostat.sim.runs.single_steps import SingleSteps
from support import bar, four_bar, model_of, slider_crank

ROWS = 20_000


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """A massless slider-crank under a noisy force, with a spike of one row and a jump; its angles and forces."""
    angles = np.arange(ROWS + 1) * 360 / ROWS
    forces = (1000 + 300 * np.sin(np.radians(angles)) + np.random.default_rng(0).normal(0, 50, ROWS + 1)).round(2)
    forces[3217], forces[-1] = 2500, forces[0]
    angles[15001], forces[15001:16000] = angles[15000], 0
    path = tmp_path_factory.mktemp("table") / "force.csv"
    np.savetxt(path, np.column_stack([angles, forces, 0 * forces]), "%.3f", ",")
    loads = [{"link": "piston", "point": "B", "table": str(path)}]
    return model_of(slider_crank(piston=0), loads=loads), np.radians(angles), forces


def test_a_long_table_keeps_its_spike_and_its_means(measured):
    model, angles, forces = measured
    cycle, lean = analyze(model, 4), np.arcsin(0.25 * np.sin(angles))
    assert cycle.joints["A"].peak_force == pytest.approx(2500 / math.cos(lean[3217]), rel=1e-8)
    torque = forces * 0.05 * np.sin(angles + lean) / np.cos(lean)
    first, last, share = torque[:-1], torque[1:], np.diff(angles) / math.tau
    assert cycle.drive.mean_torque == pytest.approx(share @ (first + last) / 2, rel=1e-5)
    assert cycle.drive.rms_torque**2 == pytest.approx(share @ (first**2 + first * last + last**2) / 3, rel=1e-5)
    assert len(cycle._scan.phases) < 2.1 * ROWS


def test_the_engine_finds_the_peaks_of_a_long_table_with_few_steps(measured, monkeypatch):
    counts, step_at = [], SingleSteps.step_at
    monkeypatch.setattr(
        SingleSteps, "step_at", lambda self, at, steps: counts.append(len(at)) or step_at(self, at, steps)
    )
    assert cross_check(measured[0], simulate(measured[0], 500_000, positions=4)).passed
    assert sum(counts) < 2000


def test_too_many_rows_for_a_linkage_are_refused(measured, monkeypatch):
    monkeypatch.setattr(chain, "MAX_ROW_ITEMS", 60_000)
    with pytest.raises(KinetostatError, match=r"20,000 rows.*6 links and points the limit is 10,000"):
        chain.build_chain(measured[0])


def test_a_million_positions_are_refused():
    with pytest.raises(KinetostatError, match="to the limit of"):
        analyze(load("guide-bar"), 1_000_000)


@pytest.mark.needs("pybullet")
def test_the_engines_limits_need_no_solution():
    links = {"crank": bar("O", "A", 10)} | {f"link {n}": bar("A", f"B{n}", 10) for n in range(120)}
    with pytest.raises(KinetostatError, match=r"at most 120 links.*needs 121"):
        require_simulable(model_of(four_bar(), links=links, assembly={}), None)
    with pytest.raises(KinetostatError, match="steps must be"):
        require_simulable(model_of(four_bar()), 35)
