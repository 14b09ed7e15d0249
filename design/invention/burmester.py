"""Burmester's dyads: the points of a moving plane that stay on a circle through its poses."""

from __future__ import annotations

import numpy as np

from .kinds import Numbers, square

_NEARLY_REAL = 1e-6


def dyads(origins: Numbers, turns: Numbers, choices: int, random: np.random.Generator) -> tuple[Numbers, Numbers]:
    """The circle points, in the plane's own frame, and their centres. The plane is at `origins` with `turns`, (n,).

    Five poses have up to four. Fewer leave a choice, which is made at random so many times; more are met in the
    sense of least squares. Lengths should be of the order of 1.

    That |origin + turn·m - c|² is the same in each pose is linear in 1, m, c and w = m·conj(c). Four such equations
    leave a projective plane, in which the two parts of w = m·conj(c) are conics. They meet in the dyads.
    """
    columns = [square(origins) / 2 + 0j, origins * turns.conj(), -origins, -turns.conj()]
    rows = np.stack(columns, axis=1).view(float)[:, [0, 2, 3, 4, 5, 6, 7]]
    rows = rows[1:] - rows.mean(axis=0) if len(rows) > 5 else rows[1:] - rows[0]
    missing = max(4 - len(rows), 0)
    free = random.normal(size=(choices if missing else 1, missing, 7)) * [1.5, 1, 1, 1, 1, 0, 0]
    plane = np.linalg.svd(np.concatenate([np.broadcast_to(rows, (len(free), *rows.shape)), free], axis=1))[2][:, -3:]
    # In a basis at random, no dyad is at infinity and no two have the same x.
    plane = np.linalg.qr(random.normal(size=(3, 3)))[0] @ plane
    one, (m, c, w) = plane[..., 0], (plane[..., n] + 1j * plane[..., n + 1] for n in (1, 3, 5))
    form = one[:, :, None] * w[:, None] - m[:, :, None] * c.conj()[:, None]
    found = [
        point @ basis
        for conics, basis in zip(form + form.transpose(0, 2, 1), plane, strict=True)
        for point in _meet(conics)
    ]
    finite = np.array([each[1:5] / each[0] for each in found if abs(each[0]) > 1e-9]).reshape(-1, 4)
    return finite[:, 0] + 1j * finite[:, 1], finite[:, 2] + 1j * finite[:, 3]


def _meet(conics: Numbers) -> list[Numbers]:
    """The real points (x, y, 1) on both the real and the imaginary part of a symmetric (3, 3) form."""
    # Each is a·y² + b·y + c, with polynomials in x. Their resultant is a quartic.
    (a, b, c), (d, e, f) = (
        (k[1, 1], 2 * k[1, [0, 2]], np.array([k[0, 0], 2 * k[0, 2], k[2, 2]])) for k in (conics.real, conics.imag)
    )
    over, under = a * f - d * c, d * b - a * e
    roots = np.roots(np.convolve(over, over) + np.convolve(under, np.convolve(b, f) - np.convolve(e, c)))
    real = roots[np.abs(roots.imag) < _NEARLY_REAL].real
    return [np.array([x, np.polyval(over, x) / np.polyval(under, x), 1]) for x in real]
