"""MuJoCo runs the exported file as it is, and follows the analytic solution.

Run as a script, with tests/ on the path, this prints the table of docs/export.md.
"""

import math
import tempfile
from dataclasses import replace

import numpy as np
import pytest

from kinetostat.analysis import analyze, dynamics
from kinetostat.models import load, shipped_models, vary
from kinetostat.models.linkage.model import Load
from kinetostat.sim import write_mjcf
from kinetostat.sim.description.mjcf import mjcf_omissions
from support import four_bar, model_of, random_linkage, slider_crank

mujoco = pytest.importorskip("mujoco")


def errors(model, folder, positions=200):
    """The worst error of a point, in m and over the widest path, and of the drive torque over its peak."""
    engine = mujoco.MjModel.from_xml_path(str(write_mjcf(model, folder, meshes=False)))
    state = mujoco.MjData(engine)
    mujoco.mj_resetDataKeyframe(engine, state, engine.key("start").id)
    cycle = analyze(model, positions)
    times = (cycle.crank_angle - cycle.crank_angle[0]) / model.drive.speed
    paths = np.stack([point.position for point in cycle.points.values()], axis=1)
    if model.drive.end_angle is None:
        times, paths = np.append(times, abs(model.drive.travel / model.drive.speed)), np.concatenate([paths, paths[:1]])
    sites = [engine.site(name).id for name in cycle.points]
    places, torques = [], []
    for steps in np.diff(np.round(times / engine.opt.timestep), prepend=0):
        mujoco.mj_step(engine, state, int(steps))
        mujoco.mj_forward(engine, state)
        places.append(state.site_xpos[sites, :2])
        torques.append(state.actuator_force[0])
    assert not any(warning.number for warning in state.warning)
    off = np.linalg.norm(places - paths, axis=2).max()
    torque = np.abs(torques[1:positions] - cycle.drive.torque[1:]).max()  # the servo starts slack
    return off, off / np.ptp(paths, axis=0).max(), torque / cycle.drive.peak_torque


def bare(model, loads=()):
    """A shipped machine without what the file leaves out: the sliders' friction, and its loads, which all vary."""
    sliders = {name: replace(slider, friction=0.0) for name, slider in model.sliders.items()}
    return replace(model, sliders=sliders, loads=loads)


CRANKED = [name for name in shipped_models() if not (load(name).drive.timed or load(name).cams)]


@pytest.mark.parametrize("name", CRANKED)
@pytest.mark.slow
def test_it_follows_every_shipped_crank_at_4000_rpm(name, tmp_path):
    model = bare(vary(load(name), speed=4000 * math.tau / 60))
    _, motion, torque = errors(model, tmp_path)
    assert motion < 1e-5
    assert torque < 0.01


@pytest.mark.parametrize("kind", ["slot", "slotted yoke", "shared pin", "triad with slider and slot"])
@pytest.mark.slow
def test_it_follows_slots_shared_pins_springs_dampers_and_loads(kind, tmp_path):
    document = random_linkage(kind, 1, loaded=True)
    del document["drive"]["acceleration"]
    assert not list(mjcf_omissions(model_of(document)))
    _, motion, torque = errors(model_of(document), tmp_path)
    assert motion < 1e-3
    assert torque < 0.01


@pytest.mark.parametrize("document", [slider_crank(), four_bar(rpm=-5)], ids=["massless links", "gravity alone"])
def test_it_follows_at_the_extremes(document, tmp_path):
    _, motion, torque = errors(model_of(document), tmp_path)
    assert motion < 1e-5
    assert torque < 0.01


@pytest.mark.parametrize("rpm", [10, 600])
@pytest.mark.slow
def test_a_heavy_load_does_not_pull_the_loop_open(rpm, tmp_path):
    document = four_bar(rpm=rpm) | {"loads": [{"link": "rocker", "torque": 2000}]}
    _, motion, torque = errors(model_of(document), tmp_path)
    assert motion < 1e-5
    assert torque < 0.01


def test_each_load_that_is_left_out_is_named_and_has_no_actuator(tmp_path):
    loads = [
        {"link": "rocker", "table": [[0, 1], [180, 2], [360, 1]]},
        {"link": "rocker", "torque": 3},
        {"link": "rocker", "torque": 4, "only_when": {"point": "B", "axis": "y", "above": 0}},
    ]
    model = model_of(four_bar() | {"loads": loads})
    (omission,) = mjcf_omissions(model)
    assert "load 1 (it varies with the crank angle), load 3 (it has only_when), so" in omission
    path = write_mjcf(model, tmp_path, meshes=False)
    engine = mujoco.MjModel.from_xml_path(str(path))
    assert [engine.actuator(number).name for number in range(engine.nu)] == ["drive", "load 2 torque"]
    assert omission in path.read_text(encoding="utf-8")
    assert list(tmp_path.glob("*.xml")) == [path]


def under_motor(model, folder):
    engine = mujoco.MjModel.from_xml_path(str(write_mjcf(model, folder, meshes=False).with_name("motor.xml")))
    state = mujoco.MjData(engine)
    mujoco.mj_resetDataKeyframe(engine, state, engine.key("start").id)
    return engine, state


@pytest.mark.parametrize("sense", [1, -1])
def test_the_actuators_add_up_to_the_motors_curve_at_the_crank(sense, tmp_path):
    motor = {"torque": [[0, 10], [1000, 12], [1200, 12], [1500, 0]], "ratio": 2}
    engine, state = under_motor(model_of(four_bar(rpm=sense * 100) | {"motor": motor}), tmp_path)
    for rpm, torque in {-50: 20, 0: 20, 250: 22, 550: 24, 675: 12, 750: 0, 825: -12}.items():
        state.qvel[0] = sense * rpm * math.tau / 60
        mujoco.mj_forward(engine, state)
        assert state.qfrc_actuator[0] == pytest.approx(sense * torque, abs=1e-6)


def speed_error(model, folder, time):
    """The worst error of the crank's speed under the motor, over its highest."""
    engine, state = under_motor(model, folder)
    run = dynamics(model, time)
    times, speeds = [0.0], [state.qvel[0]]
    while state.time < time:
        mujoco.mj_step(engine, state, 20)
        times.append(state.time)
        speeds.append(state.qvel[0])
    return np.abs(np.interp(run.time, times, speeds) - run.crank_speed).max() / np.abs(run.crank_speed).max()


@pytest.mark.slow
def test_the_motor_runs_the_loaded_machine_up_as_it_does_analytically(tmp_path):
    motor, loads = {"torque": [[0, 4], [300, 5], [600, 0]]}, [{"link": "rocker", "torque": 1}]
    assert speed_error(model_of(four_bar(rpm=0) | {"motor": motor, "loads": loads}), tmp_path, 0.3) < 0.002


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in CRANKED:
            model = load(name)
            link = list(model.links.values())[-1]
            push = Load(link.name, list(link.points)[-1], (0, math.tau), ((60, -80, 0),) * 2)
            own, fast, loaded = (
                errors(bare(each, loads), folder)
                for each, loads in ((model, ()), (vary(model, speed=4000 * math.tau / 60), ()), (model, (push,)))
            )
            cells = [f"{each[0] * 1e6:.2g} µm" for each in (own, fast, loaded)]
            cells += [f"{100 * each[2]:.2g} %" for each in (own, loaded)]
            print(f"| {name} | {model.drive.speed * 60 / math.tau:g} | {' | '.join(cells)} |")
        from_rest = bare(vary(load("slider-crank"), speed=0))
        print(f"slider-crank, 1 s from rest under its motor: {100 * speed_error(from_rest, folder, 1):.2g} %")
