"""The header words that may count something, whatever the standard calls them."""

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.keys import Keys
from recon_core.geometry.lattice import SAMPLE, distinct, thin
from recon_core.segy.headers import STANDARD_WORDS, word_of
from recon_core.spec.geometry import ByteKey, Key
from recon_core.spec.words import WORDS

_NAMES = {(word.byte, word.type): name for name, word in WORDS.items() if not word.scalar}
_NUMBER_BYTES = [*range(1, 29, 4), *range(189, 241, 4)]
_COORDINATE_BYTES = (73, 77, 81, 85, 181, 185)
_FIRST_VENDOR_BYTE = 201
"""Before it, the standard leaves no 4 bytes that could be two 2-byte numbers."""
_FORMAT_WORDS = {"sample_count", "sample_interval", "delay", *(name for name in WORDS if "scalar" in name)}
_FLOAT_BITS = (0x3A000000, 0x4B000000)
"""IEEE floats from 0.0005 to 8 million, read as integers: far above any line number."""


def word_at(byte: int, type: str = "int32") -> Key:
    return _NAMES.get((byte, type)) or ByteKey.parse({"byte": byte, "type": type})


def as_stored(keys: Keys, key: Key) -> Key:
    """The key, or the float in its place if the word holds floats that are whole or nearly so."""
    if isinstance(key, str) and (key not in WORDS or WORDS[key].scalar):
        return key
    word = word_of(key)
    if word.type != "int32" or max(map(abs, keys.word_range(key))) < _FLOAT_BITS[0]:
        return key
    bits = keys.word(key, thin(np.flatnonzero(keys.live))) & 0x7FFFFFFF
    floats = (bits == 0) | ((bits >= _FLOAT_BITS[0]) & (bits < _FLOAT_BITS[1]) & (bits % 8 == 0))
    return ByteKey(byte=word.byte, type="float32") if floats.all() else key


def number_words(keys: Keys) -> list[Key]:
    """The 4-byte words that vary and in which programs keep line numbers."""
    words = [key for key in map(word_at, _NUMBER_BYTES) if _in_use(keys, key)]
    return words + [key for key in map(word_at, (181, 185)) if _in_use(keys, key) and _counts(keys, key)]


def _counts(keys: Keys, key: Key) -> bool:
    """Whether a word meant for a coordinate runs like a line number, as it does in older files."""
    values = distinct(keys.word(key, thin(np.flatnonzero(keys.live))))
    return len(values) > 1 and np.ptp(values) < thresholds.COUNTING_STEP * len(values) < SAMPLE


def short_pairs(keys: Keys) -> list[tuple[Key, Key]]:
    """Neighbouring 2-byte words, unless they are the halves of one word: its low half would run through."""
    pairs = []
    for byte in range(_FIRST_VENDOR_BYTE, 241, 4):
        pair = word_at(byte, "int16"), word_at(byte + 2, "int16")
        short = all(
            _in_use(keys, half) and np.ptp(keys.word_range(half)) < thresholds.SHORT_RANGE for half in pair
        )
        if short and as_stored(keys, word_at(byte)) == word_at(byte):
            pairs.append(pair)
    return pairs


def all_words(keys: Keys) -> list[Key]:
    """Every word that varies, the likeliest to be a number first, and what the channels' order implies."""
    plan = keys.channel_plan
    present = {"component": plan.components > 1, "cable": plan.cable_channels is not None}
    implied: list[Key] = [key for key in present if present[key]]
    named = ["trace_id", "inline", "crossline", "channel", "cdp_trace"]
    places = [
        (word.byte, word.type) for word in STANDARD_WORDS if word.byte not in (*_COORDINATE_BYTES, 115, 117)
    ]
    places += [(byte, "int32") for byte in _NUMBER_BYTES]
    places += [(byte, "int16") for byte in range(_FIRST_VENDOR_BYTE, 241, 2)]
    words = dict.fromkeys([*named, *(word_at(*place) for place in places)])
    return [
        as_stored(keys, key) for key in words if key not in _FORMAT_WORDS and _in_use(keys, key)
    ] + implied


def _in_use(keys: Keys, key: Key) -> bool:
    """Not the words in which an earlier job flagged its traces."""
    span = word_of(key).span
    ours = any(span.start < flag.span.stop and flag.span.start < span.stop for flag in keys.file.flag_words)
    return keys.file.varies(key) and not ours and keys.is_set(key)
