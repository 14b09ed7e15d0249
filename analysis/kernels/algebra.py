"""Vectors in the plane, and the LU factors of small, sparse matrices, for which LAPACK's call costs most."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .jit import inlined
from .records import Records

_TAU = 2 * math.pi


@inlined
def nearest_turn(angle: float, reference: float) -> float:
    """`angle`, plus the whole turns that bring it nearest to `reference`."""
    return angle + _TAU * math.floor((reference - angle) * (1 / _TAU) + 0.5)


@inlined
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inlined
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inlined
def scaled(a: complex, factor: float) -> complex:
    return complex(a.real * factor, a.imag * factor)


@inlined
def left(a: complex) -> complex:
    """The vector turned a quarter turn counter-clockwise."""
    return complex(-a.imag, a.real)


@inlined
def place(body: Any, at: complex) -> tuple[complex, complex, complex]:
    """The position of a body's point and its two derivatives by the input."""
    arm = body.turn * at
    return (
        body.origin + arm,
        body.origin_ratio + scaled(left(arm), body.ratio),
        body.origin_ratio2 + complex(-body.ratio * body.ratio, body.ratio2) * arm,
    )


@inlined
def _span(start: int, stop: int) -> Iterable[Any]:
    """A range of unsigned indices, which spares each access numba's test for one that counts from the end."""
    return range(np.uintp(start), np.uintp(stop))


@inlined
def factor(matrix: Records, pivots: Records, top: int, order: int) -> float:
    """Factor the square block at row `top` in place, keeping reciprocals on the diagonal; its determinant."""
    determinant, block = 1.0, matrix[top:]
    for step in range(order):
        k = np.uintp(step)
        best, largest = k, abs(block[k, k])
        for row in _span(step + 1, order):
            if abs(block[row, k]) > largest:
                best, largest = row, abs(block[row, k])
        pivots[top + step] = best
        if best != k:
            determinant = -determinant
            for column in _span(0, order):
                block[k, column], block[best, column] = block[best, column], block[k, column]
        determinant *= block[k, k]
        reciprocal = 1.0 / block[k, k]
        block[k, k] = reciprocal
        end = order  # the pivot's row often ends in zeros
        while end > step + 1 and block[k, np.uintp(end - 1)] == 0.0:
            end -= 1
        for row in _span(step + 1, order):
            if block[row, k] != 0.0:
                multiplier = block[row, k] * reciprocal
                block[row, k] = multiplier
                for column in _span(step + 1, end):
                    block[row, column] -= multiplier * block[k, column]
    return determinant


@inlined
def substitute(matrix: Records, pivots: Records, top: int, order: int, vector: Records) -> None:
    """Replace b by the x of A x = b."""
    block = matrix[top:]
    for step in range(order):
        k, pivot = np.uintp(step), np.uintp(pivots[top + step])
        total = vector[pivot]
        vector[pivot] = vector[k]
        for column in _span(0, step):
            total -= block[k, column] * vector[column]
        vector[k] = total
    for step in range(order - 1, -1, -1):
        k = np.uintp(step)
        total = vector[k]
        for column in range(order - 1, step, -1):
            total -= block[k, np.uintp(column)] * vector[np.uintp(column)]
        vector[k] = total * block[k, k]


@inlined
def substitute_transposed(matrix: Records, pivots: Records, top: int, order: int, vector: Records) -> None:
    """Replace b by the x of Aᵀ x = b."""
    block = matrix[top:]
    for step in range(order):
        k = np.uintp(step)
        total = vector[k]
        for row in _span(0, step):
            total -= block[row, k] * vector[row]
        vector[k] = total * block[k, k]
    for step in range(order - 1, -1, -1):
        k = np.uintp(step)
        total = vector[k]
        for row in range(order - 1, step, -1):
            total -= block[np.uintp(row), k] * vector[np.uintp(row)]
        vector[k] = total
    for step in range(order - 1, -1, -1):
        vector[step], vector[pivots[top + step]] = vector[pivots[top + step]], vector[step]
