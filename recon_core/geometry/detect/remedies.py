"""Other keys to try when a candidate has a fault: each fault points to its own remedy."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts import KeyChoice
from recon_core.geometry.detect.neighbours import Links, counted_point
from recon_core.geometry.detect.weighing import Candidate
from recon_core.geometry.detect.words import all_words
from recon_core.geometry.keys import COORDINATES, Keys, is_numbered, key_name, key_names
from recon_core.geometry.lattice import SAMPLE, number_groups, thin
from recon_core.spec.geometry import Key
from recon_core.typing import Array

_IDENTITIES: list[tuple[Key, ...]] = [
    (*COORDINATES, "group_elevation", "source_depth", "offset"),
    ("field_record", "channel"),
    ("inline", "crossline", "offset"),
    ("cdp", "offset"),
]
"""Words that together should tell every trace of an ordinary file from the others."""


def remedies(facts: Evidence, candidate: Candidate) -> Iterator[KeyChoice]:
    choice, keys = candidate.choice, facts.keys
    mended = replace(choice, doubt=choice.doubt + thresholds.REMEDY_DOUBT)
    if candidate.twins and (words := separating_words(keys, *candidate.twins, choice.keys)):
        yield split_by(facts, mended, words)
    if (axis := candidate.unrelated_axis) is not None:
        yield split_by(facts, mended, [choice.axes[axis]])
    for key, spacing in zip(choice.axes, candidate.spacings, strict=True):
        jumps = spacing is not None and spacing.misplaced > 0
        if spacing and jumps and (word := _word_that_changes(facts, key, spacing.jumps, choice.keys)):
            yield split_by(facts, mended, [word])
        misnumbered = spacing.on_lattice if spacing and jumps else candidate.twins is not None
        if is_numbered(key) and misnumbered and (measure := _measure_of(facts, key, choice)):
            reason = (
                f"{key_name(key)} jumps or repeats where the positions run evenly, so the traces are placed "
                f"by {key_name(measure)}."
            )
            yield replace(
                mended, reason=reason, axes=[measure if each == key else each for each in choice.axes]
            )


def split_by(facts: Evidence, choice: KeyChoice, words: list[Key]) -> KeyChoice:
    """The choice within each gather of the words."""
    names, count = key_names(words, " and "), facts.count(*words)
    axes = [key for key in choice.axes if key not in words]
    if len(axes) < len(choice.axes):
        reason = f"The {count:,} values of {names} are not neighbours, so each is a gather."
        choice = replace(choice, kind="gathers", reason=reason)
    else:
        choice = replace(
            choice, reason=f"{names} tells {count:,} sets of traces apart. In each: {choice.reason}"
        )
    if {"component", "cable"} & set(words):  # so that all gathers number their stations alike
        axes = ["cable_channel" if key == "channel" else key for key in axes]
    return replace(choice, axes=axes, gather_by=[*words, *choice.gather_by])


def apparent_duplicates(facts: Evidence, taken: list[Key]) -> Iterator[list[Key]]:
    """Words that tell apart the traces which the usual words take for one."""
    for identity in _IDENTITIES:
        used = [key for key in identity if facts.varies(key)]
        whole = identity is _IDENTITIES[0] or set(identity) - set(used) <= {"offset"}
        if used and whole and facts.distinctness(*taken, *used) < thresholds.DISTINCT:
            rows, labels = np.flatnonzero(facts.rows), facts.groups(*taken, *used)
            if words := separating_words(facts.keys, rows, labels, [*taken, *used]):
                yield words


def separating_words(keys: Keys, rows: Array, labels: Array, taken: list[Key]) -> list[Key]:
    """The fewest words, with the fewest values, that tell apart rows with the same label."""
    chosen = labels * 0.6180339887498949 % 1 <= SAMPLE / len(rows)
    rows, labels = rows[chosen], number_groups([labels[chosen]], int(chosen.sum()))
    if not len(rows):
        return []
    columns = {}
    for key in all_words(keys):
        values = number_groups([np.nan_to_num(keys.values(key, rows))], len(rows))
        if key not in taken and 0 < values.max() < len(rows) / thresholds.FEWEST_IN_GATHER:
            columns[key] = values
    found: list[Key] = []
    at_first = len(rows) - (labels.max() + 1)
    while len(found) < 2 and (twins := len(rows) - (labels.max() + 1)) > (1 - thresholds.DISTINCT) * at_first:
        split = {key: number_groups([labels, values], len(rows)) for key, values in columns.items()}
        # A word of k values can multiply the number of labels by k at most. The right one comes near that.
        gains = {
            key: round(np.log((each.max() + 1) / (labels.max() + 1)) / np.log(columns[key].max() + 1), 2)
            for key, each in split.items()
            if each.max() - labels.max() >= thresholds.SEPARATED_SHARE * twins
        }
        if not gains:
            break
        found.append(max(gains, key=gains.__getitem__))
        labels = split[found[-1]]
    return found


def _word_that_changes(facts: Evidence, axis: Key, jumps: Links, taken: list[Key]) -> Key | None:
    """A word that changes where the positions jump and hardly anywhere else, as a line's number does."""
    before, after = thin(jumps.before), thin(jumps.after)
    most = min(2 * len(jumps.gaps) + 1, facts.count(axis) / thresholds.FEWEST_IN_GATHER)
    for key in all_words(facts.keys):
        changes = np.mean(facts.keys.values(key, before) != facts.keys.values(key, after))
        if key not in taken and changes >= thresholds.DISTINCT and facts.count(key) <= most:
            return key
    return None


def _measure_of(facts: Evidence, key: Key, choice: KeyChoice) -> Key | None:
    """The offset or the coordinate that the key counts."""
    point = counted_point(facts.keys, key)
    options = [facts.main_coordinate(point)] if point else []
    if key == "channel" and facts.varies("offset"):
        options.insert(0, "offset")
    others = [each for each in choice.keys if each != key]
    usable = [each for each in options if each is not None and each not in others]
    return max(usable, key=lambda each: facts.count(*others, each), default=None)
