"""Conduction through layers of one size with insulated sides, solved exactly mode by mode.

Only the face's temperatures are unknowns. In each cosine mode the stack takes up heat in proportion
to the face's temperature (its admittance), and passes on a share of each source.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.fft import dctn, idctn

from reference.patches import sprayed_patches
from reference.problem import Problem, Source
from reference.spray import Array

SMALLEST_DECAY = 1e-9  # stands in for the uniform mode's zero, at which the formulas are 0/0


class CosineStack:
    def __init__(self, problem: Problem, cells: int) -> None:
        """``cells`` is the number across a square face of the same area."""
        face = problem.face
        nx, ny = np.round(cells * face.size / np.sqrt(face.size.prod()) / 8).astype(int) * 8
        self.counts = (int(nx), int(ny))
        self.face_unknowns = np.arange(nx * ny)
        edges, cell_area = face.edges(self.counts), face.size.prod() / (nx * ny)
        self.patches = sprayed_patches([*edges, np.arange(2.0)], np.ones((nx, ny, 1), bool), False)
        wave_x, wave_y = np.ix_(*(np.pi * np.arange(self.counts[k]) / face.size[k] for k in (0, 1)))

        def spectrum(layer: int, in_volume: bool) -> Array | float:
            fluxes = [
                source.power * source.box.shares(edges) / cell_area
                for source in problem.sources
                if (source.layer, source.in_volume) == (layer, in_volume)
            ]
            return dctn(sum(fluxes)) if fluxes else 0.0

        # From the back up, the flux rising through each plane is: supply - admittance * T.
        supply, admittance = np.zeros((2, nx, ny))
        for index, layer in reversed(list(enumerate(problem.layers))):
            (part,) = layer.parts
            if not np.allclose([part.box.low, part.box.high], [face.low, face.high]):
                raise ValueError("a cosine series needs layers of one size")
            if (part.thickness or layer.thickness) != layer.thickness:
                raise ValueError("a cosine series needs parts that fill their layers")
            kx, ky, kz = part.conductivity
            decay = layer.thickness * np.sqrt((kx * wave_x**2 + ky * wave_y**2) / kz)
            decay = np.maximum(decay, SMALLEST_DECAY)
            own, tanh = kz * decay / layer.thickness, np.tanh(decay)
            sech = 2 * np.exp(-decay) / (1 + np.exp(-2 * decay))
            ratio = admittance / own
            from_volume = spectrum(index, True) * tanh / decay * (1 + ratio * np.tanh(decay / 2))
            supply = ((supply + spectrum(index, False)) * sech + from_volume) / (1 + ratio * tanh)
            admittance = own * (tanh + ratio) / (1 + ratio * tanh)
            contact = 1 + admittance * part.contact_resistance
            supply, admittance = supply / contact, admittance / contact
        self._admittance = admittance * cell_area
        self.heating: Array = idctn(supply).ravel() * cell_area

    def conduct(self, excess: Array) -> Array:
        return self._filter(excess, self._admittance)

    def preconditioner(self, slope: Array) -> Callable[[Array], Array]:
        gains = 1 / (self._admittance + slope.mean())
        return lambda residual: self._filter(residual, gains)

    def _filter(self, values: Array, gains: Array) -> Array:
        return idctn(gains * dctn(values.reshape(self.counts))).ravel()


def layer_peaks(problem: Problem, face_excess: Array, modes: int = 1200) -> list[float]:
    """Each layer's highest temperature, given the face's on a grid of cells.

    The sources' own series are exact, so a block may be smaller than those cells.
    """
    if any(source.in_volume for source in problem.sources):
        raise ValueError("the peak of a layer that is heated throughout may lie inside it")
    face, orders = problem.face, np.arange(modes)
    waves, doubled = np.pi * orders / face.size[:, None], np.where(orders, 2, 1)
    wave_x, wave_y = np.ix_(*waves)

    def series(source: Source) -> Array:
        middle = (source.box.low + source.box.high)[:, None] / 2 - face.low[:, None]
        along = np.cos(waves * middle) * np.sinc(waves * source.box.size[:, None] / (2 * np.pi))
        return source.power / face.size.prod() * np.outer(*(doubled * along))

    # From the back up, as in the stack; then down again, from the face's temperatures.
    supply, admittance, steps = 0.0, 0.0, []
    for index, layer in reversed(list(enumerate(problem.layers))):
        (part,) = layer.parts
        kx, ky, kz = part.conductivity
        decay = layer.thickness * np.sqrt((kx * wave_x**2 + ky * wave_y**2) / kz)
        decay = np.maximum(decay, SMALLEST_DECAY)
        own, tanh = kz * decay / layer.thickness, np.tanh(decay)
        sech = 2 * np.exp(-decay) / (1 + np.exp(-2 * decay))
        supply = supply + sum(series(each) for each in problem.sources if each.layer == index)
        divisor = 1 + admittance / own * tanh
        passed, gained = sech / divisor, supply * tanh / own / divisor
        supply, admittance = supply * passed, (own * tanh + admittance) / divisor
        contact = 1 + admittance * part.contact_resistance
        steps.append((supply * part.contact_resistance, contact, passed, gained))
        supply, admittance = supply / contact, admittance / contact

    nx, ny = face_excess.shape
    plane = np.zeros((modes, modes))
    plane[:nx, :ny] = dctn(face_excess) * np.outer(doubled[:nx], doubled[:ny]) / (4 * nx * ny)
    boxes = [face, *(source.box for source in problem.sources)]
    places = np.concatenate([np.linspace(box.low, box.high, 81) for box in boxes]) - face.low
    along_x, along_y = (np.cos(np.outer(places[:, k], waves[k])) for k in (0, 1))
    peaks = []
    for jump, contact, passed, gained in reversed(steps):
        top = (plane + jump) / contact
        plane = top * passed + gained
        peaks.append(max(float((along_x @ each @ along_y.T).max()) for each in (top, plane)))
    return [problem.inlet + peak for peak in peaks]
