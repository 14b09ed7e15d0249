import itertools
import json
import math
import re

import numpy as np
import pytest
import tomlkit

from kinetostat.analysis import analyze, check, outputs
from kinetostat.analysis.kinematics.mechanism import prepare
from kinetostat.design import synthesize
from kinetostat.design.synthesis.margins import Edges
from kinetostat.design.synthesis.task import load_task, shipped_tasks
from kinetostat.models import ModelError, load, vary
from kinetostat.models.files.saving import save_model
from support import four_bar, model_of, slider_crank

MODEL = """\
format = 1
name = "mine"  # my own words
[dimensions]
crank = 20  # throw
rocker = { value = 60, tolerance = 0.02 }
[drive]
link = "crank"
rpm = 600
start_angle = 60
[ground]
O = [0, 0]
C = [100, 0]
[links]
crank = { points = { O = [0, 0], A = ["crank", 0] }, mass = 0.2, com = [5, 0], inertia = 1e-4 }
coupler = { points = { A = [0, 0], B = [90, 0], T = [45, 20] }, mass = 0.3, com = [45, 0], inertia = 2e-4 }
rocker = { points = { C = [0, 0], B = ["rocker", 0] }, mass = 0.2, com = [30, 0], inertia = 1e-4 }
[assembly]
B = [100, 60]
[outputs.swing]
link = "rocker"
"""


@pytest.fixture
def task(tmp_path):
    (tmp_path / "mine.toml").write_text(MODEL)

    def write(*goals, **more):
        bounds = {"crank": [10, 70], "rocker": [40, 90]}
        document = {"format": 1, "model": "mine", "vary": bounds, "search": {"generations": 2, "starts": 2}}
        (tmp_path / "task.toml").write_text(tomlkit.dumps(document | {"goals": list(goals)} | more))
        return tmp_path / "task.toml"

    return write


@pytest.mark.parametrize("kind", ["table", "csv", "like", "path", "timed path"])
@pytest.mark.slow
def test_hidden_dimensions_are_found_again(task, tmp_path, kind):
    (tmp_path / "other.toml").write_text(MODEL.replace("crank = 20", "crank = 27").replace("value = 60", "value = 71"))
    cycle, turns = analyze(load(tmp_path / "other.toml"), 7), np.arange(7) * 360 / 7
    table = np.column_stack([turns, np.degrees(cycle.links["rocker"].angle)])
    np.savetxt(tmp_path / "law.csv", table, delimiter=";", header="Angle;Value", comments="")
    path = cycle.points["T"].position * 1e3
    goal = {
        "table": {"output": "swing", "table": table.tolist()},
        "csv": {"output": "swing", "table": "law.csv"},
        "like": {"output": "swing", "like": "other.toml"},
        "path": {"point": "T", "path": path[::-1].tolist()},
        "timed path": {"point": "T", "path": np.column_stack([turns, path]).tolist()},
    }[kind]
    found = synthesize(task(goal | {"within": 0.01}))
    assert not found.missed_goals
    assert dict(found.after.values) == pytest.approx({"crank": 0.027, "rocker": 0.071}, rel=1e-3)


def test_limits_hold_and_a_seed_repeats(task):
    path = task({"output": "swing", "stroke": 120, "within": 1}, limits={"pressure_angle": 40, "peak_force": 80})
    found = synthesize(path)
    model = found.after.model
    assert "stroke of swing is 120" in found.missed_goals[0]
    assert check(model).transmission["rocker"].peak <= math.radians(40)
    assert 79 < max(joint.peak_force for joint in analyze(model).joints.values()) <= 80
    assert dict(synthesize(path).after.values) == dict(found.after.values)


@pytest.mark.parametrize(
    ("document", "error"),
    [(four_bar(crank=49), 1 / 6), (slider_crank(crank=50, rod=61, offset=10), 1 / 6)],
)
def test_the_margin_is_the_error_that_brings_a_dead_point(document, error):
    """Each is 1 mm from it, and has three joints of two bodies each."""
    model = model_of(document)
    ((_, near),) = Edges(model, ()).nearness(prepare(model), error * 1e-3)
    assert near == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("goal", [{"stroke": 170}, {"stroke": 0.01}])
def test_a_goal_beyond_the_edge_leaves_a_design_that_can_be_made(task, goal):
    """The one asks for a crank that cannot turn, and the other for none at all."""
    found = synthesize(task({"output": "swing", "within": 1e-3} | goal, vary={"crank": [0, 70]}, tolerance=0.2))
    assert found.missed_goals and not found.broken_limits
    values = {name: each.value for name, each in found.after.model.dimensions.items()}
    assert values["crank"] >= 0.8e-3
    for changes in itertools.product([-0.4e-3, 0.4e-3], repeat=2):
        sizes = {name: value + change for (name, value), change in zip(values.items(), changes, strict=True)}
        analyze(vary(found.after.model, dimensions=sizes), 1)


def test_bounds_that_leave_no_margin_are_a_broken_limit(task):
    found = synthesize(task({"output": "swing", "stroke": 100, "within": 90}, vary={"crank": [49.8, 49.9]}))
    assert "dead point or a change point" in found.broken_limits[0]


def test_masses_grow_unless_the_task_keeps_them(task, tmp_path):
    (tmp_path / "law.csv").write_text("angle,value\n0,80\n")
    goal, bounds = {"output": "swing", "table": "law.csv", "within": 90}, {"rocker": [85, 90]}
    grown, kept = (synthesize(task(goal, vary=bounds, masses=masses)) for masses in ("grown", "kept"))
    assert "law.csv" in grown.assumptions[0] and "rocker from 0.2 kg" in grown.assumptions[1]
    assert grown.after.model.links["rocker"].mass > 0.26
    assert (kept.after.model.links["rocker"].mass, grown.warnings) == (0.2, ())
    assert grown.after.model.units.show(grown.after.peaks["peak_torque"].value, "torque") in kept.warnings[0]


@pytest.mark.slow
def test_stroke_and_dwell(task):
    found = synthesize(
        task({"output": "swing", "stroke": 50, "within": 0.1}, {"output": "swing", "dwell": 45, "within": 1.5})
    )
    assert not found.missed_goals
    swing = np.degrees(outputs(found.after.model)["swing"].values)
    assert np.ptp(swing) == pytest.approx(50, abs=0.1)
    assert band(swing, 45) <= 1.5


@pytest.mark.slow
def test_the_new_file_keeps_comments_and_meets_the_goal(command, task):
    bounds = {"crank": [10, 70], "rocker": [40, 90], "start_angle": [80, 90]}
    status, out, _ = command(
        "synthesize", task({"output": "swing", "stroke": 50, "within": 0.01}, vary=bounds), "--json"
    )
    result = json.loads(out)
    assert (status, result["cross_check"]["passed"]) == (0, True)
    new = load(result["model"])
    assert all(words in new.path.read_text() for words in ("# my own words", "# throw", "tolerance = 0.02"))
    assert math.degrees(outputs(new)["swing"].range) == pytest.approx(50, abs=0.01)
    assert new.drive.start_angle == pytest.approx(result["after"]["values"]["start_angle"])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"limits": {"pressure_angle": 2}}, "the limit pressure_angle = 2° is not kept"),
        ({"vary": {"crank": [60, 70]}}, "full rotation fails"),
    ],
)
@pytest.mark.slow
def test_an_infeasible_task_names_its_constraint_and_writes_no_model(command, task, tmp_path, more, words):
    status, _, err = command("synthesize", task({"output": "swing", "stroke": 50, "within": 1}, **more))
    assert (status, words in err) == (1, True), err
    assert not list(tmp_path.glob("results/**/*.toml"))


@pytest.mark.parametrize(
    ("goal", "more", "words"),
    [
        ({"output": "swnig", "stroke": 5}, {}, "did you mean 'swing'"),
        ({"output": "swing"}, {}, "exactly one of"),
        ({"output": "swing", "level": True}, {}, "needs `level_over`"),
        ({"output": "swing", "table": [[400, 1]]}, {}, "from 0° to 360°"),
        ({"output": "swing", "stroke": 5}, {"vary": {"crank": [9, 1]}}, "vary.crank"),
        ({"output": "swing", "stroke": 5}, {"limits": {"peak_forse": 1}}, "did you mean 'peak_force'"),
    ],
)
def test_a_faulty_task(task, goal, more, words):
    with pytest.raises(ModelError, match=words):
        synthesize(task(goal | {"within": 1}, **more))


def test_a_saved_model_brings_its_cad_reports_and_keeps_its_masses(tmp_path):
    report = load("guide-bar").path.with_name("guide-bar-bar.txt")
    document = four_bar() | {"dimensions": {"l": 90}}
    cad = {"report": str(report), "axis": "+z", "cad_points": {"A": [0, 0, 0], "B": [90, 0, 0]}}
    document["links"]["coupler"] = {"points": {"A": [0, 0], "B": ["l", 0]}} | cad
    (tmp_path / "old.toml").write_text(tomlkit.dumps(document))
    changed = vary(load(tmp_path / "old.toml"), dimensions={"l": 0.095}, speed=5.0)
    save_model(changed, tmp_path / "new.toml")
    assert str(report.parent) not in (tmp_path / "new.toml").read_text()
    assert analyze(load(tmp_path / "new.toml")).drive.torque == pytest.approx(analyze(changed).drive.torque)


def test_shipped_tasks_load():
    assert all(load_task(name).goals for name in shipped_tasks())


def band(values, steps):
    """The least height that holds so many successive steps of a turn."""
    return np.ptp(np.lib.stride_tricks.sliding_window_view(np.append(values, values[:steps]), steps + 1), axis=1).min()


def peaks(model):
    cycle = analyze(model)
    return max(joint.peak_force for joint in cycle.joints.values()), cycle.drive.peak_torque


def test_a_firm_goal_is_kept_and_the_other_pays(task):
    stroke, dwell = {"output": "swing", "stroke": 100, "within": 0.1}, {"output": "swing", "dwell": 60, "within": 1}
    shared, firm = (synthesize(task(stroke, dwell | {"firm": firm})) for firm in (False, True))
    assert len(shared.missed_goals) == 2 and len(firm.missed_goals) == 1 and not firm.broken_limits
    assert 0.98 < band(np.degrees(outputs(firm.after.model, 3600)["swing"].values), 600) <= 1
    assert firm.after.errors[0] > shared.after.errors[0]


def test_a_firm_goal_out_of_reach_is_a_broken_limit_and_leaves_no_front(task):
    found = synthesize(task({"output": "swing", "stroke": 1, "within": 0.1, "firm": True}), front=True)
    assert "the firm goal 'stroke of swing is 1' is not kept" in found.broken_limits[0]
    assert (found.missed_goals, found.front) == ((), ())


@pytest.mark.slow
def test_the_front_of_one_dimension_is_every_design_up_to_the_goal(task):
    """A longer crank swings further and costs more, so the front is known: no design beyond the goal's is on it."""
    found = synthesize(task({"output": "swing", "stroke": 60, "within": 0.1}, vary={"crank": [5, 45]}), front=True)
    cranks = [design.values["crank"] for design in found.front]
    assert found.front[0] is found.after and not found.missed_goals
    assert len(cranks) >= 3 and cranks == sorted(cranks, reverse=True)
    shares = np.array([peaks(design.model) for design in found.front]) / peaks(found.after.model)
    assert shares[-1].min() < 0.641


@pytest.mark.slow
def test_where_many_designs_meet_the_goal_the_front_starts_at_the_cheapest(task):
    """The shortest rocker swings as far with the shortest crank, which costs least."""
    found = synthesize(task({"output": "swing", "stroke": 60, "within": 1}), front=True)
    assert found.front[0] is found.after and not found.missed_goals
    assert found.after.values["rocker"] < 0.045
    assert min(peaks(design.model)[1] for design in found.front) < 0.65 * peaks(found.after.model)[1]


def test_a_machine_without_forces_has_a_front_of_one(task, tmp_path):
    (tmp_path / "mine.toml").write_text(re.sub(r", mass = .*e-4", "", MODEL))
    found = synthesize(task({"output": "swing", "stroke": 60, "within": 0.1}), front=True)
    assert found.front == (found.after,)


@pytest.mark.slow
def test_the_front_holds_checked_models_of_which_none_is_dominated(command, task, tmp_path):
    goals = (
        {"output": "swing", "stroke": 100, "within": 1},
        {"output": "swing", "dwell": 40, "within": 2, "firm": True},
    )
    path = task(*goals, limits={"peak_force": 90, "pressure_angle": 50})
    result = json.loads(command("synthesize", path, "--front", "--json")[1])
    figures = []
    for design in result["front"]:
        model = load(design["model"])
        swing = outputs(model, 3600)["swing"]
        figures.append((abs(swing.range - math.radians(100)), *peaks(model)))
        assert figures[-1] == pytest.approx((design["errors"][0], design["peak_force"], design["peak_torque"]), 1e-5)
        assert band(np.degrees(swing.values), 400) <= 2
        assert check(model).transmission["rocker"].peak <= math.radians(50)
        assert design["cross_check"]["passed"] and not design["verdict"]["failed"]
        assert design["exceeds"] == ["peak_force"] * (figures[-1][1] > 90)
        assert (model.links["rocker"].mass > 0.2) == (design["values"]["rocker"] > 0.06)
    assert len(figures) >= 4 and any(design["exceeds"] for design in result["front"])
    assert not any(all(np.less_equal(a, b)) for a, b in itertools.permutations(figures, 2))
    assert [design["values"] for design in result["front"] if design["chosen"]] == [result["after"]["values"]]
    assert {"front.csv", "front-1.svg"} <= {each.name for each in tmp_path.glob("results/mine/synthesize/**/*")}


@pytest.mark.slow
def test_a_six_bar_follows_the_eight_link_at_a_fair_price(command):
    status, out, _ = command("synthesize", "guide-bar-law", "--json")
    result = json.loads(out)
    assert (status, result["cross_check"]["passed"]) == (0, True)
    assert result["before"]["errors"] == pytest.approx([1.64e-3, 0.25e-3], abs=5e-6)
    new, old = load(result["model"]), load("guide-bar")
    eye, published, wanted = (outputs(it, 720)["eye"] for it in (new, old, load("guide-bar-eight-link")))
    assert np.ptp(eye.values - wanted.values) / 2 <= 0.5e-3
    assert band(eye.values, 240) <= band(published.values, 240)
    assert eye.range == pytest.approx(wanted.range, abs=0.1e-3)
    assert all(np.array(peaks(new)) <= 1.25 * np.array(peaks(old)))
    for name, change in itertools.product(new.dimensions.keys() - {"u578"}, (-1e-3, 1e-3)):
        analyze(vary(new, dimensions={name: new.dimensions[name].value + change}), 1)
    for link, length in {"crank": "l12", "rod": "l23", "rocker": "l46", "bar": "l57"}.items():
        heavier, longer = (
            new.links[link].mass - old.links[link].mass,
            new.dimensions[length].value - old.dimensions[length].value,
        )
        assert heavier * longer > 0
