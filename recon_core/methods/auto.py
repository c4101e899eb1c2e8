"""`auto`: the default method."""

from recon_core.methods.wiener import Wiener

METHOD = Wiener()
