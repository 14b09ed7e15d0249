"""One machine gives one answer from `outputs`, `tolerance` and `sweep`, and no error hides in a definition."""

import cmath
import math

import numpy as np
import pytest

from kinetostat.analysis import analyze, outputs
from kinetostat.app.commands.sweep.view import sweep_section
from kinetostat.app.commands.tolerance.view import tolerance_document
from kinetostat.design import sweep, tolerance
from kinetostat.models import KinetostatError, load, vary
from support import bar, model_of, slider_crank, xy

OUTPUTS = {
    "arc": {"point": "B"},
    "curve": {"point": "T"},
    "height": {"point": "T", "axis": "y", "zero": "datum"},
    "swing": {"link": "rocker"},
    "thread": {"thread": ["O", "T", "C"]},
}


def machine(seed, inch=False, frames=False, backwards=False, mirrored=False, swings=False):
    """A random crank-rocker with a coupler point, in one of its spellings."""
    random = np.random.default_rng(seed)
    unit, flip = 25.4 if inch else 1, -1 if mirrored else 1
    sizes = random.uniform([15, 85, 60, 95, 40, 5], [25, 95, 70, 105, 50, 10]) / unit
    lengths = dict(zip(["crank", "coupler", "rocker", "base", "arm", "datum"], sizes.tolist(), strict=True))
    dimensions = {name: {"value": value, "tolerance": 0.02 / unit} for name, value in lengths.items()}
    dimensions["start"] = {"value": 50 * flip, "tolerance": 0.02}
    drive = {"link": "crank", "rpm": 600 * flip, "start_angle": "start"}
    if swings:
        dimensions["end"] = {"value": -40 * flip, "tolerance": 0.03}
        drive |= {"end_angle": "end", "law": "harmonic"}

    def link(name, first, second, turn=0):
        origin, turn = (complex(13, -7) / unit, turn) if frames else (0j, 0)
        points = {first: xy(origin), second: {"from": first, "r": name, "angle": turn}}
        if name == "coupler":
            points["T"] = {"from": first, "r": "arm", "angle": turn + 30 * flip}
        centre = origin + cmath.rect(0.4 * lengths[name], math.radians(turn + 10 * flip))
        return name, {"points": points, "mass": 0.3, "com": xy(centre), "inertia": 2e-4}

    links = [link("crank", "O", "A"), link("coupler", "A", "B", 70), link("rocker", "C", "B", -20)]
    return model_of(
        {
            "format": 1,
            "name": "it",
            "gravity": [0, -9.8 * flip],
            "units": {"length": "in" if inch else "mm"},
            "dimensions": dimensions,
            "drive": drive,
            "ground": {"O": [0, 0], "C": ["base", 0]},
            "links": dict(links[:: -1 if backwards else 1]),
            "assembly": {"B": [100 / unit, 60 * flip / unit]},
            "outputs": OUTPUTS,
        }
    )


def answers(model, output):
    study = tolerance(model, output=output, positions=1, samples=0, clearance=1e-5)
    (design,) = sweep(model, {"coupler": [0.097]}).designs
    return [
        *(parts["value"].value for parts in study.peaks.values()),
        *study.figures["stroke"][:4],
        *(law.range for law in outputs(model, 1).values()),
        *(design.peak_forces[name] for name in "OABC"),
        design.peak_torque,
        *(change.grown for change in design.growth),
    ]


@pytest.mark.parametrize(("seed", "output"), list(enumerate(OUTPUTS)))
@pytest.mark.slow
def test_equivalent_spellings_give_the_same_answers(seed, output):
    other = machine(seed, inch=True, frames=True, backwards=True, mirrored=True)
    assert answers(other, output) == pytest.approx(answers(machine(seed), output), rel=1e-4)


@pytest.mark.parametrize("swings", [False, True])
@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.slow
def test_a_strokes_error_is_that_of_the_linkage_built_at_its_limits(output, swings):
    model = machine(7, swings=swings)
    stroke = tolerance(model, output=output, positions=1, samples=0).figures["stroke"]
    sizes = {n: it.value + math.copysign(it.tolerance, stroke.contributions[n]) for n, it in model.dimensions.items()}
    built = outputs(vary(model, dimensions=sizes), 1)[output].range
    assert built - stroke.nominal == pytest.approx(stroke.worst_case, rel=5e-3)


def test_wider_tolerances_never_give_a_smaller_error():
    model, random = machine(3), np.random.default_rng(3)
    widths, before = {name: each.tolerance for name, each in model.dimensions.items()}, 0
    for _ in range(3):
        study = tolerance(model, output="height", tolerances=widths, positions=5, samples=0)
        now = np.concatenate([study.worst_case["value"], study.rss["value"], study.figures["stroke"][1:3]])
        assert (now >= before).all()
        before, widths = now, {name: width * random.uniform(1.01, 3) for name, width in widths.items()}


LEVER = {
    "format": 1,
    "name": "lever",
    "dimensions": {"L": {"value": 200, "tolerance": 0.1}},
    "drive": {"link": "lever", "rpm": 600, "start_angle": -40, "end_angle": 40, "law": "harmonic"},
    "ground": {"O": [0, 0]},
    "links": {"lever": {"points": {"O": [0, 0], "T": ["L", 0]}}},
    "outputs": {"t": {"point": "T"}},
}


def test_a_levers_radius_lengthens_its_travel():
    study, arc = tolerance(model_of(LEVER), output="t", samples=50, distribution="uniform"), 1e-4 * math.radians(80)
    assert study.figures["stroke"].worst_case == pytest.approx(arc, rel=1e-5)
    assert study.peaks["worst_case"]["value"].value == pytest.approx(arc, rel=1e-5)
    assert 0.9 * arc < study.monte_carlo.peaks["largest"]["value"].value <= arc
    assert "no play at O" in study.assumptions[1]


def test_of_two_equal_peaks_the_one_that_errs_more_counts():
    """The tip is lowest at both ends of the swing, and the end's tolerance moves only one of them."""
    for key in ("start_angle", "end_angle"):
        dimensions = {"L": 200, "limit": {"value": LEVER["drive"][key], "tolerance": 0.1}}
        changes = {"drive": LEVER["drive"] | {key: "limit"}, "outputs": {"t": {"point": "T", "axis": "x"}}}
        study = tolerance(model_of(LEVER, dimensions=dimensions, **changes), output="t", positions=1, samples=0)
        expected = 0.2 * math.sin(math.radians(40)) * math.radians(0.1)
        assert study.figures["stroke"].worst_case == pytest.approx(expected, rel=1e-4)


def test_the_document_gives_the_stroke_and_what_is_assumed():
    model = load("quick-return")
    document = tolerance_document(tolerance(model, output="ram", grade="IT8", samples=0, positions=1))
    assert document["stroke"]["nominal"] == pytest.approx(outputs(model, 1)["ram"].range)
    assert "sliders have no play" in document["assumptions"]


def test_a_sweep_says_where_kept_masses_matter_and_what_it_did_not_check():
    document = slider_crank(piston=0) | {"dimensions": {"l": 200}}
    document["links"]["rod"] = {
        "points": {"A": [0, 0], "B": ["l", 0]},
        "mass": 1,
        "com": [100, 0],
        "inertia": 0.04 / 12,
    }
    near, far = (
        sweep(
            model_of(document),
            {"l": [length]},
        )
        for length in (0.201, 0.4)
    )
    assert not any("kept" in text for text in sweep_section(near).notes("warning"))
    assert any("kept" in text and "l = 400" in text for text in sweep_section(far).notes("warning"))
    document["links"]["rod"] = bar("A", "B", 400, mass=2)
    assert far.designs[0].growth[-1].grown == pytest.approx(analyze(model_of(document), 1).drive.peak_torque)
    assert "--check" in sweep_section(far).notes("not checked")[0]


def test_a_large_model_has_a_lower_limit_of_designs():
    model = model_of(slider_crank(), outputs={f"o{n}": {"point": "B"} for n in range(88)})
    with pytest.raises(KinetostatError, match="the limit is 10,000"):
        sweep(model, speeds=range(1, 10_002))
