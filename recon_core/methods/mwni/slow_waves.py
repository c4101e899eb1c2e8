"""Waves that NMO leaves steep in offset: ground roll, converted waves, refractions.

Within one frame such a wave crosses only a ring of offsets, and it changes little from midpoint to
midpoint. Its atoms are a taper over that ring, times a wave in offset, times a low wavenumber in midpoint.
They are not steered: the near surface does not follow the structure below it.
"""

from dataclasses import dataclass, replace

import numpy as np

from recon_core.methods.mwni import tuning
from recon_core.methods.mwni.atoms import Atoms, Points, half_lattice
from recon_core.methods.mwni.inversion import Fit, Inversion, power
from recon_core.methods.mwni.layout import Layout
from recon_core.methods.mwni.spectra import ShortSpectra
from recon_core.typing import Array


@dataclass(frozen=True)
class Rings:
    """Half-overlapping ranges of offset, each two spacings wide. The first and last reach on without end."""

    nearest: float
    spacing: float
    count: int

    @classmethod
    def over(cls, offsets: Array) -> "Rings":
        count = int(np.clip(len(offsets) // tuning.TRACES_PER_RING, *tuning.RINGS))
        return cls(float(offsets.min()), max(float(np.ptp(offsets)), 1e-6) / count, count)

    def points(self, points: Points, weights: Array | float = 1.0) -> Points:
        """With offset as a further coordinate, and the rings' tapers as envelopes."""
        assert points.offsets is not None
        radii = ((points.offsets - self.nearest) / self.spacing - 0.5).astype(np.float32)
        distances = np.abs(radii.clip(0, self.count - 1)[:, None] - np.arange(self.count, dtype=np.float32))
        tapers = np.where(distances < 1, np.cos(np.pi / 2 * distances), 0)
        return Points(np.column_stack([points.coordinates, radii]), tapers * weights)


@dataclass(frozen=True)
class SlowWaves:
    rings: Rings
    spectra: ShortSpectra
    inversion: Inversion
    fit: Fit
    slices: Array
    """Those that hold such waves."""

    @classmethod
    def find(cls, layout: Layout, misfit: Array, spectra: ShortSpectra) -> "SlowWaves | None":
        """Look for them in the (traces, samples) that reflections leave unexplained."""
        if layout.traces.offsets is None:
            return None
        rings = Rings.over(layout.traces.offsets)
        traces, data = rings.points(layout.traces, layout.weights), spectra.analyse(misfit * layout.weights)
        radial = _radial_atoms(layout, rings)
        strength = (traces.envelopes**2).sum(axis=0)[radial.envelope, None] + np.float32(1e-6)
        by_chance = (traces.envelopes.T**2 @ power(data))[radial.envelope] + np.float32(1e-12)
        stacked = power(radial.analyse(traces, data)).max(axis=0)
        energy = np.where(stacked > tuning.SLOW_EVIDENCE * by_chance, stacked / strength, 0)
        if energy[radial.harmonics[:, -1] > 1].sum() <= tuning.LEAST_SLOW_SHARE * power(data).sum():
            return None
        slices = np.flatnonzero(spectra.neighbours @ energy.any(axis=0) > 0.5)
        nearby = radial.pooling()[: len(radial), : len(radial)] @ energy.sum(axis=1)
        strongest = np.argsort(-nearby)[: min(tuning.MOST_SLOW_WAVES, np.count_nonzero(nearby))]
        inversion = Inversion(
            _with_midpoints(radial[strongest]),
            traces,
            layout.redundancy * tuning.RING_PERIOD / 2,
            layout.poll,
        )
        data, neighbours = data[:, slices], spectra.neighbours[slices][:, slices]
        slice_power = power(data).mean(axis=0) + np.float32(1e-12)
        spectrum = inversion.spectrum_of(inversion.contrast(data, slice_power, neighbours), slice_power)
        fit = Fit(np.zeros(spectrum.shape, np.complex64), spectrum, 0.5 * slice_power)
        return cls(rings, spectra, inversion, fit, slices).refitted(misfit * layout.weights)

    def refitted(self, weighted: Array) -> "SlowWaves":
        data, neighbours = self.spectra.analyse(weighted)[:, self.slices], self.spectra.neighbours
        neighbours = neighbours[self.slices][:, self.slices]
        fit = self.inversion.refine(self.fit, data, neighbours, tuning.SLOW_ROUNDS, tuning.SLOW_ITERATIONS)
        return replace(self, fit=fit)

    def at(self, points: Points) -> Array:
        """(points, samples)."""
        slices = np.zeros((len(points), self.spectra.slices), np.complex64)
        slices[:, self.slices] = self.inversion.atoms.synthesise(
            self.rings.points(points), self.fit.coefficients
        )
        return self.spectra.synthesise(slices)

    def error_power(self, points: Points) -> Array:
        summed = self.inversion.error_power(self.fit, self.rings.points(points))
        return self.spectra.mean_square(summed, self.spectra.frames.samples)


def _radial_atoms(layout: Layout, rings: Rings) -> Atoms:
    """Every wave in offset on every ring, the same at all midpoints."""
    ring, cycles = np.indices((rings.count, tuning.RING_CYCLES + 1)).reshape(2, -1)
    harmonics = np.zeros((len(ring), len(layout.shape) + 1), np.int64)
    harmonics[:, -1] = cycles
    return Atoms(ring, harmonics, np.append(layout.periods * tuning.SLOW_PERIOD, tuning.RING_PERIOD))


def _with_midpoints(radial: Atoms) -> Atoms:
    """Each wave with the lowest wavenumbers in midpoint."""
    half = half_lattice(np.ones(len(radial.periods) - 1, np.int64))
    lowest = np.pad(np.concatenate([half, -half[1:]]), ((0, 0), (0, 1)))
    harmonics = (radial.harmonics[:, None] + lowest).reshape(-1, lowest.shape[1])
    return Atoms(np.repeat(radial.envelope, len(lowest)), harmonics, radial.periods)
