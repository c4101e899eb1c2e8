"""The main solve of a window: a core of smooth atoms on every slice, then all atoms where they pay."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from recon_core.methods.mwni import tuning
from recon_core.methods.mwni.atoms import Atoms, Points, half_lattice
from recon_core.methods.mwni.inversion import Fit, Inversion, Part, power
from recon_core.methods.mwni.layout import Layout
from recon_core.methods.mwni.spectra import ShortSpectra
from recon_core.methods.mwni.steering import Steering, find_steering, inverse_power
from recon_core.typing import Array

_BLOCK = 2048  # estimates whose spectra are in memory at once
_MEDIAN_SQUARE = 0.455  # of a normal variable with unit variance


@dataclass(frozen=True)
class Reflections:
    """Steered traces, and the atoms fitted to them."""

    layout: Layout
    steering: Steering
    spectra: ShortSpectra
    data: Array
    """(traces, slices), weighted as `layout.weights` says."""
    parts: list[Part]
    delays: Array | None = None
    """(traces, 1): each trace's own delay in samples, which has been taken out of `data`."""

    @classmethod
    def core(cls, layout: Layout, samples: Array, spectra: ShortSpectra, steer: bool) -> "Reflections":
        """Fit only the low wavenumbers."""
        weighted, traces = samples * layout.weights, layout.weighted_traces
        steering = Steering.none(spectra, layout.shape)
        if steer:
            steering = find_steering(weighted, spectra, traces, layout.shape, layout.poll)
        steered = steering.apply(weighted, traces.coordinates)
        spectra = spectra.resized(steered.shape[1])
        data = spectra.analyse(steered)
        atoms, core_pairs = reflection_atoms(layout)
        inversion = _core_inversion(atoms[:core_pairs], layout)
        fit = _first_guess(inversion.atoms, data)
        fit = inversion.refine(fit, data, spectra.neighbours, tuning.CORE_ROUNDS, tuning.CORE_ITERATIONS)
        return cls(layout, steering, spectra, data, [Part(inversion, fit, np.arange(data.shape[1]))])

    def at(self, points: Points) -> Array:
        """(points, samples)."""
        samples = np.empty((len(points), self.steering.samples), np.float32)
        for start in range(0, len(points), _BLOCK):
            self.layout.poll()
            block = points[start : start + _BLOCK]
            samples[start : start + _BLOCK] = self._samples(self._slices(block), block)
        return samples

    def fitted(self) -> Array:
        """(traces, samples): the estimate of the recorded traces, each with its own delay."""
        slices = self._slices(self.layout.traces)
        if self.delays is not None:
            slices = self.spectra.advanced(slices, -self.delays)
        return self._samples(slices, self.layout.traces)

    def misfit_power(self) -> Array:
        """(traces,): the mean square that the fit leaves in each."""
        misfit = self.data / self.layout.weights - self._slices(self.layout.traces)
        return self.spectra.mean_square(power(misfit).sum(axis=1), self.steering.samples)

    def error_power(self, points: Points) -> Array:
        """(points,): the expected mean square error, if the atoms could follow all of the signal."""
        summed = np.sum([part.inversion.error_power(part.fit, points) for part in self.parts], axis=0)
        return self.spectra.mean_square(summed, self.steering.samples)

    def noise_per_misfit(self) -> float:
        """Above 1, because the fit takes up some of the noise."""
        noise = sum(part.fit.noise.sum() for part in self.parts)
        return float(noise / (sum(part.fit.noise @ part.fit.free_share for part in self.parts) + 1e-30))

    def delay_power(self) -> Array | float:
        """(traces,): the mean square by which its own delay changes each trace."""
        if self.delays is None:
            return 0.0
        noise = np.empty(self.data.shape[1])
        for part in self.parts:
            noise[part.slices] = part.fit.noise
        signal = np.maximum(power(self.data).mean(axis=0) - noise, 0).reshape(self.spectra.shape)
        slope_power = self.spectra.mean_square(
            (signal * self.spectra.radians**2).sum(), self.steering.samples
        )
        return slope_power * self.delays[:, 0] ** 2

    def aligned(self) -> "Reflections":
        """Take out each trace's own small delay, which no neighbour shares and which blurs the estimate."""
        (core,) = self.parts
        model = core.inversion.atoms.synthesise(core.inversion.traces, core.fit.coefficients)
        radians = np.tile(self.spectra.radians, self.spectra.shape[0])
        weights = inverse_power(core.fit.noise)
        information = power(model) @ (radians**2 * weights) + np.float32(1e-12)
        measured = -((self.data * model.conj()).imag @ (radians * weights)) / information
        # Shrink each measurement by how much of their spread is their own error.
        spread = max(float(np.median(measured**2) / _MEDIAN_SQUARE - np.median(1 / information)), 0.0)
        most = tuning.MOST_DELAY * self.spectra.dominant_period(self.data)
        delays = np.clip(measured * spread / (spread + 1 / information), -most, most)[:, None]
        return replace(self, data=self.spectra.advanced(self.data, delays), delays=delays)

    def reweighted(self, weights: Array) -> "Reflections":
        """The core again, under other weights of the traces."""
        (core,) = self.parts
        layout, data = replace(self.layout, weights=weights), self.data * (weights / self.layout.weights)
        inversion = _core_inversion(core.inversion.atoms, layout)
        fit = replace(core.fit, noise_ratio=_noise_ratio(inversion, core.fit, data))
        fit = inversion.refine(
            fit, data, self.spectra.neighbours, tuning.REWEIGHTED_ROUNDS, tuning.CORE_ITERATIONS
        )
        return replace(self, layout=layout, data=data, parts=[Part(inversion, fit, core.slices)])

    def refinements(self) -> Iterator["Reflections"]:
        """Ever better fits with all atoms, of the slices where the further atoms find more than noise."""
        (core,), layout = self.parts, self.layout
        inversion = Inversion(
            reflection_atoms(layout)[0], layout.weighted_traces, layout.redundancy, layout.poll
        )
        fit, gains = _widened(core, inversion, self.data, self.spectra)
        order = np.argsort(gains)
        worthwhile = np.cumsum(gains[order]) > tuning.FORGONE_GAIN * gains.sum()
        wide, narrow = np.sort(order[worthwhile]), np.sort(order[~worthwhile])
        fit, data, neighbours = (
            fit.of_slices(wide),
            self.data[:, wide],
            self.spectra.neighbours[wide][:, wide],
        )
        fits = inversion.rounds(fit, data, neighbours, tuning.FULL_ITERATIONS)
        settled = [Part(core.inversion, core.fit.of_slices(narrow), narrow)] if len(narrow) else []
        while True:
            yield replace(self, parts=[*settled, Part(inversion, next(fits), wide)]) if len(wide) else self

    def _slices(self, points: Points) -> Array:
        values = [part.inversion.atoms.synthesise(points, part.fit.coefficients) for part in self.parts]
        if len(values) == 1:
            return values[0]
        return np.hstack(values).take(
            np.argsort(np.concatenate([part.slices for part in self.parts])), axis=1
        )

    def _samples(self, slices: Array, points: Points) -> Array:
        return self.steering.undo(self.spectra.synthesise(slices), points.coordinates)


def reflection_atoms(layout: Layout) -> tuple[Atoms, int]:
    """Simple offset functions get high wavenumbers, and intricate ones low. Also counts the pairs of the
    core, which come first."""
    envelopes, periods = layout.traces.envelopes.shape[1], layout.periods
    lattice = half_lattice(periods // 2)
    steps, wavenumbers = np.linalg.norm(lattice, axis=1), np.linalg.norm(lattice / periods, axis=1)
    radii = np.array([*tuning.RADII, *[0] * envelopes][:envelopes] if envelopes > 1 else [np.inf])
    envelope, which = np.nonzero((wavenumbers <= radii[:, None]) | (steps <= tuning.LEAST_STEPS))
    core = steps[which] <= np.where(envelope < 2, tuning.CORE_STEPS, tuning.LEAST_STEPS)
    return Atoms(envelope, lattice[which], periods)[np.argsort(~core, kind="stable")], int(core.sum())


def _core_inversion(atoms: Atoms, layout: Layout) -> Inversion:
    return Inversion(atoms, layout.weighted_traces, layout.redundancy, layout.poll, tuning.CORE_SPARSITY)


def _first_guess(atoms: Atoms, data: Array) -> Fit:
    """No model yet, and a spectrum that falls with wavenumber and with the order of the offset function."""
    slice_power = power(data).mean(axis=0) + np.float32(1e-12)
    by_function = np.where(atoms.envelope == 0, 0.2, 0.1 / (1 + atoms.envelope))
    by_wavenumber = (1 + (atoms.harmonics**2).sum(axis=1)) ** -1.5
    spectrum = np.tile((by_function * by_wavenumber).astype(np.float32)[:, None] * slice_power, (2, 1, 1))
    return Fit(np.zeros(spectrum.shape, np.complex64), spectrum, 0.2 * slice_power)


def _noise_ratio(inversion: Inversion, fit: Fit, data: Array) -> Array | float:
    """`Fit.noise_ratio`. At early times NMO's stretch leaves high frequencies on the near offsets alone, and
    against the mean over all offsets their noise would pass for signal."""
    if inversion.traces.offsets is None:
        return 1.0
    order = np.argsort(inversion.traces.offsets)
    starts = np.arange(0, len(order), tuning.COMPARED_TRACES)
    model = inversion.atoms.synthesise(inversion.traces, fit.coefficients)
    signal, misfit = (np.add.reduceat(power(values)[order], starts) for values in (model, data - model))
    misfit /= np.diff(starts, append=len(order))[:, None].astype(np.float32)
    under_signal = (signal * misfit).sum(axis=0) / (signal.sum(axis=0) + np.float32(1e-20))
    return np.maximum(under_signal / fit.noise, 1) ** tuning.UNEVEN_NOISE_POWER


def _widened(core: Part, inversion: Inversion, data: Array, spectra: ShortSpectra) -> tuple[Fit, Array]:
    """The core's fit, with the further atoms' spectrum read off its misfit; and what each slice may gain."""
    pairs = len(core.inversion.atoms)
    misfit = data - core.inversion.atoms.synthesise(inversion.traces, core.fit.coefficients)
    misfit_power = power(misfit).mean(axis=0) + np.float32(1e-12)
    contrast = inversion.contrast(misfit, misfit_power, spectra.neighbours)
    spectrum = inversion.spectrum_of(contrast, misfit_power)
    coefficients = np.zeros(spectrum.shape, np.complex64)
    coefficients[:, :pairs], spectrum[:, :pairs] = core.fit.coefficients, core.fit.spectrum
    peaks = np.sqrt((contrast[:, pairs:] ** 2).sum(axis=(0, 1)) / max(1, contrast[:, pairs:, 0].size))
    gains = misfit_power * np.maximum(peaks - tuning.LEAST_CONTRAST, 0)
    return Fit(coefficients, spectrum, core.fit.noise, noise_ratio=core.fit.noise_ratio), gains
