"""Write SEG-Y that carries on from an input: its text, its binary header, its raw trace headers."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import numpy as np

from recon_core.segy import binary
from recon_core.segy.headers import (
    ALL_EXTENSION_WORDS,
    AUXILIARY_IDS,
    EXTENSION_COUNT,
    EXTENSION_WORDS,
    HEADER_BYTES,
    STANDARD_WORDS,
    SU_WORDS,
    WordKey,
    get_word,
    set_word,
    swap_order,
    word_of,
)
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES
from recon_core.segy.probing.framing import has_extension
from recon_core.segy.reading.file import SegyFile
from recon_core.segy.reading.values import delays_ms
from recon_core.segy.text import annotate, new_text
from recon_core.segy.writing.sink import FileHead, open_sink
from recon_core.spec.words import WORDS
from recon_core.typing import Array

_NAME = slice(HEADER_BYTES - 8, HEADER_BYTES)


class SegyWriter:
    """A context manager that writes big-endian IEEE SEG-Y on the time axis of `like`, atomically.

    `notes` go into the textual header. `keys` are words outside the standard's table that are known to
    hold numbers, such as line numbers at byte 221: from a little-endian input they are swapped as such.
    `traces_per_ensemble`, if given, replaces the binary header's.
    """

    def __init__(
        self,
        path: Path,
        like: SegyFile,
        notes: Sequence[str] = (),
        *,
        keys: Sequence[WordKey] = (),
        traces_per_ensemble: int | None = None,
    ) -> None:
        like.require_complete()
        self._path, self._like = Path(path), like
        self._head = _head_like(like, notes, traces_per_ensemble)
        table = SU_WORDS if like.layout.kind == "su" else STANDARD_WORDS
        named = [word_of(key) for key in keys if not isinstance(key, str)]
        self._swap = swap_order([*table, *like.free_words(), *named])
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._sink = self._stack.enter_context(open_sink(self._path, self._head))
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    @property
    def trace_count(self) -> int:
        """Written so far."""
        return self._sink.trace_count

    def write(self, headers: Array, samples: Array, source_rows: Array | None = None) -> None:
        """Append traces. `headers` is (traces, 240), in the byte order of `like`, and is not changed.

        `source_rows` names the input row whose extra headers each trace takes, or -1 for blank ones.
        """
        big = headers[:, self._swap] if self._like.layout.byte_order == "little" else headers.copy()
        self._align_delays(big, samples)
        if self._head.extra_headers:
            rows = np.full(len(headers), -1) if source_rows is None else np.asarray(source_rows)
            extra = self._extra_headers(headers, rows)
            big = np.hstack([big, extra.reshape(len(big), self._head.extra_headers * HEADER_BYTES)])
        self._sink.append(big, samples)

    def _align_delays(self, headers: Array, samples: Array) -> None:
        """Seismic traces now start where the time axis does, whatever their headers said."""
        like = self._like
        delays = delays_ms(get_word(headers, "delay"), get_word(headers, "time_scalar"))
        seismic = ~np.isin(get_word(headers, "trace_id"), AUXILIARY_IDS)
        rows = np.flatnonzero((delays != like.start_ms) & seismic)
        rows = rows[samples[rows].any(axis=1)]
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


def _head_like(like: SegyFile, notes: Sequence[str], traces_per_ensemble: int | None) -> FileHead:
    layout = like.layout
    head = np.zeros((1, FILE_HEADER_BYTES), np.uint8)
    if layout.kind == "su":
        text, moved = new_text(["Converted from Seismic Unix.", *notes]), b""
    else:
        text, moved = annotate(like.file_header[:TEXT_BYTES], notes)
        head[0, TEXT_BYTES:] = np.frombuffer(binary.carried_binary(like.file_header, layout), np.uint8)
    if traces_per_ensemble is not None:
        set_word(head, binary.TRACES_PER_ENSEMBLE, traces_per_ensemble if traces_per_ensemble < 2**15 else 0)
        if layout.revision >= 2:
            set_word(head, binary.LONG_TRACES_PER_ENSEMBLE, traces_per_ensemble)
    return FileHead(
        text,
        head[0, TEXT_BYTES:].tobytes(),
        like.sample_count,
        round(like.dt * 1e6, 9),
        [*([moved] if moved else []), *like.extended_texts()],
        0 if like.read.extra_headers == "drop" else layout.extra_headers,
    )
