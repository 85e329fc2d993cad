"""The liquid that one spray sends past a point, along the ray in plan from its foot."""

from __future__ import annotations

import numpy as np

from reference.problem import Box
from reference.spray import Array, Spray

NODES, WEIGHTS = np.polynomial.legendre.leggauss(48)  # a profile may have a cusp on its axis


def passing_flux(spray: Spray, plan: Box, points: Array) -> tuple[Array, Array]:
    """The mean direct flux upstream of each point, as if all were level with it; and the ray."""
    offset, height = points[:, :2] - spray.foot, points[:, 2] + spray.height
    reach = np.maximum(np.hypot(*offset.T), 1e-15)
    heading = offset / reach[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        entry = np.minimum((plan.low - spray.foot) / heading, (plan.high - spray.foot) / heading)
    entry = np.fmax.reduce(entry, axis=1, initial=0.0)

    # From here on, a place on the ray is its angle from the vertical at the orifice.
    start, end = _crossing(spray, spray.outer_cone(), heading)
    start = np.maximum(start, np.arctan2(entry, height))
    end = np.minimum(end, np.arctan2(reach, height))
    stretches = [(start, end)]
    if spray.profile.hole:
        hole_start, hole_end = _crossing(spray, spray.inner_cone(), heading)
        stretches = [(start, np.minimum(end, hole_start)), (np.maximum(start, hole_end), end)]
        start = np.where(start < hole_start, start, stretches[1][0])

    gathered = sum(_gathered(spray, heading, low, np.maximum(low, high)) for low, high in stretches)
    sector = (reach**2 - (height * np.tan(start)) ** 2) / 2
    wet = (gathered > 0) & (sector > 0)
    return np.divide(gathered, sector, out=np.zeros(len(points)), where=wet), heading


def _crossing(spray: Spray, cone: Array, heading: Array) -> tuple[Array, Array]:
    """Where the vertical plane of each heading enters and leaves a cone."""
    level = np.einsum("ni,ij,nj->n", heading, cone[:2, :2], heading)
    # In that plane the form is: mean + cosine * cos(2 angle) + sine * sin(2 angle).
    mean, cosine, sine = (cone[2, 2] + level) / 2, (cone[2, 2] - level) / 2, heading @ cone[:2, 2]
    middle = np.arctan2(sine, cosine) / 2
    backwards = np.sin(middle) * (heading @ spray.axis[:2]) + np.cos(middle) * spray.axis[2] < 0
    middle -= backwards * np.copysign(np.pi, middle)
    half = np.arccos(np.clip(-mean / np.hypot(sine, cosine), -1, 1)) / 2
    return middle - half, middle + half


def _gathered(spray: Spray, heading: Array, low: Array, high: Array) -> Array:
    """The flow per radian of heading between two angles from the vertical."""
    if spray.profile.shape is None:
        return spray.per_steradian * (np.cos(low) - np.cos(high))
    lean, total = heading @ spray.axis[:2], np.zeros(len(low))
    for node, weight in zip(NODES, WEIGHTS, strict=True):
        angle = low + (high - low) * (node + 1) / 2
        sine = np.sin(angle)
        total += weight * sine * spray.shape(sine * lean + np.cos(angle) * spray.axis[2])
    return spray.per_steradian * total * (high - low) / 2
