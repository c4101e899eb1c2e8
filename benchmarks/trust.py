"""How well the expected SNR, its interval and the verdict hold on the 51 field cases.

    python -m benchmarks.trust [--method NAME] [--cache FOLDER] [--fit] [--cases]

The constants in recon_core/trust/calibration.py come from `--fit`, which sees every second record in
the order of their names. The other records are reported apart. With `--cache`, a case is solved only once.
"""

import argparse
import pickle
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats

from benchmarks.field import field_module
from benchmarks.tables import print_header, print_row
from recon_core.engine.plan import OUTPUT, make_plan
from recon_core.engine.problem import GriddedTraces, JobData
from recon_core.engine.sums import TileResult
from recon_core.engine.tile import solve_tile
from recon_core.sampling.grid import Grid
from recon_core.spec import SolveSpec
from recon_core.trust.calibration import CALIBRATION, Calibration
from recon_core.trust.evidence import JobEvidence
from recon_core.trust.expected import Expectation, expect
from recon_core.trust.part import AccountedAssembly
from recon_core.trust.report import Assessment
from recon_core.trust.rounds import plan_rounds
from recon_core.trust.snr import energy
from recon_core.typing import Array, Json, no_progress

_GROUPS = {"random, gaps": ("random", "gaps"), "regular, sparse, edge": ("regular", "sparse", "edge")}
_OUTSIDE_SHARE = 0.15  # of the cases may lie outside their interval
_WEIGHTS = ("surprise_weight", "outlier_weight", "shortfall_weight")
_PRIOR_WEIGHT, _PRIOR_FIRMNESS = 0.7, 8.0  # two records alone show outliers, and must not decide alone
_HOPE_COST = 0.3  # a figure that is too hopeful does more harm than one that is too gloomy
_SMALL_MISS_DB = 0.5  # the fit weighs misses above it by their size, and not by its square


@dataclass(frozen=True)
class Outcome:
    name: str
    true_db: float
    true_errors: Array
    evidence: JobEvidence
    report: Json
    checking_share: float
    """The planned cost of the blind test, over that of the output."""

    def expectation(self, constants: Calibration) -> Expectation:
        found = expect(self.evidence, constants)
        assert found is not None
        return found


def _problem(case: Any) -> JobData:
    live, traces = case.live, case.observed.reshape(case.live.size, -1)
    grid = Grid(
        shapes=np.array([live.shape]),
        trace_starts=np.array([0, live.sum()]),
        rows=np.flatnonzero(live),
        positions=np.argwhere(live).astype(np.float32),
        kept=np.where(live.ravel(), np.arange(live.size), -1),
        wanted=np.ones(live.size, bool),
    )
    return JobData(GriddedTraces(grid, traces.__getitem__, traces.shape[1]), case.dt)


def _outcome(case: Any, method: str, cache: Path | None) -> Outcome:
    problem, path = _problem(case), cache and cache / f"{method}-{case.name}.pickle"
    tiles: list[TileResult]
    if path and path.exists():
        plan, tiles = pickle.loads(path.read_bytes())
    else:
        plan = make_plan(SolveSpec.parse({"method": method}), problem, plan_rounds)
        tiles = [solve_tile(plan, problem, tile, no_progress) for tile in range(len(plan.tile_seconds))]
        if path:
            path.write_bytes(pickle.dumps((plan, tiles)))
    assembly = AccountedAssembly(plan, problem, tiles)
    estimates = assembly.estimates(np.flatnonzero(~case.live)).samples
    assessment = Assessment(plan, problem, tiles, assembly.account)
    assert assessment.evidence is not None
    truth, output = case.truth[~case.live], plan.windows[:, 0] == OUTPUT
    errors = energy(truth - estimates)
    return Outcome(
        case.name,
        float(10 * np.log10(energy(truth).sum() / errors.sum())),
        errors,
        assessment.evidence,
        assessment.report(plan.settings.spec.model_dump(mode="json")),
        float(np.sum(~output) / np.sum(output)),
    )


def fit(outcomes: list[Outcome]) -> Calibration:
    """First the figure, by its misses; then the interval, by Gneiting and Raftery's interval score."""

    def misses(constants: Calibration) -> Array:
        return np.array([each.expectation(constants).snr_db - each.true_db for each in outcomes])

    def miss_loss(constants: Calibration) -> float:
        missed = misses(constants)
        strayed = np.array([getattr(constants, name) for name in _WEIGHTS]) - _PRIOR_WEIGHT
        return float(
            np.sum(np.hypot(missed, _SMALL_MISS_DB) + _HOPE_COST * missed)
            + _PRIOR_FIRMNESS * strayed @ strayed
        )

    def interval_loss(constants: Calibration) -> float:
        widths = np.array([np.ptp(each.expectation(constants).interval_db) for each in outcomes])
        outside = np.maximum(np.abs(misses(constants)) - widths / 2, 0)
        return float(np.sum(widths + 2 / _OUTSIDE_SHARE * outside))

    def best(start: Calibration, loss: Any, **bounds: tuple[float, float]) -> Calibration:
        def changed(values: Array) -> Calibration:
            return replace(start, **dict(zip(bounds, values.tolist(), strict=True)))

        middle, limits = np.mean(list(bounds.values()), axis=1), list(bounds.values())
        found = optimize.minimize(
            lambda values: loss(changed(values)), middle, method="Powell", bounds=limits
        )
        return changed(found.x.round(2))

    weights = dict.fromkeys(_WEIGHTS, (0.0, 1.0))
    centred = best(CALIBRATION, miss_loss, offset_db=(-3.0, 3.0), **weights)
    # Seven records cannot show how far an eighth may stray, so the margins have a floor.
    margins = {"like_margin_db": (1.5, 4.0), "unlike_margin_db": (2.1, 4.0)}
    return best(centred, interval_loss, wild_margin=(0.2, 1.0), **margins)


def _print_summary(halves: dict[str, list[Outcome]], constants: Calibration) -> None:
    print_header(
        "Records",
        "Holes",
        "Cases",
        "Median miss",
        "Most hopeful",
        "Most gloomy",
        "Truth within the interval",
        "Its median width",
        "Median miss of the blind test alone",
    )
    for half, outcomes in halves.items():
        for group, patterns in _GROUPS.items():
            chosen = [each for each in outcomes if each.name.endswith(patterns)]
            found = [each.expectation(constants) for each in chosen]
            truth = np.array([each.true_db for each in chosen])
            misses = np.array([each.snr_db for each in found]) - truth
            low, high = np.array([each.interval_db for each in found]).T
            blind = np.array([each.report["holdout"]["snr_db"] for each in chosen])
            print_row(
                half,
                group,
                len(chosen),
                f"{np.median(np.abs(misses)):.1f} dB",
                f"{misses.max():+.1f} dB",
                f"{misses.min():+.1f} dB",
                np.sum((low <= truth) & (truth <= high)),
                f"{np.median(high - low):.1f} dB",
                f"{np.median(np.abs(blind - truth)):.1f} dB",
            )


def _print_levels(outcomes: list[Outcome]) -> None:
    print_header("Verdict", "Cases", "True SNR")
    for level in ("good", "fair", "poor"):
        if truth := [each.true_db for each in outcomes if each.report["verdict"]["level"] == level]:
            print_row(level, len(truth), f"{min(truth):.1f} to {max(truth):.1f} dB")
    if outcomes[0].evidence.has_variance:
        ranks = [stats.spearmanr(each.evidence.made.variance, each.true_errors)[0] for each in outcomes]
        print(f"\nUncertainty against true error, by trace: median rank correlation {np.median(ranks):.2f}")


def _print_cases(outcomes: list[Outcome], constants: Calibration) -> None:
    print_header("Case", "True", "Expected", "Interval", "Blind", "Verdict", "Test over job")
    for each in outcomes:
        found, report = each.expectation(constants), each.report
        interval = "{:.1f} to {:.1f}".format(*found.interval_db)
        figures = f"{each.true_db:.1f}", f"{found.snr_db:.1f}", interval, f"{report['holdout']['snr_db']:.1f}"
        print_row(each.name, *figures, report["verdict"]["level"], f"{each.checking_share:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--fit", action="store_true", help="fit the constants, and report with those")
    parser.add_argument("--cases", action="store_true", help="list every case too")
    given = parser.parse_args()
    if given.cache:
        given.cache.mkdir(parents=True, exist_ok=True)
    cases = field_module("cases")
    outcomes = [_outcome(case, given.method, given.cache) for case in (*cases.load(), *cases.load_wide())]
    fitted_on = sorted({each.name.split("-")[0] for each in outcomes})[::2]
    halves = {
        "fitted on": [each for each in outcomes if each.name.split("-")[0] in fitted_on],
        "the others": [each for each in outcomes if each.name.split("-")[0] not in fitted_on],
    }
    constants = fit(halves["fitted on"]) if given.fit else CALIBRATION
    print(f"Fitted on {', '.join(fitted_on)}: {asdict(constants)}")
    if given.cases:
        _print_cases(outcomes, constants)
    _print_summary(halves, constants)
    _print_levels(outcomes)


if __name__ == "__main__":
    main()
