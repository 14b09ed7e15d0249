"""The link as a thin plate that bends out of its plane, on Morley's triangles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import skfem
from scipy import sparse
from skfem.helpers import dd, ddot, trace

from ...meshes.plates.triangulation import Indices, Reals, mean_width, xy
from .elements import Sheet, sampled, sampled_slopes
from .plate import Part
from .supports import Support, tilts_held

_FIRM = 1e5  # a support's stiffness over that of the plate beside it
_MOST_NODES_HELD = 100


class Bending:
    """The `stiffness` of the supported plate, with its `slopes` in x and y at the sheet's quadrature points.

    The first unknowns are the deflections (m) at the corners of the sheet's elements, in the sheet's order.
    """

    def __init__(self, sheet: Sheet, part: Part, supports: Sequence[Support]) -> None:
        # Morley's shapes are fitted in the mesh's own coordinates, which must therefore be about 1.
        width, corners = mean_width(part.outline), sheet.elements[:, :3]
        self._corners = sheet.nodes[: corners.max() + 1]
        mesh = skfem.MeshTri(*(np.ascontiguousarray(a.T) for a in (xy(self._corners - sheet.centre) / width, corners)))
        basis = skfem.Basis(mesh, skfem.ElementTriMorley(), intorder=4)
        # Thin-plate theory overrates a thick strip in twist. This Poisson's ratio gives the strip Saint-Venant's
        # stiffness instead, and leaves it E I in bending.
        nu = min((1 + part.material["poisson"]) / max(1 - 0.63 * part.thickness / width, 0.75) - 1, 0.8)
        rigidity = part.material["modulus"] * part.thickness**3 / (12 * (1 - nu**2)) / width**2
        plate = skfem.BilinearForm(lambda u, v, _: (1 - nu) * ddot(dd(u), dd(v)) + nu * trace(dd(u)) * trace(dd(v)))
        self._count = int(basis.N)
        self.slopes = [slope / width for slope in sampled_slopes(basis)]
        self._curvatures = sparse.vstack(
            [
                sampled(basis, lambda shape: shape.hess[0, 0]),
                sampled(basis, lambda shape: shape.hess[1, 1]),
                sampled(basis, lambda shape: math.sqrt(2) * shape.hess[0, 1]),
            ],
            "csr",
        )
        self._areas = sheet.areas
        rows = []
        for support in supports:
            deflection, by_x, by_y = self.plane_through(support.nodes(sheet, part), support.at)
            rows += [deflection, *(width * (way.real * by_x + way.imag * by_y) for way in tilts_held(supports))]
        held = sparse.vstack(rows)
        self.stiffness = (rigidity * (plate.assemble(basis) + _FIRM * held.T @ held)).tocsc()

    def straining(self, shape: Reals) -> Reals:
        """In proportion to the strain energy of `shape` at each quadrature point."""
        return np.asarray(self._areas * ((self._curvatures @ shape).reshape(3, -1) ** 2).sum(axis=0))

    def plane_through(self, nodes: Indices, at: complex) -> list[Any]:
        """Rows that give the deflection `at` a place and the slopes in x and y, of the plane nearest to `nodes`."""
        nodes = nodes[nodes < len(self._corners)]
        nodes = nodes[:: 1 + len(nodes) // _MOST_NODES_HELD]
        rows = np.zeros((3, self._count))
        rows[:, nodes] = plane_fit(self._corners[nodes] - at)
        return [sparse.csr_matrix(row) for row in rows]


def plane_fit(arms: Any) -> Reals:
    """The matrix (3, n) from values at the ends of `arms` to their best plane: its value, and slopes in x and y."""
    return np.asarray(np.linalg.pinv(np.column_stack([np.ones(len(arms)), arms.real, arms.imag])))
