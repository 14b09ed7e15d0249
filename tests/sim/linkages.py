"""Small linkages for the simulation's tests, as TOML text in mm and kg."""

from pathlib import Path

from kinetostat.models import Model, load


def build(folder: Path, text: str, drive: str = "rpm = 600", top: str = "") -> Model:
    """The model of `text`, whose link `crank` has the given `drive` lines."""
    path = folder / "model.toml"
    head = f'format = 1\nname = "test"\n{top}\n[drive]\nlink = "crank"\n{drive}\n'
    path.write_text(head + text, encoding="utf-8")
    return load(path)


def link(name: str, points: str, mass: float = 0, com: str = "[0, 0]", inertia: float = 0) -> str:
    """One link's table; without mass or inertia it is massless."""
    masses = f"mass = {mass}\ncom = {com}\ninertia = {inertia}\n" if mass or inertia else ""
    return f"[links.{name}]\npoints = {{ {points} }}\n{masses}"


def four_bar(size: float = 1, mass: float = 1, crank: float = 30, rocker: float = 80) -> str:
    """A crank and rocker with pins O, A, B and C, with its lengths and masses scaled."""
    inertia = mass * size**2
    return (
        f"[ground]\nO = [0, 0]\nC = [{100 * size}, 0]\n"
        + link("crank", f"O = [0, 0], A = [{crank * size}, 0]", mass, f"[{crank * size / 3}, 0]", 2e-4 * inertia)
        + link(
            "rod",
            f"A = [0, 0], B = [{110 * size}, 0], E = [{50 * size}, {40 * size}]",
            0.5 * mass,
            f"[{50 * size}, {10 * size}]",
            6e-4 * inertia,
        )
        + link("rocker", f"C = [0, 0], B = [{rocker * size}, 0]", 0.7 * mass, f"[{30 * size}, 0]", 5e-4 * inertia)
        + f"[assembly]\nB = [{100 * size}, {80 * size}]\n"
    )


CRANK = link("crank", "O = [0, 0], A = [30, 0]", 1, "[10, 2]", 2e-4)


def slider_crank(slider: str = "", offset: float = 10, mass: float = 1) -> str:
    """A slider-crank whose piston's centre of mass is off its line. `slider` adds lines to the slider."""
    return (
        "[ground]\nO = [0, 0]\n"
        + link("crank", "O = [0, 0], A = [30, 0]", mass, "[10, 2]", 2e-4 * mass)
        + link("rod", "A = [0, 0], B = [110, 0]", 0.5 * mass, "[40, 0]", 6e-4 * mass)
        + link("piston", "B = [0, 0], F = [20, 8]", 0.8 * mass, "[5, 6]", 1e-4 * mass)
        + f'[sliders.bore]\nlink = "piston"\npoint = "B"\nthrough = [0, {offset}]\n{slider}\n'
        + "[assembly]\nB = [140, 10]\n"
    )


def quick_return(slider: str = "") -> str:
    """A shaper: a massless block slides on the swinging lever, which moves the ram through a rod."""
    return (
        "[ground]\nO = [0, 0]\nC = [0, -80]\n"
        + CRANK
        + link("block", "A = [0, 0]")
        + link("lever", "C = [0, 0], D = [160, 0]", 2, "[80, 5]", 5e-3)
        + link("rod", "D = [0, 0], E = [60, 0]", 0.3, "[30, 0]", 1e-4)
        + link("ram", "E = [0, 0], T = [40, -20]", 3, "[20, 10]", 2e-3)
        + f'[sliders.way]\nlink = "block"\npoint = "A"\nguide = "lever"\nthrough = "C"\n{slider}\n'
        + f'[sliders.bed]\nlink = "ram"\npoint = "E"\nthrough = [0, 85]\n{slider}\n'
        + "[assembly]\nD = [56, 70]\nE = [114, 85]\n"
    )


_YOKE = (
    "[ground]\nO = [0, 0]\n"
    + CRANK
    + link("yoke", "Y = [0, 0]", 2, "[20, 15]", 1e-3)
    + '[sliders.bed]\nlink = "yoke"\npoint = "Y"\nthrough = [0, -10]\n'
)
SCOTCH_YOKE = (
    _YOKE
    + link("block", "A = [0, 0]", 0.2, "[3, 4]", 1e-5)
    + '[sliders.way]\nlink = "block"\npoint = "A"\nguide = "yoke"\nthrough = "Y"\nangle = 80\n'
)
SLOTTED_YOKE = _YOKE + '[slots.way]\nlink = "crank"\npoint = "A"\nguide = "yoke"\nthrough = "Y"\nangle = 90\n'

# The guide hangs from the block in the tree.
SWINGING_BLOCK = (
    "[ground]\nO = [0, 0]\nC = [90, 10]\n"
    + CRANK
    + link("rod", "A = [0, 0], T = [150, 0]", 0.5, "[70, 4]", 1e-3)
    + link("block", "C = [0, 0]", 0.4, "[5, 3]", 1e-4)
    + '[sliders.way]\nlink = "block"\npoint = "C"\nguide = "rod"\nthrough = [0, 6]\n'
    + "[assembly]\nT = [180, 10]\n"
)

# The piston's slanted slot lifts a follower.
WEDGE = (
    slider_crank()
    + link("follower", "G = [0, 0]", 0.6, "[10, 5]", 2e-4)
    + '[sliders.post]\nlink = "follower"\npoint = "G"\nthrough = [150, 0]\nangle = 90\n'
    + '[slots.ramp]\nlink = "follower"\npoint = "G"\nguide = "piston"\nthrough = [0, 30]\nangle = 20\n'
)

CLASS_FOUR = (
    "[ground]\nO = [0, 0]\nG = [200, 0]\n"
    + link("crank", "O = [0, 0], A = [4, 0]", 1, "[3, 0]", 1e-4)
    + link("first", "A = [4, 0], B = [60, 70], C = [70, -40]", 0.8, "[45, 10]", 1e-3)
    + link("upper", "B = [60, 70], D = [150, 40]", 0.3, "[105, 55]", 3e-4)
    + link("lower", "C = [70, -40], E = [140, -80]", 0.3, "[105, -60]", 2e-4)
    + link("second", "G = [200, 0], D = [150, 40], E = [140, -80]", 0.9, "[160, -10]", 1e-3)
    + "[assembly]\nB = [60, 70]\nC = [70, -40]\nD = [150, 40]\nE = [140, -80]\n"
)


def _triangle(first: str, second: str, third: str, base: float, sides: tuple[float, float], side: str) -> str:
    distances = f"{{ {first} = {sides[0]}, {second} = {sides[1]} }}"
    return f'{first} = [0, 0], {second} = [{base}, 0], {third} = {{ distances = {distances}, side = "{side}" }}'


JANSEN = (
    "[ground]\nO = [0, 0]\nP = [-38, -7.8]\n"
    + link("crank", "O = [0, 0], A = [15, 0]", 0.05, "[7, 0]", 2e-6)
    + link("upper", "A = [0, 0], B = [50, 0]", 0.03, "[25, 0]", 7e-6)
    + link("lower", "A = [0, 0], C = [61.9, 0]", 0.04, "[31, 0]", 1.3e-5)
    + link("hip", _triangle("P", "B", "D", 41.5, (40.1, 55.8), "left"), 0.08, "[15, 13]", 2e-5)
    + link("thigh", "P = [0, 0], C = [39.3, 0]", 0.025, "[20, 0]", 4e-6)
    + link("shin", "D = [0, 0], E = [39.4, 0]", 0.025, "[20, 0]", 4e-6)
    + link("foot", _triangle("C", "E", "F", 36.7, (49, 65.7), "left"), 0.09, "[10, 16]", 3e-5)
    + "[assembly]\nB = [-24, 31]\nC = [-27, -46]\nD = [-75, 8]\nE = [-59, -28]\n"
)
