"""The engine one step at a time, and pybullet's harmful defaults."""

import subprocess
import sys

import numpy as np
import pytest
from sim.linkages import CRANK, build, four_bar, link, slider_crank

from kinetostat.analysis import analyze
from kinetostat.models import KinetostatError, load
from kinetostat.sim import cross_check, simulate, write_urdf
from kinetostat.sim.engines import bullet
from kinetostat.sim.engines.bullet_client import Client
from kinetostat.sim.mechanics.tree_motion import tree_motion
from kinetostat.sim.runs.live import LiveRun
from kinetostat.sim.viewer.playback import placed


@pytest.mark.parametrize("drive", ["rpm = -600", 'rpm = 600\nend_angle = 100\nlaw = "harmonic"'])
def test_single_steps_follow_the_analytic_solution(drive, tmp_path):
    model = build(tmp_path, slider_crank("friction = 0.1"), drive)
    cycle = analyze(model, 5)
    with LiveRun(model, write_urdf(model, tmp_path, meshes=False), 3600) as engine:
        engine.step(720)
        assert engine.crank_angle == pytest.approx(cycle.crank_angle[1], abs=1e-9)
        pose = np.array([engine.coordinates])
        _, points = placed(model, engine.tree, tree_motion(engine.tree, pose, 0 * pose, 0 * pose), 0)
        for name, point in cycle.points.items():
            assert points[name][:2] == pytest.approx(point.position[1], abs=1e-6)
        if not model.drive.harmonic:
            engine.step()  # the forces of a step belong to the pose before it
        for name, force in engine.reactions().items():
            joint = cycle.joints[name]
            assert force == pytest.approx(joint.force[1], abs=1e-3 * joint.peak_force)
        assert engine.drive_torque == pytest.approx(cycle.drive.torque[1], abs=1e-3 * cycle.drive.peak_torque)


@pytest.mark.parametrize(
    ("function", "setting"),
    [
        ("changeDynamics", "maxJointVelocity"),
        ("changeDynamics", "linearDamping"),
        ("setPhysicsEngineParameter", "solverResidualThreshold"),
        ("changeConstraint", "maxForce"),
        ("loadURDF", "flags"),
    ],
)
@pytest.mark.slow
def test_each_default_of_pybullet_would_give_wrong_forces(function, setting, tmp_path, monkeypatch):
    bind = Client.__getattr__

    def forgetful(client, name):
        bound = bind(client, name)
        if name != function:
            return bound
        delattr(client, name)
        return lambda *values, **settings: bound(*values, **{k: v for k, v in settings.items() if k != setting})

    # The cap on a constraint is an impulse, so only heavy links reach it.
    model = build(tmp_path, four_bar(mass=1e5 if setting == "maxForce" else 1), "rpm = 4000")
    assert cross_check(model, simulate(model, 7200, positions=36)).passed
    monkeypatch.setattr(Client, "__getattr__", forgetful)
    monkeypatch.setattr(bullet, "SOLVER_ITERATIONS", 500)
    try:
        simulation = simulate(model, 7200, positions=36)
    except KinetostatError as error:
        assert "tear open" in str(error)
    else:
        assert not cross_check(model, simulation).passed


def _many_sliders(count):
    text = "[ground]\nO = [0, 0]\n" + CRANK
    for index in range(count):
        text += link(f"yoke{index}", f"Y{index} = [0, 0]", 0.1, "[1, 2]", 1e-5)
        text += f'[sliders.bed{index}]\nlink = "yoke{index}"\npoint = "Y{index}"\nthrough = "O"\nangle = {index}\n'
        text += f'[slots.way{index}]\nlink = "crank"\npoint = "A"\nguide = "yoke{index}"\n'
        text += f'through = "Y{index}"\nangle = 90\n'
    return text


@pytest.mark.needs("pybullet")
def test_the_most_links_that_pybullet_holds_work_and_more_are_refused(tmp_path):
    model = build(tmp_path, _many_sliders(59))
    with LiveRun(model, write_urdf(model, tmp_path, meshes=False), 3600) as engine:
        engine.step()
        joint = analyze(model, 1).joints["way58"]
        assert np.array(engine.reactions()["way58"]) == pytest.approx(joint.force[0], abs=1e-3 * joint.peak_force)
    with pytest.raises(KinetostatError, match="at most 120 links"):
        simulate(build(tmp_path, _many_sliders(60)))


@pytest.mark.needs("pybullet")
def test_connections_are_closed():
    simulate(load("take-up"), 360, positions=1)
    client = Client()
    number = client.id
    client.close()
    simulate(load("take-up"), 360, positions=1)
    assert not client._module.isConnected(number)


@pytest.mark.slow
def test_pybullet_is_imported_late_and_prints_nothing():
    script = (
        "import sys; from kinetostat.sim import simulate; from kinetostat.models import load\n"
        "assert not {'pybullet', 'trimesh'} & set(sys.modules)\n"
        "print('before'); simulate(load('take-up'), 360); print('after')"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stdout, result.stderr, result.returncode) == ("before\nafter\n", "", 0)
