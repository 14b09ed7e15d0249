"""With mouse and keyboard alone."""

import math
import tomllib

import pytest
from cad_assemblies import Part, bar, write_step
from editing import User, chromium, editor
from PIL import Image

from kinetostat.analysis import analyze
from kinetostat.app.editor.folder import shipped_text
from kinetostat.models import load, vary

pytestmark = pytest.mark.slow

TAKE_UP = shipped_text("take-up")


def at_speed(rpm):
    cycle = analyze(vary(load("take-up"), speed=rpm * math.tau / 60))
    return pytest.approx(cycle.joints["P1"].peak_force, rel=1e-4)


@pytest.fixture
def opened(tmp_path):
    """Opens a tab on mine.toml, which is missing unless the test has written it."""
    users = []
    with editor(tmp_path, "mine") as address, chromium() as browser:
        yield lambda: users.append(User(browser, address)) or users[-1]
    assert [fault for user in users for fault in user.faults] == []
    assert all(url.removeprefix("blob:").startswith(address[:21]) for user in users for url in user.requests)


def test_the_take_up_is_drawn_from_a_blank_page_and_run(opened, tmp_path):
    user = opened()
    user.type("0, 0")
    user.press("f", "l")
    user.click("P1")
    for place in ("17.2<62", "11, 42"):
        user.type(place)
    assert "Still loose: link1" in user.text("#problem")
    user.type("-14.61, 30.69")
    user.press("g", "f")
    user.click("P4")
    user.press("Escape")
    user.click_between("P2", "P3")
    user.fill({"length P2–P3": "27", "mass": "0.02251", "centre of mass": "12.68<-15.83", "inertia": "8.7179e-6"})
    user.click_between("P3", "P4")  # drawn from P3, so its centre of mass is measured from there
    user.fill({"length P3–P4": "28", "mass": "0,02328", "centre of mass": "9.929, 0.571", "inertia": "1.144288e-5"})
    user.click_between("P1", "P2")
    user.fill({"speed": "-4000", "mass": "0.13564", "centre of mass": "0.52<-42.6", "inertia": "3.695518e-5"})
    assert user.peak("P1") == pytest.approx(576, abs=0.05)

    user.button("Run and report")
    user.page.wait_for_selector("progress[value]")
    report = user.page.frame_locator("iframe").locator("body")
    report.get_by_text("The two solutions agree").first.wait_for()
    assert "576.0" in report.inner_text()
    assert analyze(load(tmp_path / "mine.toml")).joints["P1"].peak_force == pytest.approx(576, abs=0.05)


def test_typing_need_not_wait_for_the_drawing(opened, tmp_path):
    user, held = opened(), []
    user.page.route("**/show", lambda route: held.append(route))
    user.page.keyboard.type("0, 0\n80, 0\nl0, 0\n20<90\n70,50\n")
    assert "can be read in two ways" in user.text("#notes")
    user.page.keyboard.type("70, 50\n80, 0\n")
    user.page.unroute("**/show")
    user.press("Escape", "f", "p")
    user.click_between("P3", "P4")
    user.click((user.at("P3") + user.at("P4")) / 2 + 4j)  # on the bar, and so on its line
    user.press("Control+s")
    links = tomllib.loads((tmp_path / "mine.toml").read_text())["links"]
    assert [list(it["points"]) for it in links.values()] == [["P1", "P3"], ["P3", "P4", "P5"], ["P2", "P4"]]
    assert links["link1"]["points"]["P4"] == pytest.approx([math.hypot(70, 30), 0], abs=1e-3)
    assert links["link1"]["points"]["P5"][1] == pytest.approx(0, abs=1e-3)


def test_a_drag_is_followed_undone_and_saved(opened, tmp_path):
    (file := tmp_path / "mine.toml").write_text(TAKE_UP)
    user = opened()
    user.drag("P3", 8 - 6j, release=False)
    assert abs(user.peak("P1") - 576) > 5
    user.page.mouse.up()
    user.wait()
    dragged = user.peak("P1")
    user.press("Control+z")
    assert (user.peak("P1"), user.text("#saved")) == (576, "saved")
    user.press("Control+y", "Control+s")
    assert analyze(load(file)).joints["P1"].peak_force == pytest.approx(dragged, abs=0.01)
    assert all(kept in file.read_text() for kept in ("# thread guides", 'P3 = ["l23", 0]'))

    before = user.at("P3")
    user.button("Flip assembly")
    assert abs(user.at("P3") - before) > 20
    user.page.locator("#text").click()
    user.press("Control+a")
    user.page.keyboard.insert_text(TAKE_UP.replace("-4000", "-2000").replace("P1", '"<img src=x>"'))
    user.page.locator("#peaks").get_by_text("<img src=x>").wait_for()
    assert user.peak("<img src=x>") == at_speed(-2000)


def test_work_outlives_its_tab_and_does_not_overwrite_a_change_on_disk(opened, tmp_path):
    (file := tmp_path / "mine.toml").write_text(TAKE_UP)
    user = opened()
    user.fill({"speed": "-2000"})
    user.page.close()
    file.write_text(theirs := TAKE_UP.replace("-4000", "-8000"))
    user = opened()
    assert user.peak("P1") == at_speed(-2000)
    user.press("Control+s")
    assert "changed by another program" in user.text("dialog")
    user.button("Load the file from disk")
    assert user.peak("P1") == at_speed(-8000)
    file.write_text(theirs := theirs + "# again\n")
    user.press("Control+z", "Control+s")
    user.button("Save mine as mine-2.toml")
    assert (file.read_text(), (tmp_path / "mine-2.toml").read_text()) == (theirs, TAKE_UP.replace("-4000", "-2000"))


def test_a_traced_picture_gives_its_scale_and_the_gallery_a_machine(opened, tmp_path):
    user = opened()
    Image.new("RGB", (300, 200), "grey").save(tmp_path / "photo.png")
    with user.page.expect_file_chooser() as chooser:
        user.button("Trace a picture")
    chooser.value.set_files(tmp_path / "photo.png")
    user.page.wait_for_selector("#picture image")
    for where in (400 + 300j, 600 + 300j):
        user.click(where)
    user.type("500")
    user.click(600 + 200j)
    assert user.page.get_by_label("x, y").input_value() == "500, 250"
    user.button("Gallery")
    user.button("three-eye")
    assert user.peak("P1") == 576


@pytest.mark.needs("OCP")
def test_a_step_assembly_is_corrected_and_used(opened, tmp_path):
    back, middle, crank_pin, rocker_pin = (-10, 0), (1, 7), 30j, 110 + 70j
    frame = Part("plate").box((-60, 220), (-60, 60), back).hole(0, 8, back).hole(120, 8, back)
    links = (
        bar("L1", 0, crank_pin, middle),
        bar("L2", crank_pin, rocker_pin, (8, 14)),
        bar("L3", 120, rocker_pin, middle),
    )
    user = opened()
    with user.page.expect_file_chooser() as chooser:
        user.button("Import STEP")
    chooser.value.set_files(write_step(tmp_path / "привод.step", [frame, *links]))
    user.page.get_by_label("How fast").fill("fast")
    user.press("Enter")
    assert "must be a number" in user.text("dialog")
    user.page.get_by_label("How fast").fill("-875")
    user.button("Use this model")  # before the speed has been answered
    user.page.wait_for_selector("#peaks tbody tr")
    user.press("Control+s")
    model = load(tmp_path / user.page.get_by_label("File name").input_value())
    assert (model.name, model.drive.speed) == ("привод", pytest.approx(-875 * math.tau / 60))
    assert model.links["L1"].mass == pytest.approx((50 * 16 - 2 * math.pi * 16) * 6 * 7850e-9, rel=1e-4)
    for name, joint in analyze(model).joints.items():
        assert user.peak(name) == pytest.approx(joint.peak_force, rel=1e-4)


def test_a_linkage_is_picked_for_a_drawn_path_and_for_poses(opened, tmp_path):
    def saved():
        user.press("Control+s")
        return analyze(load(tmp_path / user.page.locator("#file").input_value()), 3600)

    def pick():
        user.page.locator(".cards button:not(.misses)").first.click()
        user.wait()

    user, path = opened(), [0, 20, 40, 45 + 12j, 20 + 22j, -5 + 12j]
    user.press("t")
    for place in [*path, 0]:
        user.type(f"{place.real}, {place.imag}")
    pick()
    assert user.page.locator("#target circle").count() == len(path)
    traced = saved().points["P"].position @ [1e3, 1e3j]
    assert max(abs(traced - place).min() for place in path) < 0.02 * 50

    user.press("q")
    for words in ("0, 0", "1<0", "30, 20", "1<25", "40, 60", "1<70"):
        user.type(words)
    user.press("Enter")
    user.page.get_by_label("pressure angle").fill("steep")
    user.button("Search again")
    assert "expected a number" in user.text("dialog .finding")
    user.page.get_by_label("pressure angle").fill("50")
    user.button("Search again")
    pick()
    cycle = saved()
    gaps = abs(cycle.points["P"].position @ [1e3, 1e3j] - (30 + 20j))
    guided = next(name for name, link in cycle.model.links.items() if "P" in link.points)
    assert gaps.min() < 0.4
    assert math.degrees(cycle.links[guided].angle[gaps.argmin()]) % 360 == pytest.approx(25, abs=0.6)
