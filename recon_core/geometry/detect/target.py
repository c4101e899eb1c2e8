"""Chooses keys that place the dataset's traces and a target's headers alike."""

from dataclasses import replace

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts import KeyChoice
from recon_core.geometry.keys import Keys, fixes_ends, is_numbered, key_names
from recon_core.geometry.lattice import thin
from recon_core.geometry.placing import find_gathers
from recon_core.spec.geometry import Key
from recon_core.typing import Array


def keys_for_target(keys: Keys, target: Keys, choice: KeyChoice, given: bool) -> KeyChoice:
    """The dataset's own keys if they mean the same places in the target, and else its coordinates.

    Keys that were `given` stand, with a warning.
    """
    placed = target.has_midpoints and keys.has_midpoints and target.has_vectors == keys.has_vectors
    if fixes_ends(choice.keys) or not placed or _keys_agree(keys, target, choice):
        return choice
    if given:
        warning = (
            f"The target's traces are placed by {key_names(choice.keys, ' and ')}, as given, but its "
            "coordinates say that they lie elsewhere. Leave out `geometry.axes` to go by those."
        )
        return replace(choice, warnings=[*choice.warnings, warning])
    facts = Evidence(keys, keys.live)
    # A key that separates traces recorded at one place, such as their component, still has to.
    ends = ("source_x", "source_y", "group_x", "group_y", "cdp_x", "cdp_y")
    gather_by = [key for key in choice.gather_by if facts.count(*ends, key) > facts.count(*ends)]
    axes = _coordinate_axes(facts)
    reason = (
        f"{key_names(choice.keys, ' and ')} would not place the target's traces where its coordinates do, "
        f"so both files are placed by {key_names(axes, ' and ')}."
    )
    return replace(choice, reason=reason, axes=axes, gather_by=gather_by, warnings=[])


def _coordinate_axes(facts: Evidence) -> list[Key]:
    if not facts.keys.has_vectors:
        along: list[Key] = [facts.main_coordinate("cdp", "group", "source") or "midpoint_x"]
        midpoints: list[Key] = ["midpoint_y", "midpoint_x"] if facts.covers_area("midpoint") else along
        return [*midpoints, "offset"] if facts.is_prestack else midpoints
    source, receiver = facts.main_coordinate("source"), facts.main_coordinate("group")
    areal = facts.covers_area("vector")
    if source is None or receiver is None:
        return ["offset_y", "offset_x"] if areal else ["signed_offset"]
    if areal or facts.covers_area("midpoint"):
        return ["midpoint_x", "midpoint_y", "offset_x", "offset_y"]
    if not facts.is_prestack:
        return [source]
    return ["signed_offset"] if facts.shares_midpoint else [source, "signed_offset"]


def _keys_agree(keys: Keys, target: Keys, choice: KeyChoice) -> bool:
    if not all(map(target.has, choice.keys)) or "trace" in choice.keys:
        return False
    if not any(map(is_numbered, choice.keys)) and not choice.gather_by:
        return True
    (values, ends), (their_values, their_ends) = (_sample(each, choice.keys) for each in (keys, target))
    gathers = len(choice.gather_by)
    if gathers and np.any(find_gathers(their_values[:, :gathers], values[:, :gathers]) < 0):
        return False
    rounding = 2 * (keys.quantum("source_x") + target.quantum("source_x"))
    twins = find_gathers(their_values, values)
    if np.any(twins >= 0):
        apart = np.abs(their_ends[twins >= 0] - ends[twins[twins >= 0]]).max(axis=1)
        if np.quantile(apart, thresholds.TARGET_AGREEMENT) > rounding:
            return False
    # Numbers that the dataset lacks must continue the relation of its own to its coordinates.
    rows, centre = thin(np.arange(len(values))), values.mean(axis=0)
    own, theirs = (
        np.column_stack([np.ones(len(each)), each - centre]) for each in (values[rows], their_values)
    )
    slopes = np.linalg.lstsq(own, ends[rows], rcond=None)[0]
    own_miss, their_miss = (
        np.quantile(np.abs(terms @ slopes - points).max(axis=1), thresholds.TARGET_AGREEMENT)
        for terms, points in ((own, ends[rows]), (theirs, their_ends))
    )
    return bool(their_miss <= 2 * own_miss + rounding)


def _sample(keys: Keys, names: list[Key]) -> tuple[Array, Array]:
    """Per live trace with a position: its values of the keys, and its source and receiver or its midpoint."""
    points = [keys.point("source"), keys.point("group")] if keys.has_vectors else [keys.midpoints()]
    values, ends = np.column_stack([keys.values(name) for name in names]), np.column_stack(points)
    known = keys.live & np.isfinite(values).all(axis=1) & np.isfinite(ends).all(axis=1)
    return np.round(values[known], 6), ends[known]
