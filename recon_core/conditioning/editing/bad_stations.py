"""Judges whole stations. A bad shot looks fine within its own record, and a short line proves little."""

from collections.abc import Sequence

import numpy as np

from recon_core.conditioning.editing.diagnosis import Reason
from recon_core.conditioning.editing.edits import Edits
from recon_core.conditioning.stations import Stations
from recon_core.conditioning.surface.alignment import StationAlignment
from recon_core.typing import Array

_MOSTLY = 0.6
_LEAST_FOLD = 4
_WEAK_DB = 12.0
_LOUD_DB = 6.0
_DEVIATIONS = 4.0
"""A station's gain must also lie this far from the others', so that an uneven survey is not edited away."""
_NOISY_CORRELATION = 0.5
"""Of the usual correlation with pilots."""
_USEFUL_CORRELATION = 0.3
"""If traces usually match their pilots less than this, pilots decide nothing."""


def kill_mostly_bad(edits: Edits, stations: Stations, rows: Array) -> None:
    """A station that is noisy or weak on most of `rows` is so on the rest."""
    fold = stations.count(rows)
    for reason in (Reason.NOISY, Reason.WEAK, Reason.MONO_FREQUENCY):
        bad = stations.count(rows[edits.reasons[rows] == reason]) >= np.maximum(_MOSTLY * fold, _LEAST_FOLD)
        edits.add(rows[bad[stations.of_rows[rows]]], reason)


def kill_by_gain(
    edits: Edits, stations: Stations, rows: Array, gains_db: Array, alignment: StationAlignment | None
) -> None:
    """Weak stations, and loud ones that do not match their pilots: a strong shot is no fault."""
    fold = stations.count(rows)
    outlying = _DEVIATIONS * 1.4826 * np.median(np.abs(gains_db[fold > 0]))
    weak = (gains_db < -max(_WEAK_DB, outlying)) & (fold >= _LEAST_FOLD)
    edits.add(rows[weak[stations.of_rows[rows]]], Reason.WEAK)
    if alignment and _is_useful(alignment):
        matches = stations.mean(alignment.rows, alignment.correlations)
        unlike = matches < _NOISY_CORRELATION * np.median(alignment.correlations)
        noisy = (gains_db > _LOUD_DB) & unlike & (stations.count(alignment.rows) > 0)
        edits.add(rows[noisy[stations.of_rows[rows]]], Reason.NOISY)


def reverse_by_pilots(
    edits: Edits, ends: Sequence[Stations], rows: Array, alignment: StationAlignment
) -> None:
    """Join what `alignment`, which had no automatic reversals, found to what the lines showed.

    Lines lie within a shot, so they show a reversed receiver but not a reversed source.
    """
    if not _is_useful(alignment):
        return
    rows = rows[~edits.killed[rows]]
    at_source, at_receiver = (
        stations.spread(turned) for stations, turned in zip(ends, alignment.reversed, strict=True)
    )
    on_its_line = edits.reversed & ~edits.protected
    on_its_line[alignment.rows[alignment.correlations > _USEFUL_CORRELATION]] = False
    turned = (at_source ^ (at_receiver | on_its_line))[rows]
    edits.withdraw(rows[~turned])
    edits.add(rows[turned & ~edits.reversed[rows]], Reason.REVERSED)


def _is_useful(alignment: StationAlignment) -> bool:
    return bool(np.median(alignment.correlations) > _USEFUL_CORRELATION)
