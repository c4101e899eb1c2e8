"""Finds a survey's edits, gains and statics, in the order in which they depend on each other."""

from functools import cached_property

import numpy as np

from recon_core.conditioning import header_statics
from recon_core.conditioning.corrections import TraceCorrections
from recon_core.conditioning.editing import bad_stations
from recon_core.conditioning.editing.edits import Edits
from recon_core.conditioning.editing.search import Suspects, find_bad_traces, find_suspects, likely_rows
from recon_core.conditioning.lines import TraceLines, find_lines
from recon_core.conditioning.moveout import Moveout
from recon_core.conditioning.stations import Stations, find_stations, have_fold, share_pairs
from recon_core.conditioning.surface.alignment import StationAlignment
from recon_core.conditioning.surface.gains import log_gains, thinned
from recon_core.conditioning.surface.pilots import Pilots
from recon_core.errors import ReconError
from recon_core.geometry import Survey
from recon_core.geometry.keys import Keys
from recon_core.segy import SegyFile
from recon_core.spec.job import StepSpec
from recon_core.typing import Array, Progress

_DB_PER_NEPER = 20 / np.log(10)


class Findings:
    """Starts with what the spec and the headers give, reading no samples. `estimate` adds the rest."""

    def __init__(self, spec: StepSpec, file: SegyFile, survey: Survey) -> None:
        self.spec, self.file, self.survey = spec, file, survey
        self.keys = Keys(file, survey.frame)
        self.edits = Edits.listed(self.keys, spec.edit)
        self.warnings = list(self.edits.warnings)
        self.header_ms: Array | None = None
        """Per row."""
        self.gains_db: list[Array] | None = None
        """Of each source station, and of each receiver station, as found: the correction is the opposite."""
        self.residuals_ms: list[Array] | None = None
        """Likewise, as applied."""
        self.coherences: list[float] = []
        self.suspects: Suspects | None = None
        if spec.statics.headers:
            self.header_ms, warnings = header_statics.pending_ms(file)
            self.warnings += warnings
        self._check()

    @cached_property
    def ends(self) -> tuple[Stations, Stations]:
        return find_stations(self.keys)

    @cached_property
    def lines(self) -> TraceLines:
        return find_lines(self.keys, self.survey)

    @property
    def rows(self) -> Array:
        """The live rows that the job uses."""
        return np.asarray(self.survey.grid.rows)

    def estimate(self, moveout: Moveout, progress: Progress) -> None:
        spec, alignment = self.spec, None
        by_station = spec.edit.auto and not share_pairs(self.ends, self.rows)
        if spec.edit.auto:
            find_bad_traces(self.file, self.lines, self.edits, lambda share: progress(share / 2))
        elif not spec.noise or spec.noise.kind != "swell":  # whose noisy traces are about to be filtered
            sample = find_lines(self.keys, self.survey, likely_rows(self.file, self.rows))
            self.suspects = find_suspects(self.file, sample, self.edits)
        for stations in self._ends_with_fold if by_station else ():
            bad_stations.kill_mostly_bad(self.edits, stations, self.rows)
        if spec.statics.residual or (by_station and self._has_pilots):
            alignment = self._align(moveout, by_station, progress)
        if by_station:
            self._judge_stations(alignment)
        if spec.balance == "surface":
            self.gains_db = self._gains_db()
        if spec.statics.residual and alignment:
            alignment.refine(self.edits.signs * ~self.edits.killed)
            self.residuals_ms = [statics * 1000 * self.file.dt for statics in alignment.statics]
            self.coherences = alignment.coherences

    def corrections(self) -> TraceCorrections:
        """Those found so far."""
        delays, factors, words = self.header_ms, None, {}
        residuals = self._per_row(self.residuals_ms)
        if residuals:
            delays = (residuals[0] + residuals[1] + (0 if delays is None else delays)).astype(np.float32)
        if delays is not None:
            words = header_statics.words_after(self.file, self.spec.statics.headers, residuals)
        if gains := self._per_row(self.gains_db):
            factors = (10 ** (-(gains[0] + gains[1]) / 20)).astype(np.float32)
        killed, turned = (each if each.any() else None for each in (self.edits.killed, self.edits.reversed))
        return TraceCorrections(killed, turned, factors, delays, words)

    def _per_row(self, values: list[Array] | None) -> list[Array]:
        return (
            [stations.spread(each) for stations, each in zip(self.ends, values, strict=True)]
            if values
            else []
        )

    @property
    def _ends_with_fold(self) -> list[Stations]:
        return list(filter(have_fold, self.ends))

    @property
    def _has_pilots(self) -> bool:
        grid = self.survey.grid
        if grid.trace_offsets is None or grid.trace_midpoints is None:
            return False
        return len(self._ends_with_fold) == 2 and bool(np.isfinite(grid.trace_midpoints).any())

    def _check(self) -> None:
        if self.edits.killed[self.rows].all():
            raise ReconError("`edit.kill` selects every live trace, so none is left to work from. Narrow it.")
        if self.spec.balance == "surface" and len(self._ends_with_fold) < 2:
            raise ReconError(
                "`balance` needs several shots into the same receivers, to tell a station's gain from the "
                "earth's. The coordinates, field records and channels show none. Leave `balance` out."
            )
        if self.spec.statics.residual and not self._has_pilots:
            raise ReconError(
                "`statics.residual` needs several shots into the same receivers, with offsets and with "
                "coordinates or CDP numbers. These headers do not show that. Turn it off."
            )

    def _align(self, moveout: Moveout, polarity: bool, progress: Progress) -> StationAlignment | None:
        grid, edits, samples_per_ms = self.survey.grid, self.edits, 1 / (1000 * self.file.dt)
        assert grid.trace_midpoints is not None
        traces = np.flatnonzero(~edits.killed[self.rows] & np.isfinite(grid.trace_midpoints))
        places = grid.trace_places(traces)
        if not places:
            return None
        pilots = Pilots(self.file, moveout, self.ends, self.rows[traces], places, lambda: progress(0.5))
        delays = (
            np.zeros(self.file.trace_count) if self.header_ms is None else self.header_ms * samples_per_ms
        )
        listed_signs = np.where(edits.protected, edits.signs, 1)
        alignment = StationAlignment(
            pilots, self.ends, delays, listed_signs, self.spec.statics.max_ms * samples_per_ms
        )
        alignment.search(polarity)
        return alignment

    def _judge_stations(self, alignment: StationAlignment | None) -> None:
        if len(self._ends_with_fold) == 2:
            for stations, gains_db in zip(self.ends, self._gains_db(), strict=True):
                bad_stations.kill_by_gain(self.edits, stations, self.rows, gains_db, alignment)
        if alignment:
            bad_stations.reverse_by_pilots(self.edits, self.ends, self.rows, alignment)

    def _gains_db(self) -> list[Array]:
        """Without offsets, the channel stands for them."""
        grid, rms = self.survey.grid, np.asarray(self.file.rms)
        used = ~self.edits.killed[self.rows] & (rms[self.rows] > 0)
        used[used] = thinned(self.ends, self.rows[used])
        rows = self.rows[used]
        offsets = self.keys.word("channel", rows) if grid.trace_offsets is None else grid.trace_offsets[used]
        midpoints = None if grid.trace_midpoints is None else grid.trace_midpoints[used]
        return [_DB_PER_NEPER * each for each in log_gains(self.ends, rows, rms[rows], offsets, midpoints)]
