"""A free plate in plane stress, on quadratic triangles with curved edges.

Points, forces and displacements are complex numbers, and a load is the force (N) on each node.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu

from ...meshes.plates.triangulation import Indices, MeshError, Points, Reals, onto_edge, xy

_NODES = np.array([[0, 1, 0, 0.5, 0.5, 0], [0, 0, 1, 0, 0.5, 0.5]])
_QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]


class Sheet:
    """The plate on one mesh. `nodes` (m) and `quarters`, four triangles to an element, are the next finer mesh.

    Its unknowns are the nodes' displacements in x and then in y that are `free`: all but three, which stop rigid
    motion. `areas` (m²) belong to the quadrature points.
    """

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
        self.areas = basis.dx.ravel()
        self._values = sampled(basis, np.asarray)
        self._slopes, self.inner_slopes = _averaged_slopes(at_nodes), sampled_slopes(basis)
        self.centre = complex(self.areas @ self._places / self.areas.sum())
        arms, count = self.nodes - self.centre, len(self.nodes)
        self._rigid = np.column_stack([np.ones(count), np.full(count, 1j), 1j * arms])
        self._inertia = self._values.T @ (self.areas[:, None] * (self._values @ self._rigid))
        self._masses = (self._rigid.conj().T @ self._inertia).real
        # Three supports that take no force, since the loads balance.
        far = int(np.abs(arms).argmax())
        other = int(np.abs(arms - arms[far]).argmax())
        span = arms[other] - arms[far]
        held = [far, count + far, other + count * (abs(span.real) > abs(span.imag))]
        self.free: Indices = np.delete(np.arange(2 * count), held)
        whole = self._assemble()[:, self.free]
        self.stiffness, self._reactions, self._held = whole[self.free].tocsc(), whole[held], held

    @cached_property
    def factors(self) -> Any:
        """Of `stiffness`."""
        return factorised(self.stiffness)

    def on_ring(self, ring: shapely.LinearRing) -> Indices:
        """The nodes on one ring of the outline."""
        middles = self.nodes[self._edges[:, 1]]
        near = shapely.dwithin(ring, shapely.points(middles.real, middles.imag), 1e-6 * ring.length)
        return np.unique(self._edges[near])

    def over_area(self, density: Callable[[Points], Any]) -> Points:
        """The load of a force per area (N/m²), given as a function of the place."""
        return np.asarray(self._values.T @ (self.areas * density(self._places)), complex)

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
        unknowns = self.unknowns_under(loads)
        vars(self).pop("factors", None)  # on a fine mesh they take most of the memory
        moved = self.displacements(unknowns)
        moved -= self._rigid @ np.linalg.solve(self._masses, (self._inertia.conj().T @ moved).real)
        return moved, self._stresses(self._slopes, moved)

    def unknowns_under(self, loads: Points) -> Reals:
        """The unknowns (m, (free, k)) under each of the loads (nodes, k), balanced as in `solve`."""
        balanced = loads - self._inertia @ np.linalg.solve(self._masses, (self._rigid.conj().T @ loads).real)
        unknowns = np.empty((len(self.free), loads.shape[1]))
        # One at a time: together they start BLAS's threads for every small block, which is slow on a busy machine.
        for column, load in zip(unknowns.T, balanced.T, strict=True):
            column[:] = self.factors.solve(np.append(load.real, load.imag)[self.free])
        return unknowns

    def displacements(self, unknowns: Reals) -> Points:
        """Of the nodes (m, (nodes, k))."""
        return self._at_nodes(unknowns, 0.0)

    def loads_for(self, unknowns: Reals) -> Points:
        """The balanced loads (nodes, k) that deform the plate so."""
        return self._at_nodes(self.stiffness @ unknowns, self._reactions @ unknowns)

    def inner_stresses(self, moved: Points) -> Reals:
        """σx, σy, τ (Pa, (points, 3, k)) at the quadrature points, where they are in equilibrium with the loads."""
        return self._stresses(self.inner_slopes, moved)

    def _at_nodes(self, free: Reals, held: Reals | float) -> Points:
        both = np.empty((2 * len(self.nodes), free.shape[1]))
        both[self.free], both[self._held] = free, held
        return np.asarray(both[: len(self.nodes)] + 1j * both[len(self.nodes) :])

    def _stresses(self, slopes: list[Any], moved: Points) -> Reals:
        by_x, by_y = (slope @ moved for slope in slopes)
        nu, stiff = self._poisson, self._modulus / (1 - self._poisson**2)
        strains = [by_x.real + nu * by_y.imag, by_y.imag + nu * by_x.real, (1 - nu) / 2 * (by_y.real + by_x.imag)]
        return np.asarray(stiff * np.stack(strains, axis=1))

    def _assemble(self) -> Any:
        (by_x, by_y), areas = self.inner_slopes, sparse.diags(self.areas)
        xx, yy, mixed = by_x.T @ areas @ by_x, by_y.T @ areas @ by_y, by_x.T @ areas @ by_y
        nu, shear = self._poisson, (1 - self._poisson) / 2
        coupling = nu * mixed + shear * mixed.T
        blocks = sparse.bmat([[xx + shear * yy, coupling], [coupling.T, yy + shear * xx]], "csr")
        return self._modulus * self._thickness / (1 - nu**2) * blocks


def factorised(stiffness: Any) -> Any:
    """The factors of a symmetric, positive definite matrix, with their `solve`."""
    return splu(stiffness, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})


def sampled(basis: Any, part: Callable[[Any], Any]) -> Any:
    """The matrix from nodal values to `part` of the field at every quadrature point."""
    values = np.array([part(shape[0]) for shape in basis.basis])
    rows = np.broadcast_to(np.arange(values[0].size).reshape(values[0].shape), values.shape)
    columns = np.broadcast_to(basis.element_dofs[:, :, None], values.shape)
    return sparse.csr_matrix((values.ravel(), (rows.ravel(), columns.ravel())), (values[0].size, basis.N))


def sampled_slopes(basis: Any) -> list[Any]:
    """The matrices from nodal values to the slopes in x and in y at every quadrature point."""
    return [sampled(basis, lambda shape: shape.grad[0]), sampled(basis, lambda shape: shape.grad[1])]


def _averaged_slopes(at_nodes: Any) -> list[Any]:
    """The matrices from nodal values to their slopes at each node: the mean of the elements that meet there."""
    nodes = at_nodes.element_dofs.T.ravel()
    mean = sparse.csr_matrix((1 / np.bincount(nodes)[nodes], (nodes, np.arange(len(nodes)))))
    return [mean @ slope for slope in sampled_slopes(at_nodes)]
