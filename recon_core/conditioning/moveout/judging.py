"""What a moveout does to a sample of traces: how well it aligns them, and how much room it needs."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from recon_core.conditioning.moveout.correction import Moveout
from recon_core.conditioning.moveout.sample import TraceSample
from recon_core.sampling.grid import Places
from recon_core.typing import Array

_NOISE_POWER, _SIGNAL_POWER, _NO_POWER = 2.0, 0.5, 1e-4
"""Early samples are dropped if their power is below the first times the quietest, and below the second
times the mean; or below the third times the mean."""


@dataclass(frozen=True)
class Alignment:
    """The correlation between traces of nearby midpoints, from 0 to 1."""

    before: float
    after: float
    by_chance: float
    """Its standard deviation on noise."""


def alignment(moveout: Moveout, sample: TraceSample) -> Alignment:
    traces, sizes = sample.levelled(), np.diff(sample.group_starts)
    steps = np.gradient(moveout.arrivals(sample.places), axis=1)
    flat = moveout.flatten(traces, sample.places) * np.sqrt(steps)

    def correlation(values: Array) -> float:
        stacked = (np.add.reduceat(values, sample.group_starts[:-1]) ** 2).sum(dtype=np.float64)
        own = np.add.reduceat((values**2).sum(axis=1, dtype=np.float64), sample.group_starts[:-1])
        return float((stacked - own.sum()) / (own @ (sizes - 1) + 1e-30))

    pairs, wavelets = max(1, sizes @ (sizes - 1) / 2), traces.shape[1] / sample.period
    return Alignment(correlation(traces), correlation(flat), float((pairs * wavelets) ** -0.5))


def with_room(moveout: Moveout, sample: TraceSample) -> Moveout:
    """With as much `lead` as holds whatever arrives before the first hyperbola, unless that is only noise."""
    longest = replace(moveout, lead=_full_lead(moveout, sample.places))
    arrivals, flat = longest.arrivals(sample.places), longest.flatten(sample.traces, sample.places)
    recorded = (arrivals >= 0) & (arrivals < moveout.samples) & (flat != 0)
    block = ceil(2 * sample.period)
    starts = np.arange(0, flat.shape[1], block)
    energy, counts = (
        np.add.reduceat(values.sum(axis=0), starts) for values in (flat**2 * recorded, recorded)
    )
    powers, measured = energy / np.maximum(counts, 1), counts >= 20 * block
    noise = np.quantile(powers[measured], 0.15) if measured.any() else 0.0
    loud = (powers > min(_NOISE_POWER * noise, _SIGNAL_POWER)) & (energy > _NO_POWER * energy.mean())
    first = max(0, starts[loud.argmax()] - block) if loud.any() else 0
    return replace(moveout, lead=max(0, longest.lead - int(first)))


def _full_lead(moveout: Moveout, places: Places) -> int:
    """The lead at which every trace is read from its first sample."""
    generous = replace(moveout, lead=2 * moveout.samples)
    return int(
        generous.lead
        - max(0, (generous.arrivals(places[np.argsort(places.offsets)[-64:]]) < 0).sum(axis=1).min() - 1)
    )
