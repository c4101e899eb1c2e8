"""Turns solved tiles into output traces, a chunk at a time, and then into the report."""

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version

import numpy as np

from recon_core.engine.plan import Plan
from recon_core.engine.problem import Problem
from recon_core.engine.sums import Blend, TileResult
from recon_core.sampling.grid import Estimates
from recon_core.trust.blind import BlindTest, score_blind_test, snr_by_step
from recon_core.trust.snr import Score, energy
from recon_core.trust.surroundings import Surroundings
from recon_core.trust.verdict import score_warnings, verdict
from recon_core.typing import Array, Json, Progress

_LISTED_TRACES = 5000  # up to this many estimated traces, the report lists each one's uncertainty


class Assembly:
    """Ask for `estimates` of every target node once, in rising chunks; then for the `report`."""

    def __init__(self, plan: Plan, problem: Problem, tiles: Sequence[TileResult], progress: Progress) -> None:
        self.plan, self.problem, self.tiles = plan, problem, tiles
        self.blind: BlindTest | None = score_blind_test(plan, problem, Blend(tiles, "hidden"), progress)
        self._nodes, self._traces = Blend(tiles, "nodes"), Blend(tiles, "traces")
        self._score = Score(problem.data.samples, problem.dt)
        self._counts: Counter[str] = Counter()
        self._errors: list[tuple[Array, Array, Array]] = []  # nodes, uncertainty, confidence
        self._energies = np.zeros(2)  # of the new traces, and of their recorded neighbours
        self._denoised = np.zeros(2)  # the energy removed from recorded traces, and what they had
        self._watched_unmuted = np.zeros((len(plan.watched), problem.data.samples), bool)

    def estimates(self, nodes: Array) -> Estimates:
        data, settings = self.problem.data, self.plan.settings
        samples, variance = np.zeros((len(nodes), data.samples), np.float32), np.zeros(len(nodes))
        reached = self._nodes.read(nodes, samples=samples, variance=variance)
        surroundings = Surroundings(self.plan, data, nodes)
        unmuted = surroundings.unmuted()
        samples[~unmuted] = 0
        new, filled = data.grid.kept[nodes] < 0, reached
        uncertainty = None
        if settings.method.estimates_uncertainty:
            uncertainty = np.sqrt(variance).astype(np.float32)
            power = energy(samples) / data.samples
            confidence = np.divide(power, power + variance, out=np.ones(len(nodes)), where=variance > 0)
            filled = reached & ~(new & (confidence < settings.spec.min_confidence))
            self._errors.append((nodes[filled], uncertainty[filled], confidence[filled]))
        samples[~filled] = 0
        self._energies += energy(samples) @ (new & filled), surroundings.energy() @ (new & filled)
        if (replaced := filled & ~new).any():
            recorded = data.read(data.grid.kept[nodes[replaced]])
            self._denoised += energy(recorded - samples[replaced]).sum(), energy(recorded).sum()
        self._counts.update(
            reconstructed=int(np.sum(new & filled)),
            unreached=int(np.sum(new & ~reached)),
            left_out=int(np.sum(reached & ~filled)),
        )
        if reference := self.problem.reference:
            scored = filled & (reference.rows[nodes] >= 0)
            self._score.add(reference.read(reference.rows[nodes[scored]]), samples[scored])
            self._counts["unscored"] += int(np.sum(filled & ~scored))
            watched = np.isin(nodes, self.plan.watched) & filled
            self._watched_unmuted[np.searchsorted(self.plan.watched, nodes[watched])] = unmuted[watched]
        return Estimates(samples, filled, uncertainty)

    def noise(self, traces: Array) -> Array:
        """The recorded traces less the fitted signal: what was taken for noise, leakage included."""
        recorded = self.problem.data.recorded(traces)
        fitted = np.zeros_like(recorded)
        reached = self._traces.read(traces, fitted=fitted)
        sounding = recorded != 0
        unmuted = (
            np.logical_or.accumulate(sounding, 1) & np.logical_or.accumulate(sounding[:, ::-1], 1)[:, ::-1]
        )
        return (recorded - fitted) * (unmuted & reached[:, None])

    def erratic(self, traces: Array) -> Array:
        erratic = np.zeros((len(traces), self.problem.data.samples), np.float32)
        self._traces.read(traces, erratic=erratic)
        return erratic

    def report(self, spec: Json, warnings: Sequence[str] = (), beyond_reach: int = 0) -> Json:
        """`spec` and `warnings` come from the caller; `beyond_reach` counts holes that the grid left out."""
        settings, counts = self.plan.settings, self._counts
        method, (new, around), (removed, had) = self._method(), self._energies, self._denoised
        report: Json = {
            "version": version("seisrecon"),
            "spec": spec,
            "traces": {
                "recorded": int(np.count_nonzero(self.problem.data.grid.kept >= 0)),
                "reconstructed": counts["reconstructed"],
                "unfilled": counts["unreached"] + counts["left_out"] + beyond_reach,
            },
            "pattern": settings.sampling.pattern,
            "amplitude_ratio": round(float(np.sqrt(new / around)), 4) if around else None,
            "removed_share": round(float(removed / had), 4) if had else None,
            "holdout": self.blind.report if self.blind else None,
            "reference": self._reference(),
            "uncertainty": self._uncertainty(),
            "method": method,
        }
        own = [*settings.warnings, *method.pop("warnings", []), *self._warnings()]
        report["warnings"] = list(dict.fromkeys([*score_warnings(report), *own, *warnings]))
        return {"verdict": verdict(report), **report}

    def _method(self) -> Json:
        settings = self.plan.settings
        tallies: Counter[str] = Counter()
        for tile in self.tiles:
            tallies.update(tile.meta["tallies"])
        summary = settings.method.summarise(settings.sampling, tallies, settings.spec.method)
        figures = [figure for tile in self.tiles for figure in tile.meta["figures"]]
        return {"name": settings.spec.method.name, **summary, "figures": summary.get("figures", []) + figures}

    def _reference(self) -> Json | None:
        reference, score, watched = self.problem.reference, self._score, self.plan.watched
        if reference is None or not score.traces:
            return None
        # Watched nodes that stayed unfilled count neither as signal nor as error.
        truth = reference.read(reference.rows[watched]) * self._watched_unmuted.any(axis=1, keepdims=True)
        curve = snr_by_step(self.plan, Blend(self.tiles, "watched"), watched, truth, self._watched_unmuted)
        if len(watched) >= score.traces:
            curve[-1] = score.snr_db()
        return {
            "snr_db": score.snr_db(),
            "snr_by_iteration": curve,
            "frequencies_hz": score.frequencies_hz(),
            "snr_by_frequency": score.snr_by_frequency(),
            "traces": score.traces,
            "curve_traces": min(len(watched), score.traces),
        }

    def _uncertainty(self) -> Json | None:
        if not any(len(nodes) for nodes, _, _ in self._errors):
            return None
        nodes, errors, confidence = map(np.concatenate, zip(*self._errors, strict=True))
        listed = None
        if len(nodes) <= _LISTED_TRACES:
            listed = {"nodes": nodes.tolist(), "rms_error": [float(f"{error:.4g}") for error in errors]}
        return {
            "median": float(np.median(errors)),
            "max": float(errors.max()),
            "median_confidence": round(float(np.median(confidence)), 4),
            "left_out": self._counts["left_out"],
            "per_trace": listed,
        }

    def _warnings(self) -> list[str]:
        counts, spec = self._counts, self.plan.settings.spec
        holes = counts["reconstructed"] + counts["unreached"] + counts["left_out"]
        conditions = {
            f"{counts['unreached']:,} traces stay unfilled: no window around them holds a recorded trace. "
            "A wider `window.traces` may reach them.": counts["unreached"],
            f"{counts['left_out']:,} new traces were left out, as their confidence is below "
            f"`min_confidence` ({spec.min_confidence:g}).": counts["left_out"],
            "There was nothing to fill, so the traces come out as they went in. To add traces between "
            "them set `densify` on an axis; to remove noise set `denoise`.": not holes and not spec.denoise,
            "There are too few recorded traces for a blind test.": spec.holdout and not self.blind,
            f"The reference has no live trace for {counts['unscored']:,} of the estimated ones, "
            "which were not scored.": counts["unscored"],
        }
        return [message for message, holds in conditions.items() if holds]
