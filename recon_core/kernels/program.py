"""A padded FFT, a thresholding and the way back, on a window of a given shape, as a list of instructions.

The residual is zero on the padding, and the estimate is needed only inside the window. So the
transform doubles one axis at a time, and transforms only the lines that are not zero. It goes depth
first: each slab across an axis is transformed along the further axes, thresholded and transformed
back while it is in the cache. Thresholding does not care about the order of the coefficients, so
the FFTs work in place and never unscramble.

An *element* is one complex value in each of the lanes. Places and sizes count elements.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np
from scipy import fft

from recon_core.typing import Array

RESIDUAL, SPREAD, FORWARD, ADD, SHRINK, INVERSE, GATHER, RECORD = range(8)
"""The operations, in the order in which an iteration meets them."""

OPERATION, PLACE, OTHER, LENGTH, WIDTH, ROOTS, SPAN, RADIX = range(8)
"""The columns of an instruction. It acts on LENGTH x WIDTH elements of the work space, from PLACE on.
OTHER is the slab's place one level up (SPREAD, GATHER), or among the coefficients (ADD, SHRINK).
ROOTS is where the axis's roots of unity start. An FFT stage splits each of GROUPS transforms into
RADIX of length SPAN."""
GROUPS = OTHER


def padded_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Twice the size, once that is raised to a product of 2, 3 and 5.

    An axis of one node is not padded, unless the window is a single node.
    """
    padded = tuple(2 * fft.next_fast_len(size, real=True) if size > 1 else 1 for size in shape)
    return padded if prod(padded) > 1 else (*padded[:-1], 2)


@dataclass(frozen=True)
class Program:
    instructions: Array
    """(instructions, 8), int64."""
    roots: Array
    """complex64: for each axis in turn, exp(-2 pi i k / its padded size)."""
    shape: tuple[int, ...]
    """Of the grid that holds the residual and the estimate: half the padded shape."""
    work: int
    """The size of the work space."""
    coefficients: int

    @property
    def analysis(self) -> Array:
        """The half of the instructions that adds the residual's transform to the coefficients."""
        return self.instructions[self.instructions[:, OPERATION] <= ADD]

    @property
    def synthesis(self) -> Array:
        """The half that thresholds the coefficients and transforms them back."""
        return self.instructions[self.instructions[:, OPERATION] > ADD]


@lru_cache(maxsize=8)
def program_for(shape: tuple[int, ...]) -> Program:
    padded = padded_shape(shape)
    grid = tuple(max(1, size // 2) for size in padded)
    lengths = [size for size in padded if size > 1]
    nodes = prod(length // 2 for length in lengths)
    body, work = _slab(lengths, place=nodes, roots=0)
    instructions = np.vstack([(RESIDUAL, 0, 0, nodes, 1, 0, 0, 0), body, (RECORD, 0, 0, nodes, 1, 0, 0, 0)])
    roots = np.concatenate([np.exp(-2j * np.pi * np.arange(length) / length) for length in lengths])
    return Program(instructions, roots.astype(np.complex64), grid, work, prod(lengths))


def _slab(lengths: list[int], place: int, roots: int) -> tuple[Array, int]:
    """The instructions for the slab at place 0, given the work space from `place` on; and its end."""
    length, further = lengths[0], lengths[1:]
    width = prod(size // 2 for size in further)
    end = place + length * width
    if further:
        inner, end = _slab(further, end, roots + length)
        middle = np.tile(inner, (length, 1, 1))
        middle[:, [0, -1], OTHER] = place + width * np.arange(length)[:, None]
        middle[:, np.isin(inner[:, OPERATION], (ADD, SHRINK)), OTHER] += (
            prod(further) * np.arange(length)[:, None]
        )
    else:
        middle = np.array([(operation, place, 0, length, 1, 0, 0, 0) for operation in (ADD, SHRINK)])
    edge = (place, 0, length, width, roots, 0, 0)
    stages = [
        (place, length // (span * radix), length, width, roots, span, radix)
        for span, radix in _stages(length // 2)
    ]
    forward = [(SPREAD, *edge), *((FORWARD, *stage) for stage in stages)]
    inverse = [*((INVERSE, *stage) for stage in reversed(stages)), (GATHER, *edge)]
    return np.vstack([forward, middle.reshape(-1, 8), inverse], dtype=np.int64), end


def _stages(length: int) -> list[tuple[int, int]]:
    """The span and radix of each stage of an FFT by decimation in frequency."""
    stages = []
    for radix in (5, 3, 4, 2):
        while length % radix == 0:
            length //= radix
            stages.append((length, radix))
    return stages
