"""The viewer of machines with gears, cams, cylinders and change points."""

import math

import numpy as np
import pytest
import shapely
from shapely import affinity
from whole_machines import MACHINES

from kinetostat.models import load
from kinetostat.sim import view
from kinetostat.sim.solids.arrangement import arrange
from kinetostat.sim.viewer import watching
from kinetostat.sim.viewer.scene import compose
from kinetostat.sim.viewer.solved import SolvedPlayback
from support import model_of


def scene_of(model, count=24):
    playback = SolvedPlayback(model)
    instants = playback.cycle(count)
    return compose(model, None, arrange(model), instants, (), playback.unbounded), instants


@pytest.mark.slow
@pytest.mark.parametrize("name", [*MACHINES, "cylinder-lift", "two-servo-arm", "four-stroke"])
def test_every_kind_of_machine_is_recorded_and_its_source_named(name, tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "_frames", lambda turns: 5)
    warnings = view(model_of(MACHINES[name]) if name in MACHINES else load(name), record=tmp_path / "view.html")
    page = (tmp_path / "view.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 5
    assert ("played back" in page) == any("plays back the analytic" in warning for warning in warnings)


@pytest.mark.parametrize("name", ["external", "internal", "planets", "rack", "geneva", "roller", "groove", "flat face"])
def test_wheels_touch_where_their_force_is_drawn_and_never_run_into_each_other(name):
    model = model_of(MACHINES[name])
    arrangement = arrange(model)
    ((_, pieces),) = arrangement.trains
    contacts = len(model.gears) + len(model.cams)
    for instant in SolvedPlayback(model).cycle(23):
        poses, bodies = dict(zip(model.bodies, instant.poses, strict=True)), {}
        for body, outline, _, kind in pieces:
            if kind != "floor":
                x, y, angle = poses[body]
                placed = affinity.translate(affinity.rotate(outline, angle, (0, 0), use_radians=True), x, y)
                bodies[body] = placed | bodies.get(body, placed)
        solids = list(bodies.values())
        assert sum(shapely.area(solids)) - shapely.union_all(solids).area < 3e-6  # m²; a tooth has ten times that
        for force in instant.forces[-contacts:]:
            gaps = sorted(shapely.distance(solids, shapely.Point(force.at)))
            assert gaps[1] < (1e-4 if model.cams else 0.015 if name == "geneva" else 0.004)


def test_a_cylinder_joins_its_points_and_pushes_along_itself():
    model = load("cylinder-lift")
    scene, instants = scene_of(model)
    ((_, cylinder),) = scene.arrangement.cylinders
    for instant in instants:
        barrel, rod = scene.poses(instant)[len(model.bodies) :]
        way = np.array([math.cos(rod[2]), math.sin(rod[2])])
        assert barrel[:2] == pytest.approx(instant.points["P"])
        assert rod[:2] + cylinder.length * way == pytest.approx(instant.points["Q"])
        assert math.dist(rod[:2], barrel[:2]) < cylinder.length
        push = instant.forces[-1].vector
        assert push / np.linalg.norm(push) == pytest.approx(way)
    assert scene.overlay(instants[6]).status == "2.00 s of 8 s, cylinder 610 mm"


def test_the_caption_counts_the_turns():
    scene, instants = scene_of(model_of(MACHINES["internal"]))
    assert scene.overlay(instants[10]).status == "crank 100 deg at 60 rpm, turn 2 of 3"


def test_forces_without_bound_are_cut_short_and_leave_the_others_their_scale():
    scene, instants = scene_of(model_of(MACHINES["parallelogram"]), 360)
    lengths = np.array([np.linalg.norm(scene.overlay(instant).arrows[:-1], axis=1).max() for instant in instants])
    assert "cut short" in scene.legend
    assert lengths.max() < 0.5 * np.ptp(scene.bounds, axis=0).max()
    assert np.median(lengths) > 0.2 * lengths.max()
