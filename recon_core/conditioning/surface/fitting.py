"""Splits a measurement on each trace into terms for its stations, by robust, damped least squares."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, lsqr

from recon_core.typing import Array

_ROUNDS = 4
_STEPS = 100
_MAD_TO_DEVIATION = 1.4826
_OUTLIER = 2.5
"""Deviations at which a trace's weight is halved (Cauchy)."""
_TINY = 1e-12


def fit_damped(
    terms: Sequence[sparse.csr_array],
    measured: Array,
    weights: Array,
    *,
    free: sparse.csr_array | None = None,
    observed_by: LinearOperator | None = None,
    alike_errors: float = 1.0,
) -> list[Array]:
    """For each term G, the m that minimise sum(weights (measured - sum(G m) - free f)^2) + damping |m|^2.

    The damping is the ratio of the errors' variance to the values', both estimated as the fit goes: what
    the data cannot tell apart stays near zero. `observed_by` is applied to the model's side first.
    `alike_errors` is how many traces share one error, and so count as one against the damping.
    """
    design = sparse.hstack([*terms, *([] if free is None else [free])], format="csr", dtype=np.float32)
    bounds = np.cumsum([term.shape[1] for term in terms])
    damped = np.arange(design.shape[1]) < bounds[-1]
    forward = aslinearoperator(design) if observed_by is None else observed_by @ aslinearoperator(design)
    values, robust, damping = np.zeros(design.shape[1]), weights / (weights.mean() + _TINY), 1.0
    prior_weights = robust
    for _ in range(_ROUNDS):
        fold = design.power(2).T @ robust
        values = _solve(forward, measured, robust, damping * damped + _TINY, fold, values)
        errors = (measured - forward @ values) * np.sqrt(prior_weights)
        spare_share = max(1 - np.count_nonzero(fold) / len(measured), 0.25)
        deviation = _MAD_TO_DEVIATION * np.median(np.abs(errors[weights > 0])) / np.sqrt(spare_share) + _TINY
        robust = prior_weights / (1 + (errors / (_OUTLIER * deviation)) ** 2)
        spread = np.mean(values[damped & (fold > 0)] ** 2)
        damping = alike_errors * deviation**2 / (spread + _TINY)
    return np.split(values, bounds)[: len(terms)]


def _solve(
    forward: LinearOperator, measured: Array, weights: Array, damping: Array, fold: Array, start: Array
) -> Array:
    """LSQR on the system with its damping rows below it, and its columns scaled to equal size.

    Products are taken in float32, since SciPy would otherwise convert the whole matrix for each.
    """
    root_weights, root_damping = np.sqrt(weights), np.sqrt(damping)
    scales = 1 / np.sqrt(fold + damping)
    traces = len(measured)

    def apply(scaled: Array) -> Array:
        values = scales * scaled
        return np.concatenate([root_weights * (forward @ values.astype(np.float32)), root_damping * values])

    def adjoint(stacked: Array) -> Array:
        from_traces = forward.rmatvec((root_weights * stacked[:traces]).astype(np.float32))
        return np.asarray(scales * (from_traces + root_damping * stacked[traces:]))

    system = LinearOperator((traces + len(start), len(start)), apply, adjoint, dtype=np.float64)
    wanted = np.concatenate([root_weights * measured, np.zeros(len(start))])
    return np.asarray(
        scales * lsqr(system, wanted, atol=1e-4, btol=1e-4, iter_lim=_STEPS, x0=start / scales)[0]
    )
