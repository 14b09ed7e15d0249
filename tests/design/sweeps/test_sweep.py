import csv
import json
import math
import subprocess
import sys
import time
import weakref
from pathlib import Path

import numpy as np
import pytest

from kinetostat.analysis import analyze, outputs
from kinetostat.app.commands.sweep.command import pybullet_check
from kinetostat.design import Verdict, size_pins, sweep
from kinetostat.design.sweeps import designs as sweep_designs
from kinetostat.design.sweeps import journal as sweep_journal
from kinetostat.design.sweeps import study as sweep_study
from kinetostat.design.verdict import judge
from kinetostat.models import KinetostatError, load, vary
from support import document_of, four_bar, model_of


def adjustable_four_bar():
    document = four_bar()
    document["dimensions"] = {"r": 20, "x": 100, "y": 0}
    document["ground"]["C"] = ["x", "y"]
    document["links"]["crank"]["points"]["A"] = ["r", 0]
    return document


def journal_in(folder):
    (path,) = Path(folder).glob(".sweep-*")
    return path


def test_each_row_is_that_design_analysed_alone():
    model = load("guide-bar")
    found = sweep(model, {"l12": [0.04, 0.055], "u578": np.radians([-30])}, speeds=[50, -90])
    assert found.shape == (2, 1, 2)
    assert [design.speed for design in found.designs[:2]] == [50, -90]
    for design in found.designs:
        alone = vary(model, dimensions=design.dimensions, speed=design.speed)
        cycle = analyze(alone)
        assert dict(design.peak_forces) == pytest.approx({name: j.peak_force for name, j in cycle.joints.items()})
        assert design.peak_torque == pytest.approx(cycle.drive.peak_torque)
        assert dict(design.diameters) == {name: pin.diameter for name, pin in size_pins(alone, cycle).items()}
        assert dict(design.ranges) == pytest.approx({name: law.range for name, law in outputs(alone).items()})
    assert len(found.plot("drive-torque").axes) == 2


def leaves(entry, key=""):
    if isinstance(entry, dict | list):
        for name, value in entry.items() if isinstance(entry, dict) else enumerate(entry):
            yield from leaves(value, f"{key}.{name}")
    else:
        yield key, entry


@pytest.mark.parametrize("name", ["guide-bar", "feed-dog-eccentric", "quick-return", "slider-crank", "take-up"])
def test_designs_solved_together_are_those_solved_alone(name, monkeypatch):
    model, found = load(name), []
    first = next(iter(model.dimensions.values()))
    for least in (1, math.inf):
        monkeypatch.setattr(sweep_study, "WORTH_COMPILING", least)
        designs = sweep(model, {first.name: first.value * np.array([0.9, 1.1, 2.5, 9])}, [-40, 90]).designs
        found.append(dict(leaves(json.loads(json.dumps([vars(each) for each in designs], default=dict)))))
    assert found[0] == {k: pytest.approx(it, rel=1e-9) if isinstance(it, float) else it for k, it in found[1].items()}
    assert found[0][".0.status"] == "solved"


@pytest.mark.parametrize("name", ["guide-bar", "feed-dog-eccentric", "quick-return", "take-up"])
def test_a_row_has_all_the_faults_of_the_verdict_and_the_ranges_of_the_laws(name, monkeypatch):
    monkeypatch.setattr(sweep_study, "WORTH_COMPILING", 1)
    model = load(name)
    first = next(iter(model.dimensions.values()))
    (design,) = sweep(model, {first.name: [0.9 * first.value]}).designs
    cycle = analyze(alone := vary(model, dimensions=design.dimensions))
    findings = judge(cycle, size_pins(alone, cycle))
    assert [*design.failures, *design.warnings] == [it.text for it in findings if it.kind in ("failed", "warning")]
    assert dict(design.ranges) == pytest.approx({name: law.range for name, law in outputs(alone).items()}, rel=1e-9)
    assert design.rms_torque == pytest.approx(cycle.drive.rms_torque, rel=1e-9)


def test_designs_solved_together_are_scanned_one_at_a_time(monkeypatch):
    used, held, with_figures = [], [], sweep_designs._with_figures

    def watched(design, scan, grown):
        held.append(sum(it() is not None for it in used))
        used.append(weakref.ref(scan))
        return with_figures(design, scan, grown)

    monkeypatch.setattr(sweep_study, "WORTH_COMPILING", 1)
    monkeypatch.setattr(sweep_designs, "_with_figures", watched)
    sweep(load("guide-bar"), {"l12": [0.049, 0.05, 0.051]})
    assert held == [0, 0, 0]


def test_designs_with_a_long_table_are_solved_alone(monkeypatch):
    monkeypatch.setattr(sweep_study, "WORTH_COMPILING", 1)
    monkeypatch.setattr(sweep_study, "_MOST_ROWS_TOGETHER", 2)
    monkeypatch.setattr(sweep_designs, "_solved_together", lambda *_: pytest.fail("solved together"))
    model = model_of(adjustable_four_bar(), loads=[{"link": "rocker", "table": [[0, 0], [90, 5], [360, 0]]}])
    assert sweep(model, {"r": [0.02]}).designs[0].solved


def test_impossible_designs_are_marked_rows():
    found = sweep(model_of(adjustable_four_bar()), {"r": [0.02, 0.055, 0.4]})
    assert [design.status for design in found.designs] == ["solved", "cannot be turned", "cannot be assembled"]
    assert all(design.cause and not design.peak_forces for design in found.designs[1:])
    assert np.isnan(found.grid(lambda design: design.peak_torque)).tolist() == [False, True, True]
    (design,) = sweep(load("guide-bar"), {"l35": [1.0]}).designs
    assert design.status == "cannot be built"


def test_a_class_three_group_is_followed_to_distant_dimensions():
    model, moved = load("guide-bar"), {"l23": 0.24, "x6": 0.17, "l57": 0.28}
    (design,) = sweep(model, moved).designs
    assert design.peak_torque == pytest.approx(analyze(vary(model, dimensions=moved)).drive.peak_torque)


def test_the_nominal_model_need_not_turn():
    document = adjustable_four_bar()
    document["dimensions"]["r"] = 55
    assert sweep(model_of(document), {"r": [0.02]}).designs[0].solved


def test_designs_and_their_check_stay_on_the_nominal_assembly():
    def side(model):
        a, b, c = (complex(*analyze(model, 1).points[name].position[0]) for name in "ABC")
        return math.copysign(1, ((b - a) / (c - a)).imag)

    def check(model):
        verdict = pybullet_check(model)
        return verdict._replace(passed=verdict.passed and side(model) == side(nominal))

    nominal, moved = model_of(adjustable_four_bar()), {"x": 0.0, "y": 0.1}
    assert side(vary(nominal, dimensions=moved)) != side(nominal)  # the file's rough position misleads
    (design,) = sweep(nominal, moved, check=check).designs
    assert design.check.passed


def warn_of_the_fast(model):
    if model.drive.speed > 150:
        raise KinetostatError("too fast")
    return Verdict(True, 0.0, ("fast",) if model.drive.speed > 50 else ())


def test_a_warning_stays_with_its_row_also_when_resumed(tmp_path):
    first, again = (
        sweep(model_of(four_bar()), speeds=[10, 100, 200], check=warn_of_the_fast, keep_in=tmp_path) for _ in range(2)
    )
    assert ["fast" in design.warnings for design in first.designs] == [False, True, False]
    assert [design.check.passed for design in first.designs] == [True, True, False]
    assert (again.resumed, again.designs) == (3, first.designs)


def test_rows_of_another_model_version_or_options_are_not_taken(tmp_path, monkeypatch):
    table = tmp_path / "load.csv"

    def resumed(torque=1, speeds=(10, 20), **options):
        table.write_text(f"angle,torque\n0,{torque}\n180,0\n")
        model = model_of(four_bar(), loads=[{"link": "rocker", "table": str(table)}])
        return sweep(model, speeds=speeds, keep_in=tmp_path, **options).resumed

    assert [resumed(), resumed()] == [0, 2]
    assert resumed(torque=2) == resumed(speeds=(10, 30)) == resumed(check=warn_of_the_fast) == 0
    monkeypatch.setattr(sweep_journal, "version", lambda _: "99")
    assert resumed() == 0


@pytest.mark.slow
def test_a_damaged_row_is_solved_again_and_a_foreign_file_is_left_alone(tmp_path):
    def run():
        return sweep(model_of(document_of("slider-crank")), speeds=[10, 20, 30], keep_in=tmp_path)

    first, path = run(), journal_in(tmp_path)
    path.write_bytes(path.read_bytes().replace(b'"speed": 10', b'"speed": 11')[:-20])
    second, third = run(), run()
    assert (second.resumed, third.resumed) == (1, 3)
    assert first.designs == second.designs == third.designs
    path.write_text("mine")
    with pytest.raises(KinetostatError, match="in the way"):
        run()
    assert path.read_text() == "mine"


@pytest.mark.slow
def test_a_killed_command_resumes(command, tmp_path):
    words = ["sweep", "slider-crank", "--vary", "crank=20:30:12", "--out", "out", "--json"]
    with subprocess.Popen([sys.executable, "-m", "kinetostat.app", *words], cwd=tmp_path) as running:
        while running.poll() is None and not any(p.stat().st_size > 3000 for p in tmp_path.glob("out/.sweep-*")):
            time.sleep(0.005)
        running.kill()
    status, out, _ = command(*words)
    document = json.loads(out)
    assert status == 0
    assert 0 < document["resumed"] < len(document["designs"]) == 12
    for design in document["designs"][::5]:
        alone = analyze(vary(load("slider-crank"), dimensions=design["dimensions"], speed=design["speed"]))
        assert design["joints"]["A"]["peak_force"] == pytest.approx(alone.joints["A"].peak_force)


def test_the_command_speaks_the_files_units(command):
    status, out, err = command("sweep", "slider-crank", "--vary", "crank=25,150")
    assert status == 0
    assert "cannot be turned" in out
    assert "crank = 150: cannot be turned" in err
    with open("results/slider-crank/sweep/sweep.csv", encoding="utf-8-sig") as stream:
        good, bad = csv.DictReader(stream)
    assert float(good["A peak (N)"]) == pytest.approx(analyze(load("slider-crank")).joints["A"].peak_force)
    assert (bad["crank (mm)"], bad["A peak (N)"], bool(bad["remarks"])) == ("150", "", True)
    assert command("sweep", "slider-crank", "--vary", "crank=150").status == 1


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (["crank"], "expected NAME="),
        (["crank=1:2"], "expected NAME="),
        (["crank=1:2:1"], "COUNT of 2"),
        (["crank=nan"], "finite"),
        (["crnk=1"], "did you mean 'crank'"),
        (["rpm=1", "rpm=2"], "twice"),
        (["crank=1:2:1000000000000"], "limit"),
        (["crank=1:2:1000", "rod=1:2:1000"], "limit"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(command, entries, words):
    status, _, err = command("sweep", "slider-crank", *(f"--vary={entry}" for entry in entries))
    assert (status, words in err, Path("results").exists()) == (2, True, False)
