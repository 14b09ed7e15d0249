"""The engine and the analytic solver agree on everything that a model can hold."""

import numpy as np
import pytest
from sim.linkages import (
    CLASS_FOUR,
    CRANK,
    JANSEN,
    SCOTCH_YOKE,
    SLOTTED_YOKE,
    SWINGING_BLOCK,
    WEDGE,
    build,
    four_bar,
    link,
    quick_return,
    slider_crank,
)

from kinetostat.analysis import analyze, dynamics
from kinetostat.models import load, shipped_models
from kinetostat.sim import cross_check, simulate
from kinetostat.sim.motion_check import check_motion
from kinetostat.sim.runs.limits import BeyondEngine
from support import GROUPS, cutter, model_of, random_linkage

FAST = "rpm = 600"
PUSH = '[[loads]]\nlink = "piston"\npoint = "F"\nforce = [-400, 30]\n'
GAS = (
    '[[loads]]\nlink = "piston"\npoint = "B"\n'
    "table = [[0, -900, 0], [40.3, -1500, 0], [180, -200, 0], [180, 0, 0], [360, 0, 0]]\n"
)
CUT = (
    '[[loads]]\nlink = "ram"\npoint = "T"\nforce = [800, 0]\n'
    'only_when = { point = "E", axis = "x", above = 20, below = 100 }\n'
)
STRUTS = (
    '[[springs]]\nbetween = ["E", "C"]\nstiffness = 9000\nfree_length = 40\n'
    '[[dampers]]\nbetween = ["E", { link = "crank", point = "O" }]\ndamping = 60\n'
    '[[loads]]\nlink = "rocker"\ntorque = -3\n'
)
RUBBING = "[pins]\nfriction = 0.12\ndiameter = 12\n"
POINT_MASSES = (
    "[ground]\nO = [0, 0]\nC = [100, 0]\n"
    + link("crank", "O = [0, 0], A = [30, 0]", 1)
    + link("rod", "A = [0, 0], B = [110, 0]", 0.5, "[110, 0]")
    + link("rocker", "C = [0, 0], B = [80, 0]", inertia=1e-3)
    + "[assembly]\nB = [100, 80]\n"
)

# name: (linkage, drive)
CASES = {
    "lone crank": ("[ground]\nO = [0, 0]\n" + CRANK, FAST),
    "class IV group": (CLASS_FOUR, FAST),
    "walking leg": (JANSEN, "rpm = -120"),
    "shared pins with friction": (
        JANSEN + '[pins]\nfriction = 0.1\ndiameter = 4\nP.fixed_in = "hip"\n',
        "rpm = 120\nend_angle = 60",
    ),
    "quick-return": (quick_return(), "rpm = 200"),
    "quick-return cutting with friction": (quick_return("friction = 0.1\nlength = 60") + CUT, "rpm = 90"),
    "in-line slider-crank": (slider_crank(offset=0), FAST),
    "loaded slider-crank with friction": (slider_crank("friction = 0.15", 0) + GAS + RUBBING, FAST),
    "Scotch yoke": (SCOTCH_YOKE, FAST),
    "slotted yoke": (SLOTTED_YOKE, FAST),
    "slotted yoke with friction": (SLOTTED_YOKE + "friction = 0.2\n", FAST),
    "wedge": (WEDGE, FAST),
    "wedge with friction": (WEDGE + "friction = 0.1\n", FAST),
    "swinging block": (SWINGING_BLOCK, "rpm = -600"),
    "spring, damper and torque": (four_bar() + STRUTS, FAST),
    "accelerating crank": (four_bar() + STRUTS, "rpm = -300\nacceleration = 900"),
    "starting from rest": (four_bar() + RUBBING, "rpm = 0\nacceleration = 900"),
    "statics": (slider_crank("friction = 0.15") + PUSH, "rpm = 0"),
    "uniform swing to near a dead point": (four_bar(crank=95), "rpm = 100\nstart_angle = 30\nend_angle = 153.5"),
    "harmonic swing with friction": (
        four_bar(crank=95) + RUBBING,
        'rpm = 300\nstart_angle = 120\nend_angle = 40\nlaw = "harmonic"',
    ),
    "massless links under load": (slider_crank(mass=0) + PUSH, "rpm = 20000"),
    "point masses": (POINT_MASSES, FAST),
    "near a dead point": (four_bar(crank=69.9), FAST),
    "0.01 rpm": (four_bar(), "rpm = 0.01"),
    "20,000 rpm": (four_bar(), "rpm = 20000"),
    "0.5 mm crank, 500 mm links": (four_bar(size=5, crank=0.1), "rpm = 3000"),
    "watch parts": (four_bar(size=0.01, mass=1e-7), "rpm = 60"),
    "mill parts": (four_bar(size=100, mass=1e5), "rpm = 60"),
}


@pytest.fixture(params=["pybullet", "mujoco"])
def engine(request):
    pytest.importorskip(request.param)
    return request.param


@pytest.mark.parametrize("name", shipped_models())
@pytest.mark.slow
def test_shipped_machines_agree_within_a_hundredth_of_a_percent(name, engine):
    model = load(name)
    simulation = simulate(model, engine=engine)
    check = cross_check(model, simulation, tolerance=1e-4)
    assert check.passed, check
    assert simulation.warnings == model.warnings


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_forces_and_motion_agree(name, tmp_path, engine):
    model = build(tmp_path, *CASES[name])
    simulation, cycle = simulate(model, positions=72, engine=engine), analyze(model, 72)
    check = cross_check(model, simulation)
    assert check.passed, check
    assert check.skipped <= 6
    assert simulation.warnings == model.warnings
    kept = ~simulation.on_edge
    for group, fields in {
        "points": ("position", "velocity", "acceleration"),
        "links": ("angle", "angular_velocity", "angular_acceleration"),
    }.items():
        for field in fields:
            exact, measured = (
                np.array([getattr(getattr(solution, group)[key], field) for key in getattr(cycle, group)])
                for solution in (cycle, simulation)
            )
            assert measured == pytest.approx(exact, abs=1e-3 * np.abs(exact).max() + 1e-5), field
    for key, exact in cycle.joints.items():
        measured = simulation.joints[key]
        assert measured.on == exact.on
        if key in model.sliders:
            assert measured.normal_force[kept] == pytest.approx(exact.normal_force[kept], abs=1e-3 * exact.peak_force)
            assert (measured.moment is None) == (exact.moment is None)


@pytest.mark.parametrize("kind", [kind for kind in GROUPS if kind != "triad"])  # shipped machines have triads
@pytest.mark.slow
def test_random_loaded_linkages_with_friction_agree(kind, engine):
    model = model_of(random_linkage(kind, 2, loaded=True, friction=0.05))
    check = cross_check(model, simulate(model, positions=24, engine=engine))
    assert check.passed, check


@pytest.mark.slow
@pytest.mark.parametrize(("above", "below"), [(230, 230.02), (249.995, 251)])
def test_the_engine_finds_a_cut_that_lies_between_its_positions(above, below):
    model = model_of(cutter(above, below, start_angle=101.1))
    simulation = simulate(model, positions=12)
    assert simulation.joints["B"].peak_force > 39_999
    assert cross_check(model, simulation).passed


@pytest.mark.slow
def test_a_cut_that_is_shorter_than_the_engine_s_steps_is_not_checked():
    with pytest.raises(BeyondEngine, match=r"a load acts for only about 0\.013°"):
        check_motion(dynamics(model_of(cutter(230, 230.01, flywheel=0.05)), 0.7))
