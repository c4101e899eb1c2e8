"""Blocks of traces from a file, decoded by the quickest means for its format and size."""

import sys
from collections.abc import Iterator

import numpy as np

from recon_core.segy import samples
from recon_core.segy.layout import Layout
from recon_core.segy.source import Source
from recon_core.typing import Array

BLOCK_BYTES = 512 * 1024
"""A block is decoded while it is still in the processor's cache."""
COMPILED_FROM_BYTES = 32 * 1024**2
_SKIP_FROM_BYTES = 4096
"""Reading fewer bytes than this costs less than another system call."""


def blocks(count: int, row_bytes: int) -> Iterator[slice]:
    step = max(1, BLOCK_BYTES // row_bytes)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def _compiled_flags(layout: Layout) -> tuple[bool, bool] | None:
    """The kernels' `swap` and `ibm`, or None if plain NumPy serves."""
    if layout.file_bytes < COMPILED_FROM_BYTES or layout.sample_format not in (samples.IBM, samples.IEEE):
        return None
    return layout.byte_order != sys.byteorder, layout.sample_format == samples.IBM


def mean_squares(raw: Array, skip: int, layout: Layout) -> Array:
    """Of the samples that fill each row of `raw` after `skip` bytes."""
    if flags := _compiled_flags(layout):
        from recon_core.segy.reading.kernels import mean_squares_of_words

        return mean_squares_of_words(raw.view(np.uint32), skip // 4, *flags)
    return samples.mean_squares(
        samples.decode(raw[:, skip:], layout.sample_format, layout.byte_order, layout.revision)
    )


def read_samples(source: Source, layout: Layout, offsets: Array, count: int) -> Array:
    """(offsets, count) of float32: the samples that start at each offset."""
    result = np.empty((len(offsets), count), np.float32)
    size = count * layout.sample_bytes
    skip = layout.stride - size
    if layout.variable_length or skip > _SKIP_FROM_BYTES or offsets.min(initial=skip) < skip:
        skip = 0  # otherwise read the bytes between too, so that neighbouring traces take one call
    flags = _compiled_flags(layout) if layout.sample_format == samples.IBM else None
    for block in blocks(len(offsets), skip + size):
        raw = source.read_spans(offsets[block] - skip, skip + size)
        if flags:
            from recon_core.segy.reading.kernels import decode_words

            decode_words(raw.view(np.uint32), skip // 4, *flags, result[block])
        else:
            result[block] = samples.decode(
                raw[:, skip:], layout.sample_format, layout.byte_order, layout.revision
            )
    return result
