import math

import numpy as np
import pytest

from kinetostat.analysis import analyze, outputs
from kinetostat.models import ModelError, load
from support import as_complex, assert_close, document_of, four_bar, model_of, slider_crank


@pytest.mark.parametrize(
    ("name", "take_up", "turn"), [("take-up-one-eye", 127.13, -5.75), ("take-up", 117.96, -348.43)]
)
def test_published_thread_take_up(name, take_up, turn):
    model = load(name)
    thread = outputs(model, 3)["thread"]
    assert thread.range * 1e3 == pytest.approx(take_up, abs=0.005)
    assert math.degrees(thread.maximum_angle - model.drive.start_angle) == pytest.approx(turn, abs=0.005)


def test_a_pistons_travel_and_its_dwell_at_the_bottom():
    model = model_of(slider_crank(), outputs={"piston": {"point": "B", "band": 2, "reverse": True}})
    piston = outputs(model, 4)["piston"]
    assert (piston.minimum, piston.maximum, piston.maximum_angle) == pytest.approx((0, 0.1, math.pi), abs=1e-7)
    edge = math.acos((50**2 + 152**2 - 200**2) / (2 * 50 * 152))
    assert piston.dwell[1:] == pytest.approx((edge, 2 * (math.pi - edge)), abs=1e-3)
    assert [stage.kind for stage in piston.cyclogram] == ["rise", "fall"]


def test_the_eight_link_rests_for_the_loop_forming_cycle():
    eye = outputs(load("guide-bar-eight-link"))["eye"]
    assert [stage.kind for stage in eye.cyclogram] == ["rise", "fall", "dwell"]
    assert sum(stage.span for stage in eye.cyclogram) == pytest.approx(math.tau)
    assert math.degrees(eye.dwell.span) > 150


@pytest.mark.parametrize("rpm", [600, -600])
def test_travel_on_a_closed_path_is_its_arc_length(rpm):
    document = four_bar(rpm=rpm) | {"outputs": {"tip": {"point": "T"}, "swing": {"link": "rocker", "zero": 90}}}
    document["links"]["coupler"]["points"]["T"] = [45, 20]
    model = model_of(document)
    cycle, laws = analyze(model, 20000), outputs(model, 10)
    chords = np.abs(np.diff(as_complex(cycle.points["T"].position)))
    assert_close(laws["tip"].values, np.append(0, chords.cumsum())[::2000], 1e-6)
    assert_close(laws["swing"].values, cycle.links["rocker"].angle[::2000] - math.pi / 2, 1e-12)


def test_travel_turns_back_where_a_point_retraces_its_path():
    document = document_of("quick-return") | {"outputs": {"middle": {"point": "M"}}}
    document["links"]["rod"]["points"]["M"] = [75, 0]
    middle = outputs(model_of(document))["middle"]
    assert middle.range == pytest.approx(0.347, abs=0.002)
    assert sorted(stage.kind for stage in middle.cyclogram) == ["fall", "rise"]


def test_flatness_and_advance_of_a_circle():
    named = {"x": {"point": "A", "axis": "x", "while_positive": "y"}, "y": {"point": "A", "axis": "y", "zero": 12}}
    named["y"]["level_over"] = "x"
    laws = outputs(model_of(four_bar(), outputs=named))
    assert laws["y"].flatness == pytest.approx(0.02 * (1 - math.sqrt(1 - 0.7**2)), rel=1e-6)
    assert laws["x"].advance == pytest.approx(0.032, rel=1e-6)


def test_the_eccentric_keeps_the_feed_dog_level():
    ordinary, eccentric = (outputs(load(name))["lift"] for name in ("feed-dog", "feed-dog-eccentric"))
    assert eccentric.flatness < 0.05e-3 < ordinary.flatness / 3
    assert all(0.8e-3 <= lift.maximum <= 1.2e-3 for lift in (ordinary, eccentric))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"point": "B", "link": "rocker"}, "exactly one"),
        ({"thread": ["O", "b"]}, "did you mean 'B'"),
        ({"link": "ground"}, "unknown link"),
        ({"point": "B", "level_over": "nothing"}, "unknown output"),
        ({"point": "B", "band": 0}, "positive"),
    ],
)
def test_a_faulty_output(table, words):
    with pytest.raises(ModelError, match=words):
        model_of(four_bar(), outputs={"mine": table})
