"""What the page asks for, done on the session itself."""

import cmath
import json
import math
import random
import tomllib

import pytest

from kinetostat.analysis import analyze
from kinetostat.app.editor.edits import Edit
from kinetostat.app.editor.folder import BLANK, Folder, shipped_text
from kinetostat.app.editor.session import Request, Session
from kinetostat.app.editor.tools import TOOLS
from kinetostat.models import KinetostatError, load, shipped_models
from kinetostat.models.files.loading import MACHINES


class Page:
    def __init__(self, folder, text=BLANK):
        self.session, self.text, self.part = Session(Folder(str(folder / "mine.toml"))), text, "[]"
        self.ask()

    def ask(self, edit=None, part=None):
        part = json.dumps(part) if part is not None else self.part
        self.scene = self.session.show(Request(text=self.text, part=part, edit=edit and Edit(**edit)))
        json.dumps(self.scene, allow_nan=False)
        self.text, self.part, self.problem = self.scene["text"], self.scene["part"], self.scene["problem"]
        return self

    def spot(self, it):
        """A point's name, a place, or a place on a link."""
        if isinstance(it, str):
            return {"point": it, "at": [self.points[it].real, self.points[it].imag]}
        return {"at": list(it[:2]), "link": it[2] if len(it) > 2 else None}

    def draw(self, tool, *spots):
        return self.ask({"do": "draw", "name": tool, "spots": [*map(self.spot, spots)]})

    def set(self, part, label, value):
        return self.ask({"do": "set", "name": label, "value": value}, part)

    def move(self, point, to):
        return self.ask({"do": "move", "spots": [self.spot(to)]}, ["points", point])

    @property
    def points(self):
        return {
            point["name"]: complex(*body["frame"][:2]) + complex(*point["at"]) * cmath.rect(1, body["frame"][2])
            for body in reversed(self.scene["drawing"]["bodies"])
            for point in body["points"]
        }

    @property
    def model(self):
        return self.session.folder.model(self.text)

    @property
    def document(self):
        return tomllib.loads(self.text)


@pytest.fixture
def page(tmp_path):
    return Page(tmp_path)


@pytest.fixture
def four_bar(page):
    page.draw("pivot", (0, 0)).draw("pivot", (100, 0)).draw("link", "P1", (0, 30)).draw("link", "P3", (90, 70))
    return page.draw("link", "P4", "P2")


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "#" in line]


def test_a_half_built_linkage_says_what_is_loose(page):
    assert "ground pivot" in page.problem["text"]
    assert page.draw("pivot", (0, 0)).draw("link", "P1", (0, 30)).problem is None
    page.draw("link", "P2", (90, 70))
    assert (page.problem["loose"], page.problem["parts"]) == (True, ['["links","link1"]'])
    assert page.points["P3"] == pytest.approx(90 + 70j, abs=0.05)
    assert page.draw("link", "P3", (100, 0)).draw("pivot", "P4").problem is None


def test_a_drawn_slider_crank_has_the_textbook_s_torque(page):
    page.draw("pivot", (0, 0)).draw("link", "P1", (0, 30)).draw("link", "P2", (40, 0)).draw("slider", "P3", (90, 0))
    for link in ("crank", "link1"):
        page.set(["links", link], "material", "")
    page.draw("load", "P3", (0, 0))
    assert analyze(page.model).drive.torque[0] == pytest.approx(-100 * 0.030)


def test_a_block_slides_on_the_link_that_is_clicked(page):
    page.draw("pivot", (0, 0)).draw("link", "P1", (30, 0)).draw("pivot", (0, -90)).draw("link", "P3", (60, 90))
    assert page.draw("slider", "P2", "P4").problem is None
    assert page.model.sliders["slide"].guide == "link1"
    swing = analyze(page.model, 3600).links["link1"].angle
    assert swing.max() - swing.min() == pytest.approx(2 * math.asin(1 / 3), rel=1e-4)


def test_a_block_slides_along_a_bar_that_is_drawn_beside_it(page):
    page.draw("pivot", (0, 0)).draw("link", "P1", (30, 0)).draw("pivot", (0, -90)).draw("link", "P3", (0, 90))
    assert page.draw("slider", "P2", (0, 40, "link1")).set(None, "mass of block", "2").problem is None
    assert cmath.phase(page.points["P4"] + 90j) == pytest.approx(math.atan2(90, 30))
    assert page.model.links["block"].mass == 2


def test_units_are_chosen_before_anything_is_drawn(page):
    page.set([], "units", "in, lb, lbf").draw("pivot", (0, 0)).draw("link", "P1", (2, 0))
    for label, value in {"mass": "1", "centre of mass": "2, 0", "inertia": "0"}.items():
        page.set(["links", "crank"], label, value)
    pull = 0.45359237 * (0.0508 * (10 * math.pi) ** 2 + 9.80665)
    assert analyze(page.model).joints["P1"].peak_force == pytest.approx(pull)
    with pytest.raises(KinetostatError):
        page.set([], "units", "mm, kg, N")


def test_a_cylinder_takes_the_place_of_the_crank(page):
    page.draw("pivot", (0, 0)).draw("link", "P1", (400, 0)).draw("cylinder", (0, -300), "P2")
    assert (page.problem, list(page.model.drives)) == (None, ["cylinder"])
    page.move("P2", (400, 120))
    assert page.points["P2"] == pytest.approx(400 + 120j, abs=0.01)
    assert page.document["drives"]["cylinder"]["start"] == 580


@pytest.mark.slow
def test_every_other_tool_gives_a_machine_that_runs(tmp_path, four_bar):
    four_bar.draw("pin", (45, 50, "link1"), (40, 90)).draw("spring", "P5", (0, 150)).draw("gear", "P1", (-60, 0))
    assert (four_bar.problem, four_bar.model.drive.turns, len(four_bar.model.struts)) == (None, 2, 1)
    arm = Page(tmp_path).draw("pivot", (0, 0)).draw("link", "P1", (100, 0)).draw("link", "P2", (150, 50))
    assert (arm.draw("drive", (125, 25, "link1")).problem, len(arm.model.drives)) == (None, 2)
    lever = Page(tmp_path).draw("pivot", (0, 0)).draw("link", "P1", (100, 0)).draw("cam", (100, -50), "P2")
    assert (lever.problem, lever.model.drive.link) == (None, "camshaft")
    assert lever.points["P2"] == pytest.approx(100, abs=0.01)
    slot = Page(tmp_path).draw("pivot", (0, 0)).draw("link", "P1", (0, 30)).draw("link", "P2", (80, 0))
    assert (slot.draw("slot", "P3", (120, 0)).problem, slot.model.sliders["slot"].turns) == (None, True)


@pytest.mark.parametrize("name", ["guide-bar", "take-up", "geared-five-bar", "class3-six-bar", "two-servo-arm"])
def test_a_dragged_point_moves_alone_and_the_file_keeps_its_form(name, tmp_path):
    start = Page(tmp_path, shipped_text(name))
    for point, at in start.points.items():
        page = Page(tmp_path, start.text).move(point, (at.real + 0.3, at.imag - 0.2))
        assert page.points == pytest.approx(start.points | {point: at + 0.3 - 0.2j}, abs=0.02)
        assert comments(page.text) == comments(start.text)
        assert [it.tolerance for it in page.model.dimensions.values()] == [
            it.tolerance for it in load(name).dimensions.values()
        ]
        assert page.text.count('"') == start.text.count('"')  # no name has become a number


def test_reshaping_a_link_of_stated_mass_says_so(tmp_path):
    page = Page(tmp_path, shipped_text("take-up")).set(["links", "coupler"], "length P2–P3", "27,5")
    assert (page.document["dimensions"]["l23"], page.document["dimensions"]["l35"]) == (27.5, 43)
    assert "do not follow the new shape" in page.scene["notes"][0]


def test_a_new_start_angle_keeps_the_assembly_and_a_flip_changes_it(four_bar):
    def side():
        points = four_bar.points
        return math.copysign(1, ((points["P4"] - points["P3"]) / (points["P2"] - points["P3"])).imag)

    for angle in ("270", "10", "180"):
        four_bar.set(["drive"], "start angle", angle)
        assert side() == 1
    assert (four_bar.ask({"do": "flip"}), side())[1] == -1
    assert (four_bar.ask({"do": "flip"}, ["points", "P4"]), side())[1] == 1


def test_an_error_lies_on_its_part_and_its_line(four_bar):
    four_bar.set(["links", "link1"], "mass", "2")
    assert four_bar.problem["parts"] == ['["links","link1"]']
    assert four_bar.text.splitlines()[four_bar.problem["line"]] == "[links.link1]"
    assert (four_bar.scene["results"]["rows"], len(four_bar.scene["drawing"]["bodies"][1]["track"])) == ([], 120)
    four_bar.set(["links", "link1"], "mass", "").set(["links", "link1"], "length P3–P4", "10")
    assert sorted(four_bar.problem["parts"]) == ['["links","link1"]', '["links","link2"]']
    four_bar.text = four_bar.text.replace("rpm = ", "rpm ")
    assert four_bar.ask().scene["drawing"] is None
    assert four_bar.text.splitlines()[four_bar.problem["line"]].startswith("rpm")


@pytest.mark.parametrize("name", shipped_models())
@pytest.mark.slow
def test_renaming_every_part_changes_no_force(name, tmp_path):
    page, model = Page(tmp_path, shipped_text(name)), load(name)
    parts = [*(["points", it] for it in model.anchors), *(["links", it] for it in model.links)]
    parts += [[key, it] for key in ("sliders", "slots", "gears", "cams", "drives") for it in page.document.get(key, ())]
    for part in parts:
        page.set(part, "name", f'{part[1]} "я".<b>')
    assert comments(page.text) == comments(shipped_text(name))
    peaks = (sorted(it.peak_force for it in analyze(each).joints.values()) for each in (page.model, model))
    assert next(peaks) == pytest.approx(next(peaks), rel=1e-6)


def test_deleting_takes_along_what_stood_on_it(tmp_path):
    page = Page(tmp_path, shipped_text("quick-return")).ask({"do": "delete"}, ["links", "ram"])
    assert page.document.keys().isdisjoint({"loads", "outputs"})
    assert (list(page.document["sliders"]), page.problem["parts"]) == (["way"], ['["links","rod"]'])
    assert "sliders.bed went with it" in page.scene["notes"]
    page = Page(tmp_path, shipped_text("take-up")).ask({"do": "delete"}, ["points", "P3"])
    assert page.document["links"]["coupler"]["points"]["P5"] == pytest.approx([48.5, -37.239])


def test_a_point_dropped_on_another_is_pinned_to_it(page):
    page.draw("pivot", (0, 0)).draw("pivot", (100, 0)).draw("link", "P1", (0, 30)).draw("link", "P3", (80, 80))
    assert page.draw("link", "P2", (90, 70)).move("P4", "P5").problem is None
    assert page.model.pins["P5"].bodies == ("link1", "link2")


def test_a_dropped_report_asks_for_its_axis(four_bar):
    part, data = ["links", "link1"], (MACHINES / "guide-bar-rod.txt").read_bytes()
    kept = four_bar.session.upload(Request(name="..\\Шатун.txt", part=json.dumps(part)), data)
    four_bar.ask({"do": "attach", "name": kept["name"]}, part)
    assert (kept["name"], "axis: is missing" in four_bar.problem["text"]) == ("Шатун.txt", True)
    four_bar.set(part, "CAD's axis along the pins", "+z").set(part, "centre of mass", "40,5; 0")
    assert four_bar.model.links["link1"].mass == load("guide-bar").links["rod"].mass
    assert four_bar.model.links["link1"].com == pytest.approx((0.0405, 0))


@pytest.mark.parametrize("typed", ["1,500", "abc", "nan"])
def test_a_doubtful_length_is_refused(four_bar, typed):
    with pytest.raises(KinetostatError, match=typed):
        four_bar.set(["links", "link1"], "length P3–P4", typed)


def test_a_wheel_whose_inertia_is_forgotten_gets_a_warning(four_bar):
    four_bar.draw("gear", "P1", (-60, 0)).set(["links", "wheel"], "mass", "2")
    assert any("`inertia` is taken as zero" in it["text"] for it in four_bar.scene["results"]["findings"])


@pytest.mark.parametrize("name", ["quick-return", "cam-lever", "cylinder-lift", "geared-five-bar"])
@pytest.mark.slow
def test_any_edit_is_done_or_refused_with_a_cause(name, tmp_path):
    scribble(Page(tmp_path, shipped_text(name)), random.Random(name), 60)


def scribble(page, chance, edits):
    def spot():
        links = [it["name"] for it in page.scene["drawing"]["bodies"][1:]]
        place = chance.randint(-200, 200), chance.randint(-200, 200)
        return chance.choice([place, *page.points, *((*place, it) for it in links)])

    for _ in range(edits):
        marks = [json.loads(it["id"]) for it in page.scene["drawing"]["marks"]]
        links = [["links", it["name"]] for it in page.scene["drawing"]["bodies"][1:]]
        page.ask(None, chance.choice([[], *marks, *links, *(["points", it] for it in page.points)]))
        tool, field = chance.choice(list(TOOLS)), chance.choice(page.scene["panel"]["fields"])
        value = chance.choice(["", "0", "-3", "25", "1, 2", "4<30", "x", "[1]", "{ a = 1 }", "1e30", *field["choices"]])
        edit = chance.choice(
            [
                *[{"do": "draw", "name": tool, "spots": [page.spot(spot()) for _ in range(TOOLS[tool][1])]}] * 2,
                *[{"do": "set", "name": field["label"], "value": value}] * 2,
                *({"do": it, "spots": [page.spot(spot())]} for it in ("move", "move", "delete", "flip")),
            ]
        )
        before = page.text
        try:
            page.ask(edit)
        except KinetostatError as error:
            assert (bool(error.cause), page.text) == (True, before)
        assert page.scene["drawing"]
