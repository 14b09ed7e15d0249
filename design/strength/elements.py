"""A free plate in plane stress, on quadratic triangles with curved edges.

Points, forces and displacements are complex numbers, and a load is the force (N) on each node.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu

from ...meshes.triangles import Indices, MeshError, Points, Reals, onto_edge, xy

_NODES = np.array([[0, 1, 0, 0.5, 0.5, 0], [0, 0, 1, 0, 0.5, 0.5]])
_QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]


class Sheet:
    """The plate on one mesh. `nodes` (m) and `quarters`, four triangles to an element, are the next finer mesh."""

    def __init__(
        self, outline: shapely.Polygon, mesh: tuple[Points, Indices], thickness: float, modulus: float, poisson: float
    ) -> None:
        self._modulus, self._poisson, self._thickness = modulus, poisson, thickness
        straight = skfem.MeshTri(*(np.ascontiguousarray(each.T) for each in (xy(mesh[0]), mesh[1])))
        quadratic, rim = skfem.MeshTri2.from_mesh(straight), straight.boundary_facets()
        self.nodes: Points = quadratic.doflocs.T @ [1, 1j]
        middles = straight.nvertices + rim
        self.nodes[middles] = onto_edge(outline, self.nodes[middles])
        curved = replace(quadratic, doflocs=np.ascontiguousarray(xy(self.nodes).T))
        basis = skfem.Basis(curved, skfem.ElementTriP2(), intorder=4)
        at_nodes = skfem.Basis(curved, skfem.ElementTriP2(), quadrature=(_NODES, np.ones(6)))
        turned = at_nodes.mapping.detDF(_NODES)
        if (turned.min(axis=1) * turned.max(axis=1) <= 0).any():
            raise MeshError("it has a cusp or a wall so thin that an element folds over")
        self.elements: Indices = basis.element_dofs.T
        self.quarters: Indices = self.elements[:, _QUARTERS].reshape(-1, 3)
        self.quarters.flags.writeable = False
        self._edges = np.column_stack([straight.facets[0, rim], middles, straight.facets[1, rim]])
        self._places = np.asarray(basis.global_coordinates()[0] + 1j * basis.global_coordinates()[1]).ravel()
        self._areas = basis.dx.ravel()
        self._values = _sampled(basis, np.asarray)
        self._slopes = [_averaged(at_nodes, axis) for axis in (0, 1)]
        self.centre = complex(self._areas @ self._places / self._areas.sum())
        self._stiffness = self._assemble(basis)

    def over_area(self, density: Callable[[Points], Any]) -> Points:
        """The load of a force per area (N/m²), given as a function of the place."""
        return np.asarray(self._values.T @ (self._areas * density(self._places)), complex)

    def over_edge(self, chosen: Callable[[Points], Any], traction: Callable[[Points], Any]) -> Points:
        """The loads (nodes, k) of forces per length (N/m, (places, k)) on the edges whose middles are `chosen`."""
        edges = self._edges[chosen(self.nodes[self._edges[:, 1]])]
        s, weights = np.polynomial.legendre.leggauss(8)
        shapes = np.array([s * (s - 1) / 2, 1 - s**2, s * (s + 1) / 2])
        lengths = np.abs(self.nodes[edges] @ np.array([s - 0.5, -2 * s, s + 0.5])) * weights
        forces = np.reshape(traction((self.nodes[edges] @ shapes).ravel()), (len(edges), len(s), -1))
        loads = np.zeros((len(self.nodes), forces.shape[2]), complex)
        np.add.at(loads, edges, np.einsum("nq,eq,eqk->enk", shapes, lengths, forces))
        return loads

    def resultants(self, loads: Points, about: complex) -> Reals:
        """Force x, force y (N) and moment (N·m) of each load, (3, k)."""
        force = loads.sum(axis=0)
        return np.array([force.real, force.imag, ((self.nodes - about).conj() @ loads).imag])

    def solve(self, loads: Points) -> tuple[Points, Reals]:
        """Displacements (m, (nodes, k)) and σx, σy, τ (Pa, (nodes, 3, k)) under each of the loads (nodes, k).

        What a load leaves unbalanced accelerates the plate, whose uniform inertia then holds it. So nothing
        is clamped, and the displacements have no mean shift or turn.
        """
        arms, count = self.nodes - self.centre, len(self.nodes)
        rigid = np.column_stack([np.ones(count), np.full(count, 1j), 1j * arms])
        inertia = self._values.T @ (self._areas[:, None] * (self._values @ rigid))
        masses = (rigid.conj().T @ inertia).real
        balanced = loads - inertia @ np.linalg.solve(masses, (rigid.conj().T @ loads).real)
        # Three supports that take no force, since the loads balance.
        far = int(np.abs(arms).argmax())
        other = int(np.abs(arms - arms[far]).argmax())
        span = arms[other] - arms[far]
        free = np.delete(np.arange(2 * count), [far, count + far, other + count * (abs(span.real) > abs(span.imag))])
        factors = splu(self._stiffness[free][:, free].tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        solved = np.zeros((2 * count, loads.shape[1]))
        # One at a time: together they start BLAS's threads for every small block, which is slow on a busy machine.
        solved[free] = np.column_stack(
            [factors.solve(load) for load in np.hstack([balanced.real.T, balanced.imag.T])[:, free]]
        )
        moved = solved[:count] + 1j * solved[count:]
        moved -= rigid @ np.linalg.solve(masses, (inertia.conj().T @ moved).real)
        by_x, by_y = (slope @ moved for slope in self._slopes)
        nu, stiff = self._poisson, self._modulus / (1 - self._poisson**2)
        strains = [by_x.real + nu * by_y.imag, by_y.imag + nu * by_x.real, (1 - nu) / 2 * (by_y.real + by_x.imag)]
        return moved, stiff * np.stack(strains, axis=1)

    def _assemble(self, basis: Any) -> Any:
        def product(i: int, j: int) -> Any:
            return skfem.BilinearForm(lambda u, v, _: v.grad[i] * u.grad[j]).assemble(basis)

        xx, yy, mixed = product(0, 0), product(1, 1), product(0, 1)
        nu, shear = self._poisson, (1 - self._poisson) / 2
        coupling = nu * mixed + shear * mixed.T
        blocks = sparse.bmat([[xx + shear * yy, coupling], [coupling.T, yy + shear * xx]], "csr")
        return self._modulus * self._thickness / (1 - nu**2) * blocks


def _sampled(basis: Any, part: Callable[[Any], Any]) -> Any:
    """The matrix from nodal values to `part` of the field at every quadrature point."""
    values = np.array([part(shape[0]) for shape in basis.basis])
    rows = np.broadcast_to(np.arange(values[0].size).reshape(values[0].shape), values.shape)
    columns = np.broadcast_to(basis.element_dofs[:, :, None], values.shape)
    return sparse.csr_matrix((values.ravel(), (rows.ravel(), columns.ravel())), (values[0].size, basis.N))


def _averaged(at_nodes: Any, axis: int) -> Any:
    """The matrix from nodal values to their slope at each node: the mean of the elements that meet there."""
    nodes = at_nodes.element_dofs.T.ravel()
    mean = sparse.csr_matrix((1 / np.bincount(nodes)[nodes], (nodes, np.arange(len(nodes)))))
    return mean @ _sampled(at_nodes, lambda shape: shape.grad[axis])
