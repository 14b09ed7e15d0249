"""Assemblies are built here, imported, and held against the models that they were built from."""

import cmath
import json
import math
import tomllib
from functools import cache

import numpy as np
import pytest
from cad_assemblies import Part, bar, pin, true_link, write_step
from scipy.spatial.transform import Rotation

from kinetostat.analysis import analyze
from kinetostat.design.importing.study import Choices, import_assembly, read_assembly
from kinetostat.models import KinetostatError, load
from kinetostat.models.readers.cad import step
from support import model_of

pytestmark = [pytest.mark.needs("OCP"), pytest.mark.slow]

START = math.radians(50)
O, A, C = 0j, cmath.rect(30, START), 120 + 10j  # noqa: E741
_BASE = abs(C - A)
B = A + (C - A) / _BASE * cmath.rect(110, math.acos((110**2 + _BASE**2 - 70**2) / (2 * 110 * _BASE)))
P = A.real + math.sqrt(110**2 - (A.imag - 8) ** 2) + 8j  # of a slider-crank, 8 mm off centre
BACK, MIDDLE, FRONT = (-10, 0), (1, 7), (8, 14)


def xy(at):
    return [at.real, at.imag]


def truth(links, ground, **more):
    drive = {"link": "crank", "rpm": 900, "start_angle": math.degrees(START)}
    return {
        "format": 1,
        "name": "true",
        "drive": drive,
        "ground": {n: xy(at) for n, at in ground.items()},
        "links": links,
    } | more


def true_four_bar(crank, coupler, rocker, **more):
    links = {
        "crank": true_link(crank, {"O": O, "A": A}),
        "coupler": true_link(coupler, {"A": A, "B": B}),
        "rocker": true_link(rocker, {"O2": C, "B": B}),
    }
    return truth(links, {"O": O, "O2": C}, assembly={"B": xy(B)}, **more)


def true_slider_crank(crank, rod, piston):
    links = {
        "crank": true_link(crank, {"O": O, "A": A}),
        "rod": true_link(rod, {"A": A, "B": P}),
        "piston": true_link(piston, {"B": P}, 0.0),
    }
    slider = {"link": "piston", "point": "B", "through": xy(P)}
    return truth(links, {"O": O}, assembly={"B": xy(P)}, sliders={"slide1": slider})


def plate(name="plate"):
    return Part(name).box((-60, 220), (-60, 60), BACK).hole(O, 8, BACK)


def plain_links():
    return bar("L1", O, A, MIDDLE), bar("L2", A, B, FRONT), bar("L3", C, B, MIDDLE)


def separate_pins():
    """Each pin is tight in one body and has play in the other. Nothing is named for what it does."""
    frame = plate().hole(C, 8, BACK).hole(-40 - 40j, 8, BACK).hole(200 + 40j, 8, BACK)
    crank, coupler = bar("L1", O, A, MIDDLE, (8.1, 8)), bar("L2", A, B, FRONT, (8.1, 8)).hole(40, 8, FRONT)
    rocker = bar("L3", C, B, MIDDLE, (8.1, 8.1))
    pins = [pin("pin", O, (-10, 7)), pin("pin", A, (1, 14)), pin("pin", B, (1, 14)), pin("pin", C, (-10, 7))]
    return [frame, crank, coupler, rocker, *pins], true_four_bar([crank, pins[1]], [coupler, pins[2]], [rocker])


def bare_holes():
    """With decoys: lightening holes, one of which is just now in line with a hole in the frame."""
    crank, coupler, rocker = plain_links()
    rocker.hole(35, 5, MIDDLE)
    coupler.hole(30, 8, FRONT).hole(60, 8, FRONT)
    frame = plate().hole(C, 8, BACK).hole((B + C) / 2, 5, BACK).box((100, 160), (60, 90), BACK)
    frame.hole(A + (B - A) * 30 / 110, 4, BACK)
    return [frame, crank, coupler, rocker], true_four_bar([crank], [coupler], [rocker])


def subassemblies():
    """The frame is two blocks apart, the crank has a shaft and a flywheel, and the coupler is two bolted halves."""
    blocks = [Part("block", at).box((-15, 15), (-40, 15), BACK).hole(0, 8, BACK) for at in (O, C)]
    crank = [bar("web", O, A, MIDDLE), pin("shaft", O, (-25, 7)), pin("crank pin", A, (1, 14))]
    crank.append(Part("flywheel").rod(0, 90, (-25, -12)).hole(0, 8, (-25, -12)))
    turn, top = cmath.phase(B - A), (14, 20)
    halves = [
        Part("half", A, turn).box((-10, 75), (-8, 8), FRONT).hole(0, 8, FRONT).hole(45, 5, FRONT).hole(65, 5, FRONT),
        Part("other half", A, turn).box((35, 120), (-8, 8), top).hole(110, 8, top).hole(45, 5, top).hole(65, 5, top),
        *(Part("screw", A + cmath.rect(x, turn)).rod(0, 5, (8, 20)).rod(0, 9, (20, 23)) for x in (45, 65)),
    ]
    rocker = bar("Коромысло", C, B, MIDDLE, (0, 0)).rod(0, 8, (-10, 1)).rod(70, 8, (7, 20))
    parts = [("stand", blocks), ("moving parts", [("crank", crank), *halves]), rocker]
    return parts, true_four_bar(crank, halves, [rocker])


def no_frame():
    crank, coupler, rocker = plain_links()
    rocker.hole(30, 5, MIDDLE)
    return [crank, coupler, rocker], true_four_bar([crank], [coupler], [rocker])


def crank_and_rod():
    crank = bar("crank", O, A, MIDDLE, (0, 0)).rod(0, 8, (-10, 1)).rod(30, 8, (7, 14))
    return crank, bar("rod", A, P, FRONT)


def block_between_rails():
    crank, rod = crank_and_rod()
    rails = [Part("rail", 140 + 1j * y).box((-70, 70), (-5, 5), (0, 7)) for y in (8 + 15.1, 8 - 15.1)]
    block = Part("block", P).box((-15, 15), (-10, 10), MIDDLE).rod(0, 8, (7, 14))
    return [plate(), *rails, crank, rod, block], true_slider_crank([crank], [rod], [block])


def block_without_a_guide():
    """As students draw it: mates, and no parts, hold the pivot block and guide the sliding one."""
    crank, rod = bar("crank", O, A, MIDDLE), bar("rod", A, P, FRONT)
    block = Part("part", P).box((-15, 15), (-10, 10), MIDDLE).hole(0, 8, MIDDLE)
    foot = Part("foot").box((-15, 15), (-40, 15), BACK).hole(0, 8, BACK).hole(-30j, 5, BACK)
    return [foot, crank, rod, block], true_slider_crank([crank], [rod], [block])


def piston_in_a_bore():
    """The piston has a ring, and its rod ends in an eye with a hollow pin."""
    crank, rod = crank_and_rod()
    cylinder = Part("cylinder").box((150, 220), (-12, 28), (0, 40)).lying((150, 220), 8, 20, 30.1, -1)
    piston = Part("piston", P).box((-8, 8), (-8, 8), (15, 25)).hole(0, 8, (15, 25)).lying((8, 50), 0, 20, 8)
    piston.lying((50, 55), 0, 20, 30).lying((55, 58), 0, 20, 26).lying((58, 63), 0, 20, 30)
    ring = Part("ring", P).lying((55, 58), 0, 20, 30.1).lying((55, 58), 0, 20, 26, -1)
    wrist = pin("wrist pin", P, (8, 25)).hole(0, 4, (8, 25))
    parts = [plate(), cylinder, crank, rod, piston, ring, wrist]
    return parts, true_slider_crank([crank], [rod], [piston, ring, wrist])


def scotch_yoke():
    """The yoke runs on a round bar, which two posts hold."""
    crank, _ = crank_and_rod()
    yoke = Part("yoke", A.real).box((-12, 12), (-45, 60), FRONT).box((-4, 4), (-38, 38), FRONT, -1)
    yoke.lying((-12, 12), 52, 11, 4, -1)
    posts = [Part("post", x).box((-4, 4), (46, 58), (0, 16)).lying((-4, 4), 52, 11, 4, -1) for x in (-54, 54)]
    guide = Part("bar").lying((-58, 58), 52, 11, 4)
    links = {"crank": true_link([crank], {"O": O, "A": A}), "yoke": true_link([yoke], {"B": A.real + 52j}, 0.0)}
    sliders = {"slide1": {"link": "yoke", "point": "B", "through": [0, 52]}}
    slots = {"slot1": {"link": "crank", "point": "A", "guide": "yoke", "through": "B", "angle": 90}}
    return [plate(), crank, yoke, *posts, guide], truth(links, {"O": O}, sliders=sliders, slots=slots)


def slotted_lever():
    """A block on the crank's pin slides in a lever."""
    crank, _ = crank_and_rod()
    foot = -50j
    turn = cmath.phase(A - foot)
    block = Part("die", A, turn).box((-8, 8), (-6, 6), FRONT).hole(0, 8, FRONT)
    lever = Part("lever", foot, turn).box((-10, 110), (-12, 12), FRONT).box((10, 100), (-6, 6), FRONT, -1)
    lever.rod(0, 8, (-10, 8))
    links = {
        "crank": true_link([crank], {"O": O, "A": A}),
        "die": true_link([block], {"A": A}, turn),
        "lever": true_link([lever], {"O2": foot}, turn),
    }
    sliders = {"slide1": {"link": "die", "point": "A", "guide": "lever", "through": "O2"}}
    true = truth(links, {"O": O, "O2": foot}, sliders=sliders, assembly={"lever": math.degrees(turn)})
    return [plate().hole(foot, 8, BACK), crank, block, lever], true


Z_UP = np.array([[-1, 0, 0], [0, 0, 1], [0, 1, 0]])  # the pins lie along y
ALONG_X = np.array([[0, 0, 1], [0, 1, 0], [-1, 0, 0]])
WRITTEN = {
    separate_pins: {"turn": Z_UP, "unit": "INCH"},
    subassemblies: {"turn": ALONG_X},
    no_frame: {"as_splines": True},
    slotted_lever: {"turn": Rotation.from_euler("y", 25, degrees=True).as_matrix()},
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    @cache
    def build(machine):
        parts, true = machine()
        path = tmp_path_factory.mktemp("cad") / "machine.step"
        return read_assembly(write_step(path, parts, **WRITTEN.get(machine, {}))), true

    return build


def saved(imported, folder):
    for name, data in {**imported.files, "m.toml": imported.text.encode()}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(data)
    return load(folder / "m.toml")


def assert_same_reactions(model, true):
    ours, theirs = analyze(model, 72), analyze(model_of(true), 72)
    assert ours.joints.keys() == theirs.joints.keys()
    for name, joint in theirs.joints.items():
        found, expected = (np.hypot(*it.force.T) for it in (ours.joints[name], joint))
        assert found == pytest.approx(expected, abs=1e-5 * expected.max()), name
    assert ours.drive.torque == pytest.approx(theirs.drive.torque, abs=1e-5 * abs(theirs.drive.torque).max())


def taken(imported):
    return {doubt.key: doubt.taken for doubt in imported.doubts}


@pytest.mark.parametrize(
    "machine",
    [
        separate_pins,
        bare_holes,
        subassemblies,
        no_frame,
        block_between_rails,
        block_without_a_guide,
        piston_in_a_bore,
        scotch_yoke,
        slotted_lever,
    ],
)
def test_an_assembly_has_the_reactions_of_its_true_model(machine, built, tmp_path):
    assembly, true = built(machine)
    imported = import_assembly(assembly, Choices(rpm=900), "m")
    assert imported.problem == ""
    model = saved(imported, tmp_path)
    assert_same_reactions(model, true)
    assert model.warnings == ()
    # Confirming every doubt changes nothing but the comments.
    confirmed = import_assembly(assembly, Choices(answers=taken(imported)), "m")
    assert tomllib.loads(confirmed.text) == tomllib.loads(imported.text)
    assert taken(confirmed) == taken(imported)
    assert "Not confirmed" in imported.text and "Not confirmed" not in confirmed.text


def test_decoys_like_the_real_holes_are_told_by_the_one_freedom(tmp_path):
    crank, coupler, rocker = plain_links()
    frame = plate().hole(C, 8, BACK).hole((A + B) / 2, 8, BACK).hole(A, 8, BACK)
    path = write_step(tmp_path / "m.step", [frame, crank, coupler.hole(55, 8, FRONT), rocker])
    imported = import_assembly(read_assembly(path), Choices(rpm=900), "m")
    assert_same_reactions(saved(imported, tmp_path), true_four_bar([crank], [coupler], [rocker]))
    assert "It looks like 'pinned', but" in next(it.text for it in imported.doubts if it.key == "holes:plate+L1:2")


def test_pins_are_as_built(built, tmp_path):
    def pins(machine):
        model = saved(import_assembly(built(machine)[0], Choices(), "m"), tmp_path)
        sizes = {name: [1e3 * size for size in (it.diameter, it.width, it.length)] for name, it in model.pins.items()}
        return sizes, model.pins

    sizes, found = pins(separate_pins)
    assert list(sizes.values()) == [pytest.approx([8, 6, 4], rel=1e-3)] * 4  # 1 mm of gap, and half of a link
    assert {name: it.carrier for name, it in found.items()} == {"O": "ground", "A": "L1", "B": "L2", "O2": "ground"}
    assert {it.support for it in found.values()} == {"cantilever"}
    sizes, found = pins(subassemblies)
    assert sizes["B"] == pytest.approx([8, 6, 10])
    assert (sizes["O"], found["O"].support) == (pytest.approx([8, 10, 6]), "cantilever")  # a flywheel holds nothing
    assert (sizes["O2"], found["O2"].carrier) == (pytest.approx([8, 10, 6]), "Коромысло")
    sizes, _ = pins(piston_in_a_bore)
    assert sizes["B"][0] ** 3 == pytest.approx((8**4 - 4**4) / 8, rel=1e-4)  # the hollow pin's section modulus


def test_what_was_guessed_is_said_and_can_be_corrected(built, tmp_path):
    assembly, true = built(bare_holes)
    doubts = taken(import_assembly(assembly, Choices(), "m"))
    assert list(doubts)[:5] == ["ground", "drive", "rpm", "material", "gravity"]
    assert sorted(value for key, value in doubts.items() if key.startswith("holes:")) == ["apart", *["pinned"] * 4]
    answers = {"gravity": "+x", "material:L2": "Aluminum"}
    model = saved(import_assembly(assembly, Choices(rpm=900, answers=answers), "m"), tmp_path)
    lighter = true_link([bare_holes()[0][2]], {"A": A, "B": B}, density=2700e-9)
    assert_same_reactions(model, true | {"gravity": [9.80665, 0], "links": true["links"] | {"coupler": lighter}})
    rocking = import_assembly(assembly, Choices(drive="l3"), "m")
    assert tomllib.loads(rocking.text)["drive"]["link"] == "L3" and "dead" in rocking.problem
    assert (
        "nothing can move"
        in import_assembly(assembly, Choices(answers={"join:L1": "plate", "join:L2": "plate"}), "m").problem
    )
    with pytest.raises(KinetostatError, match=r"ground: unknown answer 'plat'; did you mean 'plate'"):
        import_assembly(assembly, Choices(ground="plat"), "m")


def test_a_pin_moves_with_the_body_that_the_user_names(built, tmp_path):
    (_, crank, coupler, rocker, *pins), _ = separate_pins()
    choices = Choices(rpm=900, answers={"part:pin 2": "L2", "join:pin 3": "left out"})
    imported = import_assembly(built(separate_pins)[0], choices, "m")
    assert "Left out: pin 3." in imported.found
    assert_same_reactions(saved(imported, tmp_path), true_four_bar([crank], [coupler, pins[1]], [rocker]))


def test_the_command_writes_a_model_that_runs_and_overwrites_nothing(command, tmp_path):
    parts, true = block_between_rails()
    parts[4].name, parts[5].name = '../"Шатун" <b>\n# x', "ground"
    write_step(tmp_path / "machine.step", parts)
    arguments = "import", "machine.step", "--out", "new/my pump", "--ground", "rail 1", "--rpm", 900
    status, out, _ = command(*arguments)
    assert status == 0 and "--answer gravity=-y" in out and "--rpm" not in out
    files = sorted(path.relative_to(tmp_path / "new").as_posix() for path in tmp_path.rglob("*.stl"))
    assert files == [f"my_pump-parts/{name}.stl" for name in ("1-crank", "2-Шатун_b_x", "3-ground_link")]
    model = load(tmp_path / "new" / "my pump.toml")
    assert_same_reactions(model, true)
    corners = model.links["crank"].mesh.vertices * 1e3
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([-10, -8, -10, 40, 8, 14], abs=1e-3)
    assert command("export", "new/my pump", "--to", "urdf").status == 0
    status, _, err = command(*arguments)
    assert status != 0 and "exists already" in err
    (tmp_path / "new" / "my pump.toml").unlink()
    status, _, err = command(*arguments, "--json")
    assert status != 0 and "1-crank.stl: exists already" in err and not list(tmp_path.rglob("*.toml"))


def test_json_and_a_mistyped_key(command, built, monkeypatch):
    monkeypatch.setattr("kinetostat.design.importing.study.read_assembly", lambda path: built(no_frame)[0])
    status, out, _ = command("import", "machine.step", "--json", "--material", "brass")
    document = json.loads(out)
    assert (status, document["problem"], document["files"]) == (0, "", [])
    assert [it["key"] for it in document["doubts"] if it["answered"]] == ["material"]
    assert "did you mean 'gravity'" in command("import", "machine.step", "--answer", "gravty=-y").err
    status, _, err = command("import", "machine.step", "--drive", "L3")
    assert status == 1 and "does not run yet" in err


def test_two_freedoms_are_not_read_as_one(tmp_path):
    knee, elbow = 80 + 90j, C + 30j
    links = bar("a", O, A, MIDDLE), bar("b", A, knee, FRONT), bar("c", knee, elbow, MIDDLE), bar("d", C, elbow, (7, 13))
    assembly = read_assembly(write_step(tmp_path / "m.step", [plate().hole(C, 8, BACK), *links]))
    imported = import_assembly(assembly, Choices(), "m")
    assert "the mobility is 2" in imported.problem and "the mobility is 2" in imported.text
    assert len(tomllib.loads(imported.text)["links"]) == 4


@pytest.mark.parametrize("joint", ["tilted", "ball"])
def test_a_spatial_linkage_is_refused(joint, tmp_path):
    crank, coupler, rocker = plain_links()
    parts = [plate().hole(C, 8, BACK), crank]
    if joint == "ball":
        parts += [bar("L2", A, B, FRONT, (8, 0)).ball(110, 8, 11, -1), bar("L3", C, B, MIDDLE, (8, 0))]
        parts[-1].rod(70, 3, (7, 11)).ball(70, 8, 11)
    else:
        coupler, rocker = bar("L2", A, B, FRONT, (8, 0)), bar("L3", C, B, MIDDLE, (8, 0))
        for part, length, z in ((coupler, 110, FRONT), (rocker, 70, MIDDLE)):
            turn = cmath.rect(1, -part.angle)
            maker = (
                "cylinder",
                (length - 1.5 * turn.real, -1.5 * turn.imag, 0),
                (0.2 * turn.real, 0.2 * turn.imag, 1),
                3,
                16,
            )
            part.pieces.append((-1, maker, z))
        parts += [coupler, rocker]
    assembly = read_assembly(write_step(tmp_path / "m.step", parts))
    with pytest.raises(KinetostatError, match=r"m.step: is spatial: .*L2 and L3 (is at 11.3°|meet in a ball)"):
        import_assembly(assembly, Choices(), "m")


def test_one_part_is_a_link_with_its_exact_mass(tmp_path):
    crank, coupler, rocker = plain_links()
    coupler.hole(30 + 2j, 9, FRONT)
    path = write_step(tmp_path / "coupler.stp", [coupler], Z_UP, "INCH")
    true = true_four_bar([crank], [coupler], [rocker])["links"]["coupler"]
    places = {name: (Z_UP @ [at.real, at.imag, 11]).tolist() for name, at in (("A", A), ("B", B))}
    table = {"points": true["points"], "mesh": str(path), "material": "steel", "axis": "+y", "cad_points": places}
    document = true_four_bar([crank], [coupler], [rocker])
    link = model_of(document | {"links": document["links"] | {"coupler": table}}).links["coupler"]
    expected = [true["mass"], true["inertia"], *(x / 1e3 for x in true["com"])]
    assert [link.mass, link.inertia, *link.com] == pytest.approx(expected, rel=1e-7)
    assert np.ptp(link.mesh.vertices, axis=0) == pytest.approx([0.13, 0.016, 0.006])


def test_bad_files_are_refused_with_the_cause(built, tmp_path, monkeypatch):
    def refusal(data):
        (tmp_path / "bad.step").write_bytes(data)
        with pytest.raises(KinetostatError, match=r"bad\.step") as error:
            read_assembly(tmp_path / "bad.step")
        return error.value.cause

    good = built(bare_holes)[0].file.read_bytes()
    assert "not a STEP file" in refusal(b"solid cube\n")
    assert "cut short" in refusal(good[: len(good) // 2])
    assert "damaged" in refusal(good[: len(good) // 2] + good[len(good) // 2 + 3000 :])
    monkeypatch.chdir(tmp_path)
    assert "other files" in refusal(write_step(tmp_path / "many.step", plain_links(), in_many_files=True).read_bytes())
    for limit, value, words in (
        ("MAX_STEP_SOLIDS", 3, "limit of 3 solids"),
        ("MAX_STEP_SECONDS", 0.01, "not read within"),
        ("find_spec", lambda name: None, "needs the extra `step`"),
        ("MAX_MESH_BYTES", 1000, "larger than the limit"),
    ):
        monkeypatch.setattr(step, limit, value)
        assert words in refusal(good)


def test_a_pin_is_as_thin_as_its_neck_and_its_arm_starts_at_its_seat(tmp_path):
    """A is a shoulder screw, B a sleeve on a bolt, and the rocker's pivot a stud in a bush, under a washer."""
    frame = plate().hole(C, 12, BACK)
    crank = bar("crank", O, A, MIDDLE, (0, 5)).rod(0, 8, (-10, 1))
    screw = Part('screw 1/4" L=13', A).rod(0, 5, MIDDLE).rod(0, 8, (7, 14))
    sleeve = Part("sleeve", B).rod(0, 8, (7, 14)).hole(0, 4, (7, 14))
    bolt = Part("bolt", B).rod(0, 4, (1, 14))
    bush = Part("bush", C).rod(0, 12, BACK).hole(0, 8, BACK)
    washer = Part("washer", C).rod(0, 14, (7, 8)).hole(0, 8.6, (7, 8))
    links = [crank, bar("rod", A, B, FRONT, (8.1, 8.1)), bar("rocker", C, B, MIDDLE, (8.1, 4))]
    write_step(tmp_path / "a.step", [frame, *links, screw, sleeve, bolt, bush, washer, pin("stud", C, (-10, 8))])
    assembly = read_assembly(tmp_path / "a.step")
    key = "part:screw 1/4'' L=13"
    assert assembly.split_answer(f"{key}=crank") == (key, "crank")
    answers = {key: "crank", "join:sleeve": "rocker", "join:bolt": "rocker", "join:stud": "plate", "join:bush": "plate"}
    result = import_assembly(assembly, Choices(answers=answers), "a")
    pins = tomllib.loads(result.text)["pins"]
    sizes = {name: (pins[name]["diameter"], pins[name]["length"]) for name in ("A", "B", "O2")}
    assert sizes == {"A": (5, 4), "B": (4, 4), "O2": (8, 4)}
    keys = {doubt.key for doubt in result.doubts}
    assert {key, "neck:A", "neck:B"} <= keys
    assert "diameter:O2" not in keys


def test_a_part_that_was_inserted_twice_is_doubted_and_counts_once(tmp_path):
    crank, coupler, rocker = plain_links()
    write_step(tmp_path / "a.step", [plate().hole(C, 8, BACK), crank, coupler, rocker, plain_links()[1]])
    assembly, mass = read_assembly(tmp_path / "a.step"), true_link([coupler], {"A": A, "B": B})["mass"]
    for answers, count in (({}, 1), ({"double:L2 2": "counted"}, 2)):
        result = import_assembly(assembly, Choices(answers=answers), "a")
        assert "double:L2 2" in {doubt.key for doubt in result.doubts}
        links = tomllib.loads(result.text)["links"]
        assert sum(it["mass"] for name, it in links.items() if name.startswith("L2")) == pytest.approx(count * mass)
