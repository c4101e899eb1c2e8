"""The statics in the trace headers: what is still to be applied, and what they say afterwards."""

import numpy as np

from recon_core.errors import ReconError
from recon_core.segy import SegyFile
from recon_core.segy.reading.values import delays_ms
from recon_core.typing import Array

_WORDS = ("source_static", "group_static", "total_static")


def pending_ms(file: SegyFile) -> tuple[Array, list[str]]:
    """Per row, the source and group statics less the total that is applied already; and warnings."""
    source, group, total = (file.column(name) * file.live for name in _WORDS)
    pending = ((source + group - total) * units_ms(file)).astype(np.float32)
    worst, length_ms = int(np.abs(pending).argmax()), file.sample_count * file.dt * 1000
    if abs(pending[worst]) >= length_ms:
        raise ReconError(
            f"Bytes 99-104 ask for a static of {pending[worst]:g} ms on trace {worst + 1:,}, but traces are "
            f"{length_ms:g} ms long. They may hold something else: turn `statics.headers` off."
        )
    if not pending.any():
        cause = "bytes 103-104 say that they are applied" if total.any() else "bytes 99-102 are 0"
        return pending, [f"`statics.headers` moved no trace, as {cause}."]
    if total.any() and not source.any() and not group.any():
        return pending, [
            "Bytes 99-102 are 0 but bytes 103-104 are not, so `statics.headers` has undone the statics that "
            "were applied. Turn it off if they should stay."
        ]
    return pending, []


def units_ms(file: SegyFile) -> Array:
    """Per row, what one count of a static word is worth: bytes 215-216 scale it."""
    return delays_ms(np.ones(file.trace_count), file.column("time_scalar"), file.layout.kind)


def words_after(file: SegyFile, headers_applied: bool, residuals_ms: list[Array] | None) -> dict[str, Array]:
    """The three words as the output stores them, per row. `residuals_ms` are of sources and of receivers.

    Residuals are added to the stations' words as well as to the total, so that what is pending stays
    true: were they in the total alone, a later `statics.headers` would take them out again.
    """
    source, group, total = (file.column(name) for name in _WORDS)
    if headers_applied:
        total = np.where(file.live, source + group, total)
    if residuals_ms:
        at_source, at_group = (np.rint(each / units_ms(file)).astype(np.int64) for each in residuals_ms)
        source, group, total = source + at_source, group + at_group, total + at_source + at_group
    words = dict(zip(_WORDS, (source, group, total), strict=True))
    if max(np.abs(values).max() for values in words.values()) > np.iinfo(np.int16).max:
        raise ReconError(
            "The statics add up to more than bytes 99-104 can hold. Check the time scalar in bytes 215-216, "
            "or turn `statics` off."
        )
    return {name: values.astype(np.int16) for name, values in words.items()}


def of_end_ms(file: SegyFile, end: int) -> Array:
    """Per row, the static that the headers give its source (`end` 0) or its receiver (1)."""
    return np.asarray(file.column(_WORDS[end]) * units_ms(file))
