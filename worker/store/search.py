"""Text as it is searched. SQLite, and PostgreSQL under the C locale, know the case of ASCII letters only."""

import unicodedata
from collections.abc import Iterable

_TAG_MARK = "\x1f"


def caseless(text: str) -> str:
    """The same for two texts that differ only in case, or in how an accent is encoded."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    folded = folded.replace("i\N{COMBINING DOT ABOVE}", "i")  # what Turkish İ folds to
    return unicodedata.normalize("NFKC", folded).replace(_TAG_MARK, " ")


def whole_tag(tag: str) -> str:
    """A part of `search_text` that only this very tag puts there."""
    return _TAG_MARK + caseless(tag) + _TAG_MARK


def search_text(texts: Iterable[str], tags: Iterable[str] = ()) -> str:
    return "\n".join([*map(caseless, texts), *map(whole_tag, tags)])
