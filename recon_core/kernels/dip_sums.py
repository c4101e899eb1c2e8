"""From a spectrum over dips to a covariance over lags, and back, one axis at a time.

`waves` holds one (lags, dips) matrix for each axis, end to end, and `sizes` their shapes. In spectra and
tables the first axis varies fastest. Along it, dips come in pairs +p and -p, whose waves are conjugates.
A value holds the two real weights of a pair as its two parts, which saves three quarters of the work.
"""

from typing import Any

from numba import intp

from recon_core.kernels.compiling import called
from recon_core.kernels.lanes import add_partwise, add_product, load, real, store
from recon_core.typing import Array

_Steps = tuple[int, int]


def _matrix_product(add: Any) -> Any:
    @called
    def product(
        shape: tuple[int, int, int],
        waves: Array,
        start: int,
        wave_steps: _Steps,
        values: Array,
        value_steps: _Steps,
        out: Array,
        out_steps: _Steps,
    ) -> None:
        """out[row, item] = the sum over k of waves[row, k] values[item, k], two by two at a time."""
        rows, items, depth = shape
        for row in range(0, rows, 2):
            next_row = min(row + 1, rows - 1)
            upper, lower = start + row * wave_steps[0], start + next_row * wave_steps[0]
            for item in range(0, items, 2):
                next_item = min(item + 1, items - 1)
                left, right = item * value_steps[0], next_item * value_steps[0]
                one = two = three = four = real(0.0)
                for k in range(depth):
                    a, b = load(waves, upper + k * wave_steps[1]), load(waves, lower + k * wave_steps[1])
                    c, d = load(values, left + k * value_steps[1]), load(values, right + k * value_steps[1])
                    one, two, three, four = add(one, a, c), add(two, a, d), add(three, b, c), add(four, b, d)
                store(out, row * out_steps[0] + item * out_steps[1], one)
                store(out, row * out_steps[0] + next_item * out_steps[1], two)
                store(out, next_row * out_steps[0] + item * out_steps[1], three)
                store(out, next_row * out_steps[0] + next_item * out_steps[1], four)

    return product


_complex_product, _paired_product = _matrix_product(add_product), _matrix_product(add_partwise)


@called
def to_lags(
    waves: Array, start: int, sizes: Array, lattice: int, count: int, values: Array, spare: Array
) -> None:
    """`values` holds `count` pairs as (sum, difference). It swaps roles with `spare` at each axis.

    On the first axis only every `lattice`-th lag is made.
    """
    one = intp(1)
    for axis in range(len(sizes)):
        lags, dips = sizes[axis, 0], sizes[axis, 1]
        items = count // dips
        if axis == 0:
            shape, steps = ((lags - 1) // lattice + 1, items, dips), (lattice * dips, one)
            _paired_product(shape, waves, start, steps, values, (dips, one), spare, (lattice * items, one))
        else:
            _complex_product(
                (lags, items, dips), waves, start, (dips, one), values, (dips, one), spare, (items, one)
            )
        values, spare, start, count = spare, values, start + lags * dips, lags * items


@called
def to_dips(
    waves: Array, stop: int, sizes: Array, lattice: int, count: int, values: Array, spare: Array
) -> None:
    """The transpose of `to_lags`, for interleaved tables of `count` values in all, whose waves end at `stop`.

    Their spectra come out one after the other.
    """
    one = intp(1)
    for axis in range(len(sizes) - 1, -1, -1):
        lags, dips = sizes[axis, 0], sizes[axis, 1]
        items, stop = count // lags, stop - lags * dips
        if axis == 0:
            shape, steps = (dips, items, (lags - 1) // lattice + 1), (one, lattice * dips)
            _paired_product(shape, waves, stop, steps, values, (one, lattice * items), spare, (one, dips))
        else:
            _complex_product(
                (dips, items, lags), waves, stop, (one, dips), values, (one, items), spare, (one, dips)
            )
        values, spare, count = spare, values, dips * items
