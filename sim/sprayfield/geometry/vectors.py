"""Arithmetic on many short vectors.

NumPy is ten times as slow along a short last axis as along a long one. So hot code keeps its
components first, as these functions expect, and picks with ``take`` along the last axis.
"""

from __future__ import annotations

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask


def columns(rows: Floats) -> Floats:
    """With the axes reversed, in memory too: (n, corners, x) becomes (x, corners, n)."""
    return np.ascontiguousarray(rows.T)


def pick(values: Floats, which: Ints | Mask) -> Floats:
    """Along the last axis."""
    return values.take(np.flatnonzero(which) if which.dtype == bool else which, axis=-1)


def extents(corners: Floats) -> tuple[Floats, Floats]:
    """The low and high corners (n, x) of the boxes round shapes (n, corners, x)."""
    each = columns(corners)
    return each.min(axis=1).T, each.max(axis=1).T


def dot(first: Floats, second: Floats) -> Floats:
    return np.asarray((first * second).sum(axis=0))


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def cross(first: Floats, second: Floats) -> Floats:
    """A number in the plane, and a vector in space."""
    if len(first) == 2:
        return np.asarray(first[0] * second[1] - first[1] * second[0])
    return np.array([first[i - 2] * second[i - 1] - first[i - 1] * second[i - 2] for i in range(3)])


def determinant(matrices: Floats) -> Floats:
    """Of (2, 2, ...) or (3, 3, ...)."""
    last = cross(matrices[-2], matrices[-1])
    return last if len(matrices) == 2 else dot(matrices[0], last)


def inverse(matrices: Floats) -> Floats:
    """Likewise. A singular one gives zeros."""
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        adjugate = np.array([[d, -b], [-c, a]])
    else:
        adjugate = np.stack([cross(matrices[i - 2], matrices[i - 1]) for i in range(3)], axis=1)
    scale = dot(matrices[0], adjugate[:, 0])
    return np.asarray(adjugate / np.where(scale == 0, np.inf, scale))


def seen_in_plan(places: Floats, eyes: Floats) -> Floats:
    """Where the line of sight from each eye to its place crosses z = 0."""
    return np.asarray(places[:2] + places[2] / (eyes[2] - places[2]) * (places[:2] - eyes[:2]))
