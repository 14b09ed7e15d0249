import random
import re

import numpy as np
import pytest

from kinetostat.models import ModelError
from kinetostat.models.readers.cad.report import parse_report

MASS, COM = 0.2, np.array([0.045, 0.01, -0.02])
TENSOR = np.array([[20, -3, 1], [-3, 150, 2], [1, 2, 165]]) * 1e-6
AT_ORIGIN = TENSOR + MASS * (COM @ COM * np.eye(3) - np.outer(COM, COM))


def creo(mass="KILOGRAM", length="MM", kg=1.0, m=1e-3, frame="_ARM", inertia=None, density=7.85e-6):
    def row(values):
        return " ".join(f"{x: .7e}" for x in values)

    def tensor(values):
        return "INERTIA TENSOR:\n" + "\n".join(
            f"I{a}x I{a}y I{a}z {row(each / kg / m**2)}" for a, each in zip("xyz", values, strict=True)
        )

    unit, moments = inertia or f"{mass} * {length}^2", np.linalg.eigvalsh(TENSOR)
    return f"""    MASS PROPERTIES OF THE PART {frame[1:]}
    VOLUME =  2.5477707e+04  {length}^3
    DENSITY =  {density:.7e} {mass} / {length}^3
    MASS =  {MASS / kg:.7e} {mass}
    CENTER OF GRAVITY with respect to {frame} coordinate frame:
X   Y   Z    {row(COM / m)}  {length}

INERTIA with respect to {frame} coordinate frame:  ({unit})
{tensor(AT_ORIGIN)}

INERTIA at CENTER OF GRAVITY with respect to {frame} coordinate frame:  ({unit})
{tensor(TENSOR)}

PRINCIPAL MOMENTS OF INERTIA:  ({unit})
I1  I2  I3  {row(moments / kg / m**2)}
ROTATION ANGLES from {frame} orientation to PRINCIPAL AXES (degrees):
angles about x  y  z   7.310          0.420          1.330
RADII OF GYRATION with respect to PRINCIPAL AXES:
R1  R2  R3 {row(np.sqrt(moments / MASS) / m)}  {length}
    MASS PROPERTIES OF COMPONENTS OF THE ASSEMBLY
DENSITY        MASS        C.G.:  X          Y          Z
    PIN_12    MATERIAL:    STEEL
7.85000e-06  2.00000e-01  4.50000e+01  1.00000e+01 -2.00000e+01
"""


def solidworks(name="arm", mass="200.00 grams", unit="( grams * square millimeters )"):
    def tensor(letter, values):
        printed = values * (2 * np.eye(3) - 1) * 1e9
        return "\n".join(
            "\t".join(f"{letter}{a}{b} = {x:.2f}" for b, x in zip("xyz", row, strict=True))
            for a, row in zip("xyz", printed, strict=True)
        )

    moments = "\n".join(f"P{a} = {x * 1e9:.2f}" for a, x in zip("xyz", np.linalg.eigvalsh(TENSOR), strict=True))
    return f"""Mass properties of {name}
Configuration: {name}
Mass = {mass}
Center of mass: ( millimeters )
X = 45.00
Y = 10.00
Z = -20.00
Principal moments of inertia: ( grams * square millimeters )
{moments}
Taken at the center of mass. {unit}
{tensor("L", TENSOR)}
Taken at the output coordinate system. {unit}
{tensor("I", AT_ORIGIN)}
"""


def assert_is_the_part(text):
    found = parse_report(text)
    assert (found.mass, *found.com) == pytest.approx((MASS, *COM))
    assert found.inertia == pytest.approx(TENSOR, abs=1e-10) and not found.warnings


SLINCH = 4.4482216152605 / 0.0254


@pytest.mark.parametrize(
    "text",
    [
        creo(),
        creo("TONNE", "MM", 1e3),
        creo("GRAM", "CM", 1e-3, 1e-2),
        creo("KILOGRAM", "M", 1, 1),
        creo("POUND", "INCH", 0.45359237, 0.0254),
        creo("SLUG", "FOOT", SLINCH / 12, 0.3048),
        creo("lbf sec^2/in", "INCH", SLINCH, 0.0254),
        creo("LBF*S^2/IN", "IN", SLINCH, 0.0254, inertia="IN LBF SEC^2"),
        creo("公吨", "MM", 1e3).replace("CENTER OF GRAVITY", "重心").replace("MASS =", "质量 ="),
        creo(frame="_CENTER_ARM_X_5"),
        re.sub(r" +", "\t", creo()).replace(".", ","),
        re.sub(r"INERTIA at.*?\n\n", "", creo(frame="CENTER"), flags=re.S),
        re.sub(r"INERTIA with.*?\n\n", "", creo(), flags=re.S),
    ],
    ids=range(13),
)
def test_creo_gives_the_true_tensor_about_the_centre(text):
    assert_is_the_part(text)
    assert parse_report(text).source.startswith("Creo")


def test_creos_default_density_is_warned_about():
    assert "without a material" in parse_report(creo(density=1)).warnings[0]


@pytest.mark.parametrize(
    "name", ["PX 12", "PY 12.5.1", "Z=5", "LXX 3 v2", "IXX 200", "plate 10mm 20mm 30mm", "bob 5 kg"]
)
def test_a_name_is_not_a_value(name):
    assert_is_the_part(solidworks(name))
    assert_is_the_part(f"{name}\n{creo()}")


@pytest.mark.parametrize(
    "mass", ["0.44 pounds (200.00 grams)", "200.00 g / 0.441 lb", "0.2 kg = 200.00 g", "0.44 lb\nMass = 200.00 grams"]
)
def test_one_mass_in_two_units_is_taken_where_it_is_finer(mass):
    assert_is_the_part(solidworks(mass=mass))


def test_a_terminals_colours_are_passed_over():
    assert_is_the_part(solidworks().replace("Lxx", "\x1b[1;32mLxx\x1b[0m"))


def test_a_tensor_takes_the_unit_of_the_principal_moments():
    assert_is_the_part(solidworks(unit=""))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (solidworks(mass="200.00 g (0.50 lb)"), "masses that differ"),
        (solidworks(unit="").replace("grams * square millimeters", ""), "lacks a known unit"),
        (creo() * 2, "ambiguous"),
        (creo().replace("4.5000000e+01", "5.4000000e+01"), "parallel-axis"),
        (creo().replace(" 1.6500000e+02", ""), "three numbers"),
    ],
    ids=range(5),
)
def test_a_doubtful_report_is_refused(text, cause):
    with pytest.raises(ModelError, match=cause):
        parse_report(text)


@pytest.mark.slow
def test_a_mangled_report_is_read_or_refused():
    rng, refused = random.Random(1), 0
    junk = [
        "",
        "\n",
        " ",
        "0",
        "-",
        ",",
        ".",
        "e999",
        "1e-999",
        "9" * 40,
        "nan",
        " kg ",
        "Px 1",
        "X Y Z ",
        "٣",
        "\t",
        "(",
    ]
    for _ in range(600):
        parts = re.split(r"(\s+)", rng.choice([creo(), solidworks()]))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(parts))
            parts[at : at + rng.choice([0, 1, 1, 9])] = [rng.choice(rng.choice([junk, parts]))]
        try:
            found = parse_report("".join(parts))
        except ModelError as error:
            refused += bool(error.cause)
        else:
            assert found.mass > 0 and np.isfinite([*found.com, *found.inertia.flat]).all()
    assert 100 < refused < 500
