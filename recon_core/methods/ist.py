"""Iterative shrinkage thresholding (Chen et al., 2014)."""

from recon_core.methods.thresholding.method import Thresholding
from recon_core.spec.methods.thresholding import IstSpec


class Ist(Thresholding[IstSpec]):
    """x <- T[x + K^H (d_obs - K x)], on the f-k coefficients of each frame. The result is A x."""

    reinserts = False


METHOD = Ist()
