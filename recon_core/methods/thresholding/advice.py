"""What `pocs` and `ist` choose, warn of and refuse before a job starts."""

from math import inf, log, prod

from scipy.fft import next_fast_len

from recon_core.errors import ReconError
from recon_core.kernels.lanes import LANES
from recon_core.kernels.program import padded_shape
from recon_core.methods.base import Sampling, WindowSize
from recon_core.methods.thresholding import tuning
from recon_core.sampling.frames import Frames
from recon_core.spec.methods.thresholding import ThresholdingSpec

MAX_WINDOW_BYTES = 4 * 1024**3
MAX_RANKED = 2**26
"""The most coefficients among which `percentile` selects: one selection cannot be cancelled."""

_SHORT_AXIS = 3
_SCHEDULE_KEYS = {
    "start_level": ("exponential", "linear"),
    "end_level": ("exponential", "linear"),
    "level": ("constant",),
    "keep_percent": ("percentile",),
}


def default_window(sampling: Sampling) -> WindowSize:
    """Small enough for events to be straight, and wide enough to bridge the gaps, within reason."""
    axes = max(1, sum(size > _SHORT_AXIS for size in sampling.shape))
    least = tuning.WIDTHS[axes - 1]
    most = int(least * 8 ** (1 / axes))
    margin = 3 if axes == 1 or sampling.pattern == "gaps" else 2  # scattered holes have other ways across
    widths = [next_fast_len(min(max(least, margin * gap), most), real=True) for gap in sampling.gaps]
    traces = [
        size if size <= 1.25 * width else width for size, width in zip(sampling.shape, widths, strict=True)
    ]
    samples = min(max(2 * round(0.128 / sampling.dt), 64), 128)
    return WindowSize(tuple(traces), samples, overlap=0.75 if axes == 1 else 0.5)


def default_noise_floor(sampling: Sampling, settings: ThresholdingSpec) -> float:
    """Higher where more coefficients give noise more chances, and where the threshold shrinks it less."""
    nodes = prod(default_window(sampling).traces)
    exponents = {"soft": 1, "stein": 2, "half": 4, "hard": inf, "general": max(1, settings.exponent)}
    return round((1.6 + 0.16 * log(nodes)) * (1.22 - 0.46 / exponents[settings.threshold]), 2)


def check_memory(sampling: Sampling, size: WindowSize, settings: ThresholdingSpec) -> None:
    frames = Frames(sampling.samples, size.samples)
    band = frames.band(sampling.dt, settings.fmin_hz, settings.fmax_hz)
    frequencies, nodes, padded = band.stop - band.start, prod(size.traces), prod(padded_shape(size.traces))
    ranked = padded * frequencies if settings.schedule == "percentile" else 0
    traces_and_spectra = nodes * (12 * sampling.samples + 16 * frames.count * frequencies)
    needed = traces_and_spectra + 24 * max(ranked, padded * LANES)
    window = f"{' x '.join(map(str, size.traces))} traces by {size.samples} samples"
    remedy = "Give a smaller `window`, or leave `window` out"
    if needed > MAX_WINDOW_BYTES:
        raise ReconError(
            f"`{settings.name}` would need {needed / 1024**3:.1f} GB of memory for a window of {window}, "
            f"and may use {MAX_WINDOW_BYTES / 1024**3:g} GB. {remedy}."
        )
    if ranked > MAX_RANKED:
        raise ReconError(
            f"A window of {window} has {ranked:,} coefficients, and the percentile schedule can rank "
            f"{MAX_RANKED:,}. {remedy}, or use another `schedule`."
        )


def warnings_for(sampling: Sampling, settings: ThresholdingSpec) -> list[str]:
    warnings = [
        f"`{key}` was not used: it needs {needs}."
        for key, needs in _idle_keys(settings).items()
        if getattr(settings, key) != type(settings).model_fields[key].default
    ]
    if sampling.pattern == "regular":
        warnings.append(
            f"The missing traces form a regular pattern, which `{settings.name}` cannot fill: each event "
            "has an alias as strong as itself, so new traces come out nearly empty or wrong. Use `wiener` "
            "(or `auto`), or `iddd` for straight events."
        )
    alpha = getattr(settings, "alpha", None)
    if sampling.denoise and alpha == 1:
        warnings.append("With `alpha` 1 the recorded traces are not de-noised. Lower it, or leave it out.")
    key = "level" if settings.schedule == "constant" else "end_level"
    if settings.schedule != "percentile" and getattr(settings, key) >= (alpha or 1):
        bound = "1" if alpha in (None, 1) else f"`alpha` ({alpha:g})"
        warnings.append(
            f"No coefficient passes the cut-off, so new traces are zero. Lower `{key}` below {bound}."
        )
    return warnings


def _idle_keys(settings: ThresholdingSpec) -> dict[str, str]:
    """The keys that these settings make no use of, each with what would bring it into use."""
    idle = {
        key: f"`schedule` {' or '.join(schedules)}, not {settings.schedule}"
        for key, schedules in _SCHEDULE_KEYS.items()
        if settings.schedule not in schedules
    }
    if settings.threshold != "general":
        idle["exponent"] = f"`threshold` general, not {settings.threshold}"
    if not settings.debias:
        idle["debias_passes"] = "`debias`"
    return idle
