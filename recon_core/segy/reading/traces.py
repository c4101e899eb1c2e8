"""Blocks of traces from a file, decoded by the quickest means for its format and size."""

import sys
from collections.abc import Iterator

import numpy as np

from recon_core.segy import samples
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.layout import FileLayout
from recon_core.segy.reading.faults import LOG_NULL, WILD_RATIO, QuickLook, SampleMeasures, examine
from recon_core.typing import Array

BLOCK_BYTES = 512 * 1024
"""A block is decoded while it is still in the processor's cache."""
COMPILED_FROM_BYTES = 32 * 1024**2
_SKIP_FROM_BYTES = 4096
"""Reading fewer bytes than this costs less than another system call."""


def blocks(count: int, row_bytes: int) -> Iterator[slice]:
    step = max(1, BLOCK_BYTES // row_bytes)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def _compiled_flags(layout: FileLayout) -> tuple[bool, bool] | None:
    """The kernels' `swap` and `ibm`, or None if plain NumPy serves."""
    small = max(layout.file_bytes, layout.dataset_bytes) < COMPILED_FROM_BYTES
    if small or layout.sample_format not in (samples.IBM, samples.IEEE):
        return None
    return layout.byte_order != sys.byteorder, layout.sample_format == samples.IBM


def _decoded(raw: Array, skip: int, layout: FileLayout) -> Array:
    return samples.decode(raw[:, skip:], layout.sample_format, layout.byte_order, layout.revision)


def quick_look(raw: Array, skip: int, layout: FileLayout) -> QuickLook:
    """Of the samples that fill each row of `raw` after `skip` bytes."""
    if flags := _compiled_flags(layout):
        from recon_core.segy.reading.kernels import look_at_words

        return QuickLook(*look_at_words(raw.view(np.uint32), skip // 4, *flags, WILD_RATIO, LOG_NULL))
    return QuickLook.of(_decoded(raw, skip, layout))


def measure(
    reader: ByteReader, layout: FileLayout, quick: QuickLook, offsets: Array, count: int
) -> SampleMeasures:
    """Complete the quick look at traces of `count` samples, which start at the offsets, with a close one
    at those that call for it."""
    measures, suspects = SampleMeasures.sound(quick.mean_squares, quick.peaks), quick.suspects()
    size = count * layout.sample_bytes
    for rows in (suspects[block] for block in blocks(len(suspects), size)):
        examined = examine(_decoded(reader.read_spans(offsets[rows], size), 0, layout))
        for every, found in zip(measures, examined, strict=True):
            every[rows] = found
    return measures


def read_samples(reader: ByteReader, layout: FileLayout, offsets: Array, out: Array, rows: Array) -> None:
    """Fill `out[rows]` with the samples that start at each offset."""
    size = out.shape[1] * layout.sample_bytes
    skip = layout.stride - size
    if layout.variable_length or skip > _SKIP_FROM_BYTES or offsets.min(initial=skip) < skip:
        skip = 0  # otherwise read the bytes between too, so that neighbouring traces take one call
    flags = _compiled_flags(layout) if layout.sample_format == samples.IBM else None
    for block in blocks(len(offsets), skip + size):
        raw = reader.read_spans(offsets[block] - skip, skip + size)
        if flags:
            from recon_core.segy.reading.kernels import decode_words

            decoded = np.empty((len(raw), out.shape[1]), np.float32)
            decode_words(raw.view(np.uint32), skip // 4, *flags, decoded)
        else:
            decoded = _decoded(raw, skip, layout)
        out[rows[block]] = decoded
