"""The compiled projection of all patches onto their leading components, on several frequencies at once.

Projecting the patch at every time shift, and averaging, is a convolution in time. At one frequency
it is a small matrix on the patch's traces: the sum of q q^H over the components' spectra q.
"""

from recon_core.kernels.compiling import compiled, inlined
from recon_core.kernels.lanes import conj, load, real, store
from recon_core.typing import Array


@compiled(_nrt=False)
def run(
    counts: Array,
    layout: tuple[Array, Array, Array, Array],
    state: tuple[Array, Array, Array, Array],
    history: Array,
) -> None:
    """Take one step for each of `counts[1:]`, the numbers of components; `counts[0]` were in use before.

    The arrays of `state` and `history` hold lanes. `projection` lays them all out.
    """
    places, shares, missing, probes = layout
    loadings, projector, data, estimate = state
    for step in range(len(counts) - 1):
        for component in range(counts[step], counts[step + 1]):
            _add_component(projector, loadings[component])
        _project(data, projector, places, shares, estimate)
        for node in missing:
            store(data, node, load(estimate, node))
        for probe in range(len(probes)):
            store(history, step * len(probes) + probe, load(estimate, probes[probe]))


@inlined
def _add_component(projector: Array, loading: Array) -> None:
    for row in range(len(loading)):
        for column in range(len(loading)):
            at = row * len(loading) + column
            store(projector, at, load(projector, at) + load(loading, row) * conj(load(loading, column)))


@inlined
def _project(data: Array, projector: Array, places: Array, shares: Array, estimate: Array) -> None:
    width = places.shape[1]
    for node in range(len(shares)):
        store(estimate, node, 0.0)
    for place in range(len(places)):
        for row in range(width):
            node = places[place, row]
            if shares[node]:
                total = real(0.0)
                for column in range(width):
                    total += load(projector, row * width + column) * load(data, places[place, column])
                store(estimate, node, load(estimate, node) + shares[node] * total)
