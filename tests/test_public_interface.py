"""What has been released keeps working. These lists may only grow."""

import importlib

import pytest

from kinetostat.analysis import analyze
from kinetostat.design import size_pins
from kinetostat.models import load
from support import DATA

PUBLIC = {
    "meshes": "Plate plate_mass plate_outline plate_solid proportioned_plate",
    "models": "KinetostatError Model ModelError load mass_properties shipped_models vary",
    "analysis": "AssemblyError MobilityError MotionError StallError analyze check dynamics outputs",
    "design": "balance flywheel size_pins stress sweep synthesize tolerance widest_grades",
    "sim": "cross_check frame_reactions simulate simulate_motor view write_mjcf write_urdf",
}
COMMANDS = {
    "run": "--out --positions --steps --rpm --start-angle --json",
    "analyze": "--positions --rpm --start-angle --json",
    "simulate": "--steps --positions --rpm --start-angle --json",
    "view": "--record --time",
    "check": "--out --json",
    "outputs": "--against --json",
    "tolerance": "--point --output --bound --seed --scheduler --json",
    "synthesize": "--seed --scheduler --json",
    "sweep": "--vary --check --scheduler --json",
    "dynamics": "--time --coast --no-check --json",
    "flywheel": "--fluctuation --json",
    "balance": "--link --max-mass --max-radius --minimise --json",
    "stress": "--link --json",
    "export": "--to --out",
    "mass": "--material --json",
    "models": "--json",
    "new": "--from",
    "schema": "--out",
}


@pytest.mark.parametrize("folder", PUBLIC)
def test_released_names_stay(folder):
    assert set(PUBLIC[folder].split()) <= set(importlib.import_module(f"kinetostat.{folder}").__all__)


@pytest.mark.parametrize("name", COMMANDS)
def test_released_commands_and_flags_stay(command, name):
    status, out, _ = command(name, "--help")
    assert status == 0
    assert set(COMMANDS[name].split()) <= set(out.split())


def test_a_model_in_format_1_gives_its_results():
    """pybullet confirms these peaks."""
    model = load(DATA / "format-1.toml")
    cycle = analyze(model)
    peaks = [220.892, 211.470, 234.383, 65.992, 229.131, 46.756, 1.470, 11.919]
    assert [joint.peak_force for joint in cycle.joints.values()] == pytest.approx(peaks, abs=1e-3)
    assert cycle.drive.peak_torque == pytest.approx(3.74909, rel=1e-5)
    pins = size_pins(model, cycle)
    assert pins["B"].min_diameter == pytest.approx(5.6902e-3, rel=1e-4)
    assert pins["A"].min_diameter == pins["way"].min_diameter == pytest.approx(5.60e-3, rel=1e-3)  # one pin
    assert (list(model.outputs), model.motor.ratio) == (["ram", "swing", "thread"], 3)
