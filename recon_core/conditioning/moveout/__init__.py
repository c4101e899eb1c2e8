"""Velocities and normal moveout. `find_moveout` is the way in."""

from recon_core.conditioning.moveout.correction import Moveout
from recon_core.conditioning.moveout.field import VelocityField
from recon_core.conditioning.moveout.finding import check_velocities, find_moveout

__all__ = ["Moveout", "VelocityField", "check_velocities", "find_moveout"]
