"""Velocities and normal moveout."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from recon_core.conditioning.moveout.correction import Moveout
from recon_core.conditioning.moveout.field import VelocityField
from recon_core.geometry import Survey
from recon_core.segy import SegyFile
from recon_core.spec.moveout import AnyNmoSpec, NmoSpec
from recon_core.typing import Array, Json

__all__ = ["Moveout", "VelocityField", "check_velocities", "find_moveout"]


def find_moveout(
    nmo: AnyNmoSpec,
    velocities: Path | None,
    file: SegyFile,
    survey: Survey,
    read: Callable[[Array], Array] | None = None,
) -> Moveout:
    if not isinstance(nmo, NmoSpec) or nmo.times_ms is None or nmo.velocities is None:
        return Moveout()
    field = VelocityField.uniform(np.array(nmo.times_ms) / 1000, nmo.velocities)
    return Moveout(field, file.sample_count, file.dt, file.start_ms / 1000, applied=True)


def check_velocities(path: Path) -> Json:
    return {}
