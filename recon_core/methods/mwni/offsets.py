"""Smooth functions of the offset vector, which carry amplitude and residual moveout across the fold."""

import numpy as np
from numpy.polynomial import legendre

from recon_core.methods.mwni import tuning
from recon_core.typing import Array

_MOST_GROWTH = 0.2  # of a function beyond the recorded offsets; further out, all keep their last values


def offset_functions(vectors: Array, count: int) -> Array:
    """The functions' values, (points, functions), on complex vectors of which the first `count` are recorded.

    They are orthonormal over the recorded traces, and the most useful come first: a constant, the squared
    offset (AVO, residual moveout), its two azimuthal parts (dip, anisotropy), the vector itself (converted
    waves), and higher powers of the squared offset (multiples, stretch).
    """
    squares = np.abs(vectors[:count]) ** 2
    vectors = vectors.astype(np.complex128) / max(np.sqrt(squares.max()), 1e-9)
    nearest = squares.min() / max(squares.max(), 1e-18)
    scaled = 2 * (np.abs(vectors) ** 2 - nearest) / max(1 - nearest, 1e-9) - 1
    degree = int(np.clip(count // tuning.TRACES_PER_RADIAL_FUNCTION, *tuning.RADIAL_FUNCTIONS)) - 1
    reach = 1 + _MOST_GROWTH / (degree * (degree + 1) / 2)  # the divisor is the steepest one's slope at 1
    radial = legendre.legvander(np.clip(scaled, -reach, reach), degree).T
    azimuthal = [(vectors**2).real, (vectors**2).imag, vectors.real, vectors.imag]
    mixed = [radial[1] * function for function in azimuthal]

    # Radial functions are made orthogonal first: along one azimuth the others only repeat them.
    kept, ranks = radial[:1], [0]
    for rank, functions in ((1, radial[1:2]), (3, radial[2:]), (2, azimuthal), (4, mixed)):
        for function in functions:
            new = function - (kept[:, :count] @ function[:count] / count) @ kept
            size = np.sqrt(np.mean(new[:count] ** 2))
            is_new = size > max(tuning.LEAST_NEW_SHARE * function[:count].std(), 1e-4)
            if (
                is_new
                and (new[count:] ** 2).sum() <= len(new[count:]) * (tuning.MOST_EXTRAPOLATION * size) ** 2
            ):
                kept, ranks = np.vstack([kept, new / size]), [*ranks, rank]
    return np.ascontiguousarray(kept[np.argsort(ranks, kind="stable")].T, np.float32)
