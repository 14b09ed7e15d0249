import json
import math
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely

from kinetostat.app.commands.stress.view import stress_section
from kinetostat.design.strength import study as stress_study
from kinetostat.design.strength.elements import Sheet
from kinetostat.design.strength.plate import part_of
from kinetostat.design.strength.study import stress
from kinetostat.design.strength.superposition import envelope, von_mises
from kinetostat.meshes import plate_outline, proportioned_plate
from kinetostat.meshes.plates.triangulation import inner_corners, triangulate
from kinetostat.models import KinetostatError, load

E, NU = 200e9, 0.3

LEVER = """
format = 1
name = "Lever"
gravity = [0, 0]
[drive]
link = "arm"
rpm = {rpm}
[ground]
O = [0, 0]
[pins]
diameter = 8
[links.arm]
points = {{ O = [0, 0], T = [200, 0] }}
material = "steel"
thickness = 4
{keys}
"""
PUSH = '[[loads]]\nlink = "arm"\npoint = "T"\nforce = [0, -10]'
STROKE = "10\nend_angle = 5"  # in place of rpm: few positions, where the cycle does not matter


def model_of(folder, text):
    (folder / "model.toml").write_text(text)
    return load(folder / "model.toml")


def sheets(outline, size, count):
    mesh = triangulate(outline, size)
    for _ in range(count):
        sheet = Sheet(outline, mesh, 1.0, E, NU)
        mesh = sheet.nodes, sheet.quarters
        yield sheet


def under_end_loads(sheet, half_length, traction):
    loads = sheet.over_edge(lambda at: abs(at.real) > half_length - 1e-9, traction)
    moved, stresses = sheet.solve(loads)
    return moved[:, 0], stresses[:, :, 0]


def test_a_bar_in_tension():
    for sheet in sheets(shapely.box(-5, -0.5, 5, 0.5), 0.5, 2):
        moved, stresses = under_end_loads(sheet, 5, lambda at: np.sign(at.real))
        assert von_mises(stresses) == pytest.approx(1, rel=1e-8)
        assert moved * E == pytest.approx(sheet.nodes.real - 1j * NU * sheet.nodes.imag, abs=1e-7)


def test_a_beam_in_bending_converges():
    def traction(at):  # Saint-Venant's cantilever, with a unit force at x = 5
        return np.sign(at.real) * (12 * (5 - at.real) * at.imag - 6j * (0.25 - at.imag**2))

    errors = []
    for sheet in sheets(shapely.box(-5, -0.5, 5, 0.5), 0.5, 3):
        _, stresses = under_end_loads(sheet, 5, traction)
        errors.append(np.abs(stresses[:, 0] - 12 * (5 - sheet.nodes.real) * sheet.nodes.imag).max() / 60)
    assert errors[0] < 0.03
    assert errors[2] < errors[1] / 2 < errors[0] / 4


def test_a_plate_with_a_hole_converges_to_kirsch():
    def traction(at):  # of the infinite plate under unit tension in x, on a circle round the hole
        r2, turn = abs(at) ** -2, at / abs(at)
        radial = (1 - r2 + (1 - 4 * r2 + 3 * r2**2) * (turn**2).real) / 2
        return turn * (radial - 0.5j * (1 + 2 * r2 - 3 * r2**2) * (turn**2).imag)

    centre, errors = shapely.Point(0, 0), []
    for sheet in sheets(centre.buffer(5, quad_segs=256) - centre.buffer(1, quad_segs=256), 4 / 3, 3):
        _, stresses = sheet.solve(sheet.over_edge(lambda at: abs(at) > 4, traction))
        rim = abs(sheet.nodes) < 1.0001
        hoop = stresses[rim, :2, 0].sum(axis=1)
        errors.append(np.abs(hoop - (1 - 2 * (sheet.nodes[rim] ** 2).real)).max() / 3)
        assert von_mises(stresses[:, :, 0]).max() == pytest.approx(3, rel=0.01)
    assert errors[1] < 0.03
    assert errors[2] < errors[1] / 2 < errors[0] / 4


def test_fatigue_takes_amplitude_and_mean_from_the_cycle():
    factors = 30 + 20 * np.sin(np.linspace(0, math.tau, 101))[None]
    found = envelope(np.zeros((1, 1), complex), np.array([[[1.0], [0], [0]]]), factors, 1, 1)
    assert (found.peak[0], found.amplitude[0], found.mean[0]) == pytest.approx((50, 20, 30))


def across(result, x):
    """The largest stress of the picture near a section."""
    return result.nodal_stress[abs(result.nodes[:, 0] - x) < 1e-3].max()


def test_a_whole_link_bends_as_a_beam(tmp_path):
    result = stress(model_of(tmp_path, LEVER.format(rpm=0, keys=f"width = 12\nfillet = 5\n{PUSH}")), "arm")
    arm = 0.1 * abs(math.cos(result.peak_angle))
    assert across(result, 0.1) == pytest.approx(10 * arm * 6 / (0.004 * 0.012**2), rel=0.02)
    x, v = result.nodes[:, 0], result.displacement[:, 1]
    middle = (x > 0.03) & (x < 0.17) & (abs(result.nodes[:, 1]) < 2e-3)
    assert abs(6 * np.polyfit(x[middle], v[middle], 3)[0]) == pytest.approx(
        10 / (205e9 * 0.004 * 0.012**3 / 12), rel=0.01
    )
    assert result.mean_stress < 0.02 * result.stress_amplitude
    assert result.fatigue_safety == pytest.approx(125e6 / result.peak_stress, rel=0.02)
    assert result.mesh_error < 0.05
    assert not [text for text in result.warnings if "corner" in text or "converged" in text]


def test_a_spinning_link_carries_its_own_inertia_and_a_counterweight(tmp_path):
    keys = 'width = 12\ncounterweights = [{ mass = 0.02, at = "T" }]'
    result = stress(model_of(tmp_path, LEVER.format(rpm=3000, keys=keys)), "arm")
    pull = 7850 * (0.2047**2 - 0.1**2) / 2 + 0.02 * 0.2 / (0.012 * 0.004)
    assert across(result, 0.1) == pytest.approx(pull * (100 * math.pi) ** 2, rel=0.02)
    assert result.stress_amplitude < 1e-4 * result.mean_stress


def test_a_sharp_corner_and_another_mass_are_announced(tmp_path):
    keys = f"width = 30\nmass = 1\ncom = [150, 0]\ninertia = 1e-3\n{PUSH}"
    text = LEVER.format(rpm=STROKE, keys=keys).replace("diameter = 8", "diameter = 20")
    result = stress(model_of(tmp_path, text), "arm")
    for words in ("sharp inner corner", "has not converged", "keeps the equilibrium"):
        assert words in " ".join(result.warnings)
    assert result.unbalance < 1e-4 < result.mass_correction


EVERYTHING = """
format = 1
name = "Slotted lever with a rod and a ram"
drive = { link = "crank", rpm = 300, acceleration = 40, flywheel = 0.01 }
ground = { O = [0, 100], C = [0, 0], S = [-150, 150] }
pins = { diameter = 6, friction = 0.1 }
assembly = { B = [60, 190], D = [210, 200], lever = 72 }
sliders.way = { link = "block", point = "A", guide = "lever", through = "C", friction = 0.1, length = 20 }
slots.ram = { link = "rod", point = "D", through = [0, 200], friction = 0.05 }
springs = [{ between = ["S", "E"], stiffness = 500, free_length = 100 }]
dampers = [{ between = ["S", "E"], damping = 20 }]
loads = [
  { link = "rod", point = "D", force = [-200, 0], only_when = { point = "D", axis = "x", above = 150 } },
  { link = "lever", table = [[0, 0], [90, 5], [90, 1], [360, 0]] },
]
[links]
crank.points = { O = [0, 0], A = [30, 0] }
crank.material = "steel"
crank.counterweights = [{ mass = 0.1, at = [-20, 0], inertia = 1e-5 }]
block = { points = { A = [0, 0] }, mass = 0.1, com = [3, 2], inertia = 1e-4 }
lever = { points = { C = [0, 0], B = [200, 0], E = [150, 0] }, material = "steel", width = 24 }
rod = { points = { B = [0, 0], D = [150, 0] }, material = "steel", width = 14, thickness = 2 }
"""


@pytest.mark.parametrize("link", ["crank", "lever", "rod"])
@pytest.mark.slow
def test_every_kind_of_load_is_in_equilibrium_on_the_mesh(tmp_path, link):
    assert stress(model_of(tmp_path, EVERYTHING), link).unbalance < 1e-4


def drawing(folder, *, closed=True, hole=True):
    """A 200 mm lever with round ends, in inches, that stands upright at (1, 2)."""
    document, length, half = ezdxf.new(units=1), 200 / 25.4, 8 / 25.4
    space, top = document.modelspace(), 2 + length
    space.add_arc((1, 2), half, 180, 360)
    space.add_lwpolyline([(1 + half, 2, 0), (1 + half, top, 1), (1 - half, top, 0)], format="xyb")
    space.add_spline([(1 - half, 2), (1 - half, 3), (1 - half, 4)])
    space.add_line((1 - half, 4 if closed else 4.1), (1 - half, top))
    space.add_circle((1, 2 if hole else 3), half / 2)
    document.saveas(folder / "arm.dxf")
    keys = f'outline = "arm.dxf"\noutline_points = {{ O = [1, 2], T = [1, {top}] }}\n{PUSH}'
    return LEVER.format(rpm=STROKE, keys=keys)


def test_a_drawn_outline_is_scaled_placed_and_weighed(tmp_path):
    result = stress(model_of(tmp_path, drawing(tmp_path)), "arm")
    assert result.model_mass == pytest.approx(7850 * 4e-9 * (200 * 16 + math.pi * (64 - 16)), rel=1e-3)
    assert result.hole_diameters["O"] == pytest.approx(0.008, rel=1e-3)
    assert across(result, 0.1) == pytest.approx(6 / (0.004 * 0.016**2), rel=0.02)
    assert not result.warnings


@pytest.mark.parametrize(("fault", "words"), [("closed", "contour is open at"), ("hole", "no round hole centred at O")])
def test_a_faulty_drawing_is_refused(tmp_path, fault, words):
    with pytest.raises(KinetostatError, match=words):
        stress(model_of(tmp_path, drawing(tmp_path, **{fault: False})), "arm")


def test_an_exported_drawing_reads_back(command, tmp_path):
    def outline(keys):
        model = model_of(tmp_path, LEVER.format(rpm=0, keys=f"{keys}\n{PUSH}"))
        part = part_of(model, model.links["arm"], {"O": 0.008})
        assert list(part.holes) == ["O"]
        return part.outline

    generated = outline("width = 12")
    assert command("export", "model.toml", "--to", "dxf", "--out", "parts").status == 0
    file = next(tmp_path.glob("parts/**/*arm.dxf")).relative_to(tmp_path).as_posix()
    assert (outline(f'outline = "{file}"') ^ generated).area < 2e-3 * generated.area


def test_what_is_missing_is_named(tmp_path, monkeypatch):
    with pytest.raises(KinetostatError, match="has one point"):
        stress(model_of(tmp_path, EVERYTHING), "block")
    with pytest.raises(KinetostatError, match="has no material"):
        stress(load("take-up"), "rocker")
    with pytest.raises(KinetostatError, match="exceeds tensile_strength"):
        stress(model_of(tmp_path, LEVER.format(rpm=0, keys="yield_strength = 900")), "arm")
    with pytest.raises(KinetostatError, match="80,000 elements; refine can be at most 2"):
        stress(model_of(tmp_path, LEVER.format(rpm=0, keys="width = 12")), "arm", refine=3)
    monkeypatch.setattr(stress_study, "find_spec", lambda name: None)
    with pytest.raises(KinetostatError, match="needs scikit-fem"):
        stress(load("feed-dog"), "bar")


@pytest.mark.slow
def test_the_command_checks_the_links_that_the_feed_dog_lists(command):
    outcome = command("stress", "feed-dog", "--json")
    links = json.loads(outcome.out)["links"]
    assert (outcome.status, list(links)) == (0, ["feed_bell_crank", "bar"])
    assert all(link["fatigue_safety"] > 1 and "modulus" in link["defaults"] for link in links.values())


def test_the_command_fails_for_a_weak_link(command, tmp_path):
    model_of(tmp_path, LEVER.format(rpm=STROKE, keys=f"width = 12\nfatigue_strength = 5\n{PUSH}"))
    outcome = command("stress", "model.toml")
    assert outcome.status == 1
    assert "against fatigue" in outcome.err


@pytest.mark.parametrize("seed", range(6))
def test_a_filleted_plate_has_no_sharp_corner_and_can_be_meshed(seed):
    points = [tuple(point) for point in np.random.default_rng(seed).uniform(0, 0.06, (3, 2))]
    outline = plate_outline(replace(proportioned_plate(points, points, 0.07), fillet=0.002), 96)
    sheet = Sheet(outline, triangulate(outline, 0.004), 0.003, 2e11, 0.3)
    assert len(inner_corners(outline)) == 0
    assert sheet.centre == pytest.approx(complex(*outline.centroid.coords[0]), abs=1e-6)


YOKE = """
format = 1
name = "Scotch yoke"
gravity = [0, 0]
drive = {{ link = "crank", rpm = 1, start_angle = -{swing}, end_angle = {swing} }}
ground = {{ O = [0, 0] }}
pins = {{ diameter = {pin} }}
sliders.rail = {{ link = "yoke", point = "P", through = "O" }}
links.crank.points = {{ O = [0, 0], A = [40, 0] }}
links.yoke = {{ points = {{ Y = [0, 0], P = [60, 0] }}, material = "steel", thickness = 10, outline = "yoke.dxf" }}
loads = [{{ {load} }}]
{runner}
"""
PIN = 'slots.s = { link = "crank", point = "A", guide = "yoke", through = "Y", angle = 90 }'
BLOCK = (
    "links.block.points = { A = [0, 0] }\n"
    'sliders.s = { link = "block", point = "A", guide = "yoke", through = "Y", angle = 90, length = 40 }'
)
PULL = 'link = "yoke", point = "P", force = [3000, 0]'


def yoke(folder, load=PULL, runner=PIN, pin=16, half=52, swing=3):
    """With a slot 16 mm wide, whose wall on the left is 8 mm thick."""
    document = ezdxf.new(units=4)
    space = document.modelspace()
    space.add_lwpolyline([(-16, -90), (80, -90), (80, 90), (-16, 90)], close=True)
    space.add_lwpolyline([(8, -half, 0), (8, half, 1), (-8, half, 0), (-8, -half, 1)], format="xyb", close=True)
    document.saveas(folder / "yoke.dxf")
    return stress(model_of(folder, YOKE.format(load=load, runner=runner, pin=pin, swing=swing)), "yoke")


@pytest.mark.parametrize("runner", [PIN, BLOCK])
def test_a_force_in_a_slot_bears_on_the_wall_that_it_pushes(tmp_path, runner):
    result = yoke(tmp_path, runner=runner)
    # A beam of 8 × 10 mm that is built in at the slot's ends, 120 mm apart.
    assert result.peak_stress == pytest.approx(3000 * 0.12 / 8 / (0.01 * 0.008**2 / 6), rel=0.08)
    assert not result.warnings


def test_the_reversed_force_spares_the_thin_wall(tmp_path):
    assert yoke(tmp_path, PULL.replace("3000", "-3000")).peak_stress < 80e6


def test_a_blocks_moment_bears_on_opposite_walls_at_its_ends(tmp_path):
    result = yoke(tmp_path, 'link = "block", torque = 40', BLOCK)
    # 1,000 N on the thin wall, 40 mm from one of its built-in ends and 80 mm from the other.
    assert result.peak_stress == pytest.approx(1000 * 0.04 * (80 / 120) ** 2 / (0.01 * 0.008**2 / 6), rel=0.2)
    assert result.peak_at[0] < 0 < result.peak_at[1]


def test_a_load_in_an_opening_bears_on_the_wall_that_it_pushes(tmp_path):
    result = yoke(tmp_path, 'link = "yoke", point = "Y", force = [3000, 0]')
    assert result.peak_stress == pytest.approx(3000 * 0.12 / 8 / (0.01 * 0.008**2 / 6), rel=0.08)
    assert any("lies in an opening" in each.text for each in result.findings)


@pytest.mark.slow
def test_a_slot_that_is_too_small_or_not_cut_is_announced(tmp_path):
    said = " ".join(yoke(tmp_path, pin=20, half=10, swing=30).warnings)
    assert "16 mm wide about its line, and its pin is 20 mm" in said
    assert "whole travel, which needs 60 mm" in said
    assert "walls of slider way are not checked" in " ".join(stress(model_of(tmp_path, EVERYTHING), "lever").warnings)


@pytest.mark.slow
def test_a_torque_that_cancels_the_drive_is_announced(tmp_path):
    text = LEVER.format(rpm=STROKE, keys='width = 12\n[[loads]]\nlink = "arm"\ntorque = 2')
    assert "carries almost none of it" in " ".join(stress(model_of(tmp_path, text), "arm").warnings)
    moved = stress(model_of(tmp_path, f'{text}point = "T"'), "arm")
    assert across(moved, 0.1) == pytest.approx(2 * 6 / (0.004 * 0.012**2), rel=0.02)
    assert not any("applied torque" in each.text for each in moved.findings)


@pytest.mark.slow
def test_a_swing_is_charted_over_its_phase(tmp_path):
    result = stress(model_of(tmp_path, LEVER.format(rpm=f'{STROKE}\nlaw = "harmonic"', keys=PUSH)), "arm")
    x = stress_section([result]).blocks[-1].figures["stress"].curves[0].x
    assert (x[0], x[-1]) == pytest.approx((0, 360), abs=0.01)


@pytest.mark.parametrize(("width", "eye"), [(10, 14.4), (20, 26)])
def test_the_eye_of_a_generated_plate_is_stated(tmp_path, width, eye):
    model = model_of(tmp_path, LEVER.format(rpm=10, keys=f"width = {width}"))
    part = part_of(model, model.links["arm"], {"O": 0.008})
    assert -2e3 * part.outline.bounds[0] == pytest.approx(eye, rel=1e-3)
    assert any(kind == "assumed" and f"Ø{eye} mm at O" in text for kind, text in part.findings)
