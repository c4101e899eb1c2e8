"""What the tests of trace editing need to know of each trace on its own."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from recon_core.conditioning.prediction import at_unit_scale, energy_of, frames_for
from recon_core.typing import Array

_KINK_BLOCK = 16


@dataclass(frozen=True)
class Measures:
    """In units of the traces' median RMS. A *kink* is how far a sample lies from the mean of the two
    beside it: seismic data are band-limited and so have small ones, unlike spikes."""

    mean_square: Array
    total_power: Array
    tones: Array
    """(traces, frequencies): the power in three bins of the whole trace, over which a tone spreads."""
    spectra: Array
    """(traces, frames, frequencies), up to the top of the band."""
    energy: Array
    """(traces, frames), of all frequencies."""
    largest_kinks: Array
    """(traces, blocks)."""
    summed_kinks: Array

    @classmethod
    def of(cls, traces: Array) -> "Measures":
        samples = traces.shape[1]
        traces = at_unit_scale(traces)[0]

        power = np.abs(fft.rfft(traces, fft.next_fast_len(samples, real=True))) ** 2
        tones = power.copy()
        tones[:, 1:] += power[:, :-1]
        tones[:, :-1] += power[:, 1:]

        frames, top = frames_for(traces)
        spectra = frames.analyse(traces)

        kinks = np.abs(np.diff(np.pad(traces, ((0, 0), (1, 1)), "edge"), 2)) / 2
        blocks = np.arange(0, samples, _KINK_BLOCK)
        return cls(
            mean_square=np.einsum("ij,ij->i", traces, traces) / samples,
            total_power=power.sum(axis=1),
            tones=tones,
            spectra=np.ascontiguousarray(spectra[..., : int(top * spectra.shape[2]) + 3]),
            energy=energy_of(spectra),
            largest_kinks=np.maximum.reduceat(kinks, blocks, axis=1),
            summed_kinks=np.add.reduceat(kinks, blocks, axis=1),
        )
