"""What the samples' own bits say of their format, for files that state none or a doubtful one."""

import numpy as np

from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.layout import FileLayout
from recon_core.segy.samples import FIXED_POINT, IBM, IEEE, INT32, decode, stored_numbers
from recon_core.typing import Array

_TRACES, _SAMPLES = 32, 8192
_INT64, _FLOAT64, _UINT32, _UINT64 = 9, 6, 10, 12


def sample_bytes(reader: ByteReader, layout: FileLayout) -> Array:
    """(traces, bytes): the samples of a few traces from all over the file."""
    count = 1 if layout.variable_length else layout.trace_count
    rows = np.unique(np.linspace(0, count - 1, _TRACES).astype(np.int64))
    room = layout.data_end - layout.data_start - layout.header_bytes
    size = min(layout.sample_count, _SAMPLES, max(0, room) // layout.sample_bytes) * layout.sample_bytes
    return reader.read_spans(layout.data_start + layout.header_bytes + rows * layout.stride, size)


def guess_format(raw: Array, layout: FileLayout) -> int:
    """The likeliest format among those of the layout's sample size."""
    if layout.sample_bytes not in (4, 8):
        return layout.sample_format
    words = _nonzero_words(raw, layout)
    top_bytes = words >> (8 * layout.sample_bytes - 8)
    integers = len(words) > 0 and np.isin(top_bytes, (0, 255)).mean() > 0.5
    if layout.sample_bytes == 8:
        return _INT64 if integers else _FLOAT64
    if integers:
        return INT32
    return IBM if len(words) and _unnormalised_share(words) < 0.005 else IEEE


def doubt_format(raw: Array, layout: FileLayout) -> list[str]:
    """A warning if the samples do not look like the format that the binary header states."""
    if layout.sample_bytes != 4:
        return []
    words = np.unique(_nonzero_words(raw, layout))
    if not len(words):
        return []
    stated, unnormalised = layout.sample_format, _unnormalised_share(words)
    if stated == IBM and unnormalised > 0.005 and not _smoother_as_ibm(raw, layout):
        return [
            f"The samples are labelled IBM floats and were read so, but {unnormalised:.0%} of them are not "
            "normalised, as when IEEE floats are mislabelled. If amplitudes look wrong, set "
            "`read.sample_format` to 5."
        ]
    varied = len(words) >= 500 and len(np.unique(words >> 20 & 15)) >= 15
    if stated == IEEE and varied and unnormalised == 0:
        return [
            "The samples are labelled IEEE floats and were read so, but their bits are those of IBM "
            "floats. If amplitudes look wrong, set `read.sample_format` to 1."
        ]
    if stated == FIXED_POINT and np.mean(words >> 24 != 0) > 0.5:
        return [
            "The samples are labelled fixed point with gain and were read so, but they lack that format's "
            "zero byte, so the values are probably wrong. Set `read.sample_format` to the true format."
        ]
    if stated == FIXED_POINT and np.any(words >> 16):
        return [
            "The samples are fixed point with gain, on whose sign the standard's revisions disagree. They "
            f"were read as revision {layout.revision} says, as value x 2^{'-' * (layout.revision >= 2)}gain."
        ]
    return []


def _nonzero_words(raw: Array, layout: FileLayout) -> Array:
    words = stored_numbers(raw, _UINT32 if layout.sample_bytes == 4 else _UINT64, layout.byte_order)
    return words[words << 1 != 0]


def _unnormalised_share(words: Array) -> float:
    """IBM writers leave no leading zero digit in the fraction; about one IEEE word in twelve has one."""
    return float(np.mean(words & 0xF00000 == 0))


def _smoother_as_ibm(raw: Array, layout: FileLayout) -> bool:
    """Either float read as the other jumps at each change of exponent, which makes a trace rougher."""
    as_ibm, as_ieee = (_roughness(decode(raw, code, layout.byte_order)) for code in (IBM, IEEE))
    return as_ibm < 0.7 * as_ieee


def _roughness(traces: Array) -> float:
    if not np.isfinite(traces).all() or not traces.any():
        return np.inf
    values = traces.astype(np.float64)
    return float(np.abs(np.diff(values, 2)).sum() / np.abs(values).sum())
