"""Edit lists as CSV: a column `action`, a column for each header key, and a selection on each line.

action,field_record,channel
kill,106,20 to 24
reverse,,31
"""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator

from recon_core.conditioning.tables import csv_bytes
from recon_core.errors import ReconError
from recon_core.geometry.keys import is_numbered
from recon_core.spec.conditioning import MOST_SELECTIONS, EditSpec, Selection, selection_key, selection_name

_ACTIONS = ("kill", "reverse", "keep")
_REMARKS = ("", "reason", "detail", "severity", "note", "notes", "comment", "comments", "remark", "remarks")
"""Columns for people to read."""
_OTHER_NAMES = {"ffid": "field_record", "fldr": "field_record", "chan": "channel", "tracf": "channel"}
_SEPARATORS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)?|[.,]\d+)(?:e[-+]?\d+)?"
_CELL = re.compile(rf"({_NUMBER})(?:\s*(?:to|\.\.|-|\u2013)\s*({_NUMBER}))?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORM = "Its first line must name the columns, as in action,field_record,channel."


def write_edit_list(edit: EditSpec) -> bytes:
    """A range is written "20 to 24", as a spreadsheet would turn "1-3" into a date."""
    lines = [(action, selection) for action in _ACTIONS for selection in getattr(edit, action)]
    names = list(dict.fromkeys(name for _, selection in lines for name in selection))

    def cell(value: float | list[float] | None) -> object:
        return f"{value[0]} to {value[1]}" if isinstance(value, list) else value

    rows = ([action, *(cell(selection.get(name)) for name in names)] for action, selection in lines)
    return csv_bytes(["action", *(names or ["field_record", "channel"])], rows)


def read_edit_list(content: bytes) -> EditSpec:
    """Read an edit list, or a job's table of edits. Raises `ReconError` with the line that is wrong."""
    lists: dict[str, list[Selection]] = {action: [] for action in _ACTIONS}
    lines = _lines(decoded(content))
    names = _column_names(next(lines)[1])
    for count, (number, cells) in enumerate(lines):
        if count >= MOST_SELECTIONS:
            raise ReconError(f"The edit list has over {MOST_SELECTIONS:,} lines. Join traces into ranges.")
        try:
            action, selection = _entry(names, cells)
        except ValueError as error:
            raise ReconError(f"Line {number} of the edit list: {error}") from None
        lists[action].append(selection)
    return EditSpec.parse(lists)


def with_edit_list(edit: EditSpec, content: bytes) -> EditSpec:
    """`edit` with the lines of an edit list added."""
    listed = read_edit_list(content)
    joined = {action: [*getattr(edit, action), *getattr(listed, action)] for action in _ACTIONS}
    return EditSpec.parse(edit.model_dump(exclude_unset=True) | joined)


def decoded(content: bytes) -> str:
    """All that is read is ASCII, so an unknown code page can spoil only remarks."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    text = unicodedata.normalize("NFKC", content.decode(encoding, errors="replace"))
    return text.replace("\u2212", "-").replace("\u200b", "").replace("\ufeff", "").rstrip("\x1a\0")


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and cells of the line of column names, and of each line after it that holds anything."""
    lines = io.StringIO(text, newline=None).readlines()
    for first, line in enumerate(lines):
        for separator in _SEPARATORS:
            cells = [cell.strip().strip('"').strip() for cell in line.lower().split(separator)]
            if len(cells) > 1 and "action" in cells:
                yield from _cells(lines, first, separator)
                return
    raise ReconError(f"The edit list has no column `action`. {_FORM}")


def _cells(lines: list[str], first: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for raw in reader:
            cells = [cell.strip().lower() for cell in raw]
            if any(cells) and not cells[0].startswith("#"):
                yield first + reader.line_num, cells
    except csv.Error as error:
        raise ReconError(f"Line {first + reader.line_num} of the edit list is not CSV: {error}.") from None


def _column_names(cells: list[str]) -> list[str | None]:
    """Per column: "action", a header key, or None for remarks."""
    names: list[str | None] = []
    for cell in cells:
        spelled = _OTHER_NAMES.get(cell, cell.replace(" ", "_"))
        try:
            name = cell if cell == "action" or cell in _REMARKS else selection_name(selection_key(spelled))
        except ValueError as error:
            raise ReconError(f"A column of the edit list is no header key. {error}") from None
        if name in names:
            raise ReconError(f"The edit list has two columns `{name}`. Remove one.")
        names.append(None if cell in _REMARKS else name)
    return names


def _entry(names: list[str | None], cells: list[str]) -> tuple[str, Selection]:
    if any(cells[len(names) :]):
        raise ValueError("it has more cells than there are columns. Give each selection its own line.")
    given = {name: cell for name, cell in zip(names, cells, strict=False) if name and cell}
    action = given.pop("action", "")
    if action not in _ACTIONS:
        raise ValueError(f"the action is {action!r:.40}. Give kill, reverse or keep.")
    if not given:
        raise ValueError("it selects by no key, and so would take every trace. Fill in a column.")
    return action, {name: _value(name, cell) for name, cell in given.items()}


def _value(name: str, cell: str) -> float | list[float]:
    match = _CELL.fullmatch(cell)
    if not match:
        raise ValueError(f"{name} is {cell!r:.40}. Give a number, or a range such as 20 to 24.")
    ends = [_number(name, text) for text in match.groups() if text]
    if ends[0] > ends[-1]:
        raise ValueError(f"{name} runs from {ends[0]:g} down to {ends[-1]:g}. Swap them.")
    return ends[0] if len(ends) == 1 else ends


def _number(name: str, text: str) -> float:
    counts = is_numbered(selection_key(name))
    if _THOUSANDS.fullmatch(text) and (counts or "," in text):
        raise ValueError(f"{name} is {text}, which may or may not mean thousands. Write it without a mark.")
    value = float(text.replace(",", "."))
    if counts and not value.is_integer():
        raise ValueError(f"{name} is {text:.40}, but counts in whole numbers. Correct it.")
    return int(value) if value.is_integer() else value
