"""Any TOML spelling of a model gives the same model and can be written back; slips of typing are named."""

import json
import random
import re
import tomllib

import pytest
import tomlkit

from kinetostat.models import ModelError, load, vary
from kinetostat.models.files.saving import save_model
from kinetostat.models.files.variants import _rebuilt, with_counterweights, with_flywheel
from kinetostat.models.format.schema import PinsTable
from kinetostat.models.format.spelling import rewritten
from kinetostat.models.linkage.model import Counterweight
from support import four_bar


def machine():
    document = four_bar() | {"dimensions": {"k": 60, "e": {"value": 5, "tolerance": 0.1}}, "source": 'a "#" [1,2, 3]'}
    document["links"]["rocker"]["points"] |= {"B": ["k", 0], "точка 1.a": {"from": "B", "r": "e", "angle": 40}}
    document["links"]["crank"]["counterweights"] = [{"mass": 0.05, "at": {"r": 10, "angle": 180}}]
    document["loads"] = [
        {"link": "rocker", "table": [[0, 1], [360, 1]], "only_when": {"point": "B", "above": 0}},
        {"link": "crank", "torque": 2.5},
    ]
    return document


def spelt(document, rng):
    """The document with each table inline, dotted or under a header, the headers in any order, and comments."""
    notes = (f" # note {n} [x] 'y" for n in range(10_000))

    def key(names):
        forms = [[json.dumps(name, ensure_ascii=False), f"'{name}'"] + [name] * 4 * name.isascii() for name in names]
        return rng.choice([".", " . "]).join(map(rng.choice, forms))

    def pairs(names, value):
        if isinstance(value, dict) and value and rng.random() < 0.5:
            return [pair for name, each in value.items() for pair in pairs((*names, name), each)]
        return [f"{key(names)} = {inline(value)}"]

    def inline(value):
        if isinstance(value, dict):
            return "{" + ", ".join(pair for name, each in value.items() for pair in pairs((name,), each)) + "}"
        if isinstance(value, list) and rng.random() < 0.3:
            return "[\n" + "".join(f"  {inline(each)},{next(notes)}\n" for each in value) + "]"
        return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)

    def sections(names, table, header):
        own, others = "", []
        for name, value in table.items():
            path = (*names, name)
            if isinstance(value, dict) and rng.random() < 0.6:
                others += sections(path, value, f"[{key(path)}]")
            elif isinstance(value, list) and isinstance(value[0], dict) and rng.random() < 0.6:
                others.append("".join(text for each in value for text in sections(path, each, f"[[{key(path)}]]")))
            else:
                own += "".join(f"{pair}{rng.choice(['', next(notes)])}\n" for pair in pairs((name,), value))
        return [f"{header}{next(notes)}\n{own}" if own or not others or "[[" in header else "", *others]

    top, *others = sections((), document, "")
    rng.shuffle(others)
    return top + "".join(others)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_any_spelling_is_the_same_model_and_takes_any_change(tmp_path, seed):
    rng = random.Random(seed)
    text = spelt(machine(), rng)
    encoding, newline = rng.choice(["utf-8", "utf-8-sig", "utf-16"]), rng.choice(["\n", "\r\n"])
    (tmp_path / "old.toml").write_text(text.rstrip(), encoding, newline=newline)
    (tmp_path / "plain.toml").write_text(tomlkit.dumps(machine()), "utf-8")
    model = load(tmp_path / "old.toml")
    assert model._spec == load(tmp_path / "plain.toml")._spec
    assert not model.warnings

    save_model(model, tmp_path / "same.toml")
    assert (tmp_path / "same.toml").read_text("utf-8") == text

    weight = Counterweight(0.25, (-0.5, 0.125), 0.0)
    model = with_flywheel(with_counterweights(model, {"crank": weight, "rocker": weight}), 0.5)
    spec = vary(model, dimensions={"k": 0.0625, "e": 0.004})._spec
    coupler = spec.links["coupler"].model_copy(update={"mass": 1 / 3, "com": "B"})
    changes = {
        "links": spec.links | {"coupler": coupler},
        "pins": PinsTable.model_validate({"length": 7, "A": {"shaft": False}}),
        "loads": rng.choice([spec.loads[:1], spec.loads[::-1], spec.loads * 2]),
        "assembly": {"rocker": 90.0},
    }
    model = _rebuilt(model, spec.model_copy(update=changes))
    save_model(model, tmp_path / "new.toml")
    assert load(tmp_path / "new.toml")._spec == model._spec
    notes = [sorted(re.findall(r"# note \d+", each)) for each in (text, (tmp_path / "new.toml").read_text("utf-8"))]
    assert notes[0] == notes[1]


def test_any_document_can_be_turned_into_any_other():
    def table(rng, depth):
        makers = [rng.random, lambda: [1, 2, 3][: rng.randint(1, 3)], lambda: "a\\b\n"]
        makers += [lambda: table(rng, depth - 1)] * 3 * (depth > 0)
        return {name: rng.choice(makers)() for name in rng.sample("abc", rng.randint(1, 3))}

    for seed in range(300):
        rng = random.Random(seed)
        old, new = table(rng, 3), table(rng, 3)
        assert tomllib.loads(rewritten(spelt(old, rng), new)) == new, seed


def test_an_almost_flat_triangle_reads_back(tmp_path):
    document = four_bar() | {"dimensions": {"k": 60}}
    document["links"]["coupler"]["points"]["T"] = {"distances": {"A": 40, "B": "k"}, "side": "left"}
    (tmp_path / "old.toml").write_text(tomlkit.dumps(document))
    for excess in (1e-17, 3e-17, 1e-15, 1e-13):
        flat = vary(load(tmp_path / "old.toml"), dimensions={"k": 0.05 + excess})
        save_model(flat, tmp_path / "new.toml")
        apex = load(tmp_path / "new.toml").links["coupler"].points["T"]
        assert apex == pytest.approx(flat.links["coupler"].points["T"], abs=1e-10)


def with_line(tmp_path, line):
    document = four_bar()
    del document["links"]["coupler"]["com"]
    text = tomlkit.dumps(document).replace("[links.coupler]\n", f"[links.coupler]\n{line}\n")
    (tmp_path / "model.toml").write_text(text, "utf-8")
    return load(tmp_path / "model.toml")


@pytest.mark.parametrize("com", ["[45,5, 14]", "[14, -45,5]", "[ 45,5 , 14 ]", "[\n45,5, # x\n14\n]"])
def test_a_decimal_comma_that_still_parses_is_named(tmp_path, com):
    (warning,) = with_line(tmp_path, f"com = {com}").warnings
    assert re.match(r"links.coupler.com: the comma in -?45,5 .* write -?45\.5 ", warning)


@pytest.mark.parametrize("com", ["[45,5]", "[1,2,3]", "[45,5, ]", "[4.5,5, 1]", "[45, 5] # [45,5, 14]"])
def test_honest_commas_pass(tmp_path, com):
    assert not with_line(tmp_path, f"com = {com}").warnings


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("com = [45,5, 14,2]", "write 45.5"),
        ("com = [45,5,14,2]", "write 45.5"),
        ("com = [45,05, 14]", "not a comma"),
        ("com = [45,5; 14]", "not a comma"),
        ("com = { r = 30,5, angle = 4 }", "not a comma"),
        ("width = 0,5", "not a comma"),
        (r'mesh = "C:\Users\me\rod.stl"', r"single quotes: 'C:\Users\me\rod.stl'"),
        (r'mesh = "parts\lever.stl"', r"single quotes: 'parts\lever.stl'"),
        (r'report = "parts\new\rod.txt"', r"single quotes: 'parts\new\rod.txt'"),
        ("cad_points = { A = [0, 0, 0], точка = [1, 0, 0] }", 'in quotes: "точка"'),
        ("[links.Kurbel-ä]", 'in quotes: "Kurbel-ä"'),
        ("[links.con rod]", 'in quotes: "con rod"'),
        ("material = steel", "in quotes: 'steel'"),
        ("material = “steel”", "curly quotes"),
    ],
)
def test_a_slip_says_how_to_write_it(tmp_path, line, words):
    with pytest.raises(ModelError) as caught:
        with_line(tmp_path, line)
    assert words in str(caught.value)
