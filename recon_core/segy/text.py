"""Textual headers: made readable whatever their encoding, and annotated."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

EBCDIC, ASCII = "cp037", "latin-1"
CARD_BYTES, CARDS = 80, 40
_NOTE_WIDTH = CARD_BYTES - len("C01 ")
_PLAIN = "".join(map(chr, range(32, 127))) + "\r\n\t"
_TELLING = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 "
MOST_NOTE_CARDS = 30
"""Of a header that has too few blank ones."""
_CARD_NUMBER = re.compile(r"^[Cc](?: ?\d{1,2}(?!\d) ?| {1,3}|$)")
_BLANK_CARD = re.compile(r"\s*([Cc]\s*\d{0,2})?\s*[|¦*]?")  # a number and a border are no content
_CLOSING_CARD = re.compile(r"^\s*(SEG.?Y.REV|END (TEXTUAL|EBCDIC))", re.IGNORECASE)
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


def wrap(notes: Sequence[str], tag: str = "") -> list[str]:
    """The notes as ASCII lines that fit a card. Under a `tag`, a line that runs on is indented."""
    plain = (_printable(note).encode("ascii", "replace").decode() for note in notes)
    wrapper = textwrap.TextWrapper(_NOTE_WIDTH, tag, tag + " " * bool(tag), break_on_hyphens=False)
    return [line for note in plain for line in wrapper.wrap(note)]


def card_texts(block: bytes) -> list[str]:
    """What each card says after its number."""
    text = block.decode(encoding_of(block)).replace("\0", " ")
    cards = (text[start : start + CARD_BYTES] for start in range(0, len(text), CARD_BYTES))
    return [_CARD_NUMBER.sub("", card).rstrip() for card in cards]


def without_cards(block: bytes, unwanted: re.Pattern[str]) -> bytes:
    """The header with the cards that match left blank."""
    matching = [index for index, text in enumerate(card_texts(block)) if unwanted.fullmatch(text)]
    return _with_cards(block, dict.fromkeys(matching, ""))


def _card(index: int, line: str, encoding: str) -> bytes:
    card = f"C{index + 1:2d} {line}" if len(line) <= _NOTE_WIDTH else line
    return card.ljust(CARD_BYTES).encode(encoding, "replace")


def _with_cards(block: bytes, lines: Mapping[int, str]) -> bytes:
    encoding, cards = encoding_of(block), bytearray(block)
    for index, line in lines.items():
        cards[index * CARD_BYTES : (index + 1) * CARD_BYTES] = _card(index, line, encoding)
    return bytes(cards)


def new_text(notes: Sequence[str]) -> bytes:
    """An EBCDIC header that holds the notes, as far as they fit."""
    lines = [*wrap(notes), *[""] * CARDS][: CARDS - 1]
    return b"".join(_card(index, line, EBCDIC) for index, line in enumerate([*lines, "END TEXTUAL HEADER"]))


class Annotated(NamedTuple):
    text: bytes
    displaced: Sequence[str] = ()
    """The lines of the original for which there was no room."""


def annotate(original: bytes, wordings: Sequence[Sequence[str]]) -> Annotated:
    """The header, in its own encoding, with the first of the wordings that its blank cards can hold.

    If they hold none, the original's lines are packed closer, and at worst its last ones give way. An
    extended header would keep them, but many programs cannot open a file that has one.
    """
    if not readable(original) and len(set(original)) <= 2:
        original = new_text([])
    blank = [index for index, text in enumerate(card_texts(original)) if _BLANK_CARD.fullmatch(text)]
    for lines in wordings:
        if len(lines) <= len(blank):
            return Annotated(
                _with_cards(original, dict(zip(_best_cards(blank, len(lines)), lines, strict=True)))
            )
    texts = (_CARD_NUMBER.sub("", line) for line in readable(original).splitlines())
    own = [part for text in texts if not _BLANK_CARD.fullmatch(text) for part in _cut(text)]
    closing = [text for text in own[-2:] if _CLOSING_CARD.search(text)]
    own = [text for text in own if text not in closing]
    for wording in wordings:
        lines = wording[:MOST_NOTE_CARDS]
        room = CARDS - len(closing) - len(lines)
        kept = _packed(own, room)
        if len(kept) <= room and len(wording) <= MOST_NOTE_CARDS:
            break
    cards = [*kept[:room], *[""] * (room - len(kept)), *lines, *closing]
    return Annotated(_with_cards(original, dict(enumerate(cards))), kept[room:])


def _cut(line: str) -> list[str]:
    return [line[start : start + CARD_BYTES] for start in range(0, len(line), CARD_BYTES)]


def _packed(lines: list[str], room: int) -> list[str]:
    """From the last line up, until they fit: drop ruled lines, then put short neighbours on one card."""
    lines = list(lines)
    for index in reversed(range(len(lines))):
        if len(lines) > room and not any(map(str.isalnum, lines[index])):
            del lines[index]
    for index in reversed(range(1, len(lines))):
        joined = " | ".join(" ".join(line.split()) for line in lines[index - 1 : index + 1])
        if len(lines) > room and len(joined) <= _NOTE_WIDTH:
            lines[index - 1 : index + 1] = [joined]
    return lines


def _best_cards(blank: list[int], count: int) -> list[int]:
    """The first run of `count` blank cards in a row, or else the last blank ones."""
    for start in range(len(blank) - count + 1):
        if count and blank[start + count - 1] - blank[start] == count - 1:
            return blank[start : start + count]
    return blank[len(blank) - count :]
