"""Bad input: status 2, one message with the file, the key and the cause, and nothing written."""

import pytest
import tomlkit

from support import four_bar

GOOD = """\
format = 1
name = "four-bar"
[drive]
link = "crank"
rpm = 600
start_angle = 60
[ground]
O = [0, 0]
C = [100, 0]
[links.crank]
points = { O = [0, 0], A = [20, 0] }
material = "steel"
[links.coupler]
points = { A = [0, 0], B = [90, 0] }
mass = 0.3
com = [45, 0]
inertia = 2e-4
[links.rocker]
points = { C = [0, 0], B = [60, 0] }
material = "steel"
[assembly]
B = [100, 60]
"""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("rpm = 600", "rpm = = 600", ["syntax error", "line 5"]),
        ("mass = 0.3", "mass = 0,3", ["line 15", "decimal point"]),
        ("mass = 0.3", "mass =\xa00.3", ["line 15", "no-break space"]),
        ("mass = 0.3", "mas = 0.3", ["links.coupler.mas", "did you mean 'mass'"]),
        ("[drive]", "[drvie]", ["did you mean 'drive'"]),
        ("B = [90, 0]", "B = { r = 90, angel = 0 }", ["links.coupler.points.B.angel", "'angle'"]),
        ("[assembly]", "[pins]\nlenght = 4\n[assembly]", ["pins.lenght", "did you mean 'length'"]),
        ("[assembly]", "[pins]\nA.lenght = 4\n[assembly]", ["pins.A.lenght", "did you mean 'length'"]),
        ("[assembly]", "[pins]\nQ.length = 4\n[assembly]", ["pins.Q", "unknown pin"]),
        ("[assembly]", "[[loads]]\nlink = 'rocker'\ntorqe = 1\n[assembly]", ["loads[1].torqe", "'torque'"]),
        ("[assembly]", "[units]\nlength = 'kg'\n[assembly]", ["units.length", "not a unit of length"]),
        ("mass = 0.3", "mass = -0.3", ["links.coupler.mass", "negative"]),
        ("mass = 0.3", "mass = nan", ["links.coupler.mass", "finite"]),
        ("mass = 0.3", "mass = true", ["links.coupler.mass", "expected a number"]),
        ("rpm = 600", "rpm = 1e300", ["drive.rpm", "limited"]),
        ("C = [100, 0]", "C = [inf, 0]", ["ground.C", "finite"]),
        ("C = [100, 0]", "C = [100]", ["ground.C", "at least 2"]),
        ("inertia = 2e-4", "", ["links.coupler.inertia", "missing"]),
        ("com = [45, 0]", "", ["links.coupler.com", "missing"]),
        ("B = [90, 0]", 'B = ["l2", 0]', ["links.coupler.points.B", "unknown dimension 'l2'"]),
        ("B = [90, 0]", 'B = [90, 0], D = { distances = { A = 10, B = 20 }, side = "left" }', ["points.D", "triangle"]),
        ("B = [90, 0]", 'B = { from = "B", r = 1, angle = 0 }', ["links.coupler.points", "from each other"]),
        ("B = [60, 0]", "b = [60, 0]", ["mobility is 3", "only one body names B, b"]),
        ("B = [90, 0]", "B = [90, 0], C = [50, 50]", ["mobility is -1"]),
        ("B = [90, 0]", "B = [10, 0]", ["cannot be assembled", "60°", "dyad (coupler, rocker)"]),
        ("A = [20, 0]", "A = [60, 0]", ["cannot turn fully", "137.87°", "dyad (coupler, rocker)"]),
        ("B = [100, 60]", "", ["assembly", "2 ways", "B = ["]),
        ("format = 1", "format = 2\nnovelty = 1", ["format", "newer"]),
        ("format = 1", "", ["format", "missing"]),
        ('link = "crank"', 'link = "coupler"', ["drive.link", "share exactly one point with the ground"]),
        ('material = "steel"', 'material = "steal"', ["links.crank.material", "did you mean 'steel'"]),
        ("[links.rocker]", '[links."ro\\u001bcker"]', ["links", "visible text"]),
    ],
)
def test_a_faulty_file(command, tmp_path, old, new, words):
    (tmp_path / "mine.toml").write_text(GOOD.replace(old, new), encoding="utf-8")
    status, out, err = command("run", "mine.toml", "--json")
    assert (status, out) == (2, "")
    assert err.count("error: mine.toml: ") == 1
    assert all(word in err for word in words), err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.toml"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyze", "guide-baar"], "did you mean 'guide-bar'"),
        (["analyze", "missing.toml"], "missing.toml: no such file"),
        (["analyze", "take-up", "--rpm", "nan"], "finite"),
        (["analyze", "take-up", "--positions", "0"], "number of positions"),
        (["simulate", "take-up", "--steps", "10000000000"], "limit"),
    ],
)
def test_a_faulty_argument(command, arguments, words):
    status, _, err = command(*arguments)
    assert status == 2
    assert words in err


def test_a_linkage_without_mass_cannot_be_simulated(command, tmp_path):
    document = four_bar()
    document["links"] = {name: {"points": link["points"]} for name, link in document["links"].items()}
    (tmp_path / "mine.toml").write_text(tomlkit.dumps(document))
    status, _, err = command("simulate", "mine.toml")
    assert status == 2
    assert "mine.toml" in err
    assert "mass" in err
    assert not (tmp_path / "results").exists()
