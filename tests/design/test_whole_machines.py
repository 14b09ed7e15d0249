"""The studies on machines with several turns, gears, cams, change points and drives that move in time."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import tomlkit

from kinetostat.analysis import analyze, dynamics, outputs
from kinetostat.analysis.kinematics.mechanism import prepare
from kinetostat.design import balance, flywheel, sweep, synthesize, tolerance, widest_grades
from kinetostat.design.motors.duty import motor_findings
from kinetostat.design.synthesis.margins import Edges
from kinetostat.models import KinetostatError, load, vary
from support import as_complex, assert_close, bar, document_of, four_bar, model_of, slider_crank

RISE_AND_FALL = [
    {"to": "lift", "over": 90, "law": "cycloidal"},
    {"dwell": 90},
    {"to": 0, "over": 90, "law": "cycloidal"},
    {"dwell": 90},
]


def written(document, name="m.toml"):
    Path(name).write_text(tomlkit.dumps(document), encoding="utf-8")
    return name


def parallelograms(count):
    """Bars of 1 m and 1 kg. Two are the double four-bar of IFToMM's library of multibody benchmarks."""
    links = {f"c{k}": bar(f"A{k}", f"B{k}", 1000, 1) for k in range(count + 1)}
    links |= {f"t{k}": bar(f"B{k}", f"B{k + 1}", 1000, 1) for k in range(count)}
    links["c0"]["points"]["B0"] = ["crank", 0]
    return four_bar(link="c0", rpm=-60 / math.tau, start_angle=90) | {
        "gravity": [0, -9.81],
        "dimensions": {"crank": {"value": 1000, "tolerance": 0.1}},
        "ground": {f"A{k}": [1000 * k, 0] for k in range(count + 1)},
        "links": links,
        "assembly": {f"B{k}": [1000 * k, 1000] for k in range(1, count + 1)},
        "outputs": {"x": {"point": "B1", "axis": "x"}},
    }


def tappet(rpm=300, **cam):
    """A 0.5 kg follower on a line through the cam's pivot, held down by 50 N."""
    profile = {"base": "base", "motion": RISE_AND_FALL} if "circle" not in cam else {}
    return slider_crank(rpm=rpm) | {
        "dimensions": {"base": 30, "lift": 10, "roller": 8, "nose": 5, "throw": 4},
        "links": {
            "crank": {"points": {"O": [0, 0]}, "mass": 1, "inertia": 0.002},
            "piston": {"points": {"B": [0, 0], "R": ["-nose", 0]}, "mass": 0.5, "com": "B", "inertia": 1e-4},
        },
        "cams": {"cam": {"link": "crank", "follower": "piston", "point": "R", "roller": "roller"} | profile | cam},
        "loads": [{"link": "piston", "point": "B", "force": [-50, 0]}],
        "assembly": {"B": [43, 0]},
        "outputs": {"x": {"point": "B", "axis": "x"}},
    }


def arm():
    document = document_of("two-servo-arm") | {"dimensions": {"reach": 250, "home": 20}}
    document["links"]["forearm"]["points"]["G"] = ["reach", 0]
    document["drives"]["shoulder"]["start"] = document["drives"]["shoulder"]["motion"][2]["to"] = "home"
    return document


def lift():
    document = document_of("cylinder-lift") | {"dimensions": {"foot": 150, "closed": 520}}
    document["ground"]["P"] = ["foot", -120]
    document["drives"]["cylinder"]["start"] = "closed"
    return document | {"outputs": {"height": {"point": "W", "axis": "y"}}}


def geared():
    """A slider-crank whose crank is the wheel of a 1:2 pair."""
    document = slider_crank(link="pinion", rpm=600) | {"dimensions": {"throw": 50, "rod": 200}}
    document["links"]["pinion"] = {"points": {"P": [0, 0]}, "mass": 1, "inertia": 0.01}
    document["links"]["crank"]["points"]["A"] = ["throw", 0]
    document["links"]["rod"]["points"]["B"] = ["rod", 0]
    document["ground"]["P"] = [-90, 0]
    mesh = {"links": ["pinion", "crank"], "centres": ["P", "O"], "teeth": [20, 40], "angles": [0, 0]}
    return document | {"gears": {"mesh": mesh}, "outputs": {"x": {"point": "B", "axis": "x"}}}


def two_cranks():
    document = {key: value for key, value in geared().items() if key not in ("drive", "gears")}
    return document | {"drives": {"a": {"link": "pinion", "rpm": 600}, "b": {"link": "crank", "rpm": 300}}}


def single_cylinder(torque=100, **drive):
    """Only the crank has inertia, and it is driven by that torque for half a turn in two."""
    table = [[0, torque], [180, torque], [180, 0], [720, 0]]
    links = {"crank": {"points": {"O": [0, 0]}, "mass": 1, "inertia": 0.05}}
    loads = [{"link": "crank", "period": 720, "table": table}]
    return four_bar(rpm=1200, start_angle=0, **drive) | {"links": links, "assembly": {}, "loads": loads}


@pytest.mark.parametrize("machine", [lift, arm, two_cranks])
@pytest.mark.parametrize("study", ["dynamics", "flywheel"])
def test_a_free_speed_needs_one_crank(command, machine, study):
    outcome = command(study, written(machine()), "--rpm", 5)
    assert outcome.status == 2
    assert "has no meaning for this machine" in outcome.err


def test_a_motor_for_several_drives_and_weights_for_a_cylinder_are_declined():
    (finding,) = motor_findings(analyze(model_of(two_cranks(), motor={"torque": 5})))
    assert (finding.kind, "several drives" in finding.text) == ("not checked", True)
    with pytest.raises(KinetostatError, match="no meaning for a machine that a cylinder drives"):
        balance(model_of(lift()))


@pytest.mark.slow
def test_the_flywheel_takes_up_the_excess_energy_of_both_turns():
    found, speed = flywheel(model_of(single_cylinder()), 0.02), 40 * math.pi
    whole = 75 * math.pi / (0.02 * speed**2)
    assert (found.estimate + 0.05, found.inertia + 0.05) == pytest.approx((whole, whole), rel=1e-3)
    cycle = found.run.last_turn
    assert (np.ptp(cycle.crank_angle), cycle.mean_speed) == pytest.approx((2 * math.tau, speed))
    assert (found.run.state, cycle.mean_power) == ("steady", pytest.approx(-25 * speed, rel=1e-5))


def test_a_part_of_the_cycle_is_no_steady_running():
    with pytest.raises(KinetostatError, match="after one turn the loads are not as they began"):
        dynamics(model_of(single_cylinder(turns=1)))


def test_the_motors_estimate_of_the_fluctuation_counts_orders_by_the_turn():
    model = model_of(single_cylinder(-100), motor={"torque": 25})
    share = 75 * math.pi / (0.05 * (40 * math.pi) ** 2)
    assert any(f"fluctuates by about {100 * share:.0f} %" in it.text for it in motor_findings(analyze(model)))


@pytest.mark.slow
@pytest.mark.parametrize("machine", [geared, tappet])
def test_steady_running_keeps_the_energy_of_gears_and_cams(machine):
    run = dynamics(model := model_of(machine()))
    energy = run.reduced_inertia * run.crank_speed**2 / 2 + 50 * len(model.loads) * run.points["B"].position[:, 0]
    assert np.ptp(energy) < 1e-5 * energy[0]
    assert np.ptp(run.last_turn.crank_angle) == pytest.approx(model.drive.travel)
    assert (run.state, run.failures, run.last_turn.fluctuation > 0.01) == ("steady", (), True)


@pytest.mark.slow
def test_the_double_four_bar_coasts_through_its_change_points(command):
    name = written(parallelograms(2))
    run = json.loads(command("dynamics", name, "--time", 10, "--no-check", "--json").out)
    assert (run["time"][-1], *run["points"]["B0"]["position"][-1]) == pytest.approx((10, 0.328458, 0.944519), abs=1e-6)
    assert run["joints"]["B1"]["peak_force"] is run["last_turn"]["peak_force"]["B1"] is None
    assert any("no bound" in text for text in run["verdict"]["not_checked"])
    short = dynamics(load(name), 0.3)
    assert (math.isfinite(short.joints["B1"].peak_force), short.warnings) == (True, ())


@pytest.mark.slow
def test_a_follower_that_lifts_off_fails_the_run(command):
    outcome = command("dynamics", written(tappet(-900)), "--time", 0.04, "--no-check")
    assert outcome.status == 1
    assert "'piston' lifts off the cam" in outcome.out + outcome.err
    assert "at -" not in outcome.out
    assert dynamics(model_of(tappet(-900, groove=True)), 0.04).failures == ()


@pytest.mark.slow
@pytest.mark.parametrize("machine", [arm, geared])
def test_what_balancing_promises_is_what_the_new_machine_does(machine):
    document = machine()
    document["ground"]["O"] = [0, 0] if machine is geared else [300, 200]
    found = balance(model_of(document), minimise="moment" if machine is arm else "force")
    assert found.remaining < 0.9
    assert found.remaining == pytest.approx(found.bound, abs=0.02)


def test_every_standstill_is_a_dwell_and_is_given_in_seconds(command):
    steps = [
        [{"to": to, "time": 1, "law": "harmonic"}, {"dwell": rest}] for to, rest in ((200, 0.1), (380, 2), (20, 0.9))
    ]
    document = arm() | {"outputs": {"turn": {"link": "upper", "band": 1e-6}}}
    document["drives"]["shoulder"]["motion"] = [move for pair in steps for move in pair]
    found = json.loads(command("outputs", written(document), "--json").out)
    law = found["outputs"]["turn"]
    assert (found["time"][1], law["minimum"], law["dwell"]["share"]) == pytest.approx(
        (1 / 60, math.radians(20), 1 / 3), 1e-3
    )
    assert [stage["kind"] for stage in law["cyclogram"]] == ["rise", "dwell", "rise", "dwell", "fall", "dwell"]
    assert [stage["span"] for stage in law["cyclogram"]] == pytest.approx([1, 0.1, 1, 2, 1, 0.9], abs=2e-3)


def test_a_travel_runs_on_through_all_turns_of_the_cycle():
    document = geared() | {"outputs": {"path": {"point": "M"}}}
    document["links"]["rod"]["points"]["M"] = [80, 30]
    model = model_of(document)
    path = as_complex(analyze(model, 7200).points["M"].position)
    assert outputs(model)["path"].range == pytest.approx(np.abs(path - np.roll(path, 1)).sum(), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("document", "point"),
    [(lift(), "W"), (arm(), "G"), (geared(), "B"), (tappet(circle={"centre": ["throw", 0], "radius": "base"}), "B")],
)
def test_sensitivities_are_the_differences_of_whole_solutions(document, point):
    model = model_of(document)
    study = tolerance(model, point=point, positions=24, tolerances=dict.fromkeys(model.dimensions, 1e-5), samples=0)
    for name, each in model.dimensions.items():
        less, more = (analyze(vary(model, dimensions={name: each.value + it}), 24) for it in (-1e-6, 1e-6))
        rates = (more.points[point].position - less.points[point].position) / 2e-6
        assert study.sensitivities[name] == pytest.approx(rates, abs=1e-6)
    assert not any("worst case" in text for text in study.warnings)


@pytest.mark.slow
def test_a_cam_is_not_cut_anew_for_each_error_of_its_follower():
    model = model_of(tappet())
    study = tolerance(model, output="x", positions=24, tolerances=dict.fromkeys(model.dimensions, 1e-5), samples=0)
    rates, roller = {name: it[:, 0] for name, it in study.sensitivities.items()}, analyze(model, 24).points["R"]
    assert_close(rates["nose"], np.ones(24), 1e-6)
    assert_close(rates["base"], np.ones(24), 1e-6)
    assert_close(rates["lift"], (roller.position[:, 0] - 0.038) / 0.01, 1e-6)
    assert_close(rates["roller"], np.hypot(1, roller.velocity[:, 0] / model.drive.speed / roller.position[:, 0]), 1e-4)


def coupled_axles():
    document = parallelograms(2)
    del document["links"]["t1"]
    document["links"]["t0"]["points"]["B2"] = [2000, 300]
    document["ground"]["A2"], document["assembly"]["B2"] = [2000, 300], [2000, 1300]
    return document


@pytest.mark.parametrize(("document", "cause"), [(parallelograms(1), "change point"), (coupled_axles(), "redundant")])
def test_a_linkage_that_needs_exact_lengths_has_no_tolerance(document, cause):
    model = model_of(document)
    for study in (lambda: tolerance(model, point="B1"), lambda: widest_grades(model, 1e-3, point="B1")):
        with pytest.raises(KinetostatError, match=f"{cause}.*jams"):
            study()


@pytest.mark.slow
def test_a_sweep_gives_each_drives_effort(command):
    name = written(lift())
    design = json.loads(command("sweep", name, "--vary", "foot=140,150", "--json").out)["designs"][1]
    duty = analyze(load(name)).drives["cylinder"]
    assert design["drives"]["cylinder"] == pytest.approx(
        {"peak_effort": duty.peak_effort, "rms_effort": duty.rms_effort}
    )
    assert design["speed"] is design["drive"]["peak_torque"] is None
    assert "no one speed" in command("sweep", name, "--vary", "rpm=1,2").err


@pytest.mark.slow
def test_a_sweep_fails_what_lifts_off_or_has_no_bound():
    slow, fast = sweep(model_of(tappet()), speeds=[30, 90]).designs
    assert (slow.failures, sum("lift" in text for text in fast.failures)) == ((), 1)
    (flat,) = sweep(model_of(parallelograms(1)), speeds=[1]).designs
    assert any("no bound" in text for text in flat.failures)


def task(folder, document, **entries):
    written(document, folder / "m.toml")
    return written({"format": 1, "model": "m", "search": {"generations": 0, "starts": 1}} | entries, folder / "t.toml")


@pytest.mark.slow
def test_a_synthesis_stops_short_of_lifting_off(tmp_path):
    goals = [{"output": "x", "stroke": 18, "within": 0.1}]
    found = synthesize(task(tmp_path, tappet(500), vary={"lift": [5, 20]}, goals=goals))
    most = 100 * (math.pi / 2) ** 2 / (math.tau * (500 * math.tau / 60) ** 2)  # at which it slows by 100 m/s²
    assert 0.95 * most < found.after.values["lift"] < most
    assert (len(found.missed_goals), found.broken_limits) == (1, ())
    found = synthesize(task(tmp_path, tappet(900), vary={"lift": [15, 20]}, goals=goals))
    assert "lifts off" in found.broken_limits[0]


@pytest.mark.slow
def test_a_synthesis_in_time_with_a_limit_on_a_drive(tmp_path):
    wanted = model_of(lift() | {"dimensions": {"foot": 165, "closed": 520}})
    rows = [[time, 1e3 * analyze(wanted, 8).points["W"].position[time, 1]] for time in (2, 4)]
    entries = {"vary": {"foot": [130, 170]}, "goals": [{"output": "height", "table": rows, "within": 0.05}]}
    found = synthesize(task(tmp_path, lift(), **entries))
    assert found.after.values["foot"] == pytest.approx(0.165, abs=2e-5)
    efforts = sorted(design.peaks["rms_effort.cylinder"].value for design in (found.before, found.after))
    limits = {"rms_effort": {"cylinder": (limit := sum(efforts) / 2)}}
    assert (
        synthesize(task(tmp_path, lift(), limits=limits, **entries)).after.peaks["rms_effort.cylinder"].value <= limit
    )
    with pytest.raises(KinetostatError, match="name the drive"):
        synthesize(task(tmp_path, lift(), limits={"peak_torque": 5}, **entries))


def test_margins_see_through_gears_and_stop_at_a_change_point():
    def nearness(document):
        model = model_of(document)
        return max(near for _, near in Edges(model, ()).nearness(prepare(model), 1e-3))

    tight = geared() | {"dimensions": {"throw": 50, "rod": 56}}
    assert nearness(tight) == pytest.approx(nearness(slider_crank(rod=56)), abs=0.01)
    assert nearness(parallelograms(1)) == 1
