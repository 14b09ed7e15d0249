"""The exported files of machines with gears, cams and several drives."""

import numpy as np
import pytest
from whole_machines import MACHINES

from kinetostat.analysis import analyze
from kinetostat.models import load
from kinetostat.sim import write_mjcf, write_urdf
from kinetostat.sim.description.mjcf import mjcf_omissions
from kinetostat.sim.description.urdf import urdf_omissions
from support import model_of

mujoco = pytest.importorskip("mujoco")

HELD = ["external", "internal", "belt", "planets", "rack", "driven slider", "two cranks"]


def machine(name):
    return model_of(MACHINES[name]) if name in MACHINES else load(name)


def followed(model, folder, positions=500):
    """Run a cycle, with any servos commanded. The links' angles and the actuators' forces, and the solution's."""
    engine = mujoco.MjModel.from_xml_path(str(write_mjcf(model, folder, meshes=False)))
    state, cycle = mujoco.MjData(engine), analyze(model, positions)
    mujoco.mj_resetDataKeyframe(engine, state, engine.key("start").id)
    places, forces = [], []
    for time in cycle.time:
        times = np.arange(round(state.time / engine.opt.timestep), round(time / engine.opt.timestep))
        if model.drive.timed:
            angles = times * engine.opt.timestep * model.drive.speed
            for commands in np.transpose([drive.curve.at(angles)[0] for drive in model.drives.values()]):
                state.ctrl[: len(commands)] = commands
                mujoco.mj_step(engine, state)
        else:
            mujoco.mj_step(engine, state, len(times))
        forces.append(state.actuator_force.copy())
        mujoco.mj_forward(engine, state)
        places.append([state.site(name).xpos[:2].copy() for name in cycle.points])
    assert not any(warning.number for warning in state.warning)
    paths = np.stack([point.position for point in cycle.points.values()], axis=1)
    return np.linalg.norm(places - paths, axis=2).max() / np.ptp(paths, axis=(0, 1)).max(), np.array(forces), cycle


@pytest.mark.slow
@pytest.mark.parametrize("name", [*HELD, "geared-five-bar", "two-servo-arm", "cylinder-lift"])
def test_mujoco_follows_gears_and_drives_with_the_same_effort(name, tmp_path):
    model = machine(name)
    error, forces, cycle = followed(model, tmp_path)
    efforts = [drive.effort for drive in cycle.drives.values()] if model.drive.timed else [cycle.drive.torque]
    assert error < 1e-3
    for force, effort in zip(forces.T, efforts, strict=False):
        assert np.abs(force - effort)[25:].max() < 0.01 * np.abs(effort).max()  # a servo starts slack


@pytest.mark.slow
def test_a_torsion_spring_acts_between_its_two_bodies(tmp_path):
    spring = {"link": "b", "against": "a", "stiffness": 0.01, "preload": 2, "angle": 40}
    model = model_of(MACHINES["external"], loads=[], torsion_springs=[spring])
    assert not any("leaves out" in omission for omission in mjcf_omissions(model))
    _, forces, cycle = followed(model, tmp_path)
    assert forces[5:, 0] == pytest.approx(cycle.drive.torque[5:], abs=1e-3 * cycle.drive.peak_torque)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*MACHINES, "cylinder-lift"])
def test_both_files_load_with_their_meshes(name, tmp_path):
    model = machine(name)
    for write in (write_urdf, write_mjcf):
        engine = mujoco.MjModel.from_xml_path(str(write(model, tmp_path / write.__name__)))
        assert engine.njnt >= len(model.links)
    assert engine.ngeom > len(model.links)


@pytest.mark.parametrize(
    ("name", "of_mjcf", "of_urdf"),
    [
        ("geneva", "leaves out gear 1,", "gears"),
        ("roller", "leaves out cam 1,", "cams"),
        ("belt", "do not load the bearings", "gears"),
        ("two cranks", "geared to the first", "drives' motions"),
        ("cylinder-lift", "position servo", "cylinders"),
        ("parallelogram", "change point", "no loops"),
    ],
)
def test_what_is_left_out_is_said(name, of_mjcf, of_urdf):
    assert of_mjcf in " ".join(mjcf_omissions(machine(name)))
    assert of_urdf in " ".join(urdf_omissions(machine(name)))
