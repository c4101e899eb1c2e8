"""Projection onto convex sets (Stanton et al., 2015)."""

from recon_core.methods.base import Sampling
from recon_core.methods.thresholding.method import Thresholding
from recon_core.spec.methods.thresholding import PocsSpec

_DENOISING_ALPHA = 0.25


class Pocs(Thresholding[PocsSpec]):
    """D <- alpha D_obs + (1 - alpha S) F^-1 T F D, at each frequency of each frame."""

    reinserts = True

    def complete(self, sampling: Sampling, settings: PocsSpec) -> PocsSpec:
        alpha = settings.alpha or (_DENOISING_ALPHA if sampling.denoise else 1.0)
        return super().complete(sampling, settings).model_copy(update={"alpha": alpha})


METHOD = Pocs()
