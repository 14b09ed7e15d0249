"""Buckling, the bending that thrust adds, and what the check of strength says of itself."""

import cmath
import json
import math

import numpy as np
import pytest

from kinetostat.design.strength.study import stress
from kinetostat.models import load

E, G, YIELD = 205e9, 205e9 / 2.58, 235e6
HEAD = 'format = 1\nname = "Test"\ngravity = [0, 0]\n'


def checked(folder, text, link):
    (folder / "model.toml").write_text(text)
    return stress(load(folder / "model.toml"), link)


def said(result, kind):
    return " ".join(text for each, text in result.findings if each == kind)


def press(force, width, thickness, *, length=200, rpm=0, crank=2, pin=5):
    """A rod that a crank pushes along a way, for 10° about the position where the two are square."""
    return f"""{HEAD}
    drive = {{ link = "crank", rpm = {rpm}, start_angle = 85, end_angle = 95 }}
    ground = {{ O = [0, 0] }}
    assembly = {{ B = [{length}, 0] }}
    pins = {{ diameter = {pin}, length = 1 }}
    slots.way = {{ link = "rod", point = "B", through = "O" }}
    loads = [{{ link = "rod", point = "B", force = [{-force}, 0] }}]
    links.crank = {{ points = {{ O = [0, 0], A = [{crank}, 0] }} }}
    [links.rod]
    points = {{ A = [0, 0], B = [{length}, 0] }}
    material = "steel"
    width = {width}
    thickness = {thickness}
    fillet = 20
    """


def arm(force, *, drive="rpm = 1, start_angle = 0, end_angle = 0.1", width=12, thickness=1, more=""):
    """300 mm on one pin, with a force at its tip."""
    return f"""{HEAD}
    drive = {{ link = "arm", {drive} }}
    ground = {{ O = [0, 0] }}
    pins = {{ diameter = 4, length = 1 }}
    loads = [{{ link = "arm", point = "T", force = {force} }}]
    [links.arm]
    points = {{ O = [0, 0], T = [300, 0] }}
    material = "steel"
    width = {width}
    thickness = {thickness}
    {more}
    """


def euler(across, depth, length):
    """Of a pinned strut that bends across its `depth`, all in mm."""
    return math.pi**2 * E * across * depth**3 / 12 / length**2 * 1e-6


def test_a_pinned_rod_buckles_by_euler_and_johnson(tmp_path):
    result = checked(tmp_path, press(1000, 12, 2), "rod")
    thin, deep = result.buckling["out_of_plane"], result.buckling["in_plane"]
    assert (thin.formula, deep.formula) == ("Euler", "Johnson")
    assert thin.critical_force == pytest.approx(euler(12, 2, 200), rel=0.01)
    assert thin.slenderness == pytest.approx(200 / 2 * math.sqrt(12), rel=0.01)
    squash = 24e-6 * YIELD
    assert deep.critical_force == pytest.approx(squash * (1 - squash / (4 * euler(2, 12, 200))), rel=0.01)
    assert result.failures == (f"rod: the safety factor against buckling out of plane is {thin.safety:.3g}",)


def test_a_rod_in_tension_yields_first(tmp_path):
    result = checked(tmp_path, press(-1000, 12, 2), "rod")
    assert all(result.yield_safety < each.safety < math.inf for each in result.buckling.values())


@pytest.mark.slow
def test_a_link_on_one_pin_buckles_as_a_cantilever(tmp_path):
    result = checked(tmp_path, arm([-10, 0], width=8, thickness=4), "arm")
    assert result.buckling["out_of_plane"].critical_force == pytest.approx(euler(8, 4, 600), rel=0.03)
    assert result.buckling["in_plane"].critical_force == pytest.approx(euler(4, 8, 600), rel=0.03)
    assert "held sideways at O only, kept from tilting" in said(result, "assumed")


def test_a_thin_cantilever_buckles_sideways_in_bending(tmp_path):
    twist = G * 12 * 1e-12 / 3 * (1 - 0.63 / 12)
    prandtl = 4.013 * math.sqrt(E * 1e-12 * twist) / 0.3**2
    found = checked(tmp_path, arm([0, -5]) + "yield_strength = 900\ntensile_strength = 1000", "arm")
    assert found.buckling["out_of_plane"].critical_force == pytest.approx(prandtl, rel=0.04)


def test_an_overhang_buckles(tmp_path):
    text = f"""{HEAD}
    drive = {{ link = "crank", rpm = 30, start_angle = 85, end_angle = 95 }}
    ground = {{ O = [0, 0], C = [100, -50] }}
    assembly = {{ B = [100, 0] }}
    pins = {{ diameter = 10 }}
    loads = [{{ link = "lever", point = "T", force = [0, -1000] }}]
    [links]
    crank.points = {{ O = [0, 0], A = [0.1, 0] }}
    coupler.points = {{ A = [0, 0], B = [100, 0] }}
    lever = {{ points = {{ C = [0, 0], B = [50, 0], T = [400, 0] }}, material = "steel", width = 30, thickness = 3 }}
    """
    # With the thrust in both spans, 2 k a = k a / tan k a + k a / tan k b, for a span a and an overhang b.
    k = np.linspace(1e-3, math.pi / 700, 10_000)
    root = k[np.abs(1 / (k * 50) - 1 / np.tan(k * 50) - 1 / np.tan(k * 350)).argmin()]
    found = checked(tmp_path, text, "lever").buckling["out_of_plane"]
    assert found.safety * 1000 == pytest.approx(euler(30, 3, math.pi / root), rel=0.02)


@pytest.mark.slow
def test_thrust_adds_to_the_bending_of_a_whipping_rod(tmp_path):
    length, thrust, rigidity = 0.4, 5400, E * 0.02 * 0.008**3 / 12
    result = checked(tmp_path, press(thrust, 8, 20, length=400, rpm=5000, crank=5, pin=4), "rod")
    # A load that falls from q at the crank to nothing at the way.
    q, k = 7850 * 160e-6 * 0.005 * (5000 * math.pi / 30) ** 2, math.sqrt(thrust / rigidity)
    x = np.linspace(0, length, 400)
    moment = (q / k**2 * (np.sin(k * x) / math.sin(k * length) - x / length)).max()
    assert result.peak_stress == pytest.approx(thrust / 160e-6 + moment * 6 / (0.02 * 0.008**2), rel=0.02)
    assert result.fatigue_safety == pytest.approx(2 / (result.peak_stress * (1 / 125e6 + 1 / 360e6)), rel=1e-3)
    assert "takes the return as unloaded" in said(result, "assumed")


@pytest.mark.slow
def test_beyond_the_buckling_load_it_fails_and_says_that_the_stress_is_no_limit(tmp_path):
    result = checked(tmp_path, press(1.5 * euler(20, 8, 400), 8, 20, length=400, pin=4), "rod")
    assert "1.5 times the load that buckles it" in said(result, "failed")
    assert "pin A" in said(result, "failed")


@pytest.mark.parametrize(
    ("drive", "from_zero"), [("rpm = 0", True), ("rpm = 60, acceleration = 1", True), ("rpm = 60", False)]
)
@pytest.mark.slow
def test_a_steady_stress_tires_a_link_unless_the_machine_keeps_running(tmp_path, drive, from_zero):
    text = arm([0, 0], drive=drive, width=20, thickness=4).replace("T = [300, 0]", "T = [40, 0]")
    spring = (
        'ground = { O = [0, 0], S = [0, 0] }\nsprings = [{ between = ["S", "T"], stiffness = 10, free_length = 1 }]'
    )
    result = checked(tmp_path, text.replace("ground = { O = [0, 0] }", spring), "arm")
    assert result.stress_amplitude / result.peak_stress == pytest.approx(0.5 * from_zero, abs=1e-3)
    assert ("from zero to its peak" in said(result, "assumed")) == from_zero


def test_a_link_without_load_has_no_limit(tmp_path):
    result = checked(tmp_path, arm([0, 0], drive="rpm = 0", width=100), "arm")
    assert [result.fatigue_safety, *(each.safety for each in result.buckling.values())] == [math.inf] * 3


def test_a_flywheel_s_weight_does_not_load_the_crank(tmp_path):
    def peak(flywheel):
        text = arm([0, -1], drive=f"rpm = 1, start_angle = 0, end_angle = 1{flywheel}", width=20, thickness=4)
        return checked(tmp_path, text.replace("gravity = [0, 0]", "").replace("300", "40"), "arm").peak_stress

    assert peak(", flywheel = 1, flywheel_mass = 100") == pytest.approx(peak(""), rel=1e-4)


def test_what_was_not_checked_is_said_once(command, tmp_path):
    text = press(10, 12, 4, length=60, crank=20).replace(
        "A = [20, 0] }", 'A = [20, 0] }, material = "wood", density = 700'
    )
    (tmp_path / "model.toml").write_text(text)
    outcome = command("stress", "model.toml")
    assert "not checked: crank: " in outcome.out
    assert outcome.out.count("overhung pins") == 1
    assert "No safety factor of rod is below 1" in outcome.out


def bell_crank(seed, *, turn=0.0, shift=0j, mirror=1, inches=False, backwards=False, load=1.0):
    """A four-bar whose rocker has a loaded arm. The keywords but `load` only change how it is written."""
    rng, unit = np.random.default_rng(seed), 25.4 if inches else 1.0
    tip, force = cmath.rect(rng.uniform(60, 90), rng.uniform(1.5, 3)), cmath.rect(150 * load, rng.uniform(0, 6))

    def xy(z, scale=unit):
        return json.dumps([z.real / scale, mirror * z.imag / scale])

    def own(z):
        return xy(z * cmath.exp(1j * turn) + shift)

    links = [
        f"crank.points = {{ O = [0, 0], A = {xy(10)} }}",
        f"coupler.points = {{ A = [0, 0], B = {xy(100)} }}",
        f'rocker = {{ points = {{ C = {own(0)}, B = {own(50)}, T = {own(tip)} }}, material = "steel", '
        f"width = {16 / unit}, thickness = {1 / unit}, fillet = {4 / unit} }}",
    ]
    return f"""{HEAD}
    units = {{ length = "{"in" if inches else "mm"}" }}
    drive = {{ link = "crank", rpm = {mirror * 10}, start_angle = {mirror * 60}, end_angle = {mirror * 80} }}
    ground = {{ O = [0, 0], C = {xy(100 - 50j)} }}
    assembly = {{ B = {xy(105)} }}
    pins = {{ diameter = {6 / unit} }}
    loads = [{{ link = "rocker", point = "T", force = {xy(force, 1)} }}]
    [links]
    """ + "\n".join(links[:: -1 if backwards else 1])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_the_factors_depend_on_the_load_and_not_on_how_the_link_is_written(tmp_path, seed):
    def factors(**how):
        result = checked(tmp_path, bell_crank(seed, **how), "rocker")
        return np.array([result.yield_safety, result.fatigue_safety, *(b.safety for b in result.buckling.values())])

    plain, rng = factors(), np.random.default_rng(seed)
    frame = {"turn": rng.uniform(0, 6), "shift": complex(*rng.uniform(-500, 500, 2))}
    assert factors(**frame, mirror=-1, inches=True, backwards=True) == pytest.approx(plain, rel=0.04)
    assert (factors(load=rng.uniform(1.05, 2)) < plain).all()
