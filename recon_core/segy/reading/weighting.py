"""The trace weighting factor: a trace's true values are its stored ones times 2^-N."""

import numpy as np

from recon_core.segy.headers import WEIGHTING
from recon_core.segy.reading.table import HeaderTable
from recon_core.typing import Array, Json

_LARGEST_POWER = 64
"""No recorder's least bit is smaller than 2^-64 of its unit."""
_ROUGHER_BITS, _WIDER_BITS = 2, 12
"""Traces that were each scaled to fill an integer are more even than the truth. So the true amplitudes
may differ more than the stored ones, but only by so many doublings: between neighbours, and over all."""


def weighting_facts(table: HeaderTable, rms: Array, live: Array) -> Json | None:
    """None if N is the same on all live traces, for then it changes nothing but the unit."""
    if not table.varies(WEIGHTING) or not live.any():
        return None
    powers = table.word(WEIGHTING)[live].astype(np.float32)
    if powers.min() == powers.max():
        return None
    stored = np.log2(rms[live])
    true, changes = stored - powers, np.diff(powers) != 0
    rougher = np.abs(np.diff(true)[changes]).mean() - np.abs(np.diff(stored)[changes]).mean()
    wider = np.ptp(np.percentile(true, [5, 95])) - np.ptp(np.percentile(stored, [5, 95]))
    believed = np.abs(powers).max() <= _LARGEST_POWER and rougher <= _ROUGHER_BITS and wider <= _WIDER_BITS
    return {"lowest": int(powers.min()), "highest": int(powers.max()), "believed": bool(believed)}


def weights(powers: Array) -> Array:
    """2^-N in float32, by which multiplying and dividing are exact; 1 where N is beyond belief."""
    powers = powers.astype(np.int32)
    return np.ldexp(np.float32(1), np.where(np.abs(powers) <= _LARGEST_POWER, -powers, 0))
