"""Every overlapping patch of a block of traces, handled frequency by frequency."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from recon_core.methods.parts import parts
from recon_core.sampling.frames import Frames
from recon_core.typing import Array

_NEGLIGIBLE = 1e-12
"""Of the peak. Smaller samples are dropped: their squares would be denormal, which is very slow."""


@dataclass(frozen=True)
class Patch:
    traces: tuple[int, ...]
    samples: int

    def __str__(self) -> str:
        return f"{' x '.join(map(str, self.traces))} traces by {self.samples} samples"

    @property
    def nodes(self) -> int:
        return prod(self.traces)

    @property
    def size(self) -> int:
        return self.nodes * self.samples

    def places(self, shape: tuple[int, ...]) -> Array:
        """(places, nodes): the C-order nodes of the patch at each place where it fits into a block."""
        nodes = np.arange(prod(shape)).reshape(shape)
        return sliding_window_view(nodes, self.traces).reshape(-1, self.nodes)

    def transform_length(self, frames: Frames) -> int:
        """Long enough that no patch reaches from a frame's end round to its start."""
        return int(fft.next_fast_len(frames.length + self.samples - 1, real=True))

    def spectra(self, traces: Array, frames: Frames, poll: Callable[[], None]) -> Array:
        """(traces, samples), of a peak near 1, to complex64 (traces, frames, frequencies)."""
        length = self.transform_length(frames)
        spectra = np.empty((len(traces), frames.count, length // 2 + 1), np.complex64)
        for part in parts(len(traces), frames.samples, poll):
            spectra[part] = fft.rfft(
                frames.split(traces[part] * (np.abs(traces[part]) > _NEGLIGIBLE)), length
            )
        return spectra
