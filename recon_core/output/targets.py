"""The traces of an output that is not a grid: those of a target file, or of added lines."""

import numpy as np

from recon_core.geometry.survey import Survey
from recon_core.segy import SegyFile
from recon_core.segy.headers import (
    AUXILIARY_IDS,
    DEAD_IDS,
    LIVE_ID,
    STANDARD_WORDS,
    SU_WORDS,
    WEIGHTING,
    get_word,
    set_word,
    swap_order,
)
from recon_core.spec.words import ByteOrder
from recon_core.typing import Array


def target_rows(survey: Survey) -> Array | None:
    """Per node, the place of its trace among the survey's targets, or -1."""
    if survey.targets is None:
        return None
    rows = np.full(len(survey.node_rows), -1, np.int32)
    rows[survey.targets.nodes] = np.arange(len(survey.targets.nodes))
    return rows


def target_headers(target: SegyFile, rows: Array, like: SegyFile) -> Array:
    """The target's headers, in the byte order of `like` and with its unit of amplitude."""
    headers, order = target.read_headers(rows), like.layout.byte_order
    if target.layout.byte_order != order:
        little = target if order == "big" else like
        headers = headers[:, swap_order(SU_WORDS if little.layout.kind == "su" else STANDARD_WORDS)]
    if not target.varies(WEIGHTING) or not like.weighted:
        set_word(headers, WEIGHTING, like.column(WEIGHTING, np.array([np.argmax(like.live)])), order)
    return headers


def set_life(headers: Array, live: Array, order: ByteOrder) -> None:
    """Make each identification code agree with whether the trace has samples."""
    codes = get_word(headers, "trace_id", order)
    living = np.where(np.isin(codes, (0, *DEAD_IDS, *AUXILIARY_IDS)), LIVE_ID, codes)
    set_word(headers, "trace_id", np.where(live, living, DEAD_IDS[0]), order)
