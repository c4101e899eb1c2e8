"""The header words that may count something, whatever the standard calls them."""

from recon_core.geometry.keys import Keys
from recon_core.spec.geometry import ByteKey, Key
from recon_core.spec.words import WORDS

_NAMED_BYTES = {word.byte: name for name, word in WORDS.items() if word.size == 4}
_NUMBER_BYTES = [*range(189, 241, 4), *range(1, 29, 4)]


def number_words(keys: Keys) -> list[Key]:
    words: list[Key] = [_NAMED_BYTES.get(byte) or ByteKey(byte=byte) for byte in _NUMBER_BYTES]
    return [key for key in words if keys.file.varies(key) and keys.is_set(key)]
