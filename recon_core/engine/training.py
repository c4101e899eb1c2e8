"""What a learning method may read for a window: the user's training data, or the nearest gathers."""

from math import prod

import numpy as np

from recon_core.engine.problem import GriddedTraces, JobData
from recon_core.sampling.grid import nearest_nodes
from recon_core.sampling.windows import Box
from recon_core.typing import Array

_GATHERS = 4
_MOST_SAMPLES = 2**23  # read from one training gather


def training_data(problem: JobData, gather: int, box: Box) -> list[Array]:
    """Binned blocks, (*space, samples), from the same place as the window wherever that is defined."""
    grid = problem.data.grid
    blocks = []
    for source in problem.training:
        count = len(source.grid.shapes)
        for other in _nearest(round(gather * (count - 1) / max(1, len(grid.shapes) - 1)), count)[:_GATHERS]:
            shape = source.grid.shape(other)
            blocks.append(
                _block(source, other, box if shape == grid.shape(gather) else _middle(source, shape))
            )
    if not problem.training:
        for other in _nearest(gather, len(grid.shapes))[1 : _GATHERS + 1]:
            shifts = (
                np.zeros(len(box), int)
                if grid.origins is None
                else grid.origins[gather] - grid.origins[other]
            )
            blocks.append(_block(problem.data, other, tuple(map(_shifted, box, shifts, grid.shape(other)))))
    return [block for block in blocks if block.any()]


def _nearest(gather: int, count: int) -> list[int]:
    around = range(max(0, gather - _GATHERS), min(count, gather + _GATHERS + 1))
    return sorted(around, key=lambda other: abs(other - gather))


def _shifted(part: slice, shift: int, size: int) -> slice:
    width = min(part.stop - part.start, size)
    start = int(np.clip(part.start + shift, 0, size - width))
    return slice(start, start + width)


def _middle(source: GriddedTraces, shape: tuple[int, ...]) -> Box:
    widths = list(shape)
    while prod(widths) > 1 and prod(widths) * source.samples > _MOST_SAMPLES:
        widths[int(np.argmax(widths))] //= 2
    return tuple(slice((n - w) // 2, (n + w) // 2) for n, w in zip(shape, widths, strict=True))


def _block(source: GriddedTraces, gather: int, box: Box) -> Array:
    part, widths = source.grid.traces(gather), [side.stop - side.start for side in box]
    places = nearest_nodes(source.grid.positions[part], source.grid.shape(gather)) - [
        side.start for side in box
    ]
    inside = np.flatnonzero(((places >= 0) & (places < widths)).all(axis=1))
    block = np.zeros((*widths, source.flat_samples), np.float32)
    block[tuple(places[inside].T)] = source.flattened(part.start + inside)
    return block
