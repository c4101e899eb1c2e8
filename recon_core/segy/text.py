"""Textual headers: made readable whatever their encoding, and annotated without losing a line."""

import re
import textwrap
from collections.abc import Sequence

from recon_core.segy.layout import TEXT_BYTES

EBCDIC, ASCII = "cp037", "latin-1"
CARD_BYTES, CARDS = 80, 40
_NOTE_WIDTH = CARD_BYTES - len("C01 ")
_PLAIN = "".join(map(chr, range(32, 127))) + "\r\n\t"
_TELLING = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 "
_BLANK_CARD = re.compile(r"\s*([Cc]\s*\d{0,2})?\s*[|¦*]?")  # a number and a border are no content
_END_TEXT = re.compile(r"\(\(\s*(seg\s*:\s*)?end\s*text\s*\)\)", re.IGNORECASE)


def _count(block: bytes, characters: str, encoding: str) -> int:
    return len(block) - len(block.translate(None, characters.encode(encoding)))


def encoding_of(block: bytes) -> str:
    """The encoding under which more bytes are letters, digits or spaces."""
    return ASCII if _count(block, _TELLING, ASCII) > _count(block, _TELLING, EBCDIC) else EBCDIC


def is_text(block: bytes) -> bool:
    """Whether nearly all of the block, short of any NULs that pad its end, is printable."""
    body = block.rstrip(b"\0")
    printable = max(_count(body, _PLAIN, encoding) for encoding in (ASCII, EBCDIC))
    return len(body) >= 12 and printable >= 0.95 * len(body)


def opens_stanza(block: bytes) -> bool:
    """Whether the block starts as an extended header's stanza does, whatever its content."""
    return any(block.startswith("((".encode(code)) for code in (ASCII, EBCDIC)) and is_text(block[:12])


def ends_text(block: bytes) -> bool:
    """Whether this is the last of an unstated number of extended headers."""
    return any(_END_TEXT.search(block.decode(encoding)) for encoding in (ASCII, EBCDIC))


def readable(block: bytes) -> str:
    """The block as lines of printable text."""
    encoding = encoding_of(block)
    text = block.decode(encoding)
    if encoding == ASCII and text.count("\n") >= 2:
        lines = [line.rstrip("\r") for line in text.split("\n")]
    else:
        lines = [text[start : start + CARD_BYTES] for start in range(0, len(text), CARD_BYTES)]
    if encoding == ASCII:
        lines = [_as_utf8(line) for line in lines]
    return "\n".join(_printable(line).rstrip() for line in lines).rstrip()


def _as_utf8(line: str) -> str:
    try:
        return line.encode(ASCII).decode()
    except UnicodeDecodeError:
        return line


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _wrap(notes: Sequence[str]) -> list[str]:
    plain = (_printable(note).encode("ascii", "replace").decode() for note in notes)
    return [line for note in plain for line in textwrap.wrap(note, _NOTE_WIDTH, break_on_hyphens=False)]


def _card(index: int, line: str, encoding: str) -> bytes:
    return f"C{index + 1:2d} {line}".ljust(CARD_BYTES).encode(encoding)


def new_text(notes: Sequence[str]) -> bytes:
    """An EBCDIC header that holds the notes, as far as they fit."""
    lines = [*_wrap(notes), *[""] * CARDS][: CARDS - 1]
    return b"".join(_card(index, line, EBCDIC) for index, line in enumerate([*lines, "END TEXTUAL HEADER"]))


def annotate(original: bytes, notes: Sequence[str]) -> tuple[bytes, bytes]:
    """The header with the notes on its blank cards, in its own encoding; and an extended header, or b"".

    Where blank cards are too few the notes take the last cards, and the extended header is the original.
    """
    if not readable(original) and len(set(original)) <= 2:
        return new_text(notes), b""
    encoding = encoding_of(original)
    cards = [original[start : start + CARD_BYTES] for start in range(0, TEXT_BYTES, CARD_BYTES)]
    texts = [card.decode(encoding).replace("\0", " ") for card in cards]
    blank = [index for index, text in enumerate(texts) if _BLANK_CARD.fullmatch(text)]
    lines, moved = _wrap(notes), b""
    if len(lines) > len(blank):
        lines = _wrap([" ".join(notes)])
    if len(lines) > len(blank):
        lines = _wrap(["The original text is whole in the first extended textual header.", *notes])[:CARDS]
        blank, moved = list(range(CARDS - len(lines), CARDS)), original
    for index, line in zip(_best_cards(blank, len(lines)), lines, strict=True):
        cards[index] = _card(index, line, encoding)
    return b"".join(cards), moved


def _best_cards(blank: list[int], count: int) -> list[int]:
    """The first run of `count` blank cards in a row, or else the last blank ones."""
    for start in range(len(blank) - count + 1):
        if count and blank[start + count - 1] - blank[start] == count - 1:
            return blank[start : start + count]
    return blank[len(blank) - count :]
