"""`pca_pocs`: POCS with principal components as the transform (Keating and Innanen, 2015)."""

from collections.abc import Mapping
from math import prod

from recon_core.errors import ReconError
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.pca_pocs import tuning
from recon_core.methods.pca_pocs.patches import Patch
from recon_core.methods.pca_pocs.solver import SELF_TAUGHT, TAUGHT, TAUGHT_AFTER_FILL, solve
from recon_core.methods.thresholding.advice import MAX_WINDOW_BYTES
from recon_core.sampling.frames import Frames
from recon_core.spec.methods.pca_pocs import PatchSpec, PcaPocsSpec
from recon_core.typing import Json

MAX_PATCH_SIZE = 2600
"""Traces times samples. The eigenproblem's cost grows with its cube, and it cannot be cancelled."""
MAX_PRODUCTS = 2**28
"""A window's nodes times the square of a patch's: one step of the kernel, which cannot be cancelled."""


class PcaPocs(Method[PcaPocsSpec]):
    learns = True

    def complete(self, sampling: Sampling, settings: PcaPocsSpec) -> PcaPocsSpec:
        width, samples, _ = _defaults(sampling)
        axes, given = len(sampling.shape), settings.patch.traces or [width]
        if len(given) not in (1, axes):
            raise ReconError(
                f"`patch.traces` has {len(given)} sizes, but the data have {axes} spatial "
                f"{'axis' if axes == 1 else 'axes'}. Give one size for each axis, or one for all."
            )
        traces = list(map(min, given * (axes // len(given)), sampling.shape))
        samples = round(samples * min(max(0.004 / sampling.dt, 1), 1.6))
        time_ms = settings.patch.time_ms or round(samples * sampling.dt * 1000, 9)
        return settings.model_copy(update={"patch": PatchSpec(traces=traces, time_ms=time_ms)})

    def window_size(self, sampling: Sampling, settings: PcaPocsSpec) -> WindowSize:
        patch, least = _patch(settings, sampling.shape, sampling.samples, sampling.dt), _defaults(sampling)[2]
        widths = [
            max(least, 3 * width, min(3 * gap, 2 * least))
            for width, gap in zip(patch.traces, sampling.gaps, strict=True)
        ]
        traces = [
            size if size <= 1.25 * width else width
            for size, width in zip(sampling.shape, widths, strict=True)
        ]
        return WindowSize(tuple(traces), 2 * max(48, 2 * patch.samples))

    def check(self, sampling: Sampling, size: WindowSize, settings: PcaPocsSpec) -> list[str]:
        patch = _patch(settings, size.traces, size.samples, sampling.dt)
        _check_size(sampling, size, patch)
        warnings = []
        if patch != _patch(settings, sampling.shape, sampling.samples, sampling.dt):
            warnings.append(
                f"`patch` is larger than the window, and was cut to {patch}. Give a larger `window`."
            )
        if (settings.components or 0) >= patch.size:
            warnings.append(
                f"A patch of {patch} has only {patch.size} components. With all of them, the last "
                "iterations change nothing and no noise is removed. Lower `components`, or leave it out."
            )
        if any(gap >= 2 * width > 2 for gap, width in zip(sampling.gaps, patch.traces, strict=True)):
            warnings.append(
                "Some gaps are twice as wide as a patch, so the traces in their middle may be weak. "
                "Raise `patch.traces` or `iterations`, or use `wiener`."
            )
        return warnings

    def cost(self, size: WindowSize, settings: PcaPocsSpec) -> float:
        nodes = prod(settings.patch.traces or [10])
        return 5e-6 + 1e-10 * nodes**2 * settings.iterations

    def summarise(self, sampling: Sampling, tallies: Mapping[str, float], settings: PcaPocsSpec) -> Json:
        teacher = "the training data" if sampling.given_training else "the neighbouring gathers"
        sources = {
            TAUGHT: teacher,
            TAUGHT_AFTER_FILL: f"{teacher}, after a first fill by {settings.first_fill}",
            SELF_TAUGHT: f"the record itself, after a first fill by {settings.first_fill}",
        }
        windows = {text: int(tallies[key]) for key, text in sources.items() if tallies.get(key)}
        if not tallies.get("frames"):
            return {}
        mean, total = round(tallies["components"] / tallies["frames"]), sum(windows.values())
        origins = [
            text if count == total else f"{text} ({count} of {total} windows)"
            for text, count in windows.items()
        ]
        warnings = []
        if sampling.given_training and (alone := int(tallies.get(SELF_TAUGHT, 0))):
            warnings.append(
                f"In {alone} of {total} windows the training data were empty, or narrower than a patch, so "
                "the components came from the record itself. Give training data that cover the record."
            )
        summary = f"Used {mean} components on average, learnt from {'; and from '.join(origins)}."
        return {"summary": summary, "mean_components": mean, "warnings": warnings}

    def solve(self, window: Window, settings: PcaPocsSpec) -> Solution:
        return solve(window, _patch(settings, window.shape, window.frame, window.dt), settings)


def _defaults(sampling: Sampling) -> tuple[int, int, int]:
    return tuning.DEFAULTS[max(1, sum(size > 1 for size in sampling.shape)) - 1]


def _patch(settings: PcaPocsSpec, shape: tuple[int, ...], frame: int, dt: float) -> Patch:
    """The patch of completed settings, cut to a window."""
    traces, time_ms = settings.patch.traces, settings.patch.time_ms
    assert traces is not None
    assert time_ms is not None
    return Patch(tuple(map(min, traces, shape)), min(max(round(time_ms / 1000 / dt), 1), frame))


def _check_size(sampling: Sampling, size: WindowSize, patch: Patch) -> None:
    if patch.nodes == 1 < prod(size.traces) and not sampling.denoise:
        raise ReconError("A patch of one trace cannot fill another. Raise `patch.traces`, or leave it out.")
    if patch.size > MAX_PATCH_SIZE:
        raise ReconError(
            f"A patch of {patch} holds {patch.size:,} values, above the limit of {MAX_PATCH_SIZE:,}. "
            "Lower `patch.traces` or `patch.time_ms`, or leave `patch` out."
        )
    frames, nodes = Frames(sampling.samples, size.samples), prod(size.traces)
    slices = frames.count * (patch.transform_length(frames) // 2 + 1)
    needed = 40 * nodes * sampling.samples + 24 * slices * (nodes + patch.nodes**2)
    if needed > MAX_WINDOW_BYTES or nodes * patch.nodes**2 > MAX_PRODUCTS:
        raise ReconError(
            f"A window of {' x '.join(map(str, size.traces))} traces with patches of {patch} is too large "
            f"for `pca_pocs`, which may use {MAX_WINDOW_BYTES / 1024**3:g} GB of memory. Give a smaller "
            "`window` or `patch`, or leave them out."
        )


METHOD = PcaPocs()
