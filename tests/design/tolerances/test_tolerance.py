import cmath
import itertools
import json
import pickle
from contextlib import nullcontext

import numpy as np
import pytest
from whole_machines import MACHINES

from kinetostat.analysis import analyze
from kinetostat.analysis.outputs.laws import outputs
from kinetostat.design import BoundError, size_pins, tolerance, widest_grades
from kinetostat.design.tolerances import trials
from kinetostat.design.workers import pool as workers
from kinetostat.models import KinetostatError, load, vary
from kinetostat.models.base.iso286 import GRADES
from support import as_complex, assert_close, bar, document_of, four_bar, model_of, random_linkage, slider_crank, xy


@pytest.fixture(scope="module")
def guide_bar():
    return tolerance(load("guide-bar"), point="P8", samples=400)


def test_a_pulley_that_is_a_little_off_stretches_no_angle():
    document = slider_crank() | {"dimensions": {"D": {"value": 120, "tolerance": 0.1}}}
    document["ground"]["M"], document["links"]["pulley"] = [-200, 0], {"points": {"M": [0, 0]}}
    document["drive"]["link"] = "pulley"
    belt = {"kind": "belt", "links": ["pulley", "crank"], "centres": ["M", "O"], "diameters": [40, "D"], "tension": 9}
    found = tolerance(model_of(document, gears={"belt": belt}), point="A", samples=12)
    # After one turn of the crank, its pin is out by the belt's share of its path.
    worst = 0.05 * 2 * np.pi * 0.1 / 120
    assert found.peaks["worst_case"]["radial"].value == pytest.approx(worst, rel=1e-2)
    assert 0.1 * worst < found.monte_carlo.sample_peaks.max() < 1.01 * worst


def with_every_number_named(document):
    """Each coordinate, each line's angle and the start angle becomes a dimension with a tolerance."""
    dimensions = document.setdefault("dimensions", {})

    def named(value):
        dimensions[name := f"d{len(dimensions)}"] = {"value": value, "tolerance": 0.001}
        return name

    for points in [document["ground"], *(link["points"] for link in document["links"].values())]:
        points.update({name: [named(value) for value in point] for name, point in points.items()})
    for line in [*document.get("sliders", {}).values(), *document.get("slots", {}).values()]:
        line.update(through=[named(value) for value in line["through"]], angle=named(line["angle"]))
    drive = document["drive"]
    drive.update({key: named(drive[key]) for key in ("start_angle", "end_angle") if key in drive})
    return document


def assert_matches_differences(model, study, measure):
    """Along one random direction in which every dimension changes."""
    steps = dict(zip(model.dimensions, np.random.default_rng(0).normal(0, 1e-7, len(model.dimensions)), strict=True))
    less, more = (
        measure(vary(model, dimensions={name: model.dimensions[name].value + k * h for name, h in steps.items()}))
        for k in (-1, 1)
    )
    assert_close(sum(study.sensitivities[name] * step for name, step in steps.items()), (more - less) / 2, 1e-6)


@pytest.mark.parametrize("kind", ["RRP on the crank", "RPR", "PRP", "slot", "triad with slider and slot", "shared pin"])
@pytest.mark.slow
def test_sensitivities_match_finite_differences(kind):
    model = model_of(with_every_number_named(random_linkage(kind, 1)))
    study = tolerance(model, point="on a", positions=7, samples=0)
    assert_matches_differences(model, study, lambda varied: analyze(varied, 7).points["on a"].position)


@pytest.mark.parametrize("output", [{"link": "bar"}, {"thread": ["P1", "P8", "P6"]}])
def test_an_outputs_sensitivities_match_finite_differences(output):
    model = model_of(document_of("guide-bar"), outputs={"it": output})
    study = tolerance(model, output="it", positions=7, samples=0)
    assert_matches_differences(model, study, lambda varied: outputs(varied, 7)["it"].values[:, None])


def test_a_travel_errs_as_its_point_does_along_the_path():
    model = model_of(with_every_number_named(slider_crank()), outputs={"stroke": {"point": "B"}})
    travel, point = (tolerance(model, positions=4, samples=0, **of) for of in ({"output": "stroke"}, {"point": "B"}))
    for name, rates in travel.sensitivities.items():
        assert rates[:, 0] == pytest.approx(point.sensitivities[name][:, 0], abs=1e-6)


@pytest.mark.slow
def test_the_guide_bars_figures_however_few_positions_are_asked_for(guide_bar):
    for study in (guide_bar, tolerance(guide_bar.model, point="P8", positions=1, samples=0)):
        microns = {key: [round(peak.value * 1e6, 1) for peak in parts.values()] for key, parts in study.peaks.items()}
        assert microns["worst_case"] == [91.7, 97.1, 111.4]
        assert microns["rss"][:2] == [29.6, 40.8]
    shares = [share.share for share in guide_bar.shares.values()]
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(1)
    assert not guide_bar.warnings


def test_the_published_error_is_that_of_all_upper_limits(guide_bar):
    assert np.abs(sum(guide_bar.contributions.values())[:, 0]).max() == pytest.approx(17.6e-6, abs=0.05e-6)


def test_the_radial_worst_case_is_that_of_the_farthest_corner(guide_bar):
    parts = np.array([as_complex(each[::40]) for each in guide_bar.contributions.values()])
    corners = np.array(list(itertools.product([-1, 1], repeat=len(parts))))
    assert_close(guide_bar.worst_case["radial"][::40], np.abs(corners @ parts).max(axis=0), 1e-12)


def test_samples_solved_together_are_those_solved_alone(monkeypatch):
    found = []
    for least in (1, 1000):
        monkeypatch.setattr(trials, "_WORTH_COMPILING", least)
        study = tolerance(load("guide-bar"), output="eye", tolerances={"l12": 0.045}, positions=5, samples=25)
        found.append(study.monte_carlo)
    assert found[0].failed == found[1].failed
    assert found[0].sample_peaks == pytest.approx(found[1].sample_peaks, rel=1e-9)


@pytest.mark.slow
def test_samples_of_many_positions_are_not_held_together(monkeypatch):
    batches = []
    monkeypatch.setattr(trials, "_WORTH_COMPILING", 1)
    monkeypatch.setattr(trials.Trial, "errors_together", lambda self, batch: batches.append(len(self.angles)) or {})
    for positions in (360, 4000):
        tolerance(load("guide-bar"), point="P8", positions=positions, samples=2)
    assert len(batches) == 1 and batches[0] < 4000


@pytest.mark.parametrize("gauge", [{"point": "P8"}, {"output": "eye"}])
@pytest.mark.slow
def test_no_monte_carlo_peak_lies_below_its_own_curve(gauge):
    """The positions are far closer than the knots, so some lie nearer to the top than any knot."""
    found = tolerance(load("guide-bar"), positions=1440, samples=10, **gauge).monte_carlo
    for figure, curves in (("three_sigma", found.three_sigma), ("largest", found.largest)):
        for part, curve in curves.items():
            assert found.peaks[figure][part].value >= curve.max(), (figure, part)


def test_monte_carlo_agrees_with_the_first_order(guide_bar):
    trials = guide_bar.monte_carlo
    assert trials.failed == 0
    for part in ("x", "y", "radial"):
        assert trials.three_sigma[part] == pytest.approx(0.987 * guide_bar.rss[part], rel=0.1)
        assert (trials.largest[part] < guide_bar.worst_case[part]).all()


@pytest.mark.slow
def test_a_seed_gives_the_same_result_on_any_workers(monkeypatch):
    def run(seed):
        return tolerance(load("quick-return"), point="tool", grade="IT9", positions=3, samples=60, seed=seed)

    class Backwards:
        def map(self, function, shared, items, progress):
            copy = pickle.loads(pickle.dumps(shared))
            return [function(copy, item) for item in items[::-1]][::-1]

    first, other = run(1), run(2)
    monkeypatch.setattr(workers, "workers", lambda scheduler: nullcontext(Backwards()))
    assert (run(1).monte_carlo.three_sigma["x"] == first.monte_carlo.three_sigma["x"]).all()
    assert (other.monte_carlo.three_sigma["x"] != first.monte_carlo.three_sigma["x"]).all()


def test_linkages_that_cannot_turn_are_counted():
    document = four_bar(crank=49.9) | {"dimensions": {"crank": {"value": 49.9, "tolerance": 0.2}}}
    document["links"]["crank"]["points"]["A"] = ["crank", 0]
    study = tolerance(model_of(document), point="B", samples=100, distribution="uniform")
    assert 12 < study.monte_carlo.failed < 38  # a quarter are longer than 50 mm
    assert len(study.monte_carlo.sample_peaks) == 100 - study.monte_carlo.failed
    assert "the worst case does not hold" in study.warnings[0]
    assert f"{study.monte_carlo.failed} of 100" in study.warnings[1]


@pytest.mark.parametrize("kind", ["shared pin", "triad with slider and slot"])
def test_clearance_moves_a_point_as_bores_drilled_against_the_reactions_do(kind):
    document = random_linkage(kind, 2, loaded=True) | {"pins": {"clearance": 1e-4}}
    model = model_of(document)
    study, cycle = tolerance(model, point="on d", positions=1), analyze(model, 1)
    bores = [(pin.name, pin.name, body) for pin in model.pins.values() for body in pin.bodies if body != pin.carrier]
    for name, point, body in bores + [(s.name, s.point, s.link) for s in model.sliders.values() if s.turns]:
        joint = cycle.joints[name]
        if joint.forces_on_pin:
            force = -complex(*joint.forces_on_pin[body].force[0])
        else:
            force = complex(*joint.force[0]) * (1 if joint.on == body else -1)
        # The pin presses on the far wall of the bore, so its centre lies that way from the bore's.
        offset = cmath.rect(0.5e-4, cmath.phase(force) - cycle.links[body].angle[0])
        points = document["links"][body]["points"]
        points[point] = xy(complex(*points[point]) + offset)
    moved = analyze(model_of(document), 1).points["on d"].position - cycle.points["on d"].position
    assert_close(study.clearance_shift, moved, 1e-4)
    assert study.sums["any_play"]["radial"] >= study.sums["clearance"]["radial"]


@pytest.mark.parametrize("rod", ["conrod", "rod"])
@pytest.mark.parametrize("gauge", [{"point": "B"}, {"output": "travel"}, {"output": "x"}])
def test_play_is_measured_on_the_piston_whichever_link_holds_its_pin(rod, gauge):
    document = slider_crank() | {"outputs": {"travel": {"point": "B"}, "x": {"point": "B", "axis": "x"}}}
    document["links"][rod] = document["links"].pop("rod")
    study = tolerance(model_of(document), clearance=20e-6, positions=2, **gauge)
    assert study.clearance_shift[:, 0] == pytest.approx([30e-6, -30e-6])
    assert study.clearance_shift[:, 1:] == pytest.approx(0)


def test_choices_at_a_pin_that_the_file_leaves_open_are_named():
    document = document_of("guide-bar")
    assert "P3 is a pin with play, and is measured on" in tolerance_warnings(document, "P3")
    assert tolerance_warnings(document, "P5") == ""
    document = four_bar() | {"pins": {"diameter": 8, "friction": 0.1}}
    document["ground"]["D"] = [160, 120]
    document["links"] |= {"link": bar("B", "E", 90), "lever": bar("D", "E", 80)}
    document["assembly"]["E"] = [100, 120]
    model = model_of(document)
    assert "pin B is taken as tight in 'coupler'" in tolerance_warnings(document, "E")
    assert "taken as fixed in 'coupler'" in " ".join(size_pins(model, analyze(model))["B"].warnings)
    document["pins"]["B"] = {"fixed_in": "rocker"}
    assert tolerance_warnings(document, "E") == ""


def tolerance_warnings(document, point):
    return " ".join(tolerance(model_of(document), point=point, clearance=1e-5, samples=0, positions=1).warnings)


def test_play_shortens_a_rod_in_compression_and_is_free_without_load():
    # At the outer dead centre inertia stretches the chain, and three bores each give half their clearance.
    study = tolerance(model_of(slider_crank()), point="B", clearance=20e-6, positions=2)
    assert study.clearance_shift[:, 0] == pytest.approx([30e-6, -30e-6])
    idle = tolerance(model_of(slider_crank(piston=0)), point="B", clearance=20e-6, positions=2)
    assert idle.sums["total_worst_case"]["x"] == pytest.approx([30e-6, 30e-6])
    assert "no force takes up the play" in idle.warnings[0]


@pytest.mark.parametrize("method", ["worst_case", "rss"])
@pytest.mark.slow
def test_no_widest_grade_can_be_widened(method):
    model, asked = load("quick-return"), {"point": "tool", "clearance": 10e-6}
    chosen = widest_grades(model, 200e-6, method=method, **asked)
    assert chosen.error == pytest.approx(chosen.study.peaks[f"total_{method}"]["radial"].value)
    assert chosen.error <= 200e-6
    for name, grade in chosen.grades.items():
        if grade != GRADES[-1]:
            wider = {**chosen.grades, name: GRADES[GRADES.index(grade) + 1]}
            study = tolerance(model, tolerances=wider, positions=1, samples=0, **asked)
            assert study.peaks[f"total_{method}"]["radial"].value > 200e-6
    with pytest.raises(BoundError, match="IT5, the finest"):
        widest_grades(model, 1e-6, method=method, **asked)


def test_a_dimension_without_a_tolerance_is_named():
    study = tolerance(load("quick-return"), point="D", tolerances={"crank": 1e-5}, samples=0)
    assert study.exact == ("centres", "lever")
    assert "centres, lever" in study.warnings[0]


def test_a_flat_triangle_has_no_sensitivity():
    document = four_bar() | {"dimensions": {"far": {"value": 60, "tolerance": 0.01}}}
    document["links"]["coupler"]["points"]["M"] = {"distances": {"A": 30, "B": "far"}, "side": "left"}
    with pytest.raises(KinetostatError, match="cannot have a tolerance"):
        tolerance(model_of(document), point="M")


def test_the_command_writes_json_and_a_report(command, tmp_path):
    done = command("tolerance", "guide-bar", "--point", "P8", "--positions", 12, "--samples", 20, "--json")
    document = json.loads(done.out)
    assert done.status == 0
    assert np.shape(document["contributions"]["l12"]) == (12, 2)
    assert document["worst_case"]["x"] == pytest.approx(np.abs([*document["contributions"].values()]).sum(0)[:, 0])
    assert len(document["rss"]["y"]) == len(document["crank_angle"]) == 12
    assert "root sum of squares" in (tmp_path / "results/guide-bar/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "name either a point or an output"),
        (["--point", "tol"], 2, "did you mean 'tool'"),
        (["--point", "tool"], 2, "no dimension has a tolerance"),
        (["--point", "tool", "--grade", "IT99"], 2, "unknown tolerance grade"),
        (["--point", "tool", "--clearance", "nan"], 2, "finite"),
        (["--point", "tool", "--rss"], 2, "give --bound too"),
        (["--output", "ram", "--bound", "0.001"], 1, "the finest"),
    ],
)
def test_the_command_says_what_is_wrong(command, arguments, status, message):
    done = command("tolerance", "quick-return", *arguments)
    assert done.status == status
    assert message in done.err


def test_a_notebook_plots_a_study(guide_bar):
    assert len(guide_bar.plot("error").axes) == 3


@pytest.mark.parametrize("point", ["P8", "P3"])
@pytest.mark.slow
def test_a_travel_on_a_curve_errs_in_its_own_sense(point):
    """A later start is a step along the path, whether that is an arc or a coupler curve."""
    document = document_of("guide-bar") | {"outputs": {"it": {"point": point}}}
    document["dimensions"]["start"], document["drive"]["start_angle"] = {"value": 173, "tolerance": 0.01}, "start"
    model = model_of(document)
    law, rates = outputs(model)["it"], tolerance(model, output="it", samples=0).sensitivities["start"]
    assert_close(rates[1:-1, 0], np.gradient(law.values, law.crank_angle)[1:-1], 2e-3)


def test_a_geneva_wheel_says_that_the_errors_of_its_centres_are_missing():
    document = MACHINES["geneva"] | {
        "dimensions": {"x": {"value": 80, "tolerance": 0.02}},
        "ground": {"O": [0, 0], "C": ["x", 60]},
        "outputs": {"wheel": {"link": "b"}},
    }
    study = tolerance(model_of(document), output="wheel", samples=0)
    assert any(text.startswith("gears.g: the wheel is taken to follow the ideal law") for text in study.warnings)
