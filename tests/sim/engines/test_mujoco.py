"""MuJoCo's settings, and the choice between the engines."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from sim.linkages import build, four_bar, slider_crank

from kinetostat.analysis import dynamics
from kinetostat.models import KinetostatError, load
from kinetostat.sim import cross_check, simulate, simulate_motor, write_urdf
from kinetostat.sim.engines import choose
from kinetostat.sim.engines import mujoco as engine
from support import DATA

mujoco = pytest.importorskip("mujoco")


def agrees(model):
    try:
        return cross_check(model, simulate(model, 500_000, positions=6, engine="mujoco"), 1e-4).passed
    except KinetostatError:
        return False


def with_its_own_springs(monkeypatch):
    solve = mujoco.mj_fwdConstraint
    monkeypatch.setattr(mujoco, "mj_fwdConstraint", lambda *both: (mujoco.mj_referenceConstraint(*both), solve(*both)))


SPOILERS = {
    "springs": with_its_own_springs,
    "softness": lambda monkeypatch: monkeypatch.setattr(engine, "SOFTNESS", 10),
    "rounds": lambda monkeypatch: monkeypatch.setattr(engine, "ROUNDS", 1),
    "units": lambda monkeypatch: monkeypatch.setattr(engine.MujocoEngine, "_units", lambda _: (1.0, 1.0, 1.0)),
}


@pytest.mark.slow
@pytest.mark.parametrize("setting", SPOILERS)
def test_each_setting_matters(setting, tmp_path, monkeypatch):
    model = build(tmp_path, four_bar(size=0.01, mass=1e-9), "rpm = 4000\nend_angle = 30")
    assert agrees(model)
    SPOILERS[setting](monkeypatch)
    assert not agrees(model)


def test_its_forces_follow_the_urdf_and_not_the_model(tmp_path):
    model = load("take-up")
    urdf = write_urdf(model, tmp_path, meshes=False)
    mass = repr(model.links["coupler"].mass)
    urdf.write_text(urdf.read_text("utf-8").replace(mass, repr(1.02 * float(mass))), "utf-8")
    assert cross_check(model, simulate(model, urdf=urdf, engine="mujoco")).worst_error > 0.005


@pytest.mark.slow
def test_andrews_squeezer_reaches_the_published_angle():
    run = simulate_motor(load(DATA / "andrews-squeezer.toml"), 0.03, samples=2, engine="mujoco")
    assert (run.engine, run.crank_angle[-1]) == ("mujoco", pytest.approx(15.8107712, rel=2e-5))


@pytest.mark.slow
def test_a_machine_with_friction_coasts_as_the_analysis_says(tmp_path):
    model = build(tmp_path, slider_crank("friction = 0.1"), "rpm = 600")
    exact, measured = dynamics(model, 0.1, samples=21), simulate_motor(model, 0.1, samples=21, engine="mujoco")
    assert np.abs(measured.crank_speed - exact.crank_speed).max() < 2e-3 * exact.crank_speed.max()


@pytest.mark.slow
def test_without_pybullet_mujoco_gives_the_second_opinion_and_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "pybullet", None)
    found = json.loads(command("run", "take-up", "--json").out)
    assert (found["engine"], found["cross_check"]["passed"]) == ("mujoco", True)
    page = Path(found["out"], "report.html").read_text("utf-8")
    assert ("MuJoCo" in page, "pybullet" in page, Path(found["out"], "model.urdf").exists()) == (True, False, True)
    refused = command("run", "take-up", "--engine", "pybullet")
    assert (refused.status, "conda-forge" in refused.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    ["simulate", "balance", "flywheel --fluctuation 0.5", "dynamics --time 0.005", "sweep --vary rpm=90 --check"],
)
def test_every_command_with_an_engine_takes_the_flag(command, words):
    name, *options = words.split()
    outcome = command(name, "take-up", *options, "--engine", "mujoco", "--json")
    assert json.loads(outcome.out)["engine"] == "mujoco"
    assert "pybullet" not in outcome.out


def test_pybullet_is_the_default_and_opens_a_path_in_any_script(tmp_path):
    pytest.importorskip("pybullet")
    model = load("take-up")
    assert simulate(model, 360, urdf=write_urdf(model, tmp_path / "Шатун")).engine == choose() == "pybullet"
    with pytest.raises(KinetostatError, match="did you mean 'mujoco'"):
        choose("mojoco")
