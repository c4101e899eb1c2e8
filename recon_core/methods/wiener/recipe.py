"""The settings of one pass over a window."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DipGrid:
    """Dips, in periods of the dominant frequency per trace. The gap between two grows with the dip."""

    resolution: float
    """The gap at dip 0, in periods across the whole patch."""
    growth: float
    steepest: float
    typical: float
    """The half-width of the first guess at the spectrum."""


@dataclass(frozen=True)
class Recipe:
    name: str
    patch: tuple[int, ...]
    """Nodes per axis that share one covariance."""
    frame: int
    """Samples per time window; even."""
    dips: DipGrid
    iterations: int
    steered: bool
    """Whether the frames follow the moveout that the earlier passes found."""
    trust: float
    """Its weight beside passes that predict equally well."""
    overlap: float = 0.5
    coherence: float = 400.0
    """The distance, in traces, over which even a plane wave loses its correlation by a factor e."""
    unlearnt: float = 3e-3
    """The share of the energy, at the highest frequencies, that is predicted but not learnt from."""
    least_noise: float = 1e-4
    """As a share of the power at each frequency."""
    pooling: tuple[float, float] = (1.0, 1.0)
    """Factors on the usual spans of frequency and of time that share their dips."""
    robust: bool = True
    noise_first: bool = False
    """For de-noising. The likelihood cannot tell noise from signal of every dip at once, so the first guess
    decides: starting from all noise, only the dips that stand out of it grow into signal."""
