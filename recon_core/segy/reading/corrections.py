"""Changes to recorded traces that every reader of a dataset sees, and that stay in the output."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from recon_core.typing import Array


@dataclass(frozen=True)
class Corrections:
    """For `SegyFile.corrected`. Each array has one value per row."""

    killed: Array | None = None
    """bool: traces to treat as dead."""
    edited: Array | None = None
    """bool: traces that stay live but were edited, such as reversed ones."""
    adjusted: Array | None = None
    """bool: traces to which a static or a gain is applied."""
    denoised: Array | None = None
    """bool: traces from which noise is removed."""
    apply: Callable[[Array, Array], Array] | None = None
    """Given live rows and their whole traces, which it may overwrite, returns the corrected traces."""
    words: Mapping[str, Array] = field(default_factory=dict)
    """Named header words to replace, with their values as they are to be stored."""
