"""A small machine for each kind of drive, gear and cam, as the document of a model file."""

import math
import tomllib

from cam_machines import cam_text

from support import bar, four_bar


def _disc(centre):
    return {"points": {centre: [0, 0]}, "mass": 1, "com": [0, 0], "inertia": 1e-3}


def _pair(gear, distance=100):
    return {
        "format": 1,
        "name": "Two wheels",
        "gravity": [0, 0],
        "drive": {"link": "a", "rpm": 60, "start_angle": 10},
        "ground": {"O": [0, 0], "C": [0.8 * distance, 0.6 * distance]},
        "links": {"a": _disc("O"), "b": _disc("C")},
        "gears": {"g": {"links": ["a", "b"], "centres": ["O", "C"]} | gear},
        "loads": [{"link": "b", "torque": -2}],
    }


def _without(document, *keys):
    return {key: value for key, value in document.items() if key not in keys}


_PLANETS = {f"P{k}": {"r": 45, "angle": 120 * k} for k in range(3)}
_MOVES = [{"to": 300, "time": 1, "law": "cycloidal"}, {"dwell": 0.2}]
_RACK = _pair({}) | {
    "drive": {"link": "a", "rpm": 60, "start_angle": 20, "end_angle": 300},
    "ground": {"O": [0, 0]},
    "links": {"a": _disc("O"), "b": _disc("R")},
    "sliders": {"way": {"link": "b", "point": "R", "through": [0, -25]}},
    "gears": {"g": {"kind": "rack", "links": ["a", "b"], "centres": ["O", "R"], "radius": 25}},
    "loads": [{"link": "b", "point": "R", "force": [-40, 0]}],
}

MACHINES = {
    "external": _pair({"teeth": [15, 30], "angles": [7, 31]}),
    "internal": _pair({"teeth": [20, 60], "kind": "internal", "angles": [7, 31]}),
    "belt": _pair({"kind": "belt", "diameters": [60, 120], "tension": 30}, 200),
    "planets": _pair({})
    | {
        "ground": {"O": [0, 0]},
        "links": {"a": _disc("O"), "b": _disc("O") | {"points": {"O": [0, 0]} | _PLANETS}}
        | {name: _disc(name) for name in _PLANETS},
        "gears": {f"sun {n}": {"links": ["a", n], "centres": ["O", n], "teeth": [18, 18]} for n in _PLANETS}
        | {
            f"ring {n}": {"links": [n, "ground"], "centres": [n, "O"], "teeth": [18, 54], "kind": "internal"}
            for n in _PLANETS
        },
    },
    "rack": _RACK,
    "driven slider": _without(_RACK, "drive")
    | {"drives": {"push": {"slider": "way", "start": 20, "motion": _MOVES}}, "loads": [{"link": "a", "torque": 1}]},
    "geneva": _pair({"kind": "geneva", "pin": "P", "slots": 5, "slot_angle": 20})
    | {
        "links": {
            "a": _disc("O") | {"points": {"O": [0, 0], "P": [0, 100 * math.sin(math.pi / 5)]}},
            "b": _disc("C"),
        }
    },
    "two cranks": _without(_pair({}), "drive", "gears")
    | {
        "links": {"a": bar("O", "C", 100), "b": bar("C", "T", 60)},
        "ground": {"O": [0, 0]},
        "drives": {"arm": {"link": "a", "rpm": 60}, "hand": {"link": "b", "against": "a", "rpm": -90}},
    },
    "roller": tomllib.loads(cam_text(offset=8)),
    "groove": tomllib.loads(cam_text(touch="roller = 8\ngroove = true", swings=True)),
    "flat face": tomllib.loads(cam_text(touch="face = 90")),
    "parallelogram": four_bar(40, 100, 40, 100, start_angle=60) | {"assembly": {"B": [120, 35]}},
}
