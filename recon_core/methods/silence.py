"""Which frequency slices of a window are too weak to be worth solving."""

from recon_core.typing import Array

_SILENT_FREQUENCY = 1e-5
_SILENT_FRAME = 1e-14
_UNDERFLOW = 1e-40


def with_energy(energy: Array) -> Array:
    """Which of (frames, frequencies) count: those within 50 dB of the strongest in their own frame.

    Frames are judged each on its own, since late times are often far weaker than early ones.
    """
    strongest = energy.max(axis=1, keepdims=True, initial=0)
    floor = max(_SILENT_FRAME * strongest.max(), _UNDERFLOW)
    return (energy > _SILENT_FREQUENCY * strongest) & (strongest > floor)
