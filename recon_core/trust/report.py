"""Puts a job's report together, from the account of its output and from the blind test."""

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version

import numpy as np

from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData
from recon_core.engine.sums import Blend, TileResult
from recon_core.engine.surroundings import within
from recon_core.trust import breakdown, yardstick
from recon_core.trust.account import Account
from recon_core.trust.blind import BlindTest, score_blind_test, snr_by_step
from recon_core.trust.evidence import JobEvidence, MadeTraces, Origin
from recon_core.trust.expected import expect
from recon_core.trust.leakage import describe_removal
from recon_core.trust.snr import Profiles, band_frequencies_hz, decibels, snr_by_frequency
from recon_core.trust.verdict import UNCHANGED, judge
from recon_core.typing import Json, Progress, no_progress

_LISTED_TRACES = 5000  # up to this many estimated traces, the report lists each one's uncertainty


class Assessment:
    """Judges a finished job. Of the tiles it reads only the facts, "hidden.*" and "watched.*"."""

    def __init__(
        self,
        plan: Plan,
        problem: JobData,
        tiles: Sequence[TileResult],
        account: Account,
        progress: Progress = no_progress,
    ) -> None:
        self.plan, self.problem, self.tiles, self.account = plan, problem, tiles, account
        self.blind: BlindTest | None = score_blind_test(plan, problem, Blend(tiles, "hidden"), progress)
        self._counts = {kind: int(account.sums.get("kinds", np.zeros(len(Origin)))[kind]) for kind in Origin}
        self.evidence = self._evidence(progress)
        self._expected = self._describe_expected()

    def notes(self) -> list[str]:
        """Lines for the output's text header, for a reader who has the file but not the report."""
        notes = []
        if (expected := self._expected) and self._reconstructed():
            low, high = expected["interval_db"]
            notes.append(
                f"Expected SNR of new traces {expected['snr_db']:.1f} dB, likely {low:.1f} to {high:.1f}"
            )
        if self.blind:
            scores = self.blind.report["snr_db"], self.blind.report["baseline_snr_db"]
            notes.append("Blind test: SNR {:.1f} dB; linear interpolation {:.1f} dB".format(*scores))
        return notes

    def report(
        self, spec: Json, warnings: Sequence[str] = (), beyond_reach: int = 0, changes: Sequence[str] = ()
    ) -> Json:
        """`beyond_reach` counts holes that the grid left out; `changes` are as `judge` takes them."""
        settings, sums, data = self.plan.settings, self.account.sums, self.problem.data
        method = self._method()
        around = sums.get("neighbours_energy")
        denoising = describe_removal(self.account, data.grid, data.samples, self.problem.dt)
        report: Json = {
            "expected": self._expected,
            "version": version("seisrecon"),
            "spec": spec,
            "traces": {
                "recorded": int(np.count_nonzero(data.grid.kept >= 0)),
                "reconstructed": self._reconstructed(),
                "unfilled": self.account.count("unreached") + self.account.count("left_out") + beyond_reach,
            },
            "origins": self._origins(),
            "pattern": settings.sampling.pattern,
            "amplitude_ratio": round(float(np.sqrt(sums["new_energy"] / around)), 4) if around else None,
            "removed_share": denoising and denoising["removed_share"],
            "denoising": denoising,
            "holdout": self.blind.report if self.blind else None,
            "reference": self._reference(),
            "uncertainty": self._uncertainty(),
            "method": method,
        }
        verdict, faults = judge(report, changes)
        own = [*settings.warnings, *method.pop("warnings", []), *self._warnings(verdict)]
        return {"verdict": verdict, **report, "warnings": list(dict.fromkeys([*faults, *own, *warnings]))}

    def _reconstructed(self) -> int:
        return sum(self._counts.values()) - self._counts[Origin.DENOISED]

    def _origins(self) -> Json:
        counts, kept, earlier = self._counts, self.problem.data.grid.kept, self.problem.earlier
        return {
            "new": counts[Origin.INTERPOLATED] + counts[Origin.EXTRAPOLATED],
            "extrapolated": counts[Origin.EXTRAPOLATED],
            "moved": counts[Origin.MOVED],
            "denoised": counts[Origin.DENOISED],
            "earlier": 0 if earlier is None else int(np.count_nonzero(earlier[kept[kept >= 0]])),
        }

    def _evidence(self, progress: Progress) -> JobEvidence | None:
        if "made" not in self.account.tables:
            return None
        settings, made = self.plan.settings, MadeTraces.from_columns(self.account.tables["made"])
        comparison, kept = None, self.account.tables.get("compared")
        if kept and yardstick.is_needed(made, settings):
            comparison = yardstick.compare(self.plan, self.problem, kept["nodes"], kept["samples"], progress)
        return JobEvidence(
            made,
            self.blind.hidden if self.blind else None,
            comparison,
            has_variance=settings.method.estimates_uncertainty,
            regular=settings.sampling.pattern == "regular",
            denoise=settings.spec.denoise,
        )

    def _describe_expected(self) -> Json | None:
        if self.evidence is None or (found := expect(self.evidence)) is None:
            return None
        sampling, data, sums = self.plan.settings.sampling, self.problem.data, self.account.sums
        axes = range(len(sampling.shape))
        map_axes = [axis for axis in axes if sampling.shape[axis] > 1 and axis not in sampling.offset_axes]
        expected = breakdown.describe(found, self.evidence.made, self._counts, data.grid, map_axes or [0])
        if self.blind and self._reconstructed():
            made = Profiles(sums["by_time"], sums["by_frequency"])
            expected |= breakdown.describe_profiles(
                expected, made, self.blind.profiles, data.samples, self.problem.dt
            )
        return expected

    def _method(self) -> Json:
        settings = self.plan.settings
        tallies: Counter[str] = Counter()
        for tile in self.tiles:
            tallies.update(tile.meta["tallies"])
        summary = settings.method.summarise(settings.sampling, tallies, settings.spec.method)
        figures = [figure for tile in self.tiles for figure in tile.meta["figures"]]
        return {"name": settings.spec.method.name, **summary, "figures": summary.get("figures", []) + figures}

    def _reference(self) -> Json | None:
        reference, watched, sums = self.problem.reference, self.plan.watched, self.account.sums
        if reference is None or not (traces := self._scored_traces()):
            return None
        samples, snr_db = self.problem.data.samples, float(decibels(*sums["reference.energy"]))
        unmuted = within(sums["reference.live_spans"], samples)
        # Watched nodes that stayed unfilled count neither as signal nor as error.
        truth = reference.read(reference.rows[watched]) * unmuted.any(axis=1, keepdims=True)
        final_db = snr_db if len(watched) >= traces else None
        # De-noised traces that it covers must not make up for new ones that it lacks.
        new = int(sums["reference.kinds"].sum() - sums["reference.kinds"][Origin.DENOISED])
        coverage = min(
            traces / sum(self._counts.values()), new / self._reconstructed() if self._reconstructed() else 1
        )
        return {
            "snr_db": snr_db,
            "snr_by_iteration": snr_by_step(
                self.plan, Blend(self.tiles, "watched"), watched, truth, unmuted, final_db
            ),
            "frequencies_hz": band_frequencies_hz(samples, self.problem.dt),
            "snr_by_frequency": snr_by_frequency(*sums["reference.by_frequency"]),
            "traces": traces,
            "coverage": round(coverage, 4),
            "curve_traces": min(len(watched), traces),
        }

    def _scored_traces(self) -> int:
        return int(np.sum(self.account.sums.get("reference.kinds", 0)))

    def _uncertainty(self) -> Json | None:
        if self.evidence is None or not self.evidence.has_variance:
            return None
        made, samples, listed = self.evidence.made, self.problem.data.samples, None
        errors = np.sqrt(made.variance / samples)
        known = made.variance > 0
        confidence = np.divide(made.estimate, made.estimate + made.variance, np.ones(len(known)), where=known)
        if len(errors) <= _LISTED_TRACES:
            listed = {"nodes": made.nodes.tolist(), "rms_error": [float(f"{error:.4g}") for error in errors]}
        return {
            "median": float(np.median(errors)),
            "max": float(np.sqrt(self.account.peaks["variance"] / samples)),
            "median_confidence": round(float(np.median(confidence)), 4),
            "left_out": self.account.count("left_out"),
            "per_trace": listed,
        }

    def _warnings(self, verdict: Json) -> list[str]:
        """What the job left undone. Those on the quality of what it did come with the verdict."""
        count, spec, earlier = self.account.count, self.plan.settings.spec, self.problem.earlier
        idle = verdict["label"] == UNCHANGED and not count("unreached") + count("left_out")
        unscored = sum(self._counts.values()) - self._scored_traces() if self.problem.reference else 0
        untestable = spec.holdout and not self.blind and self._reconstructed()
        all_earlier = earlier is not None and earlier[self.problem.data.grid.rows].all()
        conditions = {
            f"{count('unreached'):,} traces stay unfilled: no window around them holds a recorded trace. "
            "A wider `window.traces` may reach them.": count("unreached"),
            f"{count('left_out'):,} new traces were left out, as their confidence is below "
            f"`min_confidence` ({spec.min_confidence:g}).": count("left_out"),
            "There was nothing to fill, so the traces come out as they went in. To add traces between "
            "them set `densify` on an axis; to remove noise set `denoise`.": idle,
            "There are too few recorded traces for a blind test.": untestable and not all_earlier,
            "An earlier job estimated or de-noised every input trace, so none can serve as the truth. "
            "For a tested figure, do both steps in one job.": untestable and all_earlier,
            f"The reference has no live trace for {unscored:,} of the estimated ones, "
            "which were not scored.": unscored,
        }
        return [message for message, holds in conditions.items() if holds]
