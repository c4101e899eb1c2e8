"""The compiled projection of all patches onto their leading components, on sixteen frequencies at once.

Projecting the patch at every time shift, and averaging, is a convolution in time. At one frequency
it is a small matrix on the patch's traces: the sum of q q^H over the components' spectra q.
"""

from numba import njit

from recon_core.methods.thresholding.elements import get, inlined, plus, put, scaled, times
from recon_core.methods.thresholding.lanes import repeat
from recon_core.typing import Array


@njit(nogil=True, cache=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy")
def run(
    counts: Array,
    layout: tuple[Array, Array, Array, Array],
    state: tuple[Array, Array, Array, Array],
    history: Array,
) -> None:
    """Take one step for each of `counts[1:]`, the numbers of components; `counts[0]` were in use before.

    The arrays of `state` and `history` hold elements. `projection.iterate` describes them all.
    """
    places, shares, missing, probes = layout
    loadings, projector, data, estimate = state
    for step in range(len(counts) - 1):
        for component in range(counts[step], counts[step + 1]):
            _add_component(projector, loadings[component])
        _project(data, projector, places, shares, estimate)
        for node in missing:
            put(data, node, get(estimate, node))
        for probe in range(len(probes)):
            put(history, step * len(probes) + probe, get(estimate, probes[probe]))


@inlined
def _add_component(projector: Array, loading: Array) -> None:
    for row in range(len(loading)):
        for column in range(len(loading)):
            real, imaginary = get(loading, column)
            at = row * len(loading) + column
            put(projector, at, plus(get(projector, at), times(get(loading, row), real, 0.0 - imaginary)))


@inlined
def _project(data: Array, projector: Array, places: Array, shares: Array, estimate: Array) -> None:
    zero, width = (repeat(0.0), repeat(0.0)), places.shape[1]
    for node in range(len(shares)):
        put(estimate, node, zero)
    for place in range(len(places)):
        for row in range(width):
            node = places[place, row]
            if shares[node]:
                total = zero
                for column in range(width):
                    real, imaginary = get(data, places[place, column])
                    total = plus(total, times(get(projector, row * width + column), real, imaginary))
                put(estimate, node, plus(get(estimate, node), scaled(total, shares[node])))
