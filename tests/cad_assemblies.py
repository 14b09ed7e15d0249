"""Builds STEP assemblies of boxes and cylinders, whose true masses follow from closed forms. Lengths are mm."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

STEEL = 7850e-9  # kg/mm³


@dataclass
class Part:
    """In its own frame, which stands `at` a place of the plane, at an `angle`. `tilt` turns it about x first."""

    name: str
    at: complex = 0
    angle: float = 0.0
    tilt: float = 0.0
    pieces: list = field(default_factory=list)  # sign, maker, volume, centre, squared radius of gyration about z

    def box(self, x, y, z, sign=1):
        a, b, c = (high - low for low, high in (x, y, z))
        centre = complex(sum(x), sum(y)) / 2
        self.pieces.append((sign, ("box", (x[0], y[0], z[0]), a, b, c), a * b * c, centre, (a * a + b * b) / 12))
        return self

    def rod(self, at, diameter, z, sign=1):
        """A cylinder along z."""
        at, r, length = complex(at), diameter / 2, z[1] - z[0]
        maker = "cylinder", (at.real, at.imag, z[0]), (0, 0, 1), r, length
        self.pieces.append((sign, maker, math.pi * r * r * length, at, r * r / 2))
        return self

    def hole(self, at, diameter, z):
        return self.rod(at, diameter, z, -1)

    def lying(self, x, y, z, diameter, sign=1):
        """A cylinder along x."""
        r, length = diameter / 2, x[1] - x[0]
        maker = "cylinder", (x[0], y, z), (1, 0, 0), r, length
        self.pieces.append((sign, maker, math.pi * r * r * length, complex(sum(x) / 2, y), r * r / 4 + length**2 / 12))
        return self

    def ball(self, at, diameter, z, sign=1):
        self.pieces.append((sign, ("ball", (at, 0, z), diameter / 2), math.nan, at, math.nan))
        return self


def bar(name, start, end, z, holes=(8, 8), width=16):
    """A flat link from one place to another, with a hole at each that has a diameter."""
    length = abs(end - start)
    part = Part(name, start, cmath.phase(end - start)).box((-10, length + 10), (-width / 2, width / 2), z)
    for at, diameter in zip((0, length), holes, strict=True):
        if diameter:
            part.hole(at, diameter, z)
    return part


def pin(name, at, z, diameter=8):
    return Part(name, at).rod(0, diameter, z)


def true_link(parts, points, angle=None, density=STEEL):
    """The table of a link made of these parts, with its frame on its first point."""
    rows = [
        (sign * volume * density, part.at + centre * cmath.rect(1, part.angle), gyration)
        for part in parts
        for sign, _, volume, centre, gyration in part.pieces
    ]
    mass = sum(m for m, _, _ in rows)
    com = sum(m * at for m, at, _ in rows) / mass
    inertia = sum(m * (gyration + abs(at - com) ** 2) for m, at, gyration in rows) * 1e-6
    origin, *others = points.values()
    turn = cmath.rect(1, -(cmath.phase(others[0] - origin) if angle is None else angle))

    def local(at):
        return [((at - origin) * turn).real, ((at - origin) * turn).imag]

    return {
        "points": {name: local(at) for name, at in points.items()},
        "mass": mass,
        "com": local(com),
        "inertia": inertia,
    }


def _solid(part):
    from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakeSphere
    from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt
    from OCP.TopAbs import TopAbs_SOLID
    from OCP.TopExp import TopExp_Explorer

    shape = None
    for sign, (kind, corner, *sizes), *_ in part.pieces:
        if kind == "cylinder":
            piece = BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(*corner), gp_Dir(*sizes[0])), *sizes[1:])
        else:
            piece = (BRepPrimAPI_MakeBox if kind == "box" else BRepPrimAPI_MakeSphere)(gp_Pnt(*corner), *sizes)
        combine = BRepAlgoAPI_Fuse if sign > 0 else BRepAlgoAPI_Cut
        shape = piece.Shape() if shape is None else combine(shape, piece.Shape()).Shape()
    return TopExp_Explorer(shape, TopAbs_SOLID).Current()


def write_step(path, parts, turn=None, unit="MM", as_splines=False, in_many_files=False):
    """`parts` may hold sub-assemblies, as (name, parts). The matrix `turn` takes the plane's axes to CAD's."""
    from OCP.BRepBuilderAPI import BRepBuilderAPI_NurbsConvert
    from OCP.gp import gp_Trsf
    from OCP.Interface import Interface_Static
    from OCP.Message import Message, Message_Gravity
    from OCP.STEPCAFControl import STEPCAFControl_Writer
    from OCP.STEPControl import STEPControl_AsIs
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDataStd import TDataStd_Name
    from OCP.TDocStd import TDocStd_Document
    from OCP.TopLoc import TopLoc_Location
    from OCP.XCAFDoc import XCAFDoc_DocumentTool
    from scipy.spatial.transform import Rotation

    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    document = TDocStd_Document(TCollection_ExtendedString("XCAF"))
    tool, made = XCAFDoc_DocumentTool.ShapeTool_s(document.Main()), {}
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, 1e-3)

    def location(matrix):
        move = gp_Trsf()
        move.SetValues(*matrix[:3].ravel())
        return TopLoc_Location(move)

    def named(label, name):
        TDataStd_Name.Set_s(label, TCollection_ExtendedString(name, True))
        return label

    def assembly(name, members, above):
        label = named(tool.NewShape(), name)
        for member in members:
            own = np.eye(4)
            if isinstance(member, Part):
                own[:3, :3] = Rotation.from_euler("xz", [member.tilt, member.angle]).as_matrix()
                own[:2, 3] = member.at.real, member.at.imag
                if (key := repr((member.name, member.pieces))) not in made:
                    solid = BRepBuilderAPI_NurbsConvert(_solid(member)).Shape() if as_splines else _solid(member)
                    made[key] = named(tool.AddShape(solid, False), member.name)
                tool.AddComponent(label, made[key], location(above @ own))
            else:  # with a frame of its own, as in CAD
                own[:3, :3], own[:3, 3] = Rotation.from_rotvec([0.3, -0.2, 0.5]).as_matrix(), [7, -11, 13]
                tool.AddComponent(label, assembly(*member, np.linalg.inv(own)), location(above @ own))
        return label

    whole = np.eye(4)
    whole[:3, :3] = np.eye(3) if turn is None else turn
    assembly("machine", parts, whole)
    tool.UpdateAssemblies()
    writer = STEPCAFControl_Writer()
    Interface_Static.SetCVal_s("write.step.unit", unit)
    assert writer.Transfer(document, STEPControl_AsIs, "part-") if in_many_files else writer.Transfer(document)
    writer.Write(str(path))
    return path
