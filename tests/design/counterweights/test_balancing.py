import cmath
import json
import math

import numpy as np
import pytest
import tomlkit

from kinetostat.analysis import analyze
from kinetostat.app.commands.balance.view import frame_check
from kinetostat.design.counterweights.study import balance
from kinetostat.models import KinetostatError, load, vary
from kinetostat.models.files.saving import save_model
from kinetostat.models.files.variants import with_counterweights
from kinetostat.models.linkage.model import Counterweight
from support import assert_close, four_bar, model_of, scotch_yoke, slider_crank


def linkage(coms=(10, 45, 30), **drive):
    """Crank 20, coupler 90 and rocker 60 mm, of 0.3, 0.5 and 0.4 kg, with their centres of mass at x + iy."""
    ends = {"crank": ("O", "A", 20, 0.3), "coupler": ("A", "B", 90, 0.5), "rocker": ("C", "B", 60, 0.4)}
    links = {
        name: {"points": {a: [0, 0], b: [size, 0]}, "mass": mass, "com": [com.real, com.imag], "inertia": 2e-4 * mass}
        for (name, (a, b, size, mass)), com in zip(ends.items(), coms, strict=True)
    }
    return four_bar(**drive) | {"ground": {"O": [0, 0], "C": [100, 0]}, "links": links, "assembly": {"B": [90, 60]}}


@pytest.mark.parametrize("coms", [(10, 45, 30), (8 + 3j, 30 + 20j, 25 - 9j)])
def test_a_four_bar_reaches_the_closed_form_complete_force_balance(coms):
    found = balance(model_of(linkage(coms)), max_mass=5, max_radius=0.04)
    # The coupler's mass splits between its ends in the complex ratio of its centre of mass.
    share = coms[1] / 90
    needed = {"crank": -(0.3 * coms[0] + 0.5 * (1 - share) * 20), "rocker": -(0.4 * coms[2] + 0.5 * share * 60)}
    for name, disc in found.counterweights.items():
        assert disc.mass * complex(*disc.at) == pytest.approx(needed.pop(name) / 1e3, rel=1e-7)
        assert disc.radius == pytest.approx(0.04)  # the lightest
        assert disc.mass == pytest.approx(7850 * math.pi * disc.diameter**2 / 4 * disc.thickness)
        assert disc.inertia == pytest.approx(disc.mass * disc.diameter**2 / 8)
    assert not needed
    assert found.after.cycle.shaking.peak_force < 1e-7 * found.before.cycle.shaking.peak_force


def test_a_crank_takes_half_of_the_pistons_mass():
    disc = balance(model_of(slider_crank())).counterweights["crank"]
    assert disc.mass * complex(*disc.at) == pytest.approx(-2.0 * 0.05 / 2, rel=1e-5)


@pytest.mark.parametrize("aim", ["force", "moment", "mix"])
def test_limits_hold_and_no_other_discs_do_better(aim):
    model, masses = model_of(linkage(acceleration=300)), {"crank": 0.2, "coupler": 0.1, "rocker": 0.3}
    found = balance(model, masses, max_mass=masses, max_radius=0.03, minimise=aim)
    assert found.remaining == pytest.approx(found.bound, abs=2e-4)
    for name, disc in found.counterweights.items():
        assert disc.mass <= masses[name]
        assert math.dist(disc.at, found.limits[name].hub) <= 0.03 + 1e-15
    random = np.random.default_rng(1)
    for _ in range(12):
        others = {}
        for name, disc in found.counterweights.items():
            mass = min(disc.mass * random.uniform(0.95, 1.05), masses[name])
            arm = cmath.rect(min(disc.radius * random.uniform(0.95, 1.05), 0.03), disc.angle + random.normal(0, 0.05))
            at = complex(*found.limits[name].hub) + arm
            others[name] = Counterweight(mass, (at.real, at.imag), disc.inertia * (mass / disc.mass) ** (5 / 3))
        shaking = analyze(with_counterweights(model, others)).shaking
        force = (shaking.force**2).sum(axis=1).mean() / found.before.rms_force**2
        moment = (shaking.moment**2).mean() / found.before.rms_moment**2
        assert math.sqrt((1 - found.weight) * force + found.weight * moment) > found.remaining - 1e-9


@pytest.mark.parametrize("name", ["take-up", "guide-bar"])
def test_a_steady_cranks_weight_is_the_lightest_in_a_mix_too(name):
    assert balance(load(name), weight=0.5).counterweights["crank"].at_limit == ("max_radius",)


def test_a_weight_that_gains_nothing_is_left_out():
    found = balance(model_of(linkage()), ["crank"], minimise="moment")
    assert not found.counterweights
    assert "no counterweight" in found.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"links": ["rockr"]}, "did you mean 'rocker'"),
        ({"links": []}, "at least one"),
        ({"max_mass": {"coupler": 1}}, "link to balance"),
        ({"max_mass": 0}, "max_mass"),
        ({"max_radius": math.nan}, "max_radius"),
        ({"minimise": "torque"}, "unknown aim"),
        ({"minimise": "force", "weight": 0.3}, "only a mix"),
        ({"weight": 2}, "from 0 to 1"),
    ],
)
def test_bad_input_is_refused(options, words):
    with pytest.raises(KinetostatError, match=words):
        balance(model_of(linkage()), **options)


def test_a_machine_at_rest_is_refused():
    with pytest.raises(KinetostatError, match="at rest"):
        balance(vary(model_of(linkage()), speed=0))


def inline(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline(part)}" for key, part in value.items()) + " }"
    return json.dumps(value)


def written(style):
    document = linkage()
    if style == "tables":
        return tomlkit.dumps(document)
    if style == "all inline":
        return "".join(f"{key} = {inline(value)}\n" for key, value in document.items())
    links = document.pop("links")
    if style == "inline":
        return tomlkit.dumps(document) + "[links]\n" + "".join(f"{n} = {inline(link)}\n" for n, link in links.items())
    dotted = [f"{name}.{key} = {inline(value)}\n" for name, link in links.items() for key, value in link.items()]
    if style == "dotted":
        return tomlkit.dumps(document) + "[links]\n" + "".join(dotted)
    return "".join(f"links.{line}" for line in dotted) + tomlkit.dumps(document)


@pytest.mark.parametrize("style", ["tables", "inline", "all inline", "dotted", "dotted from the top"])
def test_the_written_model_gives_the_same_results_and_can_be_balanced_again(style, tmp_path):
    path = tmp_path / "0.toml"
    path.write_text(written(style), encoding="utf-8")
    for number in (1, 2):
        found = balance(load(path), max_mass=0.1)
        save_model(found.model, path := tmp_path / f"{number}.toml")
        again = analyze(load(path))
        assert len(again.model.links["rocker"].counterweights) == number
        assert_close(again.shaking.force, found.after.cycle.shaking.force, 1e-9)
        assert_close(again.drive.torque, found.after.cycle.drive.torque, 1e-9)


@pytest.mark.slow
def test_pybullets_frame_feels_the_reduction_whatever_the_loads():
    found = balance(model_of(linkage(), gravity=[0, -9.8], loads=[{"link": "rocker", "torque": 3}]))
    check = frame_check(found)[1]["frame_check"]
    assert check["passed"]
    assert check["after"]["peak_force"] < 1e-3 * check["before"]["peak_force"]


@pytest.mark.slow
def test_the_frame_check_resolves_a_moment_in_which_large_reactions_cancel():
    check = frame_check(balance(model_of(scotch_yoke())))[1]["frame_check"]
    assert check["worst_error"] < 2.5e-4
    assert check["before"]["peak_moment"] < 1e-4


@pytest.mark.slow
def test_the_command_takes_the_files_units_and_writes_the_model(command):
    limits = "--max-radius", "crank=12", "--max-radius", 20, "--max-mass", 0.05
    outcome = command("balance", "take-up", *limits, "--start-angle", 10, "--json")
    assert outcome.status == 0, outcome.err
    document = json.loads(outcome.out)
    assert [disc["radius"] for disc in document["counterweights"].values()] == pytest.approx([0.012, 0.02])
    assert document["frame_check"]["passed"]
    assert document["cross_check"]["passed"]
    peak = analyze(load(document["model"])).joints["P4"].peak_force
    assert peak == pytest.approx(document["after"]["joints"]["P4"]["peak_force"])
    assert command("balance", "take-up", "--max-mass", "heavy").status == 2
