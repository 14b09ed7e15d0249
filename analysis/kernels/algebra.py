"""Vectors in the plane, and the LU factors of small, sparse matrices, for which LAPACK's call costs most."""

from __future__ import annotations

from typing import Any

from .jit import inlined, inner
from .layout import Records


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
    """The position of a body's point and its two derivatives by the crank angle."""
    arm = body.turn * at
    return (
        body.origin + arm,
        body.origin_ratio + scaled(left(arm), body.ratio),
        body.origin_ratio2 + complex(-body.ratio * body.ratio, body.ratio2) * arm,
    )


@inner
def factor(matrix: Records, pivots: Records, top: int, order: int) -> float:
    """Factor the square block at row `top` in place, keeping reciprocals on the diagonal; its determinant."""
    determinant = 1.0
    for k in range(order):
        best, largest = k, abs(matrix[top + k, k])
        for row in range(k + 1, order):
            if abs(matrix[top + row, k]) > largest:
                best, largest = row, abs(matrix[top + row, k])
        pivots[top + k] = best
        if best != k:
            determinant = -determinant
            for column in range(order):
                held = matrix[top + k, column]
                matrix[top + k, column] = matrix[top + best, column]
                matrix[top + best, column] = held
        determinant *= matrix[top + k, k]
        reciprocal = 1.0 / matrix[top + k, k]
        matrix[top + k, k] = reciprocal
        for row in range(top + k + 1, top + order):
            if matrix[row, k] != 0.0:
                multiplier = matrix[row, k] * reciprocal
                matrix[row, k] = multiplier
                for column in range(k + 1, order):
                    matrix[row, column] -= multiplier * matrix[top + k, column]
    return determinant


@inner
def substitute(matrix: Records, pivots: Records, top: int, order: int, vector: Records) -> None:
    """Replace b by the x of A x = b."""
    for k in range(order):
        total = vector[pivots[top + k]]
        vector[pivots[top + k]] = vector[k]
        for column in range(k):
            total -= matrix[top + k, column] * vector[column]
        vector[k] = total
    for k in range(order - 1, -1, -1):
        total = vector[k]
        for column in range(order - 1, k, -1):
            total -= matrix[top + k, column] * vector[column]
        vector[k] = total * matrix[top + k, k]


@inner
def substitute_transposed(matrix: Records, pivots: Records, top: int, order: int, vector: Records) -> None:
    """Replace b by the x of Aᵀ x = b."""
    for k in range(order):
        total = vector[k]
        for row in range(k):
            total -= matrix[top + row, k] * vector[row]
        vector[k] = total * matrix[top + k, k]
    for k in range(order - 1, -1, -1):
        total = vector[k]
        for row in range(order - 1, k, -1):
            total -= matrix[top + row, k] * vector[row]
        vector[k] = total
    for k in range(order - 1, -1, -1):
        vector[k], vector[pivots[top + k]] = vector[pivots[top + k]], vector[k]
