"""Turns traces with an input's raw headers into an output's: byte order, delay, weighting, extra headers."""

import numpy as np

from recon_core.segy.headers import (
    ALL_EXTENSION_WORDS,
    AUXILIARY_IDS,
    EXTENSION_COUNT,
    EXTENSION_WORDS,
    HEADER_BYTES,
    WEIGHTING,
    get_word,
    set_word,
    swap_order,
)
from recon_core.segy.probing.framing import has_extension
from recon_core.segy.reading.file import SegyFile
from recon_core.segy.reading.values import delays_ms
from recon_core.segy.reading.weighting import weights
from recon_core.segy.writing.sink import Sink
from recon_core.spec.words import WORDS
from recon_core.typing import Array

_NAME = slice(HEADER_BYTES - 8, HEADER_BYTES)


class TraceWriter:
    """Appends traces on the time axis of `like`. `swap` makes a little-endian header big-endian."""

    def __init__(self, sink: Sink, like: SegyFile, swap: Array) -> None:
        self._sink, self._head, self._like, self._swap = sink, sink.head, like, swap

    @property
    def trace_count(self) -> int:
        """Written so far."""
        return self._sink.trace_count

    def write(self, headers: Array, samples: Array, source_rows: Array | None = None) -> None:
        """Append traces. `headers` is (traces, 240), in the byte order of `like`, and is not changed.

        `source_rows` names the input row whose extra headers each trace takes, or -1 for blank ones.
        """
        big = headers[:, self._swap] if self._like.layout.byte_order == "little" else headers.copy()
        self._align_delays(big)
        if self._like.weighted:
            samples = samples / weights(get_word(big, WEIGHTING))[:, None]
        if self._head.extra_headers:
            rows = np.full(len(headers), -1) if source_rows is None else np.asarray(source_rows)
            extra = self._extra_headers(headers, rows)
            big = np.hstack([big, extra.reshape(len(big), self._head.extra_headers * HEADER_BYTES)])
        self._sink.append(big, samples)

    def _align_delays(self, headers: Array) -> None:
        """Seismic traces now start where the time axis does, whatever their headers said."""
        like = self._like
        delays = delays_ms(get_word(headers, "delay"), get_word(headers, "time_scalar"))
        seismic = ~np.isin(get_word(headers, "trace_id"), AUXILIARY_IDS)
        rows = np.flatnonzero((delays != like.start_ms) & seismic)
        if len(rows):
            patched = headers[rows]
            _set_delay(patched, like.start_ms)
            headers[rows] = patched

    def _extra_headers(self, headers: Array, rows: Array) -> Array:
        like = self._like
        sources = np.maximum(rows, 0)
        extra = like.read_extra_headers(sources)
        extra[rows < 0, :, : _NAME.start] = 0
        if has_extension(bytes(HEADER_BYTES) + like.read_extra_headers([0])[0, 0].tobytes()):
            extension = extra[:, 0]
            if like.layout.byte_order == "little":
                extension[:] = extension[:, swap_order(ALL_EXTENSION_WORDS)]
            self._drop_stale_words(extension, headers != like.read_headers(sources))
        return extra

    def _drop_stale_words(self, extension: Array, changed: Array) -> None:
        """A word of the extension overrides the standard one, so it must go when that is rewritten."""
        for name, word in EXTENSION_WORDS.items():
            extension[changed[:, WORDS[name].span].any(axis=1), word.span] = 0
        head = self._head
        for word, value in (
            (EXTENSION_WORDS["sample_count"], head.sample_count),
            (EXTENSION_WORDS["sample_interval"], head.dt_us),
            (EXTENSION_COUNT, head.extra_headers),
        ):
            set_word(extension, word, np.where(extension[:, word.span].any(axis=1), value, 0))


def _set_delay(headers: Array, start_ms: float) -> None:
    """Keep each header's time scalar where it can express the delay, for it scales the statics too."""
    units = delays_ms(np.ones(len(headers)), get_word(headers, "time_scalar"))
    counts = start_ms / units
    if np.allclose(counts, np.rint(counts), rtol=0, atol=1e-6) and np.all(
        (counts >= -32768) & (counts <= 32767)
    ):
        set_word(headers, "delay", counts)
        return
    for power in range(4, -5, -1):
        if abs(start_ms * 10.0**power) <= 32767:
            set_word(headers, "delay", start_ms * 10.0**power)
            set_word(headers, "time_scalar", -(10**power) if power > 0 else 10**-power)
            return
