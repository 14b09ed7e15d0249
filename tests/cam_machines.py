"""Small cam mechanisms, written out as their users would."""

from kinetostat.models import load

LAW = """motion = [
  { to = 12, over = 100, law = "harmonic" }, { dwell = 50 }, { to = 0, over = 130, law = "cycloidal" }, { dwell = 80 },
]"""

SLIDING = """
[links.follower]
points = { P = [0, 0] }
mass = 0.5
com = [0, 0]
inertia = 0
[sliders.guide]
link = "follower"
point = "P"
through = [OFFSET, 0]
angle = 90
[[loads]]
link = "follower"
point = "P"
force = [0, PRELOAD]
[assembly]
P = [OFFSET, SIDE50]
"""

SWINGING = """
[links.follower]
points = { Q = [5, 2], P = [85, 12] }
mass = 0.5
com = [5, 2]
inertia = 0.002
[assembly]
P = [25, SIDE50]
"""


def cam_text(profile=f"base = 40\n{LAW}", touch="roller = 10", *, swings=False, rpm=600, offset=0, side=1, preload=300):
    """A cam about the origin, with a follower above it, or below for a `side` of -1. Lengths are mm."""
    follower = SWINGING if swings else SLIDING
    for word, value in {"OFFSET": offset, "SIDE": "-" * (side < 0), "PRELOAD": -preload}.items():
        follower = follower.replace(word, str(value))
    return f"""
format = 1
name = "Cam"
gravity = [0, 0]
[units]
length = "mm"
inertia = "kg*m^2"
[drive]
link = "cam"
rpm = {rpm}
start_angle = 25
[ground]
O = [0, 0]
Q = [100, 0]
[links.cam]
points = {{ O = [3, -4] }}
mass = 1
com = [3, -4]
inertia = 0.001
[cams.lobe]
link = "cam"
follower = "follower"
point = "P"
{touch}
{profile}
{follower}
"""


def opened(folder, text):
    (folder / "cam.toml").write_text(text, encoding="utf-8")
    return load(folder / "cam.toml")
