"""The order of the output's traces, in words and as the binary header states it."""

import numpy as np

from recon_core.geometry.keys import OFFSET_KEYS, Keys, key_name
from recon_core.geometry.survey import Survey
from recon_core.segy import SegyFile
from recon_core.segy.binary import SORTING, TRACES_PER_ENSEMBLE, Ensembles
from recon_core.segy.headers import get_number

_UNKNOWN, _COMMON_SOURCE, _CDP = 0, 5, 2
_STACKED = (3, 4)
_SORTING_CODES = (
    (("field_record", "source_point", "source_x", "source_y"), (_COMMON_SOURCE, 1)),
    (("group_x", "group_y", "group_elevation", "channel"), (6,)),
    (("cdp", "inline", "crossline", "cdp_x", "cdp_y", "midpoint_x", "midpoint_y"), (_CDP, 8, 9)),
    (OFFSET_KEYS, (7,)),
)
"""For ensembles by each kind of key: the standard's code, then others that are as true if the input has
them (as recorded; common midpoint; common conversion point)."""
_SPREAD_KEYS = (
    *OFFSET_KEYS,
    "azimuth",
    "channel",
    "cdp_trace",
    "cable",
    "cable_channel",
    "group_x",
    "group_y",
    "group_elevation",
)
"""Axes that run within an ensemble."""


def order_in_words(survey: Survey) -> str:
    if survey.targets:
        return "the order of the target file" if survey.targets.from_file else "field_record, then channel"
    axes = [f"{key_name(axis.key)}{' (falling)' * (axis.step < 0)}" for axis in survey.axes]
    return ", then ".join([*survey.gather_names, *axes])


def ensembles_of(survey: Survey, keys: Keys, target: SegyFile | None) -> Ensembles | None:
    """None for a stack, whose words stay as the input had them."""
    if target:
        code, traces = (
            get_number(target.file_header, word, target.layout.byte_order)
            for word in (SORTING, TRACES_PER_ENSEMBLE)
        )
        return Ensembles(code, traces)
    if survey.targets:
        records = survey.targets.words.get("field_record")
        if records is None:
            return Ensembles(_UNKNOWN, 0)
        return Ensembles(_COMMON_SOURCE, int(np.unique(records, return_counts=True)[1].max()))
    gather_keys, axes = len(survey.gather_names), [axis.key for axis in survey.axes]
    file = keys.file
    stated = get_number(file.file_header, SORTING, file.layout.byte_order)
    by_shot = "field_record" in survey.keys and stated not in _STACKED
    if not (file.varies("offset") or by_shot or keys.has_vectors):  # a stack's lines may stand in any word
        return None
    within = next((place for place, key in enumerate(axes) if key in _SPREAD_KEYS), None)
    if within is None:
        if not gather_keys:
            return None
        within = 0
    elif within == 0 and axes[-1] not in _SPREAD_KEYS:  # planes of one offset or one receiver
        within = 1
    outer = survey.keys[: gather_keys + within]
    traces = int(np.prod(survey.grid.shapes[:, within:], axis=1).max())
    codes = next((codes for key in outer for kinds, codes in _SORTING_CODES if key in kinds), None)
    if codes is None:
        return Ensembles(stated if not outer or _keeps_order(survey) else _UNKNOWN, traces)
    if codes[0] == _CDP and not any(key in _SPREAD_KEYS for key in axes):  # stacked lines, a gather each
        return None
    return Ensembles(stated if stated in codes else codes[0], traces)


def _keeps_order(survey: Survey) -> bool:
    return bool(np.all(np.diff(survey.node_rows[survey.node_rows >= 0]) > 0))
