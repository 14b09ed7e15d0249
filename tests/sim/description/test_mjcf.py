"""MuJoCo runs the exported file as it is, and follows the analytic solution.

Run as a script, with tests/ on the path, this prints the table of docs/export.md.
"""

import math
import tempfile

import numpy as np
import pytest

from kinetostat.analysis import analyze
from kinetostat.models import load, shipped_models, vary
from kinetostat.sim import write_mjcf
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
        times, paths = np.append(times, math.tau / abs(model.drive.speed)), np.concatenate([paths, paths[:1]])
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


@pytest.mark.parametrize("name", shipped_models())
@pytest.mark.slow
def test_it_follows_every_shipped_machine_at_4000_rpm(name, tmp_path):
    model = vary(load(name), speed=4000 * math.tau / 60)
    _, motion, torque = errors(model, tmp_path)
    assert motion < 1e-5
    assert model.loads or model.has_friction or torque < 0.01


@pytest.mark.parametrize("kind", ["slot", "slotted yoke", "shared pin", "triad with slider and slot"])
@pytest.mark.slow
def test_it_follows_slots_shared_pins_springs_and_dampers(kind, tmp_path):
    document = random_linkage(kind, 1, loaded=True)
    del document["loads"], document["drive"]["acceleration"]
    _, motion, torque = errors(model_of(document), tmp_path)
    assert motion < 1e-3
    assert torque < 0.01


@pytest.mark.parametrize("document", [slider_crank(), four_bar(rpm=-5)], ids=["massless links", "gravity alone"])
def test_it_follows_at_the_extremes(document, tmp_path):
    _, motion, torque = errors(model_of(document), tmp_path)
    assert motion < 1e-5
    assert torque < 0.01


if __name__ == "__main__":
    for name in shipped_models():
        model = load(name)
        with tempfile.TemporaryDirectory() as folder:
            own, fast = (errors(each, folder) for each in (model, vary(model, speed=4000 * math.tau / 60)))
        torque = "has loads" if model.loads else f"{100 * own[2]:.2g} %"
        rpm = model.drive.speed * 60 / math.tau
        print(f"| {name} | {rpm:g} | {own[0] * 1e6:.2g} µm | {fast[0] * 1e6:.2g} µm | {torque} |")
