"""The script that opens a STEP file with Open CASCADE, in a process of its own: a damaged file can crash that library.

Its arguments are the file, where to leave the pickled answer, and the limits on solids and triangles. Lengths are mm.
"""

from __future__ import annotations

import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from OCP import collections
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepGProp import BRepGProp
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.GeomAbs import GeomAbs_SurfaceType as Surface
from OCP.gp import gp_Cylinder, gp_Pln
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.ShapeAnalysis import ShapeAnalysis_CanonicalRecognition
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.STEPConstruct import STEPConstruct_ExternRefs
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE, TopAbs_REVERSED, TopAbs_SHAPE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS
from OCP.XCAFDoc import XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

_FREE_FORMS = (Surface.GeomAbs_BSplineSurface, Surface.GeomAbs_SurfaceOfExtrusion, Surface.GeomAbs_SurfaceOfRevolution)


class Refused(Exception):
    """Why the file cannot be used."""


def read(path: str, most_solids: int, most_triangles: int) -> dict[str, Any]:
    """Each distinct solid in `shapes`, and each use of one in `placed`: its index, its path of names and its matrix."""
    reader, document = STEPCAFControl_Reader(), TDocStd_Document(TCollection_ExtendedString("XCAF"))
    if reader.ReadFile(path) != IFSelect_RetDone:
        raise Refused("is damaged: its text cannot be parsed")
    faults = _faults(reader.Reader().WS().ModelCheckList())
    if lost := [fault for fault in faults if "nresolved" in fault or "ncorrect Syntax" in fault]:
        raise Refused(f"is damaged: some of its entries are missing or cannot be parsed ({lost[0].strip()})")
    # The transfer would open them, anywhere on the disk.
    references = STEPConstruct_ExternRefs(reader.Reader().WS())
    references.LoadExternRefs()
    if references.NbExternRefs():
        raise Refused("keeps its parts in other files; export the assembly as one file")
    if not reader.Transfer(document):
        raise Refused("holds no shapes that can be read")
    roots = collections.Sequence_TDF_Label()
    XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetFreeShapes(roots)
    known = collections.IndexedMap_TopoDS_Shape_TopTools_ShapeMapHasher()
    shapes: list[dict[str, Any]] = []
    placed, surfaces, triangles = [], [], 0
    for index, root in enumerate(roots):
        for names, shape in _parts(root, TopLoc_Location(), (), index):
            solids = list(_within(shape, TopAbs_SOLID))
            if not solids or TopExp_Explorer(shape, TopAbs_FACE, TopAbs_SOLID).More():
                surfaces.append(names[-1][0])
            for solid in solids:
                if (number := known.Add(bare := solid.Located(TopLoc_Location()))) > len(shapes):
                    shapes.append(_measured(bare, names[-1][0]))
                placed.append((number - 1, names, _matrix(solid.Location())))
                triangles += len(shapes[number - 1]["triangles"])
                for count, most, what in (
                    (len(placed), most_solids, "solids"),
                    (triangles, most_triangles, "triangles"),
                ):
                    if count > most:
                        raise Refused(f"has more than the limit of {most:,} {what}; export only the mechanism")
    return {"shapes": shapes, "placed": placed, "surfaces": surfaces}


def _faults(checks: Any) -> list[str]:
    checks.Start()
    faults = []
    while checks.More():
        faults += [checks.Value().CFail(n + 1) for n in range(checks.Value().NbFails())]
        checks.Next()
    return faults


def _parts(label: Any, place: Any, above: tuple[tuple[str, int], ...], index: int) -> Iterator[tuple[Any, Any]]:
    """The placed parts, each with the name and the index of every assembly above it, and its own."""
    used, name = TDF_Label(), TDataStd_Name()
    if XCAFDoc_ShapeTool.GetReferredShape_s(label, used):
        place, label = place.Multiplied(XCAFDoc_ShapeTool.GetLocation_s(label)), used
    is_named = label.IsAttribute(TDataStd_Name.GetID_s()) and label.FindAttribute(TDataStd_Name.GetID_s(), name)
    names = (*above, (name.Get().ToExtString() if is_named else "", index))
    components = collections.Sequence_TDF_Label()
    if XCAFDoc_ShapeTool.GetComponents_s(label, components):
        for number, component in enumerate(components):
            yield from _parts(component, place, names, number)
    else:
        yield names, XCAFDoc_ShapeTool.GetShape_s(label).Moved(place)


def _within(shape: Any, kind: Any) -> Iterator[Any]:
    explorer = TopExp_Explorer(shape, kind, TopAbs_SHAPE)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def _matrix(location: Any) -> Any:
    move = location.Transformation()
    return np.array([[move.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)])


def _measured(solid: Any, name: str) -> dict[str, Any]:
    """The exact integrals, the triangles, and for each plain face its surface and its range of triangles."""
    found, box = GProp_GProps(), Bnd_Box()
    BRepGProp.VolumeProperties_s(solid, found, 1e-7)
    if not found.Mass() > 0:
        raise Refused(f"is damaged: the part '{name}' encloses no volume")
    BRepBndLib.Add_s(solid, box)
    BRepMesh_IncrementalMesh(solid, box.SquareExtent() ** 0.5 / 500, False, 0.5, False)
    triangles: list[Any] = []
    faces = []
    for face in map(TopoDS.Face, _within(solid, TopAbs_FACE)):
        if (mesh := BRep_Tool.Triangulation_s(face, place := TopLoc_Location())) is None:
            continue
        nodes = np.array([mesh.Node(n + 1).Transformed(place.Transformation()).Coord() for n in range(mesh.NbNodes())])
        corners = np.array([mesh.Triangle(n + 1).Get() for n in range(mesh.NbTriangles())]) - 1
        start = len(triangles)
        triangles.extend(nodes[corners[:, ::-1] if face.Orientation() == TopAbs_REVERSED else corners])
        if surface := _surface(face):
            faces.append((*surface, start, len(triangles)))
    inertia = found.MatrixOfInertia()
    return {
        "volume": found.Mass(),
        "centre": np.array(found.CentreOfMass().Coord()),
        "inertia": np.array([[inertia.Value(row, column) for column in (1, 2, 3)] for row in (1, 2, 3)]),
        "triangles": np.array(triangles).reshape(-1, 3, 3),
        "faces": faces,
    }


def _surface(face: Any) -> tuple[str, Any, Any, float] | None:
    """The kind, a point, the axis and the radius. Some programs write even planes and cylinders as splines."""
    surface = BRepAdaptor_Surface(face)
    if (kind := surface.GetType()) == Surface.GeomAbs_Plane:
        name, form = "plane", surface.Plane()
    elif kind == Surface.GeomAbs_Cylinder:
        name, form = "cylinder", surface.Cylinder()
    elif kind == Surface.GeomAbs_Sphere:
        name, form = "sphere", surface.Sphere()
    elif kind in _FREE_FORMS and ShapeAnalysis_CanonicalRecognition(face).IsPlane(1e-3, form := gp_Pln()):
        name = "plane"
    elif kind in _FREE_FORMS and ShapeAnalysis_CanonicalRecognition(face).IsCylinder(1e-3, form := gp_Cylinder()):
        name = "cylinder"
    else:
        return None
    radius = 0.0 if name == "plane" else form.Radius()
    return name, np.array(form.Location().Coord()), np.array(form.Position().Direction().Coord()), radius


if __name__ == "__main__":
    answer: dict[str, Any] | str
    try:
        answer = read(sys.argv[1], int(sys.argv[3]), int(sys.argv[4]))
    except Refused as refusal:
        answer = str(refusal)
    Path(sys.argv[2]).write_bytes(pickle.dumps(answer))
