"""Random stacks and layouts, and their answers by the cosine series.

    PYTHONPATH=.:tests .venv/bin/python -m support.random_boxes

records the answers anew, which takes some minutes.
"""

import json
from pathlib import Path

import numpy as np

from support.layered_boxes import document, layer, nozzle, source, square_array

ANSWERS = Path(__file__).parents[1] / "verification" / "expected" / "random_boxes.json"
SEEDS = range(52)
_CONDUCTIVITIES = [398, 398, 237, 170, 148, 130, 60, 25, (900, 900, 12)]


def random_box(seed):
    rng = np.random.default_rng(seed)
    size = rng.uniform(8, 26) * np.array([1, rng.uniform(0.6, 1)])
    area = size.prod()

    def conductivity():
        return _CONDUCTIVITIES[rng.integers(len(_CONDUCTIVITIES))]

    def somewhere(extent):
        return (rng.uniform(-0.48, 0.48, 2) * (size - extent)).tolist()

    layers = [layer("top", conductivity(), rng.uniform(0.3, 2.5), size=size.tolist())]
    if rng.random() < 0.6:
        contact = {"contact_resistance": rng.uniform(2, 20)} if rng.random() < 0.7 else {}
        layers.append(layer("die", 130, rng.uniform(0.15, 0.8), **contact))
    heated = layers[-1]["name"]
    if rng.random() < 0.25:
        layers.append(layer("board", (20, 20, 0.8), rng.uniform(0.5, 1.6)))

    sources = [source(heated, area * rng.uniform(0.05, 0.25))]
    if rng.random() < 0.6:
        extent = size * rng.uniform(0.15, 0.5, 2)
        watts = extent.prod() * rng.uniform(0.1, 0.5)
        sources.append(source(heated, watts, size=extent.tolist(), center=somewhere(extent)))
    for _ in range(rng.integers(4) if seed % 2 else 0):  # small hot blocks
        extent = 0.15 * 10 ** rng.uniform(0, 0.9, 2)
        watts = np.sqrt(extent.prod()) * rng.uniform(0.2, 2.5)
        sources.append(source(heated, watts, size=extent.tolist(), center=somewhere(extent)))

    flow = area * rng.uniform(0.015, 0.05)
    if rng.random() < 0.4:
        nx, ny = rng.integers(2, 4, 2).tolist()
        pitch = size / (nx, ny)
        height, array = pitch.max() * rng.uniform(0.9, 1.5), square_array(nx, ny, pitch.tolist())
        place = rng.uniform(-0.4, 0.4, 2).tolist()
        nozzles = [nozzle(position=place, height=height, flow=flow / nx / ny, array=array)]
    else:
        count = rng.integers(1, 4)
        nozzles = [
            nozzle(
                center=somewhere(size / 2),
                footprint=size.max() * rng.uniform(0.7, 1.2),
                tilt=rng.choice([0, rng.uniform(5, 35)]),
                azimuth=rng.uniform(0, 360),
                flow=flow / count,
            )
            for _ in range(count)
        ]
    cooling = {"unsprayed_htc": rng.uniform(100, 1500)} if rng.random() < 0.4 else {}
    return document(layers, sources, nozzles, cooling=cooling, format=1 + (seed % 4 > 1))


def by_cosine_series(box, cells=384, cells_for_chf=(160, 320)):
    from reference.cosine import CosineStack, layer_peaks
    from reference.problem import parse_problem
    from reference.steady import Steady

    problem = parse_problem(box)
    series = Steady(problem, stack := CosineStack(problem, cells))
    field = series.field()
    figures = {f"surface_{key}": value for key, value in series.surface(field).items()}
    peaks = layer_peaks(problem, field.reshape(stack.counts))
    figures |= {f"parts_{a['name']}_max_C": b for a, b in zip(box["layers"], peaks, strict=True)}
    coarse, fine = (
        Steady(problem, CosineStack(problem, n)).chf().first_power for n in cells_for_chf
    )
    first = 2 * fine - coarse  # it lies on a rim, where the series converges at first order
    return {
        name: round(float(v), 4) for name, v in (figures | {"first_chf_power_W": first}).items()
    }


if __name__ == "__main__":
    rows = (f'"{seed}": {json.dumps(by_cosine_series(random_box(seed)))}' for seed in SEEDS)
    ANSWERS.write_text("{\n" + ",\n".join(rows) + "\n}\n")
