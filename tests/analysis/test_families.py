"""Many designs in one call give what each gives alone, and leave the rest undecided."""

import math

import numpy as np
import pytest

from kinetostat.analysis import analyze
from kinetostat.analysis.kinematics.mechanism import prepare, prepare_like
from kinetostat.analysis.kinetostatics.families import Family, Gauge, Surveyed, gauged
from kinetostat.analysis.kinetostatics.scan import TORQUE, Scan
from kinetostat.analysis.structure.chain import build_chain
from kinetostat.models import KinetostatError, load, vary

FOUR_BAR = """format = 1
name = "four-bar"
dimensions = { r = 30 }
drive = { link = "crank", rpm = 600 %s }
ground = { O = [0, 0], C = [100, 0] }
links.crank = { points = { O = [0, 0], A = ["r", 0] }, mass = 1, com = [10, 0], inertia = 2e-4 }
links.rod = { points = { A = [0, 0], B = [110, 0] }, mass = 0.5, com = [50, 10], inertia = 6e-4 }
links.rocker = { points = { C = [0, 0], B = [80, 0] }, mass = 0.7, com = [30, 0], inertia = 5e-4 }
assembly = { B = [100, %d] }
"""


def four_bar(folder, drive="", height=80, more=""):
    (folder / "model.toml").write_text(FOUR_BAR % (drive, height) + more, encoding="utf-8")
    return load(folder / "model.toml")


def family_of(model, name, values, threads=None):
    chains = [build_chain(vary(model, dimensions={name: value})) for value in values]
    return Family(chains, prepare(model).start, threads)


def assert_as_alone(family):
    angles = np.linspace(*family.mechanism(0).knots["angle"][[0, -1], 1], 7)
    for chain, scan, states in zip(family.chains, family.scans(), family.states(angles), strict=True):
        alone = Scan(prepare_like(chain.model, family.pose))
        assert isinstance(scan, Surveyed)
        assert states["origin"] == pytest.approx(alone.mechanism.solve(angles).states["origin"], abs=1e-12)
        assert scan.mechanism.start.state["turn"] == pytest.approx(alone.mechanism.start.state["turn"], abs=1e-12)
        for column in range(TORQUE, len(chain.ends)):
            assert scan.peak(column).value == pytest.approx(alone.peak(column).value, rel=1e-9)
        assert scan.peak(0).angle == pytest.approx(alone.peak(0).angle, abs=1e-4)
        if scan.mechanism.repeats:
            assert scan.rms_torque == pytest.approx(math.sqrt(alone.mean(alone.batch.totals["torque"] ** 2)), rel=1e-9)


def test_guide_bars_in_threads_are_those_solved_alone():
    assert_as_alone(family_of(load("guide-bar"), "l12", np.linspace(0.045, 0.055, 12), threads=3))


@pytest.mark.parametrize(("drive", "height"), [("", 80), (", acceleration = 900", -80), (", end_angle = 200", 80)])
def test_four_bars_are_those_solved_alone(tmp_path, drive, height):
    assert_as_alone(family_of(four_bar(tmp_path, drive, height), "r", [0.02, 0.05, 0.066]))


def test_what_does_not_turn_or_close_is_undecided(tmp_path):
    family = family_of(four_bar(tmp_path), "r", [0.03, 0.07, 0.095, 0.5])  # a change point, a dead point, no closure
    assert family.solved.tolist() == [True, False, False, False]
    assert np.isnan(family.survey().peaks).all(axis=1).tolist() == [False, True, True, True]
    assert family.scans()[1:] == [None] * 3
    with pytest.raises(KinetostatError):
        prepare_like(family.chains[3].model, family.pose)


def test_friction_is_left_to_the_ordinary_scan(tmp_path):
    model = four_bar(tmp_path, more="pins = { friction = 0.1, diameter = 10 }")
    (scan,) = family_of(model, "r", [0.03]).scans()
    assert not isinstance(scan, Surveyed)
    assert scan.peak(TORQUE).value == pytest.approx(analyze(model).drive.peak_torque, rel=1e-9)


def test_gauges_and_other_masses(tmp_path):
    family = family_of(four_bar(tmp_path), "r", [0.03])
    chain = family.chains[0]
    gauges = [Gauge(chain.bodies["crank"], at=0.03, axis=-1), Gauge(end=1, lever=2.0), Gauge(twist=3.0)]
    (scan,) = family.scans([gauges])
    expected = [0.06, 2 * scan.peak(1).value, 3 * scan.peak(TORQUE).value]
    assert [gauged(scan, gauge) for gauge in gauges] == pytest.approx(expected, rel=1e-9)
    bodies = chain.program.bodies[None].copy()
    bodies["mass"] *= 2
    bodies["inertia"] *= 2
    assert family.survey(bodies=bodies).peaks == pytest.approx(2 * family.survey().peaks, rel=1e-9)


def test_tables_stand_in_for_models(tmp_path):
    built = family_of(four_bar(tmp_path), "r", [0.02, 0.04])
    pairs = np.stack([chain.program.pairs for chain in built.chains])
    direct = Family(built.chains[:1] * 2, built.pose, pairs=pairs)
    assert direct.survey().peaks == pytest.approx(built.survey().peaks, rel=1e-9)
