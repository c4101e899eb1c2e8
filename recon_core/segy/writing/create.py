"""Write new SEG-Y from arrays, for synthetics."""

from collections.abc import Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from recon_core.segy import binary
from recon_core.segy.headers import HEADER_BYTES, LIVE_ID, WordKey, set_word
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES
from recon_core.segy.text import new_text
from recon_core.segy.writing.sink import FileHead, open_sink
from recon_core.typing import Array

Words = Mapping[Any, ArrayLike]
"""From a `WordKey` to the stored, unscaled value of each trace, or to one value for all."""
_METRES = 1


class SegyCreator:
    """A context manager that writes a big-endian IEEE file a chunk at a time. `dt` is in seconds."""

    def __init__(self, path: str | PathLike[str], sample_count: int, dt: float, text: str = "") -> None:
        head = np.zeros((1, FILE_HEADER_BYTES), np.uint8)
        set_word(head, binary.MEASUREMENT_SYSTEM, _METRES)
        template = head[0, TEXT_BYTES:].tobytes()
        self._head = FileHead(template, sample_count, round(dt * 1e6, 6))
        self._text = new_text(text.splitlines())
        self._path, self._stack = Path(path), ExitStack()

    def __enter__(self) -> Self:
        self._sink = self._stack.enter_context(open_sink(self._path, self._head, self._text))
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def write(self, words: Words, samples: Array) -> None:
        """Append (traces, samples). Sequence numbers and a live trace code are set unless given."""
        sequence = self._sink.trace_count + 1 + np.arange(len(samples))
        defaults: dict[WordKey, ArrayLike] = {
            "line_sequence": sequence,
            "file_sequence": sequence,
            "trace_id": LIVE_ID,
        }
        headers = np.zeros((len(samples), HEADER_BYTES), np.uint8)
        for key, values in {**defaults, **words}.items():
            set_word(headers, key, np.ravel(values))
        self._sink.append(headers, samples)


def create_segy(path: str | PathLike[str], words: Words, samples: Array, dt: float, text: str = "") -> Path:
    """Write `samples`, whose last axis is time, with the header `words` of each trace."""
    with SegyCreator(path, samples.shape[-1], dt, text) as creator:
        creator.write(words, samples.reshape(-1, samples.shape[-1]))
    return Path(path)
