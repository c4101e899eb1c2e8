"""The vector type computes in each lane what NumPy does."""

import numpy as np
from numba import njit

from recon_core.kernels import lanes
from recon_core.kernels.lanes import LANES


@njit
def formulas(given, results):
    a, b = lanes.get(given, 0, 0), lanes.load(given, 1)
    total = a * b - 2 * lanes.conj(a)
    total += (0.5 + 2j) * lanes.times_i(b) / lanes.power_of(a)
    lanes.put(results, 0, 0, total)
    lanes.store(results, 1, lanes.where_above(a, b, lanes.swap_parts(a), 3.0))
    lanes.store(results, 2, lanes.copysign(lanes.sqrt(lanes.maximum(a, 0.25)), b))
    lanes.store(results, 3, lanes.two_to_the(lanes.exponent_of(lanes.power_of(b))) + lanes.rint(a))
    return lanes.any_above(a, b), lanes.any_above(a, lanes.real(9.0))


def test_arithmetic():
    given = np.random.default_rng(0).standard_normal((1, 2, 2 * LANES), np.float32)
    results = np.zeros((1, 4, 2 * LANES), np.float32)
    assert formulas(given, results) == (True, False)
    a, b = given[0, :, :LANES] + 1j * given[0, :, LANES:]
    expected = [
        a * b - 2 * a.conj() + (0.5 + 2j) * 1j * b / abs(a) ** 2,
        np.where(a.real > b.real, a.imag + 1j * a.real, 3),
        np.copysign(np.sqrt(np.maximum(a.real, 0.25)), b.real),
        2 ** np.floor(np.log2(abs(b) ** 2)) + np.rint(a.real),
    ]
    np.testing.assert_allclose(results[0, :, :LANES] + 1j * results[0, :, LANES:], expected, rtol=1e-5)
