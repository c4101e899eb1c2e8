"""When and how `auto` hands a job to `mwni`."""

from collections.abc import Mapping

from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.mwni import Mwni
from recon_core.spec.methods import AutoSpec, MwniSpec
from recon_core.typing import Json


def suits(sampling: Sampling) -> bool:
    """Whether the job has two midpoint axes and offsets besides, and its traces lie off their nodes.

    There `mwni` beats the other predictors, at a small part of their cost (docs/recipes/land.md).
    """
    axes = {axis for axis, size in enumerate(sampling.shape) if size > 1}
    return sampling.off_grid and len(axes) > 2 and len(axes - set(sampling.offset_axes)) == 2


class AutoByMwni(Method[AutoSpec]):
    """`mwni`, under the settings and the report keys of `auto`."""

    true_positions = True
    estimates_uncertainty = True

    def __init__(self, offset_axes: tuple[int, ...]) -> None:
        self.mwni = Mwni(offset_axes)

    def solve(self, window: Window, settings: AutoSpec) -> Solution:
        return self.mwni.solve(window, _as_mwni(settings))

    def window_size(self, sampling: Sampling, settings: AutoSpec) -> WindowSize:
        return self.mwni.window_size(sampling, _as_mwni(settings))

    def check(self, sampling: Sampling, size: WindowSize, settings: AutoSpec) -> list[str]:
        return self.mwni.check(sampling, size, _as_mwni(settings))

    def steps(self, settings: AutoSpec) -> int:
        return self.mwni.steps(_as_mwni(settings))

    def cost(self, size: WindowSize, settings: AutoSpec) -> float:
        return self.mwni.cost(size, _as_mwni(settings))

    def summarise(self, sampling: Sampling, tallies: Mapping[str, float], settings: AutoSpec) -> Json:
        found = self.mwni.summarise(sampling, tallies, _as_mwni(settings))
        reason = "These are 3-D prestack traces that lie off their nodes, so `mwni` was used."
        entry = {"name": "mwni", "method": "mwni", "description": "mwni at true positions"}
        tried = [entry | {"left_out_snr_db": None, "weight": 1.0}] if found else []
        return found | {
            "summary": f"{reason} {found.get('summary', '')}".strip(),
            "chosen": "mwni",
            "tried": tried,
        }


def _as_mwni(settings: AutoSpec) -> MwniSpec:
    return MwniSpec(fmin_hz=settings.fmin_hz, fmax_hz=settings.fmax_hz)
