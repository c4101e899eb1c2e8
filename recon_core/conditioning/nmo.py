"""A single velocity function as a `Moveout`."""

from recon_core.conditioning.moveout import Moveout, VelocityField
from recon_core.spec import NmoSpec


def Nmo(spec: NmoSpec, samples: int, dt: float, start: float) -> Moveout:
    field = VelocityField.uniform([time / 1000 for time in spec.times_ms or ()], spec.velocities or [])
    return Moveout(field, samples, dt, start, applied=True)
