"""Buckling in and out of the plane, and the bending that thrust adds, from the link's mesh and its stresses.

At each position K v = λ S v, where S is the stiffness that the stresses take away. It is solved at every position
in a space of a few shapes, and on the whole mesh at the worst. `ratio` is 1 / λ: the load over the buckling load.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from ...meshes.plates.triangulation import Points, Reals
from .bending import Bending, plane_fit
from .buckling import Buckling, with_yielding
from .cases import Cases, unit_cases
from .elements import Sheet, factorised
from .fields import NEGLIGIBLE, Stresses
from .loads import Loading
from .plate import Part
from .supports import Support

MOST_RATIO = 0.95  # thrust adds at most the bending of this share of the buckling load
_STEPS = 3  # of inverse iteration at each of them
_MOST_SEARCHES = 4
_STOCKY = 10  # the slenderness under which a mode is only a wrinkle of the mesh


class Stability(NamedTuple):
    """`buckling` by plane, and the loads of the cycle with the bending that thrust adds.

    `ratio` is the largest share of the elastic buckling load in the plane. `unsolved` names planes with no result.
    `factors` (k, positions) belong to the unit cases as mixed by `mix`, and then to the `added` loads.
    """

    buckling: dict[str, Buckling]
    ratio: float
    unsolved: tuple[str, ...]
    mix: Reals
    added: Points
    factors: Reals

    def loads(self, unit_loads: Any) -> Points:
        """For `factors`, from the unit cases on this mesh or a finer one, whose first nodes are the same."""
        added = np.pad(self.added, ((0, unit_loads.shape[0] - len(self.added)), (0, 0)))
        return np.hstack([unit_loads @ self.mix, added])


def stability(
    sheet: Sheet, part: Part, loading: Loading, couple: Loading, supports: Sequence[Support], angles: Reals
) -> Stability:
    """Of the link under `loading` at the crank `angles`. `couple` holds the joints' reactions to a unit torque."""
    stresses = Stresses(sheet, part, unit_cases(sheet, part, loading))
    in_plane = _in_plane(sheet, part, stresses, unit_cases(sheet, part, couple))
    problems = {"in_plane": in_plane}
    if supports:
        problems["out_of_plane"] = _out_of_plane(sheet, part, stresses, supports)
    forces = np.max([np.abs(action.force) + np.zeros(len(angles)) for action in loading.actions], axis=0)
    found = {}
    for plane, problem in problems.items():
        try:
            position, safety, formula, slenderness = problem.weakest()
        except ArpackError:
            continue
        force = float(forces[position])
        critical = safety * force if math.isfinite(safety) else math.inf
        found[plane] = Buckling(force, critical, slenderness, formula, safety, float(angles[position]))
    unsolved = tuple(plane for plane in ("in_plane", "out_of_plane") if plane not in found)
    # A mode at `ratio` of its buckling load bends 1 / (1 - ratio) times as far. Tension gets no credit.
    ratios, modes = np.clip(in_plane.ratios, 0, MOST_RATIO), in_plane.modes
    linear = (in_plane.shapes.T @ (in_plane.stiffness @ stresses.unknowns) @ stresses.factors).T
    more = np.einsum("pij,pj->ip", modes, ratios / (1 - ratios) * np.einsum("pij,pi->pj", modes, linear))
    ways, sizes, factors = np.linalg.svd(more, full_matrices=False)
    kept = sizes > NEGLIGIBLE / 10 * np.linalg.norm(linear)
    loads = sheet.loads_for(in_plane.shapes @ (ways * sizes)[:, kept])
    ratio = float(in_plane.ratios.max(initial=0.0))
    return Stability(found, ratio, unsolved, stresses.mix, loads, np.vstack([stresses.factors, factors[kept]]))


class _Problem:
    """One plane's eigenvalue problem. `shapes` have unit energy, and `modes` (positions, m, m) mix them.

    `slopes` are matrices from the unknowns to the slopes in x and y, at the places of a field, of each component of
    the displacement. `turning` (unknowns, k) with its factors (k, positions) gives the rigid turn that the rest of the
    mechanism imposes on a deformed link. `straining` gives a shape's strain energy at each quadrature point.
    """

    def __init__(
        self,
        stresses: Stresses,
        stiffness: Any,
        solve: Callable[[Reals], Reals],
        slopes: Sequence[tuple[Any, Any]],
        straining: Callable[[Reals], Reals],
        turning: tuple[Reals, Reals] | None = None,
    ) -> None:
        self.stiffness, self._stresses, self._solve, self._straining = stiffness, stresses, solve, straining
        self._slopes = sparse.vstack([slope for pair in slopes for slope in pair], "csr")
        self._layout = (len(slopes), 2, len(stresses.fields))
        self._rigid, self._turning = np.zeros(self._layout), turning
        if turning:
            self._rigid[0, 1], self._rigid[1, 0] = -1, 1
        self._keys = stresses.key_positions()
        self._start = solve(np.random.default_rng(0).normal(size=stiffness.shape[0]))
        self.shapes: Reals = np.empty((stiffness.shape[0], 0))
        for position in self._keys:
            softening, shape = self._softening(position), self._start / self._size(self._start)
            if turning:
                bent = stresses.unknowns @ stresses.factors[:, position]
                self._add(bent)
                shape = 0.1 * shape + bent / self._size(bent)
            for _ in range(_STEPS):
                self._add(shape := solve(softening(shape)))
        self._each = np.empty((len(stresses.factors), 0, 0))
        self._project()

    def weakest(self) -> tuple[int, float, Any, float]:
        """The worst position, with its safety factor, formula and slenderness."""
        if not self._keys:
            return 0, math.inf, "Euler", 0.0
        searched: list[int] = []
        for _ in range(_MOST_SEARCHES):
            ratios = self.ratios[:, -1]
            if searched and ratios.max() <= 1.002 * ratios[searched].max():
                break
            searched.append(int(ratios.argmax()))
            self._add(self._mode(searched[-1]))
            self._project()
        # Yielding may make another position the worst: one with more stress, in a stiffer mode.
        spaced = range(0, len(self.ratios), 1 + len(self.ratios) // 24)
        rated = [self._rated(position) for position in {*searched, *self._keys, *spaced}]
        return min(rated, key=lambda each: each[1])

    def _rated(self, position: int) -> tuple[int, float, Any, float]:
        material, ratio = self._stresses.material, self.ratios[position, -1]
        elastic, compression = 1 / ratio if ratio > 0 else math.inf, self._stresses.compression(position)
        if not compression.any():
            return position, math.inf, "Euler", 0.0
        # Yielding softens the link where the mode bends it. This mean is a strut's own stress, and in bending it is
        # two thirds of the edge's, as in a plastic hinge.
        weights = compression * self._straining(self.shapes @ self.modes[position, :, -1])
        stress = float(weights @ compression / weights.sum())
        if not 0 < elastic * stress < material["modulus"] * (math.pi / _STOCKY) ** 2:
            weights = compression * self._stresses.volumes
            stress = float(weights @ compression / weights.sum())
        slenderness = math.pi * math.sqrt(material["modulus"] / (elastic * stress))
        return position, *with_yielding(float(elastic), stress, material["yield_strength"]), slenderness

    def _mode(self, position: int) -> Reals:
        """The first mode on the whole mesh. The shift lets the search end where nothing is near buckling."""
        softening, size = self._softening(position), self.stiffness.shape
        shift = self._stresses.compression(position).max() / self._stresses.material["yield_strength"]
        shifted = LinearOperator(size, lambda shape: softening(shape) + shift * (self.stiffness @ shape), dtype=float)
        start = self.shapes @ self.modes[position, :, -1] + 0.3 * self._start / self._size(self._start)
        inverse = LinearOperator(size, self._solve, dtype=float)
        _, modes = eigsh(shifted, 1, self.stiffness, which="LA", v0=start, ncv=16, maxiter=200, tol=2e-3, Minv=inverse)
        return np.asarray(modes[:, 0])

    def _softening(self, position: int) -> Callable[[Reals], Reals]:
        """The product of S and a shape."""
        field = self._stresses.at(position)
        turn = self._turning[0] @ self._turning[1][:, position] if self._turning else np.zeros(len(self._start))

        def product(shape: Reals) -> Reals:
            forces = _across(field, (self._slopes @ shape).reshape(self._layout) + self._rigid * (turn @ shape))
            return np.asarray(-(self._slopes.T @ forces.ravel()) - turn * (self._rigid * forces).sum())

        return product

    def _size(self, shape: Reals) -> float:
        return math.sqrt(shape @ (self.stiffness @ shape))

    def _add(self, shape: Reals) -> None:
        before = self._size(shape)
        for _ in range(2):
            shape = shape - self.shapes @ (self.shapes.T @ (self.stiffness @ shape))
        if (size := self._size(shape)) > 1e-3 * before:
            self.shapes = np.column_stack([self.shapes, shape / size])

    def _project(self) -> None:
        """Solve at every position, in the space of `shapes`."""
        factors, known = self._stresses.factors, self._each.shape[1]
        slopes = np.vstack([self._rigid.ravel(), (self._slopes @ self.shapes).T])
        if not (new := len(slopes) - known):
            return
        self._each = np.pad(self._each, ((0, 0), (0, new), (0, new)))
        for matrix, field in zip(self._each, np.ascontiguousarray(self._stresses.fields.T), strict=True):
            rows = -_across(field.T, slopes[known:].reshape(-1, *self._layout)).reshape(new, -1) @ slopes.T
            matrix[known:], matrix[:, known:] = rows, rows.T
        matrices = np.tensordot(factors.T, self._each, 1)
        if self._turning:
            turns = (self.shapes.T @ self._turning[0] @ self._turning[1]).T
            matrices[:, 1:] += turns[:, :, None] * matrices[:, :1]
            matrices[:, :, 1:] += turns[:, None] * matrices[:, :, :1]
        self.ratios, self.modes = np.linalg.eigh(matrices[:, 1:, 1:])


def _across(field: Reals, slopes: Reals) -> Reals:
    """The forces that a `field` (places, 3) exerts across a surface with these `slopes` (..., 2, places)."""
    (xx, yy, xy), by_x, by_y = field.T, slopes[..., 0, :], slopes[..., 1, :]
    return np.stack([xx * by_x + xy * by_y, xy * by_x + yy * by_y], axis=-2)


def _in_plane(sheet: Sheet, part: Part, stresses: Stresses, couple: Cases) -> _Problem:
    """The other links are rigid and the drive is held, so the reactions to a torque on this link do no work."""
    count, slopes = len(sheet.nodes), []
    for axis in (0, 1):
        in_holes = np.zeros((len(part.holes), count))
        for row, hole in zip(in_holes, part.holes.values(), strict=True):
            rim = sheet.on_ring(hole.edge)
            row[rim] = plane_fit(sheet.nodes[rim] - hole.centre)[1 + axis]
        slopes.append(sparse.vstack([sheet.inner_slopes[axis], sparse.csr_matrix(in_holes)], "csr"))
    components = [sparse.eye(count, 2 * count, offset, format="csc")[:, sheet.free] for offset in (0, count)]

    def straining(shape: Reals) -> Reals:
        xx, yy, xy = sheet.inner_stresses(sheet.displacements(shape[:, None]))[:, :, 0].T
        return np.asarray(sheet.areas * (xx**2 + yy**2 - xx * yy + 3 * xy**2))

    reactions = couple[0].toarray()
    turning = np.vstack([reactions.real, reactions.imag])[sheet.free], couple[1]
    pairs = [(slopes[0] @ component, slopes[1] @ component) for component in components]
    return _Problem(stresses, sheet.stiffness, sheet.factors.solve, pairs, straining, turning)


def _out_of_plane(sheet: Sheet, part: Part, stresses: Stresses, supports: Sequence[Support]) -> _Problem:
    plate = Bending(sheet, part, supports)
    in_holes = [plate.plane_through(sheet.on_ring(hole.edge), hole.centre) for hole in part.holes.values()]
    by_x, by_y = (sparse.vstack([plate.slopes[axis], *(rows[1 + axis] for rows in in_holes)]) for axis in (0, 1))
    return _Problem(stresses, plate.stiffness, factorised(plate.stiffness).solve, [(by_x, by_y)], plate.straining)
