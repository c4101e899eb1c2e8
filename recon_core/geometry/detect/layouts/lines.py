"""Recognises a single row of traces."""

from recon_core.geometry import thresholds
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts.base import KeyChoice, line_axis
from recon_core.geometry.keys import key_name
from recon_core.spec.geometry import Key


def line(facts: Evidence) -> KeyChoice | None:
    numbers: list[Key | None] = ["cdp", "crossline", "inline", "source_point", "field_record", "channel"]
    axis = line_axis(facts, [*numbers, facts.main_coordinate("cdp", "group", "source"), "offset"], [])
    if axis is None:
        return None
    reason = f"{key_name(axis)} takes {facts.count(axis):,} values along one line."
    one_cmp = (
        facts.varies("offset") and facts.shares_midpoint and not facts.varies("cdp") and axis != "offset"
    )
    return KeyChoice("2-D line", reason, [axis], doubt=2 * thresholds.CONTRARY_DOUBT * one_cmp)


def sequence(facts: Evidence) -> KeyChoice | None:
    for key in ("line_sequence", "file_sequence"):
        if (
            facts.varies(key)
            and facts.distinctness(key) == 1
            and facts.keys.file.trace_count < facts.nodes(key) <= thresholds.SEQUENCE_GAPS * facts.size
        ):
            reason = f"Only {key} orders the traces, and it has gaps."
            warning = f"{reason} They are taken for missing traces. Set `geometry.axes` if that is wrong."
            return KeyChoice("2-D line", reason, [key], warnings=[warning], doubt=thresholds.CONTRARY_DOUBT)
    return None
