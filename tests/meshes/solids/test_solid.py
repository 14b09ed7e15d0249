"""Generated solids are closed, and weigh what the model says that they weigh."""

import numpy as np
import pytest

from kinetostat.meshes import Plate, plate_mass, plate_outline, plate_solid, proportioned_plate
from kinetostat.meshes.plates.layers import BASE, Column, stack
from kinetostat.meshes.solids.building import merge, turned

STEEL = 7850.0

POINTS = {
    "block": [(0.01, 0.02)],
    "rod": [(0.0, 0.0), (0.07, 0.0)],
    "eccentric": [(0.0, 0.0), (0.001, 0.0)],
    "coincident": [(0.0, 0.0), (0.0, 0.0), (0.05, 0.0)],
    "holes in a row": [(0.02 * step, 0.0) for step in range(5)],
    "holes in a grid": [(0.02 * i, 0.02 * j) for i in range(3) for j in range(3)],
    "ternary": [(0.0, 0.0), (0.081, 0.0), (0.16, 0.06)],
}


def assert_solid_matches_plate(plate: Plate) -> None:
    solid = plate_solid(plate, bottom=0.01)
    mass, com, inertia = plate_mass(plate_outline(plate), plate.thickness, STEEL)
    solid.density = STEEL
    assert solid.is_volume
    assert solid.mass == pytest.approx(mass, rel=1e-9)
    assert solid.center_mass == pytest.approx([*com, 0.01 + plate.thickness / 2], abs=1e-10)
    assert solid.moment_inertia[2, 2] == pytest.approx(inertia, rel=1e-8)


@pytest.mark.parametrize("name", POINTS)
def test_solid_is_watertight_and_has_the_mass_of_its_plate(name: str) -> None:
    assert_solid_matches_plate(proportioned_plate(POINTS[name], POINTS[name], 0.07))


def test_random_plates_are_watertight() -> None:
    random = np.random.default_rng(1)
    for _ in range(40):
        points = [tuple(at) for at in random.integers(-10, 10, (random.integers(1, 6), 2)) * 0.003]
        assert_solid_matches_plate(proportioned_plate(points, points, 0.07))


def test_each_pin_has_a_hole() -> None:
    solid = plate_solid(proportioned_plate(POINTS["ternary"], POINTS["ternary"][:2], 0.07))
    assert solid.euler_number == 2 - 2 * 2


def test_turned_parts_are_closed_and_stay_closed_when_merged() -> None:
    pins = merge([turned((x, 0.0), [(0.1, 0.0), (0.1, 2.0)]) for x in (0.0, 1.0)]).mesh()
    assert pins.is_volume
    assert pins.volume == pytest.approx(2 * np.pi * 0.1**2 * 2, rel=0.02)
    assert pins.center_mass == pytest.approx([0.5, 0, 1])


def test_a_chain_needs_only_two_layers() -> None:
    overlaps = [{part - 1, part + 1} & set(range(100)) for part in range(100)]
    assert stack(overlaps, []) == [0, 1] * 50


def test_a_part_that_crosses_a_shaft_goes_in_front_of_it() -> None:
    assert stack([{1}, {0}], [Column(joins={BASE, 1}, crossed_by={0})]) == [1, 0]
