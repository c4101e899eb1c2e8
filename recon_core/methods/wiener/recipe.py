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
class PassDesign:
    """A pass in terms that suit any window with a given number of axes."""

    traces: float
    """In a patch, as a multiple of the usual number."""
    frame: float
    """As a multiple of the usual length."""
    dips: DipGrid
    iterations: int
    overlap: float
    """Of neighbouring patches."""
    trust: float
    """Its weight beside passes that predict equally well."""
    steered: bool = True
    """Whether the frames follow the moveout that the earlier passes found."""
    coherence: float = 400.0
    """The distance, in traces, over which even a plane wave loses its correlation by a factor e."""
    unlearnt: float = 3e-3
    """The share of the energy, at the highest frequencies, that is predicted but not learnt from."""
    pooled_band: float = 1.0
    """A factor on the usual span of frequencies that share their dips."""
    pooled_frames: float = 1.0
    """The same for time."""
    inherited: float = 0.8
    """The share of a patch's first guess at its dips that is taken from the patch before it."""
    further: int = 4
    """How many more iterations a patch may take, for as long as each one clearly lowers its error."""


@dataclass(frozen=True)
class Recipe:
    """A design, fitted to one window."""

    design: PassDesign
    patch: tuple[int, ...]
    """Nodes per axis that share one covariance."""
    frame: int
    """Samples per time window; even."""
    iterations: int
    """The design's, or more where traces are sparse."""
    least_noise: float = 1e-4
    """As a share of the power at each frequency."""
    robust: bool = True
    noise_first: bool = False
    """For de-noising. The likelihood cannot tell noise from signal of every dip at once, so the first guess
    decides: starting from all noise, only the dips that stand out of it grow into signal."""
