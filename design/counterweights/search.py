"""The discs that leave the least shaking, in numbers near one: each link's limits of mass and radius are 1.

Shaking is linear in each disc's "moments": m, m x, m y and its inertia about the hub. Over the convex hull of what
discs can give, the least shaking is therefore a convex problem. Its answer bounds the true optimum from below, and
starts a descent among real discs. The force does not depend on inertia, so for it the two always meet.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...analysis.results import Array

CLOSE_ENOUGH = 1e-4  # of the shaking before

_OWN_POWER = 5 / 3  # the inertia of discs of one shape grows so with their mass
_HULL_STEPS = 400
_MORE_STARTS = 8
# A price on mass picks the lightest of equal optima. It falls step by step, since a descent cannot see a tiny one.
_PRICES = (1e-3, 1e-5, 1e-7, 1e-10, 1e-13)
_NO_GAIN = 1e-5  # of the shaking before: not worth a disc


@dataclass(frozen=True, eq=False)
class Problem:
    """Make |`before` + `effects` @ moments| least. A disc is a row (mass, radius, angle).

    `own` (links,) is the own inertia of each link's heaviest disc, and `heft` (links,) what that disc weighs.
    """

    before: Array
    effects: Array
    own: Array
    heft: Array

    def moments(self, discs: Array) -> Array:
        """Four for each disc, in one row."""
        mass, radius, angle = discs.T
        inertia = mass * radius**2 + self.own * mass**_OWN_POWER
        return np.column_stack([mass, mass * radius * np.cos(angle), mass * radius * np.sin(angle), inertia]).ravel()

    def residual(self, discs: Array) -> Array:
        """The shaking that is left."""
        return self.before + self.effects @ self.moments(discs)

    def left(self, discs: Array) -> float:
        """Its size."""
        return float(np.linalg.norm(self.residual(discs)))


def best_discs(problem: Problem) -> tuple[Array, float]:
    """The discs (links, 3), and a size of the shaking that no discs within the limits can get below."""
    start, bound = _over_the_hull(problem)
    found, random = [_descend(problem, start)], np.random.default_rng(0)
    while len(found) <= _MORE_STARTS and min(map(problem.left, found)) > bound + CLOSE_ENOUGH:
        found.append(_descend(problem, random.uniform([0, 0, -np.pi], [1, 1, np.pi], start.shape)))
    least = min(map(problem.left, found))
    discs = min(
        (each for each in found if problem.left(each) <= least + _NO_GAIN), key=lambda d: d[:, 0] @ problem.heft
    )
    for index in range(len(discs)):
        without = discs.copy()
        without[index, 0] = 0
        if problem.left(without) <= least + _NO_GAIN:
            discs = without
    return discs, min(bound, problem.left(discs))


def _steepest(problem: Problem, residual: Array) -> Array:
    """The discs whose shaking points most against `residual`, in closed form."""
    by_mass, by_x, by_y, by_inertia = (residual @ problem.effects).reshape(-1, 4).T
    pull, curved = np.hypot(by_x, by_y), by_inertia > 1e-100
    safe = np.where(curved, by_inertia, 1.0)
    radius = np.where(curved, np.minimum(pull / (2 * safe), 1), 1.0)
    slope = by_mass - pull * radius + by_inertia * radius**2
    stationary = np.clip(-slope / (_OWN_POWER * safe * problem.own), 0, 1) ** (1 / (_OWN_POWER - 1))
    mass = np.where(curved, stationary, slope + by_inertia * problem.own < 0)
    return np.column_stack([mass, radius, np.arctan2(-by_y, -by_x)])


def _over_the_hull(problem: Problem) -> tuple[Array, float]:
    """Discs near the hull's optimum, and a lower bound: the best blend of a growing set of extreme discs."""
    from scipy.optimize import nnls

    corners = np.zeros((1, problem.effects.shape[1]))
    blend, bound = corners[0], 0.0
    for _ in range(_HULL_STEPS):
        residual = problem.before + problem.effects @ blend
        size = float(np.linalg.norm(residual))
        if size - bound < 1e-2 * CLOSE_ENOUGH:
            break
        steepest = _steepest(problem, residual)
        bound = max(bound, float(problem.residual(steepest) @ residual) / size)
        corners = np.vstack([corners, problem.moments(steepest)])
        columns = np.vstack([problem.before[:, None] + problem.effects @ corners.T, np.ones(len(corners))])
        try:
            shares = nnls(columns, np.eye(len(columns))[-1], maxiter=100 * len(corners))[0]
        except (RuntimeError, np.linalg.LinAlgError):  # the bound so far still holds
            break
        corners, blend = corners[shares > 0], shares @ corners / shares.sum()
    mass, x, y, _ = blend.reshape(-1, 4).T
    return np.column_stack([mass, np.hypot(x, y) / np.maximum(mass, 1e-300), np.arctan2(y, x)]), bound


def _descend(problem: Problem, discs: Array) -> Array:
    """The nearest optimum among real discs. The unknown is the root of the mass, so that its price is a square."""
    from scipy.optimize import least_squares, minimize

    count = len(discs)
    effects, roots = problem.effects.reshape(-1, count, 4), np.eye(3 * count)[::3]

    def discs_of(unknowns: Array) -> Array:
        return np.asarray(unknowns.reshape(-1, 3) ** [2, 1, 1])

    def residual(unknowns: Array, prices: Array) -> Array:
        return np.append(problem.residual(discs_of(unknowns)), prices @ unknowns)

    def jacobian(unknowns: Array, prices: Array) -> Array:
        root, radius, angle = unknowns.reshape(-1, 3).T
        mass, cos, sin, none = root**2, np.cos(angle), np.sin(angle), np.zeros(count)
        own = _OWN_POWER * problem.own * mass ** (_OWN_POWER - 1)
        slopes = [
            2 * root * np.array([none + 1, radius * cos, radius * sin, radius**2 + own]),
            mass * np.array([none, cos, sin, 2 * radius]),
            mass * radius * np.array([none, -sin, cos, none]),
        ]
        return np.vstack([np.einsum("rlk,ukl->rlu", effects, slopes).reshape(-1, 3 * count), prices])

    def cost(unknowns: Array, prices: Array, unit: float) -> tuple[float, Array]:
        values = residual(unknowns, prices)
        return float(values @ values) / unit, 2 * values @ jacobian(unknowns, prices) / unit

    low, high = np.tile([0, -1, -np.inf], count), np.tile([1, 1, np.inf], count)
    for price in _PRICES:
        # A disc of no mass has no slope to follow, so it is put where it would help most.
        seeds = _steepest(problem, problem.residual(discs))
        seeds[:, 0] = 1e-8
        discs = np.where(discs[:, :1] < 1e-8, seeds, discs)
        start = np.clip((discs ** [0.5, 1, 1]).ravel(), low, high)
        prices = np.sqrt(price * problem.heft)[:, None] * roots
        # Gauss-Newton alone creeps where much shaking is left, and quasi-Newton alone stops short of a perfect balance.
        unit, bounds = float(np.sqrt(price)), list(zip(low, high, strict=True))
        options = {"ftol": 1e-14, "maxiter": 200}
        moved = minimize(cost, start, (prices, unit), "SLSQP", jac=True, bounds=bounds, options=options).x
        if cost(moved := np.clip(moved, low, high), prices, 1)[0] < cost(start, prices, 1)[0]:
            start = moved
        tight = {"ftol": 1e-14, "xtol": 1e-14, "gtol": None, "max_nfev": 30}
        with np.errstate(all="ignore"):
            discs = discs_of(least_squares(residual, start, jacobian, (low, high), args=(prices,), **tight).x)
    return discs
