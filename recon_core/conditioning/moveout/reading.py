"""Opens a velocity file, whatever its form."""

from collections.abc import Sequence
from pathlib import Path

from recon_core.conditioning.edit_lists import decoded
from recon_core.conditioning.moveout.cards import KEYWORD, read_cards
from recon_core.conditioning.moveout.columns import read_columns
from recon_core.conditioning.moveout.picks import Picks
from recon_core.conditioning.moveout.volume import read_volume
from recon_core.errors import ReconError

_HEAD_BYTES = 8000  # past a SEG-Y file's text header, which may be plain text
_MOST_TEXT_BYTES = 2**25


def read_picks(path: Path, columns: Sequence[str] | None = None) -> Picks:
    """`columns` is the spec's `nmo.columns`."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_TEXT_BYTES + 1)
    except OSError as error:
        raise ReconError(f"The velocity file cannot be read: {error.strerror}. Check `nmo.file`.") from error
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ReconError("The velocity file is a workbook or an archive. Save the table as CSV or text.")
    if "\0" in decoded(content[:_HEAD_BYTES]):
        return read_volume(path)
    if len(content) > _MOST_TEXT_BYTES:
        raise ReconError(
            f"The velocity file has more than {_MOST_TEXT_BYTES >> 20} MB of text. Keep fewer places, "
            f"or give it "
            "as a SEG-Y volume."
        )
    lines = decoded(content).lower().splitlines()
    return read_cards(lines, columns) if any(map(KEYWORD.match, lines)) else read_columns(lines, columns)
