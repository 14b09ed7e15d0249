"""Linkages from nothing. Targets come from known linkages, solved here by the cosine rule."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from kinetostat.analysis import analyze, check, outputs
from kinetostat.design.invention.burmester import dyads
from kinetostat.design.invention.study import invent
from kinetostat.design.invention.task import read_task, shipped_tasks, task_from
from kinetostat.models import ModelError, load

C, CRANK, COUPLER, ROCKER, ARM = 100, 30, 90, 70, 50 + 45j


def four_bar(degrees):
    """The tracer's places (mm), and the angles (degrees) of the coupler and the rocker."""
    a = CRANK * np.exp(1j * np.radians(degrees))
    apart = np.abs(C - a)
    coupler = np.angle(C - a) + np.arccos((COUPLER**2 + apart**2 - ROCKER**2) / (2 * COUPLER * apart))
    rocker = np.angle(a + COUPLER * np.exp(1j * coupler) - C)
    return a + ARM * np.exp(1j * coupler), np.degrees(coupler), np.degrees(rocker)


def rows(*columns):
    return np.column_stack(columns).tolist()


def task(**keys):
    return task_from({"format": 1, **keys}, Path("task.toml"), [])


def traced(model, point="P", positions=7200):
    """In mm."""
    return analyze(model, positions).points[point].position @ [1e3, 1e3j]


def lengths(candidate, *names):
    return [1e3 * candidate.model.dimensions[name].value for name in names]


def test_burmester_points_of_five_poses_include_the_pins_of_their_four_bar():
    places, angles, _ = four_bar(np.array([0, 50, 120, 200, 290]))
    turns = np.exp(1j * np.radians(angles))
    points, centres = dyads(places / 100, turns, 1, np.random.default_rng(0))
    assert len(points) in (2, 4)
    for pin, pivot in (-ARM, 0), (COUPLER - ARM, C):
        assert (np.abs(100 * points - pin) + np.abs(100 * centres - pivot)).min() < 1e-6
    assert np.ptp(np.abs(places / 100 + turns * points[:, None] - centres[:, None]), axis=1).max() < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_poses_are_met_exactly_and_in_order(count):
    places, angles, _ = four_bar(np.array([0, 50, 120, 200, 290])[:count])
    poses = rows(places.real, places.imag, angles)
    found = invent(task(poses=poses, within=1e-3, within_angle=1e-3, linkages=["four-bar"], count=3)).candidates
    exact = [each for each in found if each.meets]
    assert len(exact) == 3 or count == 5
    for each in exact:
        cycle = analyze(each.model, angles=each.crank_angles)
        assert cycle.points["P"].position @ [1e3, 1e3j] == pytest.approx(places, abs=1e-3)
        assert np.exp(1j * cycle.links["coupler"].angle) == pytest.approx(np.exp(1j * np.radians(angles)), abs=2e-5)
        assert (np.diff(each.crank_angles) * each.model.drive.sense > 0).all()
    if count == 5:
        assert [CRANK, COUPLER, ROCKER] in [pytest.approx(lengths(it, "OA", "AB", "CB"), abs=1e-3) for it in exact]


@pytest.mark.slow
def test_poses_out_of_order_are_not_passed_off_as_met():
    places, angles, _ = four_bar(np.array([0, 120, 50, 290, 200]))
    poses = rows(places.real, places.imag, angles)
    result = invent(task(poses=poses, within=0.01, within_angle=0.01, linkages=["four-bar"], closed=True, count=2))
    assert result.candidates
    assert not any(each.meets for each in result.candidates)
    assert "failed" in [finding.kind for finding in result.findings]


@pytest.mark.slow
@pytest.mark.parametrize(("inputs", "free"), [([40, 80, 130], False), ([20, 60, 100, 150, 200], True)])
def test_pairs_of_angles_give_freudensteins_four_bar(inputs, free):
    wanted = four_bar(np.array(inputs))[2] + 25 * free
    pairs = rows(np.array(inputs) - 70 * free, wanted)
    best = invent(task(angles=pairs, free_offset=free, within=1e-3, linkages=["four-bar"], count=1)).candidates[0]
    assert lengths(best, "OA", "AB", "CB") == pytest.approx([CRANK, COUPLER, ROCKER], abs=1e-3)
    cycle = analyze(best.model, angles=np.radians(pairs)[:, 0])
    assert np.degrees(cycle.links["rocker"].angle) % 360 == pytest.approx(wanted, abs=1e-3)


@pytest.mark.slow
def test_travels_give_the_slider_crank_in_the_tasks_unit():
    inputs = np.array([200, 150, 110, 60, 10])  # clockwise
    travels = 2 * np.cos(np.radians(inputs)) + np.sqrt(7**2 - (2 * np.sin(np.radians(inputs)) - 1) ** 2) - 4
    keys = {"units": {"length": "in"}, "within": 1e-4, "count": 1}
    best = invent(task(travels=rows(inputs, travels), **keys)).candidates[0]
    assert lengths(best, "OA", "AB") == pytest.approx([2 * 25.4, 7 * 25.4], abs=1e-2)
    assert best.model.drive.sense == -1
    assert outputs(best.model)["output"].values[0] == pytest.approx(travels[0] * 0.0254, abs=1e-6)


@pytest.mark.slow
def test_a_path_at_uneven_steps_is_matched_by_different_linkages_within_the_limits():
    places = four_bar(np.sort(np.random.default_rng(3).uniform(0, 360, 12)))[0]
    limits = {"pressure_angle": 50, "pivots_in": [[-40, -60], [130, 20]], "longest_link": 110}
    found = invent(
        task(path=rows(places.real, places.imag), closed=True, within=0.3, limits=limits, count=4)
    ).candidates
    assert found[0].meets
    assert len({tuple(np.round(lengths(each, "OA", "AB"))) for each in found}) == len(found) == 4
    for each in found:
        assert each.model.drive.end_angle is None
        assert np.abs(traced(each.model)[:, None] - places).min(axis=0).max() < 1e3 * each.error + 0.03
        assert max(it.peak for it in check(each.model).transmission.values()) <= math.radians(50)
        assert all(-0.04 <= x <= 0.13 and -0.06 <= y <= 0.02 for x, y, *_ in each.model.ground.values())
        assert max(lengths(each, *each.model.dimensions)) <= 110


@pytest.mark.slow
def test_a_timed_path_of_many_points_keeps_its_timing_and_its_pivots():
    turns = np.arange(0, 361, 10)
    places = four_bar(30 - turns)[0]
    path = rows(-turns, places.real, places.imag)
    best = invent(task(path=path, pivots=[[0, 0], [C, 0]], within=0.01, count=1)).candidates[0]
    assert best.model.ground["C"][:2] == pytest.approx((0.1, 0))
    assert traced(best.model, positions=36) == pytest.approx(places[:-1], abs=0.01)


@pytest.mark.slow
def test_a_six_bar_is_found_where_no_four_bar_serves():
    """The output goes there and back twice in a turn."""
    inputs = np.arange(0, 360, 45)
    wanted = 90 + 10 * np.cos(np.radians(2 * inputs))
    result = invent(task(angles=rows(inputs, wanted), closed=True, within=0.5, count=2))
    best = result.candidates[0]
    assert "six-bar" in best.found.kind.name
    assert np.degrees(analyze(best.model, 8).links["lever"].angle) % 360 == pytest.approx(wanted, abs=0.5)


@pytest.mark.slow
def test_the_command_writes_models_that_run_and_fails_if_none_is_near_enough(tmp_path, command):
    square = (
        "format = 1\nname = '<b>'\npath = [[0, 0], [20, 0], [40, 0], [40, 20], [40, 40], [20, 40], [0, 40], [0, 20],"
    )
    square += " [0, 10], [0, 5], [0, 2], [0, 0]]\nlinkages = ['slider-crank']\ncount = 2\n"
    for within, status in (9, 0), (0.01, 1):
        (path := tmp_path / "square.toml").write_text(f"{square}within = {within}\n")
        done = command("synthesize", path, "--out", tmp_path / "out", "--json")
        document = json.loads(done.out)
        assert done.status == status
        assert [each["meets"] for each in document["candidates"]] == [not status] * 2
        assert document["candidates"][0]["cross_check"]["passed"]
        for each in document["candidates"]:
            corners = np.abs(traced(load(each["model"]))[:, None] - [0, 40, 40 + 40j, 40j]).min(axis=0)
            assert corners.max() <= 1e3 * each["error"] + 0.05
    assert "The closest" in document["failures"][0]
    assert "<svg" in (tmp_path / "out/synthesize/candidates.svg").read_text("utf-8")


def test_shipped_tasks_are_read_and_those_with_a_model_are_left():
    assert [read_task(name).goal for name in shipped_tasks()] == ["path", "poses"]
    assert read_task("guide-bar-law") is None


LINE = [[0, 0], [10, 0], [20, 5]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "just one of"),
        ({"path": LINE, "angles": LINE}, "just one of"),
        ({"poses": LINE}, r"expected \[x, y, angle\]"),
        ({"path": [*LINE, [1, 2, 3]]}, "as in the first row"),
        ({"path": [*LINE, LINE[-1]]}, "repeats the row before"),
        ({"angles": [*LINE, [15, 0]]}, "keep rising"),
        ({"angles": [*LINE, [400, 0]]}, "within one turn"),
        ({"poses": [[0, 0, 0], [0, 0, 30]]}, "at one place"),
        ({"angles": LINE, "linkages": ["slider-crank"]}, "cannot do this task"),
        ({"path": LINE, "linkages": ["fourbar"]}, "four-bar"),
        ({"angles": LINE, "limits": {"pivots_in": [[5, 5], [200, 50]]}}, "leaves out the pivot"),
        ({"travels": LINE, "pivots": [[0, 0], [9, 0]]}, "no pivot"),
    ],
)
def test_a_bad_task_names_its_fault(keys, words):
    with pytest.raises(ModelError, match=words):
        task(**keys)
