"""The report in a real browser, and the files beside it."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import jsonschema
import numpy as np
import openpyxl
import pytest
import tomlkit
from playwright.sync_api import sync_playwright

from kinetostat.analysis import analyze, check
from kinetostat.app.showing.charts import Chart, Curve
from kinetostat.app.showing.drawing import drawing_of
from kinetostat.app.showing.scales import scales_of
from kinetostat.models import KinetostatError, load, shipped_models
from kinetostat.sim import simulate
from support import document_of, four_bar, random_linkage

FORMULA = '=1+1<b id="x">&$x_$'
SCRIPT = "../</script><script>alert(1)</script>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The results of a four-bar whose names look like formulas, markup and paths."""
    folder = tmp_path_factory.mktemp("report")
    document = four_bar() | {"name": SCRIPT}
    document["links"][SCRIPT] = document["links"].pop("coupler")
    text = tomlkit.dumps(document).replace("\nB = ", f"\n'{FORMULA}' = ")
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    subprocess.run([sys.executable, "-m", "kinetostat.app", "run", "mine", "--out", "out"], cwd=folder, check=True)
    assert sorted(path.name for path in folder.iterdir()) == ["mine.toml", "out"]
    return folder / "out"


@pytest.mark.slow
def test_the_report_works_offline_and_its_slider_moves_scheme_and_cursors(folder):
    faults, requests = [], []
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        if chromium is None:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 380, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "report.html").as_uri())
        moving = "#scheme .pose > g:last-child, #scheme .arrows path, .cursor, .load"

        def places(position):
            page.locator("#place").fill(str(position))
            return page.eval_on_selector_all(moving, "all => all.map(e => e.getBoundingClientRect().x + scrollX)")

        before, after = places(30), places(210)
        assert len(before) > 15
        assert all(abs(a - b) > 0.01 for a, b in zip(before[:1] + before[5:], after[:1] + after[5:], strict=True))
        assert before[1:5] != after[1:5]
        assert page.locator("#angle").text_content() == "270.0°"
        force = analyze(load(folder.parent / "mine.toml"), 12).joints["O"].force[7]
        assert float(page.locator("#readings td.n").nth(1).text_content()) == pytest.approx(abs(complex(*force)), 1e-3)
        assert (page.title(), page.locator("#x").count()) == (SCRIPT, 0)
        assert page.locator("h2").first.text_content().endswith("Verdict")
        assert FORMULA in page.locator("#section-1").text_content()
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        ids = page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")
        assert len(ids) == len(set(ids))
    assert faults == []
    assert requests == [(folder / "report.html").as_uri()]


def test_names_stay_text_in_tables_and_plots(folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows(max_row=8) for cell in row]
    assert FORMULA in [cell.value for cell in cells]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    rows = list(csv.reader((folder / "peaks.csv").read_text("utf-8-sig").splitlines()))
    assert "'" + FORMULA in [row[0] for row in rows]
    assert book["peaks"]["B2"].value == pytest.approx(float(rows[1][1]))
    assert any(FORMULA in "".join(ElementTree.parse(path).getroot().itertext()) for path in folder.glob("plots/*"))


def test_results_plot_themselves():
    model = load("take-up")
    cycle = analyze(model, 12)
    figure = cycle.plot("reaction")
    assert [axes.get_title()[:2] for axes in figure.axes] == ["P1", "P2", "P3", "P4"]
    assert figure.axes[3].lines[0].get_ydata().max() == pytest.approx(395.03, rel=1e-4)
    assert "<svg" in figure._repr_svg_()
    assert "crank-rocker" in check(model)._repr_html_()
    assert len(simulate(model, 360).plot().axes) == 2
    with pytest.raises(KinetostatError, match="did you mean 'reaction'"):
        cycle.plot("reactions")


def test_the_schema_accepts_models_and_refuses_a_typo(command):
    validator = jsonschema.Draft202012Validator(json.loads(command("schema").out))
    validator.check_schema(validator.schema)
    for document in (*map(document_of, shipped_models()), random_linkage("triad with slider and slot", 0, True, 0.1)):
        validator.validate(document)
    assert not validator.is_valid(four_bar(rmp=5))
    assert not validator.is_valid(four_bar(rpm="fast"))


def test_a_constant_is_drawn_flat():
    _, y = scales_of(Chart("", "", "", [Curve("", [0, 1, 2], [29.42, 29.4200001, 29.4199999])]), 2)
    assert y[:2] == pytest.approx((29.42 * 0.995, 29.42 * 1.005))


def test_a_long_curve_is_thinned_but_keeps_its_spike_and_its_gap():
    y = np.sin(np.arange(100_000))
    y[54_321], y[70_000:71_000] = 9, np.nan
    drawn = drawing_of(Chart("<a>", "", "", [Curve("", np.arange(len(y)), y)]))
    path = ElementTree.fromstring(drawn.svg).find(".//{*}g[@clip-path]/{*}path").get("d")
    heights = [float(each) for each in re.findall(r" ([\d.]+)", path)]
    assert (len(heights) <= 4000, path.count("M")) == (True, 2)
    assert min(heights) == pytest.approx(drawn.box[1] + drawn.box[3] * 0.5 / 11, abs=0.02)
