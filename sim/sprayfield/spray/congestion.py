"""How far each nozzle is hemmed in by the others. The measure is ours.

Seen from a footprint's centre, each neighbour blocks the directions that its own footprint covers.
A nozzle with as wide a way out as one in a double row is free, and one with none is enclosed.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sprayfield.arrays import Floats, Ints, Mask
from sprayfield.case.values import Drain
from sprayfield.geometry.boxes import batches, expand
from sprayfield.geometry.silhouette import Silhouette
from sprayfield.geometry.vectors import pick

_NEIGHBOURS = 40
_MOST_COMPARED = 400  # each with each, which is quicker than loading a search tree
# So that a row leaves at least 110 degrees open on its free side, however much it overlaps.
_WIDEST_BLOCK = np.radians(35)
_FREE, _ENCLOSED = np.radians([100, 10])
_CROSSINGS_PER_BATCH = 50_000


def enclosure(centers: Floats, radii: Floats, face: Silhouette, drains: Sequence[Drain]) -> Floats:
    """From 0 for a footprint that drains freely to 1 for one that is enclosed."""
    if len(centers) < 4:
        return np.zeros(len(centers))
    other = _nearest(centers)
    offset = centers[other] - centers[:, None]
    distance, radius = np.maximum(np.linalg.norm(offset, axis=2), 1e-30), radii[other]
    half = np.minimum(np.arcsin(np.minimum(radius / distance, 1)), _WIDEST_BLOCK)
    half *= np.minimum(4 * distance / radius, 1)  # coincident sprays are one
    # A neighbour past the face's edge blocks nothing.
    origin = np.repeat(np.arange(len(centers)), other.shape[1])
    headings = (offset / distance[..., None]).reshape(-1, 2).T
    edge = _to_edge(centers, distance.max(axis=1), origin, headings, face)
    # A ray that has yet to leave the face does so beyond the neighbour, or never.
    unsure = np.flatnonzero(np.isinf(edge) & ~_well_within(face, centers)[other.ravel()])
    everywhere = np.full(len(centers), 2 * (face.size + np.abs(centers - face.starts[0]).max()))
    further = _to_edge(centers, everywhere, origin[unsure], pick(headings, unsure), face)
    edge[unsure] = np.nan_to_num(further, posinf=0.0)
    edge = edge.reshape(other.shape)
    half *= np.clip((edge - distance) / radius + 1, 0, 1)

    bearing = np.arctan2(offset[..., 1], offset[..., 0])
    turns = np.hstack([bearing + turn for turn in (-2 * np.pi, 0, 2 * np.pi)])
    low, high = (np.clip(turns + side * np.tile(half, 3), -np.pi, np.pi) for side in (-1, 1))
    # Among sorted starts and sorted ends, a gap opens wherever a start passes the end before it.
    low, high = np.sort(low), np.sort(high)
    opening = np.maximum(low[:, 1:] - high[:, :-1], 0).sum(axis=1)
    opening += 2 * np.pi + low[:, 0] - high[:, -1]
    hemmed = np.clip((_FREE - opening) / (_FREE - _ENCLOSED), 0, 1)

    for drain in drains:
        # It serves the footprints that it touches, or else the nearest.
        gaps = np.linalg.norm(centers - drain.position, axis=1) - radii - drain.diameter / 2
        hemmed *= np.clip(2 * (gaps - max(gaps.min(), 0)) / radii, 0, 1)
    return hemmed


def _nearest(centers: Floats) -> np.ndarray:
    count = len(centers)
    if count <= _NEIGHBOURS:
        return np.broadcast_to(np.arange(count), (count, count))
    if count <= _MOST_COMPARED:
        return np.argsort(np.linalg.norm(centers - centers[:, None], axis=2))[:, :_NEIGHBOURS]
    from scipy.spatial import KDTree

    return np.asarray(KDTree(centers).query(centers, _NEIGHBOURS)[1])


def _well_within(face: Silhouette, points: Floats) -> Mask:
    within = face.holds(points)
    within[face.near(points, np.full(len(points), 1e-6 * face.size))[0]] = False
    return within


def _to_edge(
    origins: Floats, reaches: Floats, origin: Ints, headings: Floats, face: Silhouette
) -> Floats:
    """How far rays from some origins go before they leave the face; infinite if out of reach."""
    owner, segments = face.near(
        origins, reaches * (np.bincount(origin, minlength=len(origins)) > 0)
    )
    leaving = face.inset(segments, origins[owner].T) > 0
    segments, counts = segments[leaving], np.bincount(owner[leaving], minlength=len(origins))
    found, starts = np.full(len(origin), np.inf), np.cumsum(counts) - counts
    for some in batches(counts[origin], _CROSSINGS_PER_BATCH):
        ray, offset = expand(counts[origin[some]])
        ray += some.start
        segment = segments[starts[origin[ray]] + offset]
        far = face.crossings(segment, pick(origins.T, origin[ray]), pick(headings, ray))
        np.minimum.at(found, ray, far)
    return np.where(found <= reaches[origin], found, np.inf)
