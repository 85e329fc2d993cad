"""The directions that linear solves have searched, kept for the solves that follow.

Jacobians of one solid differ only on the face, so projecting a new one on old directions is cheap.
A Newton step then starts where the steps before it left off, and not from nothing as with
conjugate gradients. The directions may come from any preconditioner, symmetric or not.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from sprayfield.arrays import Floats
from sprayfield.conduction.jacobian import Jacobian
from sprayfield.conduction.matrix import Matrix
from sprayfield.conduction.space import Space
from sprayfield.parallel import add_up, highest

_DIRECTIONS = (8, 24)  # the fewest and the most
_MOST_BYTES = 200e6


class Subspace:
    """Orthonormal directions. The first is uniform, so every solution conserves energy."""

    def __init__(self, space: Space) -> None:
        self._comm, self._size = space.comm, 0
        affordable = _MOST_BYTES / (16 * space.global_size / space.comm.size)
        self._capacity = capacity = int(np.clip(affordable, *_DIRECTIONS))
        self._uniform = np.full(space.size, space.global_size**-0.5)
        self._directions = np.empty((capacity, space.size))
        self._flows = np.empty((capacity, space.size))  # that they drive within the solid
        self._on_face = np.empty((capacity, 0))
        self._in_solid, self._projected = np.zeros((2, capacity, capacity))
        self._recent: deque[Floats] = deque(maxlen=capacity // 3)  # weights of the last solutions
        self._jacobian: Jacobian | None = None

    def begin(self, jacobian: Jacobian, right: Floats, transposed: bool) -> None:
        """Take up a new system, with the best solution that the known directions give."""
        last, self._jacobian, self._transposed = self._jacobian, jacobian, transposed
        self._right, self._conductances = right, jacobian.areas * jacobian.slopes
        if last is None or last.shift != jacobian.shift or jacobian.solid.varying:
            self._size = 0
            self._recent.clear()
        if last is None or last.face is not jacobian.face:
            self._sample(jacobian.face, len(jacobian.areas))
        size = self._size
        self._loads = np.zeros(self._capacity)
        self._loads[:size] = add_up(self._comm, self._directions[:size] @ right)
        if not size:
            self._append(self._uniform)
        elif last is not jacobian:
            on_face = self._on_face[:size]
            face = add_up(self._comm, (on_face * self._conductances) @ on_face.T)
            self._projected[:size, :size] = self._in_solid[:size, :size] + face
        self._solve()

    def forget(self) -> None:
        self._jacobian = None

    @property
    def length(self) -> float:
        """Of the solution."""
        return float(np.linalg.norm(self._weights))

    @property
    def definite(self) -> bool:
        """Whether the Jacobian is positive along every known direction."""
        projected = self._projected[: self._size, : self._size]
        return bool(np.linalg.eigvalsh(projected + projected.T)[0] > 0)

    def solution(self) -> Floats:
        return self._weights[: self._size] @ self._directions[: self._size]

    def residual(self) -> tuple[Floats, float]:
        """With its length."""
        assert self._jacobian is not None
        size, weights = self._size, self._weights[: self._size]
        shed = self._conductances * (weights @ self._on_face[:size])
        flow = weights @ self._flows[:size] + self._jacobian.face.transposed_times(shed)
        residual = self._right - flow
        return residual, self._length(residual)

    def extend(self, direction: Floats) -> tuple[float, float]:
        """Solve again with one more direction.

        Returns the length of the change, or of what was new in the direction if that is more;
        and about its largest entry.
        """
        if not math.isfinite(self._length(direction)):  # a factor has broken down
            return math.inf, math.inf
        if self._size == self._capacity:
            self._compress()
        known = self._directions[: self._size]
        for _ in range(2):
            shares = add_up(self._comm, known @ direction)
            direction = direction - shares @ known
            length = self._length(direction)
            if length > 0.1 * np.linalg.norm(shares):  # or rounding may have left some behind
                break
        if length == 0:
            return 0.0, 0.0
        before, unit = self._weights, direction / length
        self._append(unit)
        self._solve()
        self._recent.append(before)
        change = max(length, float(np.linalg.norm(self._weights - before)))
        return change, change * highest(self._comm, np.abs(unit))

    def _append(self, unit: Floats) -> None:
        assert self._jacobian is not None
        new, size = self._size, self._size + 1
        flow, on_face = self._jacobian.in_solid(unit, self._transposed), self._jacobian.face @ unit
        self._directions[new], self._flows[new], self._on_face[new] = unit, flow, on_face
        column = self._directions[:size] @ flow
        row = self._flows[:size] @ unit if self._jacobian.solid.varying else column
        face = self._on_face[:size] @ (self._conductances * on_face)
        sums = add_up(self._comm, np.array([column, row, face, np.full(size, unit @ self._right)]))
        self._in_solid[:size, new], self._in_solid[new, :size] = sums[:2]
        self._projected[:size, new], self._projected[new, :size] = sums[:2] + sums[2]
        self._loads[new], self._size = sums[3, 0], size

    def _solve(self) -> None:
        size = self._size
        self._weights = np.zeros(self._capacity)
        self._weights[:size] = np.linalg.solve(self._projected[:size, :size], self._loads[:size])

    def _compress(self) -> None:
        """Keep the span of the recent solutions, which is what conjugate gradients would need."""
        kept = [np.eye(self._capacity)[0], self._weights, *self._recent]
        turn = np.linalg.qr(np.transpose(kept))[0].T
        self._size = size = len(turn)
        for rows in (self._directions, self._flows, self._on_face, self._loads):
            rows[:size] = turn @ rows
        for matrix in (self._in_solid, self._projected):
            matrix[:size, :size] = turn @ matrix @ turn.T
        padded = np.pad(turn, ((0, self._capacity - size), (0, 0)))
        self._weights = padded @ self._weights
        self._recent.clear()

    def _length(self, vector: Floats) -> float:
        return math.sqrt(add_up(self._comm, np.array([vector @ vector]))[0])

    def _sample(self, face: Matrix, points: int) -> None:
        self._on_face = np.empty((self._capacity, points))
        for row in range(self._size):
            self._on_face[row] = face @ self._directions[row]
