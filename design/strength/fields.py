"""The stresses of a whole cycle, condensed to a few fields."""

from __future__ import annotations

import numpy as np

from ...meshes.plates.triangulation import Reals
from .cases import Cases
from .elements import Sheet
from .plate import Part

NEGLIGIBLE = 1e-4  # of the largest field, in the measure of energy
_KEY_POSITIONS = 6


class Stresses:
    """The cycle's stresses as a few fields of unit energy, with their `factors` (k, positions).

    A field is the force per width, in xx, yy and xy, times the area, at each quadrature point and then in each hole.
    `mix` (cases, k) makes their loads from the unit cases, on this mesh or a finer one.
    """

    def __init__(self, sheet: Sheet, part: Part, cases: Cases) -> None:
        loads, factors = cases
        unknowns = sheet.unknowns_under(loads.toarray())
        # The unit cases are many and differ in size by orders, so they are weighed by their factors first.
        ways, sizes, self.factors = np.linalg.svd(factors, full_matrices=False)
        mix = ways * sizes
        energies, ways = np.linalg.eigh(mix.T @ (unknowns.T @ (sheet.stiffness @ unknowns)) @ mix)
        kept = energies > NEGLIGIBLE**2 * abs(energies[-1])
        mix = mix @ ways[:, kept] / np.sqrt(energies[kept])
        self.factors = (ways[:, kept] * np.sqrt(energies[kept])).T @ self.factors
        self.mix: Reals = mix
        self.unknowns, loads = unknowns @ mix, loads @ mix
        self.volumes = sheet.areas * part.thickness
        self.material = part.material
        fields = [sheet.inner_stresses(sheet.displacements(self.unknowns)) * self.volumes[:, None, None]]
        # A pin's force keeps its line through the hole's centre while the eye turns, as if the pin were part of it.
        for hole in part.holes.values():
            rim = sheet.on_ring(hole.edge)
            arms, force = sheet.nodes[rim] - hole.centre, loads[rim]
            across = (arms.real @ force.imag + arms.imag @ force.real) / 2
            fields.append(-np.array([[arms.real @ force.real, arms.imag @ force.imag, across]]))
        self.fields: Reals = np.concatenate(fields)

    def at(self, position: int) -> Reals:
        return np.asarray(self.fields @ self.factors[:, position])

    def compression(self, position: int) -> Reals:
        """The larger compressive principal stress (Pa) at each quadrature point."""
        xx, yy, xy = self.at(position)[: len(self.volumes)].T / self.volumes
        return np.asarray(np.maximum(np.hypot((xx - yy) / 2, xy) - (xx + yy) / 2, 0))

    def key_positions(self) -> list[int]:
        """Positions whose stresses differ most from no load and from each other."""
        distances, keys = np.linalg.norm(self.factors, axis=0), list[int]()
        least = 0.02 * distances.max()
        while len(keys) < _KEY_POSITIONS and distances.max() > least:
            keys.append(int(distances.argmax()))
            distances = np.minimum(distances, np.linalg.norm(self.factors - self.factors[:, keys[-1:]], axis=0))
        return keys
