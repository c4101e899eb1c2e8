"""The thresholds of `reference.gain`, on lanes, with no call into the maths library."""

from math import log, sqrt
from typing import get_args

from recon_core.kernels import lanes
from recon_core.kernels.compiling import inlined
from recon_core.kernels.lanes import Lanes
from recon_core.spec.methods.thresholding import Threshold

THRESHOLDS: tuple[str, ...] = get_args(Threshold)
_HARD, _SOFT, _STEIN, _HALF = (THRESHOLDS.index(name) for name in ("hard", "soft", "stein", "half"))
_LOG_TWO, _ROOT_TWO, _HALF_CONSTANT = log(2), sqrt(2), 0.5 / 1.5**1.5


@inlined
def gain(power: Lanes, cutoff: Lanes, threshold: int, exponent: float) -> Lanes:
    """`power` and `cutoff` are both squared magnitudes; `threshold` is an index into THRESHOLDS."""
    ratio = cutoff / lanes.maximum(power, lanes.maximum(cutoff, 1e-37))
    if threshold == _HARD:
        kept = lanes.real(1.0)
    elif threshold == _STEIN:
        kept = 1.0 - ratio
    elif not lanes.any_above(power, cutoff):  # the other gains cost more than a mispredicted branch
        kept = lanes.real(0.0)
    elif threshold == _SOFT:
        kept = 1.0 - lanes.sqrt(ratio)
    elif threshold == _HALF:
        kept = _half(lanes.sqrt(ratio * lanes.sqrt(ratio)))
    else:
        kept = 1.0 - _exp2(_log2(ratio) * (exponent / 2))
    return lanes.where_above(power, cutoff, kept, 0.0)


@inlined
def _half(ratio: Lanes) -> Lanes:
    """The gain is s^2, for the largest root of s^3 - s + constant: one step of Halley's from a parabola."""
    constant = ratio * _HALF_CONSTANT
    root = 1.0 - ratio * (0.1283 + 0.0548 * ratio)
    value, slope = root * (root * root - 1.0) + constant, 3.0 * root * root - 1.0
    root = root - value * slope / (slope * slope - 3.0 * root * value)
    return root * root


@inlined
def _log2(value: Lanes) -> Lanes:
    """The series of atanh, on the mantissa."""
    normal = lanes.maximum(value, 1e-37)
    whole = lanes.exponent_of(normal)
    middle = lanes.two_to_the(whole) * _ROOT_TWO
    odd = (normal - middle) / (normal + middle)
    even = odd * odd
    series = odd * (1.0 + even * (1 / 3 + even * (1 / 5 + even * (1 / 7))))
    return whole + 0.5 + series * (2 / _LOG_TWO)


@inlined
def _exp2(value: Lanes) -> Lanes:
    """For values up to zero: Taylor's series, on the distance to the nearest whole number."""
    bounded = lanes.maximum(value, -100.0)
    whole = lanes.rint(bounded)
    x = (bounded - whole) * _LOG_TWO
    series = 1.0 + x * (1.0 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    return series * lanes.two_to_the(whole)
