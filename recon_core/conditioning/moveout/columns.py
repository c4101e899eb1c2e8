"""Velocity picks from a table of text, as programs and spreadsheets save one."""

import csv
import re
from collections.abc import Sequence
from statistics import mode

import numpy as np

from recon_core.conditioning.moveout.picks import Picks
from recon_core.errors import NeedsInputError, ReconError
from recon_core.typing import Array

_SEPARATORS = ("\t", ";", "|", ",", " ", ":")
"""In the order of preference. A space stands for any run of blanks."""
_LINES_LOOKED_AT = 200
_COMMENT = re.compile(r"#|!|\*|%|//")
_NUMBER = re.compile(r"[+-]?(\d+([ ',._]\d{3})*([.,]\d*)?|[.,]\d+)([ed][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_NAMES = {
    "interval": r".*(vint|intvel|velint|interval|vavg|average).*",
    "depth": r"(depth|z|tvd|tvdss)(m|ft)?",
    "crossline": r"(x|cross|c)(line|ln|l)(no|num|number|3d)?|xl\w{0,2}|trace",
    "inline": r"(i|in|sub)(line|ln|l)(no|num|number|3d)?|line",
    "x": r"(cdp|cmp|bin|utm|mid|midpoint)?(x|east|easting)(coord|coordinate|cdp|cmp)?(m|ft)?",
    "y": r"(cdp|cmp|bin|utm|mid|midpoint)?(y|north|northing)(coord|coordinate|cdp|cmp)?(m|ft)?",
    "cdp": r"(cdp|cmp|ensemble)(no|num|number)?",
    "time": r"(t|t0|tnmo|twt|twtt|times?|twowaytime)(in)?(ms|msec|milliseconds|s|sec|secs|seconds)?",
    "velocity": r"(rms|stack|stacking|nmo)?(v|vel|velocity|velocities)?(rms|nmo|stk|stack)?(in)?"
    r"((m|km|ft|kft|f|feet)(p|per)?(s|sec))?",
}
"""Column names, in lower case and without punctuation."""
_TIME_UNITS = {"ms": r"(ms|msec|milliseconds)$", "s": r"([^a-z]s|sec|secs|seconds)$|^s$"}
_VELOCITY_UNITS = {
    unit: rf"{length}[ /_]?(p|per)?[ _]?(s|sec)(-1)?$"
    for unit, length in (("km/s", "km"), ("kft/s", "kft"), ("ft/s", "(ft|f|feet)"), ("m/s", r"(?<![a-z])m"))
}


def read_columns(lines: list[str], given_names: Sequence[str] | None) -> Picks:
    """`lines` are in lower case. `given_names` overrules the file's own header."""
    separator = max(_SEPARATORS, key=lambda separator: _evidence_for(separator, lines))
    heading, numbers, rows = _table(lines, separator)
    width = len(rows[0])
    numeric = [column for column in range(width) if any(_is_number(row[column]) for row in rows)]
    if not given_names:
        _refuse_lost_column(heading, separator, width)
    header, labels = _header(heading, separator, width)
    names: list[str | None] = list(given_names) if given_names else header
    if len(names) != width:
        raise ReconError(
            f"`nmo.columns` names {len(names)} columns, but the velocity file has {width}. Name each one, "
            'with "skip" for those that are not needed.'
        )
    stated = _time_and_velocity(names, numeric, labels)
    time_unit, velocity_unit = (
        next(
            (unit for unit, pattern in units.items() if re.search(pattern, labels[column].rstrip(")] "))),
            None,
        )
        for units, column in zip((_TIME_UNITS, _VELOCITY_UNITS), stated or numeric[-2:], strict=True)
    )
    whole_names = {"cdp", "inline", "crossline"} | ({"time"} if time_unit == "ms" else set())
    whole_names |= {"velocity"} if velocity_unit in ("m/s", "ft/s") else set()

    def values(column: int) -> Array:
        return _values([row[column] for row in rows], numbers, whole=names[column] in whole_names)

    time_column, velocity_column = stated or _last_two(numeric, values(numeric[-2]), values(numeric[-1]))
    others = [column for column in numeric if column not in (time_column, velocity_column)]
    located = [column for column in others if names[column] in ("cdp", "inline", "crossline", "x", "y")]
    located = located or [column for column in others if names[column] is None]
    for column in located:  # some programs write a function's place on its first line only
        for row, previous in zip(rows[1:], rows, strict=False):
            row[column] = row[column] or previous[column]
    places = np.array([values(column) for column in located]).reshape(-1, len(rows)).T
    times, velocities, place_names = values(time_column), values(velocity_column), [names[c] for c in located]
    return Picks(
        "columns", places, place_names, times, velocities, time_unit, velocity_unit, np.array(numbers)
    )


def _cells(line: str, separator: str) -> list[str]:
    if separator == " " or '"' not in line or len(line) > csv.field_size_limit():
        cells = line.split(separator.strip(" ") or None)
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _is_data(cells: list[str]) -> bool:
    numbers = sum(map(_is_number, cells))
    return numbers >= 2 and 2 * numbers > sum(map(bool, cells))


def _evidence_for(separator: str, lines: list[str]) -> int:
    """How many lines it cuts into numbers. A comma that is followed by digits alone may be a decimal one."""
    looked_at = [line for line in lines if any(map(str.isdigit, line))][:_LINES_LOOKED_AT]
    rows = [_cells(line, separator) for line in looked_at]
    return sum(_is_data(cells) and not (separator == "," and _spaced_numbers(cells)) for cells in rows)


def _spaced_numbers(cells: list[str]) -> bool:
    return any(len(parts := cell.split()) > 1 and all(map(_is_number, parts)) for cell in cells)


def _table(lines: list[str], separator: str) -> tuple[list[str], list[int], list[list[str]]]:
    """The lines above the data, and the line number and cells of each pick."""
    cut = [_cells(_COMMENT.split(line, maxsplit=1)[0], separator) for line in lines]
    data = [index for index, cells in enumerate(cut) if _is_data(cells)]
    if not data:
        raise ReconError(
            "The velocity file has no line with a time and a velocity. Give text columns such as "
            "`cdp time_ms velocity`, HANDVEL or VFUNC cards, or a SEG-Y volume."
        )
    numbered = mode(_is_number(cut[index][0]) or not cut[index][0] for index in data)
    widths = [_width(cut[index]) for index in data if not numbered or _is_number(cut[index][0])]
    width = mode([width for width in widths if width > 2] or [_width(cut[data[-1]])])

    def is_pick(cells: list[str]) -> bool:
        """Whole or damaged. A title or a footer starts with a word, even if it holds numbers."""
        if numbered:
            return any(map(_is_number, cells)) and (_is_number(cells[0]) or not cells[0])
        return _is_data(cells) and _width(cells) == width

    picks = [index for index, cells in enumerate(cut) if is_pick(cells)]
    first = next(index for index in picks if _is_data(cut[index]) or len(cut[index]) == width)
    picks = [index for index in picks if index >= first]
    for index in picks:
        cells = cut[index]
        if separator == " " and len(cells) == 2 and index > first:  # the place is that of the line above
            cells[:0] = [""] * (width - 2)
        if _width(cells) > width or (separator == " " and len(cells) < width):
            raise ReconError(
                f"Line {index + 1} of the velocity file does not have {width} values as the others do. "
                "Mend or remove it."
            )
    return (
        lines[:first],
        [index + 1 for index in picks],
        [[*cut[index], *[""] * width][:width] for index in picks],
    )


def _width(cells: list[str]) -> int:
    """Up to the last cell that holds anything."""
    return 1 + max((index for index, cell in enumerate(cells) if cell), default=-1)


def _header(heading: list[str], separator: str, width: int) -> tuple[list[str | None], list[str]]:
    """What each column holds, and its label with any line of units below it."""
    units = [""] * width
    for line in reversed(heading):
        for splitter in dict.fromkeys((separator, *_SEPARATORS)):
            cells = _labels(line, splitter)
            if len(cells) > width == len(known := [cell for cell in cells if _name_of(cell)]):
                cells = known
            if any(cells[width:]) or len(cells) < width:
                continue
            names = [_name_of(cell) for cell in cells[:width]]
            if {"time", "velocity", "depth", "interval"} & set(names) and sum(map(bool, names)) > 1:
                return names, [f"{cell} {unit}".strip() for cell, unit in zip(cells, units, strict=False)]
            if splitter == separator and any(
                re.search(unit, cell.rstrip(")]")) for cell in cells for unit in _VELOCITY_UNITS.values()
            ):
                units = cells[:width]
    return [None] * width, units


def _refuse_lost_column(heading: list[str], separator: str, width: int) -> None:
    """Else the header would pass for a title, and a line number might be read as the velocity."""
    for line in heading:
        names = [_name_of(label) for label in _labels(line, separator) if label]
        if None not in names and len(set(names)) > width and {"time", "velocity"} <= set(names):
            raise ReconError(
                f"The velocity file's header names {len(names)} columns, but its lines hold {width} values. "
                "Fill in the missing column, or name those that are there in `nmo.columns`."
            )


def _labels(line: str, separator: str) -> list[str]:
    """The cells of a heading, which may be a comment. A unit in brackets stays with its name."""
    text = re.sub(rf"^\s*({_COMMENT.pattern})+\s*", "", line)
    return _cells(re.sub(r" +(?=[(\[])", "", text) if separator == " " else text, separator)


def _name_of(label: str) -> str | None:
    word = re.sub(r"[^a-z0-9]", "", label)
    if not word or re.fullmatch(r"[(\[]?(m|km|ft|kft)/?s(ec)?[)\]]?", label):
        return None
    return next((name for name, pattern in _NAMES.items() if re.fullmatch(pattern, word)), None)


def _time_and_velocity(names: list[str | None], numeric: list[int], labels: list[str]) -> list[int]:
    """Their columns, if the names tell; else nothing."""
    for wanted, other, remedy in (
        ("time", "depth", "two-way times"),
        ("velocity", "interval", "RMS velocities"),
    ):
        if other in names and wanted not in names:
            label = labels[names.index(other)]
            raise ReconError(
                f"The velocity file's column {label!r:.40} is not what NMO needs. Give {remedy}."
            )
    found = [[column for column in numeric if names[column] == name] for name in ("time", "velocity")]
    unnamed = [column for column in numeric if names[column] is None]
    if not any(found) and numeric[-2:] == unnamed[-2:]:
        return []
    found = [columns or unnamed for columns in found]
    if len(found[0]) != 1 or len(found[1]) != 1 or found[0] == found[1]:
        raise NeedsInputError(
            "The velocity file does not have one column of times and one of velocities. Name its columns in "
            '`nmo.columns`, for example ["cdp", "time", "velocity", "skip"].',
            key="nmo.columns",
        )
    return [found[0][0], found[1][0]]


def _last_two(numeric: list[int], before_last: Array, last: Array) -> list[int]:
    """Time comes before velocity, unless the last column starts near zero as only times do."""
    swapped = last.min() <= 0.1 * last.max() and before_last.min() > 0.1 * before_last.max()
    return numeric[:-3:-1] if swapped else numeric[-2:]


def _values(cells: list[str], numbers: list[int], whole: bool) -> Array:
    """A column's numbers. "1,200" is 1200 beside "950.5" and 1.2 beside "0,95". With no such decimal mark
    it is 1200 beside "400", or where `whole` numbers are expected; else 1.2."""
    for cell, number in zip(cells, numbers, strict=True):
        if not _is_number(cell):
            found = f"{cell!r:.40} where a number belongs" if cell else "an empty cell"
            raise ReconError(f"Line {number} of the velocity file has {found}. Mend or remove that line.")
    cells = [re.sub(r"[ '_]", "", cell).replace("d", "e") for cell in cells]
    marked = [cell for cell in cells if "," in cell or "." in cell]
    plain = [abs(float(cell)) for cell in cells if "," not in cell and "." not in cell]
    decimal_marks = {re.findall(r"[.,]", cell)[-1] for cell in marked if not _GROUPED.fullmatch(cell)}
    if not (decimal_marks or whole or max(plain, default=0) >= 100):
        decimal_marks = {".", ","}
    return np.array([_number(cell, decimal_marks) for cell in cells])


def _number(cell: str, decimal_marks: set[str]) -> float:
    marks = re.findall(r"[.,]", cell)
    if not marks or marks[-1] not in decimal_marks or marks.count(marks[-1]) > 1:
        return float(re.sub(r"[.,]", "", cell))
    whole, _, fraction = cell.rpartition(marks[-1])
    return float(f"{re.sub(r'[.,]', '', whole)}.{fraction}")
