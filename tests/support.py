"""Model files for tests: written from dictionaries, and random linkages of every kind."""

import cmath
import copy
import math
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import tomlkit
from hypothesis import strategies as st

from kinetostat.analysis import analyze
from kinetostat.models import KinetostatError, load
from kinetostat.models.files.loading import find_model

DATA = Path(__file__).with_name("data")

# Drawn as bits, since hypothesis mixes constants from whatever modules are loaded into its integers.
seeds = st.tuples(*[st.booleans()] * 24).map(lambda bits: sum(bit << place for place, bit in enumerate(bits)))


def document_of(name):
    """The parsed file of a shipped machine or a path, to be edited."""
    path = find_model(str(name))
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    for link in document["links"].values():
        if "report" in link:
            link["report"] = str(path.parent / link["report"])
    return document


def model_of(document, **changes):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml")
        path.write_text(tomlkit.dumps(document | changes), encoding="utf-8")
        return load(path)


def bar(first, second, length, mass=0.5):
    """A uniform rod; `length` in mm."""
    points = {first: [0, 0], second: [length, 0]}
    return {"points": points, "mass": mass, "com": [length / 2, 0], "inertia": mass * (length / 1e3) ** 2 / 12}


def four_bar(crank=20, coupler=90, rocker=60, base=100, **drive):
    return {
        "format": 1,
        "name": "four-bar",
        "drive": {"link": "crank", "rpm": 600, "start_angle": 60} | drive,
        "ground": {"O": [0, 0], "C": [base, 0]},
        "links": {"crank": bar("O", "A", crank), "coupler": bar("A", "B", coupler), "rocker": bar("C", "B", rocker)},
        "assembly": {"B": [base, rocker]},
    }


def slider_crank(crank=50, rod=200, offset=0, piston=2.0, **drive):
    """Crank and rod are massless, so that closed forms are short."""
    return {
        "format": 1,
        "name": "slider-crank",
        "gravity": [0, 0],
        "drive": {"link": "crank", "rpm": 1200, "start_angle": 0} | drive,
        "ground": {"O": [0, 0]},
        "links": {
            "crank": {"points": {"O": [0, 0], "A": [crank, 0]}},
            "rod": {"points": {"A": [0, 0], "B": [rod, 0]}},
            "piston": {"points": {"B": [0, 0]}, "mass": piston},
        },
        "sliders": {"bore": {"link": "piston", "point": "B", "guide": "ground", "through": [0, offset], "angle": 0}},
        "assembly": {"B": [crank + rod, offset]},
    }


def scotch_yoke():
    """A 3 kg yoke at 600 rpm, whose guide takes the drive's whole torque as a moment."""
    line = {"through": [0, 0], "angle": 0}
    return slider_crank(rpm=600) | {
        "links": {"crank": bar("O", "A", 40), "yoke": {"points": {"Y": [0, 0]}, "mass": 3}},
        "sliders": {"way": {"link": "yoke", "point": "Y", "guide": "ground"} | line},
        "slots": {"slot": {"link": "crank", "point": "A", "guide": "yoke"} | line | {"angle": 90}},
        "assembly": {},
    }


# Each group as its joints: (kind, body, body). "crank" and "ground" come before it; a slider's guide is first.
GROUPS = {
    "RRR": [("pin", "crank", "a"), ("pin", "a", "b"), ("pin", "ground", "b")],
    "RRP": [("pin", "crank", "a"), ("pin", "a", "b"), ("slider", "ground", "b")],
    "RRP on the crank": [("pin", "ground", "a"), ("pin", "a", "b"), ("slider", "b", "crank")],
    "RPR": [("pin", "crank", "a"), ("slider", "b", "a"), ("pin", "ground", "b")],
    "RPP": [("pin", "crank", "a"), ("slider", "b", "a"), ("slider", "ground", "b")],
    "PRP": [("slider", "crank", "a"), ("pin", "a", "b"), ("slider", "ground", "b")],
    "slot": [("slot", "a", "crank"), ("pin", "ground", "a")],
    "slotted yoke": [("slot", "a", "crank"), ("slider", "ground", "a")],
    "triad": [
        *[("pin", "crank", "a"), ("pin", "ground", "b"), ("pin", "ground", "c")],
        *[("pin", "a", "d"), ("pin", "b", "d"), ("pin", "c", "d")],
    ],
    "triad with slider and slot": [
        *[("pin", "crank", "a"), ("slider", "ground", "b"), ("slot", "ground", "d")],
        *[("pin", "a", "d"), ("pin", "b", "d")],
    ],
    "class IV": [
        *[("pin", "crank", "a"), ("pin", "ground", "c")],
        *[("pin", "a", "b"), ("pin", "b", "c"), ("pin", "c", "d"), ("pin", "d", "a")],
    ],
    "shared pin": [
        *[("pin", "crank", "a"), ("pin", "a", "b", "c"), ("pin", "ground", "b")],
        *[("pin", "c", "d"), ("pin", "ground", "d")],
    ],
}
PIN_JOINTED = [kind for kind, joints in GROUPS.items() if all(joint[0] == "pin" for joint in joints)]


def xy(z):
    return [float(z.real), float(z.imag)]


def random_linkage(kind, seed, loaded=False, friction=0.0):
    """A linkage that moves without coming near a singular position: a full turn if it can, else a swing."""
    random = np.random.default_rng(seed)
    for attempt in range(200):
        document = _drawn(GROUPS[kind], random, loaded, friction)
        if attempt >= 20 or kind in ("PRP", "RRP on the crank"):
            drive = document["drive"]
            drive["end_angle"] = drive["start_angle"] + math.copysign(40, drive["rpm"])
        try:
            cycle = analyze(model_of(document), 90)
        except KinetostatError:
            continue
        if not cycle.warnings and max(np.abs(link.acceleration_ratio).max() for link in cycle.links.values()) < 20:
            return document
    raise AssertionError(f"no {kind} linkage could be drawn")


def _drawn(joints, random, loaded, friction):
    """Scatter the joints in the frame, and give each link a frame of its own anywhere."""

    def somewhere(reach=150):
        return complex(*random.uniform(-reach, reach, 2))

    joints = [("pin", "ground", "crank"), *joints]
    names = list(dict.fromkeys(body for _, *bodies in joints for body in bodies))
    origins = {name: somewhere() for name in names} | {"ground": 0j}
    angles = {name: random.uniform(-180, 180) for name in names} | {"ground": 0.0}
    points = {name: {} for name in names}
    document = {"format": 1, "name": "random", "sliders": {}, "slots": {}, "assembly": {}}

    def local(body, at):
        return xy((at - origins[body]) * cmath.rect(1, -math.radians(angles[body])))

    pivot = somewhere()
    for number, (joint, *bodies) in enumerate(joints):
        name = f"J{number}"
        at = pivot if number == 0 else pivot + somewhere(15) if "crank" in bodies else somewhere()
        for body in bodies if joint == "pin" else bodies[1:]:
            points[body][name] = local(body, at)
        if joint != "pin":
            guide, link = bodies
            line = angles[link] - angles[guide] if joint == "slider" else random.uniform(-180, 180)
            table = {"link": link, "point": name, "guide": guide, "through": local(guide, at), "angle": line}
            table |= {"friction": friction} | ({"length": 120} if joint == "slider" else {})
            document[f"{joint}s"][f"S{number}"] = table
    document["links"] = {}
    for name in names[1:]:
        document["assembly"][f"on {name}"] = xy(mark := somewhere())
        document["assembly"][name] = angles[name]
        points[name][f"on {name}"] = local(name, mark)
        mass = random.uniform(0.1, 2)
        document["links"][name] = {
            "points": points[name],
            "mass": mass,
            "com": local(name, somewhere()),
            "inertia": mass * random.uniform(0.02, 0.08) ** 2,
        }
    document["ground"] = points["ground"] | {"post": xy(400 + somewhere())}
    rpm = random.choice([-1, 1]) * random.uniform(100, 3000)
    document["drive"] = {"link": "crank", "rpm": float(rpm), "start_angle": angles["crank"]}
    document["gravity"] = xy(somewhere(10))
    if friction:
        document["pins"] = {"friction": friction, "diameter": 8}
    if loaded:
        document["drive"]["acceleration"] = random.uniform(-3000, 3000)
        document["loads"] = [
            {"link": "a", "point": "on a", "force": xy(somewhere(500))},
            {"link": names[-1], "torque": random.uniform(-20, 20)},
        ]
        document["springs"] = [{"between": ["post", "on a"], "stiffness": 3000, "free_length": 200}]
        document["dampers"] = [{"between": ["on crank", "on a"], "damping": 40}]
    return copy.deepcopy(document)


def as_complex(vectors):
    return vectors[..., 0] + 1j * vectors[..., 1]


def centre_of_mass(model, solution, name):
    """Position, velocity and acceleration of a link's centre of mass, from one of its points."""
    link, motion = model.links[name], solution.links[name]
    point, at = next(iter(link.points.items()))
    arm = (complex(*link.com) - complex(*at[:2])) * np.exp(1j * motion.angle)
    spin, gain, base = motion.angular_velocity, motion.angular_acceleration, solution.points[point]
    return (
        as_complex(base.position) + arm,
        as_complex(base.velocity) + 1j * spin * arm,
        as_complex(base.acceleration) + (1j * gain - spin**2) * arm,
    )


def energy_rate(model, solution):
    """The rate of change of kinetic and gravitational energy, in W."""
    rate = 0
    for name, link in model.links.items():
        _, velocity, acceleration = centre_of_mass(model, solution, name)
        motion = solution.links[name]
        rate += link.mass * ((acceleration - complex(*model.gravity)) * velocity.conjugate()).real
        rate += link.inertia * motion.angular_velocity * motion.angular_acceleration
    return rate


def assert_close(actual, expected, share):
    """Equal within a share of the largest expected magnitude."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=share * np.abs(expected).max() + 1e-13)


def cutter(above, below, **drive):
    """A ram with 40 kN against it between two places (mm) of its stroke, which ends at 250 mm."""
    when = {"point": "B", "axis": "x", "above": above, "below": below, "moving": "+"}
    load = {"link": "piston", "point": "B", "force": [-40_000, 0], "only_when": when}
    return slider_crank(piston=0, **{"rpm": 120, "flywheel": 15} | drive) | {"loads": [load]}
