"""Velocity picks from HANDVEL or VFUNC cards: a keyword and a place, then pairs of time and velocity."""

import re
from collections.abc import Sequence

import numpy as np

from recon_core.conditioning.moveout.picks import Picks
from recon_core.errors import ReconError

KEYWORD = re.compile(r"\s*\*?(handvel|vfunc)(?![a-z])(?=[\s,;=:]*[+-]?\d)")
_FIELD_WIDTH = 8  # of a punched card, on which a full field touches its neighbour
_MOST_PLACE_NUMBERS = 4


def read_cards(lines: list[str], given_names: Sequence[str] | None) -> Picks:
    """`lines` are in lower case."""
    cards: list[tuple[int, list[float], list[float]]] = []
    for number, line in enumerate(lines, 1):
        if keyword := KEYWORD.match(line):
            cards.append((number, _numbers(line[keyword.end() :], number), []))
        elif cards and re.match(r"[\s,;]*[+-]?\.?\d", line):
            cards[-1][2].extend(_numbers(line, number))
    places: list[list[float]] = []
    pairs, numbers = [], []
    for number, place, values in cards:
        if not values:  # the picks follow on the keyword's own line
            count = len(given_names) if given_names else 2 - len(place) % 2
            place, values = place[:count], place[count:]
        if len(values) % 2 or not values:
            raise ReconError(
                f"The card at line {number} of the velocity file has {len(values)} values. Give pairs of "
                "a time and a velocity."
            )
        if len(place) > _MOST_PLACE_NUMBERS or (places and len(place) != len(places[0])):
            raise ReconError(
                f"The card at line {number} of the velocity file is placed by {len(place)} numbers. Place "
                "all cards alike: by CDP, or by inline and crossline."
            )
        own = [pair for pair in zip(values[::2], values[1::2], strict=True) if any(pair)]  # zeros fill a card
        places += [place] * len(own)
        pairs += own
        numbers += [number] * len(own)
    times, velocities = np.reshape(pairs, (-1, 2)).T
    located = np.reshape(places, (len(pairs), len(places[0]) if places else 0))
    names: list[str | None] = list(given_names) if given_names else [None] * located.shape[1]
    if len(names) != located.shape[1]:
        raise ReconError(
            f"`nmo.columns` names {len(names)} numbers, but each card is placed by {located.shape[1]}. Name "
            'only those, for example ["inline", "crossline"].'
        )
    return Picks("cards", located, names, times, velocities, lines=np.array(numbers))


def _numbers(text: str, line_number: int) -> list[float]:
    text = re.split(r"#|!|//", text, maxsplit=1)[0]
    cells = [cell for cell in re.split(r"[\s,;=:]+", text) if cell]
    if any(cell.count(".") > 1 for cell in cells):
        fields = (text[start : start + _FIELD_WIDTH].strip() for start in range(0, len(text), _FIELD_WIDTH))
        cells = [cell for cell in fields if cell]
    try:
        values = [float(cell) for cell in cells]
    except ValueError:
        values = [np.nan]
    if not np.isfinite(values).all():
        raise ReconError(
            f"Line {line_number} of the velocity file, {text.strip()!r:.60}, is not all numbers. Mend it."
        )
    return values
