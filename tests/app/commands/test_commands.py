import csv
import json
import math

import pytest
import tomlkit

from kinetostat.models import load
from support import four_bar, scotch_yoke, slider_crank


@pytest.mark.slow
def test_run_prints_one_table_and_writes_its_files(process, tmp_path):
    status, out, err = process("run", "take-up")
    assert status == 0
    assert [line for line in err.splitlines() if not line.startswith("note: Compiling")] == []
    assert out.startswith("Class 1022")
    assert next(line for line in out.splitlines() if line.startswith("P4")).split()[1] == "395.03"
    folder = tmp_path / "results" / "take-up"
    assert all(any(folder.glob(pattern)) for pattern in ("*.urdf", "meshes/*", "plots/*.svg"))
    rows = list(csv.DictReader((folder / "reactions.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 360
    assert max(float(row["P4, ground on rocker: |F| (N)"]) for row in rows) == pytest.approx(395.03, rel=1e-3)


def test_analyze_gives_the_documented_keys_in_si(command):
    status, out, _ = command("analyze", "guide-bar", "--json", "--positions", 4, "--rpm", 60, "--start-angle", 90)
    result = json.loads(out)
    assert status == 0
    assert result["crank_angle"] == pytest.approx([math.pi / 2 * k for k in (1, 2, 3, 4)])
    assert result["points"]["P2"]["position"][0] == pytest.approx([0, 0.05])
    assert result["points"]["P2"]["velocity"][0] == pytest.approx([-0.1 * math.pi, 0])
    assert result["links"]["crank"]["angular_velocity"] == pytest.approx([math.tau] * 4)
    assert result["joints"]["P2"].keys() >= {"by", "on", "force", "peak_force", "peak_angle"}
    assert result["drive"].keys() >= {"torque", "peak_torque"}
    assert result["pins"]["P2"].keys() >= {"min_diameter", "diameter", "governed_by"}


def test_a_file_in_inches_gets_its_peaks_and_pins_in_inches_too(command, tmp_path):
    document = slider_crank(2, 8, rpm=0, start_angle=0) | {"pins": {"diameters": [0.25, 0.5], "length": 0.5}}
    document["loads"] = [{"link": "piston", "point": "B", "force": [-100, 0]}]
    (tmp_path / "engine.toml").write_text(tomlkit.dumps(document | {"units": {"length": "in", "force": "lbf"}}))
    lines = command("analyze", "engine").out.splitlines()
    assert ["lbf", "°", "in", "in", "in"] in [line.split() for line in lines]
    peak, _, shown, pin = map(float, next(line for line in lines if line.startswith("B")).split()[1:5])
    force = 100 / math.cos(math.asin(2 / 8))
    least = (32 * force * 0.5 / math.pi / (160 * 145.0377)) ** (1 / 3)
    assert (peak, f"{shown:.3f}", pin) == (pytest.approx(force, rel=1e-4), f"{least:.3f}", 0.5)


def test_a_sliders_moment_stands_among_the_peaks(command, tmp_path):
    (tmp_path / "yoke.toml").write_text(tomlkit.dumps(scotch_yoke()))
    row = next(line for line in command("analyze", "yoke").out.splitlines() if line.startswith("way, N·m"))
    assert float(row.split()[2]) == pytest.approx(3 * (0.04 * 20 * math.pi) ** 2 / 2, rel=1e-4)
    assert "bore, N·m" not in command("analyze", "slider-crank").out


def test_the_output_that_an_error_suggests_can_be_pasted(command, tmp_path):
    (tmp_path / "mine.toml").write_text(text := tomlkit.dumps(four_bar()))
    status, _, err = command("outputs", "mine")
    assert status == 2
    (tmp_path / "mine.toml").write_text(text + err[err.index("\n") :])
    assert command("outputs", "mine", "--json").status == 0


@pytest.mark.slow
def test_simulate_writes_json_alone(process):
    status, out, _ = process("simulate", "take-up", "--json", "--steps", 3600)
    assert status == 0
    assert json.loads(out)["joints"]["P4"]["peak_force"] == pytest.approx(395.03, rel=1e-3)


@pytest.mark.slow
def test_run_exits_1_when_the_solutions_disagree(command):
    status, out, err = command("run", "take-up", "--steps", 360, "--json")
    assert status == 1
    assert json.loads(out)["cross_check"]["passed"] is False
    assert "DO NOT AGREE" in err


def test_default_pin_values_are_announced(command):
    assert "Default used for all pins: length = 10 mm" in command("analyze", "take-up-one-eye").out


def test_new_copies_a_model_and_never_overwrites(command, tmp_path):
    assert "guide-bar" in command("models").out
    assert command("new", "sub/mine", "--from", "guide-bar").status == 0
    assert load(tmp_path / "sub" / "mine.toml").links["rod"].mass == pytest.approx(0.73027)
    status, _, err = command("new", "sub/mine.toml")
    assert (status, "exists already" in err) == (2, True)


@pytest.mark.parametrize(("name", "typed"), [("пресс-2", "пресс-2.toml"), ("my press (2)", '"my press (2).toml"')])
def test_the_command_that_new_suggests_can_be_pasted(command, name, typed):
    assert command("new", name).out.endswith(f"kinetostat run {typed}\n")


def test_names_are_not_markup(command, tmp_path):
    text = tomlkit.dumps(four_bar()).replace("B = ", '"[bold]шарнир :smile:" = ')
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    assert "[bold]шарнир :smile:" in command("analyze", "mine").out


@pytest.mark.slow
def test_view_records_without_a_display(command, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert command("view", "take-up", "--record", "turn.gif").status == 0
    assert (tmp_path / "turn.gif").read_bytes().startswith(b"GIF89a")


def test_check_shows_the_assemblies_when_the_file_chooses_none(command, tmp_path):
    (tmp_path / "mine.toml").write_text(tomlkit.dumps(four_bar() | {"assembly": {}}))
    status, out, err = command("check", "mine")
    assert (status, out.count("[assembly]"), "does not say which" in err) == (0, 2, True)
    assert (tmp_path / "results/mine/assemblies.svg").read_text().count('class="pose"') == 2


def test_check_gives_the_documented_keys(command):
    result = json.loads(command("check", "guide-bar", "--json").out)
    assert (result["mobility"], result["turns_fully"], result["groups"][0]["class"]) == (1, True, 3)
    chosen = result["assemblies"][result["chosen"]]
    assert chosen["points"]["P3"] == pytest.approx([0.146, 0.195], abs=2e-3)
    assert chosen["links"]["crank"]["angle"] == pytest.approx(math.radians(173))


@pytest.mark.slow
def test_outputs_overlays_two_models_and_joins_the_report(command, tmp_path):
    result = json.loads(command("outputs", "guide-bar", "--against", "guide-bar-eight-link", "--json").out)
    assert result["against"]["departure"]["eye"] == pytest.approx(1.64e-3, abs=5e-6)
    assert command("run", "guide-bar", "--steps", 7200).status == 0
    report = (tmp_path / result["report"]).read_text("utf-8")
    assert report.index("Verdict") < report.index("Cyclogram")
    # A study at another speed is another machine, and must not be mixed in.
    assert "outputs/report.html" in command("outputs", "guide-bar", "--rpm", 100).out.replace("\\", "/")
    assert (tmp_path / result["report"]).read_text("utf-8") == report
