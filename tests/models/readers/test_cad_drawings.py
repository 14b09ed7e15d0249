import math
import random

import ezdxf
import pytest

from kinetostat.models import ModelError, mass_properties
from support import four_bar, model_of

AREA = 90 * 16 + math.pi * (64 - 18)


def lever(space):
    space.add_line((0, -8), (90, -8))
    space.add_line((90, 8), (0, 8))
    space.add_arc((90, 0), 8, -90, 90)
    space.add_arc((0, 0), 8, 90, 270)
    space.add_circle((0, 0), 3)
    space.add_circle((90, 0), 3)


@pytest.fixture
def drawing():
    document = ezdxf.new(units=4)
    lever(document.modelspace())
    document.linetypes.add("MINE", [3.0, 2.0, -1.0])
    document.layers.add("7", linetype="MINE")
    document.layers.add("spare").off()
    document.blocks.new("hole").add_circle((0, 0), 5, dxfattribs={"linetype": "BYBLOCK"})
    document.blocks.new("plain").add_circle((0, 0), 5)
    return document


def weighed(document, folder):
    """With a mass that is the area in mm²."""
    document.saveas(folder / "part.dxf")
    return mass_properties(folder / "part.dxf", density=1e9, thickness=1e-3)


def circle(**attributes):
    return lambda space: space.add_circle((30, 0), 5, dxfattribs=attributes)


EXTRAS = {
    "1 circle of line type HIDDEN2": circle(linetype="Hidden2"),
    "ACAD_ISO04W100": lambda s: s.add_line((-12, 0), (99, 0), dxfattribs={"linetype": "ACAD_ISO04W100"}),
    "circle of line type MINE": circle(linetype="MINE"),
    "1 circle of line type MINE": circle(layer="7"),
    "on layer Hidden (ISO)": circle(layer="Hidden (ISO)"),
    "on layer 02_Construction-Lines": circle(layer="02_Construction-Lines"),
    "switched off": circle(layer="spare"),
    "invisible": circle(invisible=1),
    "line type PHANTOM": lambda s: s.add_blockref("hole", (30, 0), dxfattribs={"linetype": "PHANTOM"}),
    "type MINE": lambda s: s.add_blockref("plain", (30, 0), dxfattribs={"layer": "7"}),
    "1 dimension": lambda s: s.add_linear_dim((0, 20), (0, 0), (90, 0)).render(),
    "1 hatch": lambda s: s.add_hatch().paths.add_polyline_path([(9, 0), (20, 0), (20, 5)]),
    "2 loose lines": lambda s: (s.add_line((-12, 0), (99, 0)), s.add_line((0, -4), (0, 4))),
    "(45, 8), are taken once": lambda s: s.add_line((0, 8), (90, 8)),
    "(30, -8), are taken once": lambda s: s.add_line((20, -8), (40, -8)),
    "(98, 0), are taken once": lambda s: s.add_arc((90, 0), 8, -17, 17),
    "(-3, 0), are taken once": lambda s: s.add_circle((0, 0), 3),
    "are taken once": lambda s: (s.add_arc((0, 0), 3, 33, 200), s.add_arc((0, 0), 3, 170, 50)),
    "taken once": lambda s: s.add_lwpolyline([(0, -8, 0), (90, -8, 1), (90, 8, 0), (0, 8, 1)], "xyb", close=True),
    "seen from above": lambda s: s.add_circle((0, 0, 4), 3),
}


@pytest.mark.parametrize("words", EXTRAS)
def test_what_is_not_cut_is_left_out_and_named(drawing, tmp_path, words):
    EXTRAS[words](drawing.modelspace())
    found = weighed(drawing, tmp_path)
    assert found.mass == pytest.approx(AREA, rel=1e-4) and words in " ".join(found.warnings)


@pytest.mark.parametrize("hole", [circle(layer="CENTER_HOLES"), lambda space: space.add_blockref("hole", (30, 0))])
def test_a_solid_circle_is_cut(drawing, tmp_path, hole):
    hole(drawing.modelspace())
    found = weighed(drawing, tmp_path)
    assert found.mass == pytest.approx(AREA - 25 * math.pi, rel=1e-4) and not found.warnings


def test_an_edge_may_be_drawn_in_any_overlapping_stretches(tmp_path):
    rng = random.Random(4)
    for _ in range(15):
        space = (document := ezdxf.new(units=4)).modelspace()
        for _ in range(2):
            first, second = rng.uniform(0, 360), rng.uniform(5, 170)
            space.add_arc((0, 0), 50, first, first + 190)
            space.add_arc((0, 0), 50, first + second, first + 365)
        for a, b in ((0, 20), (20, 20j), (20j, 0)):
            for start, end in ((0, rng.uniform(0.5, 1)), (1, rng.uniform(0, 0.5))):
                space.add_line(*((z.real, z.imag) for z in (a + (b - a) * start, a + (b - a) * end)))
        assert weighed(document, tmp_path).mass == pytest.approx(2500 * math.pi - 200, rel=5e-4)


def test_a_refusal_names_the_lines_that_were_left_out(drawing, tmp_path):
    drawing.modelspace()[0].dxf.linetype = "MINE"
    with pytest.raises(ModelError, match=r"open at .*left out: 1 line of line type MINE"):
        weighed(drawing, tmp_path)


def coupler(path):
    document = four_bar()
    points = {"A": [0, 0], "B": [90, 0]}
    document["links"]["coupler"] = {"points": points, "density": 1000, "thickness": 1, "outline": str(path)}
    model = model_of(document)
    return model.links["coupler"].mass * 1e6, " ".join(model.warnings)


def test_a_unit_that_is_missing_or_out_of_scale_is_said(drawing, tmp_path):
    drawing.units = 1
    drawing.saveas(path := tmp_path / "part.dxf")
    assert "give outline_unit" in coupler(path)[1]
    text = path.read_text()
    path.write_text("0\nSECTION\n2\n" + text[text.index("ENTITIES") :], encoding="utf-8-sig")
    area, warnings = coupler(path)
    assert area == pytest.approx(AREA, rel=1e-4) and "taken as mm" in warnings


@pytest.mark.slow
def test_a_mangled_drawing_is_read_or_refused(drawing, tmp_path):
    for extra in EXTRAS.values():
        extra(drawing.modelspace())
    drawing.modelspace().add_spline([(50, 0), (55, 3), (60, 0), (55, -3), (50, 0)])
    drawing.saveas(path := tmp_path / "part.dxf")
    clean, rng, refused = path.read_text().split("\n"), random.Random(5), 0
    junk = ["", "0", "-1", "1e300", "1e-300", "1e12", "nan", "inf", "LINE", "INSERT", "hole", "é"]
    for _ in range(80):
        lines, at = list(clean), rng.randrange(clean.index("ENTITIES"), clean.index("OBJECTS"))
        at |= rng.random() < 0.9  # mostly a value, not its code
        lines[at : at + rng.choice([1, 1, 1, 3, 9999])] = [rng.choice(junk)]
        path.write_text("\n".join(lines), encoding="utf-8")
        try:
            assert 0 < mass_properties(path, density=1e9, thickness=1e-3).mass < math.inf
        except ModelError as error:
            refused += bool(error.cause)
    assert 10 < refused < 75
