"""Puts what conditioning found into the report, the tables, the warnings and the text header."""

import numpy as np

from recon_core.conditioning import header_statics
from recon_core.conditioning.editing.diagnosis import Reason
from recon_core.conditioning.editing.search import Suspects
from recon_core.conditioning.findings import Findings
from recon_core.conditioning.stations import Stations, have_fold
from recon_core.conditioning.tables import Table
from recon_core.typing import Array, Json

_LABELS = np.array([b"" if reason == Reason.NONE else reason.label.encode() for reason in Reason])
_DETAILS = {
    Reason.NONE: "",
    Reason.LISTED: "Named in the edit list",
    Reason.NOISY: "Holds much that its neighbours do not",
    Reason.WEAK: "Far weaker than its neighbours",
    Reason.SPIKY: "Has a spike that its neighbours lack",
    Reason.MONO_FREQUENCY: "Rings at one frequency",
    Reason.REVERSED: "Is the negative of its prediction",
}
_IDENTIFYING_WORDS = (
    "trace",
    "field_record",
    "channel",
    "offset",
    "source_x",
    "source_y",
    "group_x",
    "group_y",
)
_BAD_STATION_SHARE = 0.8
_MANY_EDITS = 0.1
"""Of the traces. Beyond it, the search has more likely misjudged the data than found so many faults."""
_SUSPECTS_NAMED = 5
_POOR_COHERENCE = 0.25
_REPORTED_ROWS = 2000


def tables_of(found: Findings) -> dict[str, Table]:
    spec, tables = found.spec, {}
    edits = bool(spec.edit.auto or spec.edit.kill or spec.edit.reverse)
    if edits:
        tables["edits"] = _edit_table(found)
    if (edits or found.header_ms is not None or found.gains_db or found.residuals_ms) and any(
        map(have_fold, found.ends)
    ):
        parts = [_station_columns(found, end) for end in range(len(found.ends))]
        tables["stations"] = Table(
            {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        )
    return tables


def report_of(found: Findings, tables: dict[str, Table], noise: Json | None) -> Json | None:
    """The report's `conditioning`; None if nothing was asked for and nothing is suspect."""
    statics = {"headers": _header_statics(found), "residual": _residual_statics(found)}
    parts = {
        "edits": _edits(found, tables) if "edits" in tables else None,
        "statics": statics if any(statics.values()) else None,
        "balance": _spread(found, found.gains_db, "db") if found.gains_db else None,
        "noise": noise,
        "suspects": _suspects(found.suspects),
    }
    if not any(parts.values()):
        return None
    described = {name: table.describe(_REPORTED_ROWS) for name, table in tables.items()}
    return {**parts, "summary": _summary(parts), "tables": described}


def warnings_of(found: Findings, report: Json | None) -> list[str]:
    warnings = list(found.warnings)
    if not report:
        return warnings
    if (suspects := report["suspects"]) and found.suspects:
        named = ", ".join(str(row + 1) for row in np.sort(found.suspects.rows)[:_SUSPECTS_NAMED])
        more = " and more" if suspects["flagged"] > _SUSPECTS_NAMED else ""
        sample = "" if suspects["examined"] >= len(found.rows) else " in a sample"
        warnings.append(
            f"{suspects['flagged']:,} of {suspects['examined']:,} traces{sample} look bad "
            f"({_by_reason(suspects)}; trace {named}{more}). They were used as they are, and can spoil "
            "new traces near them. Set `edit.auto` to replace or reverse them."
        )
    if (edits := report["edits"]) and edits["automatic"] > _MANY_EDITS * len(found.rows):
        warnings.append(
            f"`edit.auto` changed {edits['automatic'] / len(found.rows):.0%} of the traces. Review them, and "
            "name those that are sound in `edit.keep`."
        )
    if found.coherences and found.coherences[-1] < _POOR_COHERENCE:
        warnings.append(
            f"The residual statics are doubtful: traces match their pilots with a correlation of only "
            f"{found.coherences[-1]:.2f}. Check the velocities, or remove ground roll in an earlier step."
        )
    return warnings


def _edit_table(found: Findings) -> Table:
    edits = found.edits
    rows = np.flatnonzero(edits.reasons)
    reasons, severities = edits.reasons[rows], edits.severities[rows].astype(np.float64)
    words = {name: found.file.column(name, rows) for name in _IDENTIFYING_WORDS}
    return Table(
        {
            "action": np.where(edits.killed[rows], b"kill", b"reverse"),
            "reason": _LABELS[reasons],
            "detail": np.array([_DETAILS[reason].encode() for reason in Reason])[reasons],
            "severity": np.where(severities > 0, severities.round(1), np.nan),
            **{name: values.round(4) for name, values in words.items()},
        }
    )


def _station_columns(found: Findings, end: int) -> dict[str, Array]:
    stations, edits, rows = found.ends[end], found.edits, found.rows
    nothing = np.full(len(stations), np.nan)
    measured = stations.count(rows[~edits.killed[rows]]) > 0

    def estimated(values: list[Array] | None) -> Array:
        return np.where(measured, values[end].round(2), np.nan) if values else nothing

    in_headers = nothing
    if found.header_ms is not None:
        in_headers = stations.mean(rows, header_statics.of_end_ms(found.file, end)[rows]).round(2)
    columns = {
        "kind": np.full(len(stations), stations.kind.encode(), "S8"),
        "x": stations.points.real.round(4),
        "y": stations.points.imag.round(4),
        "number": stations.numbers,
        "traces": stations.count(rows),
        "header_static_ms": in_headers,
        "residual_static_ms": estimated(found.residuals_ms),
        "gain_db": estimated(found.gains_db),
        "killed": stations.count(rows[edits.killed[rows]]),
        "reversed": stations.count(rows[edits.reversed[rows]]),
        "verdict": _verdicts(stations, rows, edits.reasons[rows]),
    }
    return {name: values[columns["traces"] > 0] for name, values in columns.items()}


def _verdicts(stations: Stations, rows: Array, reasons: Array) -> Array:
    """The commonest reason of each station that has nearly all its traces edited, and more than one."""
    counts = np.stack([stations.count(rows[reasons == reason]) for reason in Reason])
    bad = counts[1:].sum(axis=0) >= np.maximum(_BAD_STATION_SHARE * counts.sum(axis=0), 2)
    return np.asarray(_LABELS[bad * (1 + counts[1:].argmax(axis=0))])


def _count_reasons(reasons: Array) -> dict[str, int]:
    counts = np.bincount(reasons, minlength=len(Reason))
    return {reason.label: int(counts[reason]) for reason in Reason if reason and counts[reason]}


def _edits(found: Findings, tables: dict[str, Table]) -> Json:
    edits = found.edits
    return {
        "killed": int(edits.killed.sum()),
        "reversed": int(edits.reversed.sum()),
        "automatic": int(np.count_nonzero(edits.reasons > Reason.LISTED)),
        "by_reason": _count_reasons(edits.reasons),
        "stations": int(np.count_nonzero(tables["stations"].columns["verdict"]))
        if "stations" in tables
        else 0,
    }


def _suspects(suspects: Suspects | None) -> Json | None:
    if not suspects or not len(suspects.rows):
        return None
    return {
        "examined": suspects.examined,
        "flagged": len(suspects.rows),
        "by_reason": _count_reasons(suspects.reasons),
    }


def _sizes(values: Array, unit: str) -> Json:
    rms, largest = np.sqrt(np.mean(np.square(values, dtype=np.float64))), np.abs(values).max()
    return {f"rms_{unit}": round(float(rms), 2), f"max_{unit}": round(float(largest), 2)}


def _spread(found: Findings, values: list[Array], unit: str) -> Json:
    rows = found.rows[~found.edits.killed[found.rows]]
    used = np.concatenate([each[end.count(rows) > 0] for end, each in zip(found.ends, values, strict=True)])
    return {"stations": len(used), **_sizes(used, unit)}


def _header_statics(found: Findings) -> Json | None:
    if found.header_ms is None:
        return None
    pending = found.header_ms[found.rows]
    return {"traces": int(np.count_nonzero(pending)), **_sizes(pending, "ms")}


def _residual_statics(found: Findings) -> Json | None:
    if not found.residuals_ms:
        return None
    before, after = (round(found.coherences[index], 3) for index in (0, -1))
    return _spread(found, found.residuals_ms, "ms") | {"coherence_before": before, "coherence_after": after}


def _by_reason(part: Json) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in part["by_reason"].items())


def _summary(parts: Json) -> list[str]:
    """A sentence for each thing done, short enough for the text header."""
    said, statics = [], parts["statics"] or {}
    if edits := parts["edits"]:
        reasons = f" ({_by_reason(edits)})" if edits["automatic"] else ""
        said.append(f"Edited traces: {edits['killed']:,} killed, {edits['reversed']:,} reversed{reasons}")
    if each := statics.get("headers"):
        said.append(f"Header statics applied to {each['traces']:,} traces: {each['rms_ms']:.1f} ms RMS")
    if each := statics.get("residual"):
        said.append(f"Residual statics applied at {each['stations']:,} stations: {each['rms_ms']:.1f} ms RMS")
    if each := parts["balance"]:
        said.append(
            f"Surface-consistent gains balanced at {each['stations']:,} stations: {each['rms_db']:.1f} dB RMS"
        )
    if noise := parts["noise"]:
        said.append(noise["summary"])
    return said
