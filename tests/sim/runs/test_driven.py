"""The crank driven by torque alone, against closed forms and a published figure."""

import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from sim.linkages import build, four_bar, link, slider_crank

from kinetostat.analysis import analyze
from kinetostat.models import KinetostatError, load
from kinetostat.sim import simulate_motor, view
from kinetostat.sim.runs import under_motor as driven
from kinetostat.sim.viewer.replay import Replay

ANDREWS = Path(__file__).parents[2] / "data" / "andrews-squeezer.toml"
INERTIA = 0.01  # kg·m², of the wheel
WHEEL = "[ground]\nO = [0, 0]\n" + link("crank", "O = [0, 0], A = [30, 0]", 2, "[0, 0]", INERTIA)
GRAVITY = "gravity = [0, -10]"
RUBBING = WHEEL + "[pins]\nfriction = 0.5\ndiameter = 20\n"
DRAG = 0.5 * 0.01 * 2 * 10  # N·m: μ r m g


@pytest.mark.slow
def test_andrews_squeezer_reaches_the_published_state() -> None:
    run = simulate_motor(load(ANDREWS), 0.03)
    assert run.crank_angle[-1] == pytest.approx(15.8107712, rel=2e-5)
    assert run.crank_speed[-1] == pytest.approx(1139.9203, rel=2e-5)
    assert not run.warnings


@pytest.mark.slow
def test_the_arrows_behind_a_huge_flywheel_are_those_of_steady_running(tmp_path: Path) -> None:
    model = build(tmp_path, slider_crank("friction = 0.1"), "rpm = 600\nflywheel = 1000")
    instant = Replay(model, 0.01, lambda _: None).instants(2)[-1]
    joints = analyze(model, angles=[instant.crank_angle]).joints
    for drawn, joint in zip(instant.forces, joints.values(), strict=True):
        assert drawn.vector == pytest.approx(joint.force[0], abs=1e-3 * joint.peak_force)


def test_a_falling_torque_curve_gives_an_exponential_start(tmp_path: Path) -> None:
    done: list[float] = []
    model = build(tmp_path, WHEEL + "[motor]\ntorque = [[0, 1], [600, 0]]\nratio = 2\n", "rpm = 0\nstart_angle = 90")
    run = simulate_motor(model, 0.5, samples=11, progress=done.append)
    top = 10 * math.pi
    lag = INERTIA * top / 2
    speed = top * (1 - np.exp(-run.time / lag))
    assert run.time == pytest.approx(np.linspace(0, 0.5, 11))
    assert run.crank_speed == pytest.approx(speed, abs=1e-6 * top)
    assert run.crank_angle == pytest.approx(math.pi / 2 + top * run.time - lag * speed, abs=1e-5)
    assert done == sorted(done) and done[-1] == 1
    assert not run.warnings and not run.crank_angle.flags.writeable


def test_a_pendulum_swings_back_in_its_period(tmp_path: Path) -> None:
    text = "[ground]\nO = [0, 0]\n" + link("crank", "O = [0, 0], A = [100, 0]", 1, "[100, 0]")
    period = 4 * math.sqrt(0.1 / 10) * 1.8540746773  # K(1/2), for a swing from the horizontal
    run = simulate_motor(build(tmp_path, text, "rpm = 0", GRAVITY), period, samples=3)
    assert run.crank_angle == pytest.approx([0, -math.pi, 0], abs=1e-5)


def test_massless_links_do_not_slow_the_crank(tmp_path: Path) -> None:
    text = (
        "[ground]\nO = [0, 0]\nC = [100, 0]\n"
        + link("crank", "O = [0, 0], A = [30, 0]", 1, "[0, 0]", 1e-4)
        + link("rod", "A = [0, 0], B = [110, 0]")
        + link("rocker", "C = [0, 0], B = [80, 0]")
        + "[assembly]\nB = [100, 80]\n[motor]\ntorque = 0.01\n"
    )
    run = simulate_motor(build(tmp_path, text, "rpm = 0"), 0.4)
    assert run.crank_angle == pytest.approx(50 * run.time**2, abs=1e-4)


def test_a_coasting_linkage_keeps_its_energy(tmp_path: Path) -> None:
    model = build(tmp_path, four_bar(), "rpm = -600", "gravity = [0, 0]")
    run = simulate_motor(model, 0.2, samples=21)
    cycle = analyze(model, angles=run.crank_angle)
    energy = np.zeros(21)
    for name, body in model.links.items():
        point, at = next(iter(body.points.items()))
        motion = cycle.links[name]
        arm = (complex(*body.com) - complex(*at[:2])) * np.exp(1j * motion.angle)
        velocity = cycle.points[point].velocity @ [1, 1j] + 1j * motion.angular_velocity * arm
        energy += (body.mass * abs(velocity) ** 2 + body.inertia * motion.angular_velocity**2) * run.crank_speed**2
    assert np.ptp(run.crank_speed) > 10 and run.crank_angle[-1] < -2 * math.pi
    assert energy == pytest.approx(energy[0], rel=2e-4)


def test_friction_brings_a_wheel_to_rest_and_keeps_it_there(tmp_path: Path) -> None:
    run = simulate_motor(build(tmp_path, RUBBING, "rpm = 60", GRAVITY), 1.0)
    assert run.crank_angle[-1] == pytest.approx(INERTIA * math.tau**2 / 2 / DRAG, rel=1e-4)
    assert not run.crank_speed[run.time > 0.64].any() and not run.warnings


@pytest.mark.parametrize("torque", [0.9 * DRAG, -1.5 * DRAG])
def test_a_motor_starts_only_if_it_overcomes_friction(tmp_path: Path, torque: float) -> None:
    model = build(tmp_path, RUBBING + f"[motor]\ntorque = {torque}\n", "rpm = 0", GRAVITY)
    surplus = math.copysign(max(abs(torque) - DRAG, 0), torque)
    assert simulate_motor(model, 1.0, steps=100).crank_speed[-1] == pytest.approx(surplus / INERTIA, rel=1e-6)


def test_a_run_that_has_not_converged_says_so(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    for name, value in {"FIRST_STEPS": 40, "HALVINGS": 2, "CHEAP_STEPS": 0, "ANGLE_CONVERGED": 1e-12}.items():
        monkeypatch.setattr(driven, name, value)
    assert "has not converged" in simulate_motor(build(tmp_path, four_bar()), 0.02).warnings[0]


@pytest.mark.parametrize(
    ("text", "drive", "time", "steps", "cause"),
    [
        (WHEEL, "rpm = 600", 1e6, None, "limit of 1,000,000"),
        (WHEEL + "[motor]\ntorque = 1\n", "rpm = 0", 1e4, None, "limit of 1,000,000"),
        (WHEEL, "rpm = 600", 10, 40, "use more steps"),
        (WHEEL, "rpm = 600", math.nan, None, "positive number"),
        ("[ground]\nO = [0, 0]\n" + link("crank", "O = [0, 0], A = [30, 0]"), "rpm = 1", 1, None, "massless"),
    ],
)
def test_what_cannot_be_followed_is_refused(
    tmp_path: Path, text: str, drive: str, time: float, steps: int | None, cause: str
) -> None:
    with pytest.raises(KinetostatError, match=cause):
        simulate_motor(build(tmp_path, text, drive), time, steps=steps)


@pytest.mark.slow
def test_a_run_to_rest_can_be_recorded(tmp_path: Path) -> None:
    done: list[float] = []
    model = build(tmp_path, RUBBING, "rpm = 60", GRAVITY)
    assert view(model, time=1, record=tmp_path / "run.gif", progress=done.append) == ()
    assert done == sorted(done) and done[-1] == 1
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == 90
