"""What `edit.auto` finds on field records of which 5% of the traces are spoiled, and what else it flags."""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.spoiling import KINDS, field_records, spoil, write_record
from benchmarks.tables import print_header, print_row
from recon_core.pipeline.preparation import prepare
from recon_core.spec import JobSpec
from recon_core.typing import Array

SHARE = 0.05
SPOILED_PER_RECORD = 100
FIRST_SEED = 1000  # The thresholds were set with seeds below 100.
RAW_LAND = ("stratton", "land_18shots", "land_crooked_shot", "nearsurface_gather")
OWN_NOISE = ("das_forge", "marine_swell_shot")
AUTO = JobSpec.parse(
    {"edit": {"auto": True}, "geometry": {"gather_by": ["field_record"], "axes": ["channel"]}}
)


def reasons_found(traces: Array, dt: float, folder: Path) -> dict[int, str]:
    table = (
        prepare(AUTO, write_record(folder / "record.sgy", traces, dt)).tables["edits"].describe()["columns"]
    )
    return {trace - 1: reason for trace, reason in zip(table["trace"], table["reason"], strict=True)}


def tally(record: Array, dt: float, folder: Path) -> Counter[str]:
    counts: Counter[str] = Counter()
    traces = record.reshape(-1, record.shape[-1])
    counts.update(traces=len(traces), as_recorded=len(reasons_found(record, dt, folder)))
    for seed in range(FIRST_SEED, FIRST_SEED + max(1, round(SPOILED_PER_RECORD / SHARE / len(traces)))):
        spoiled, kinds = spoil(traces, dt, SHARE, np.random.default_rng(seed))
        found = reasons_found(spoiled.reshape(record.shape), dt, folder)
        for trace, kind in kinds.items():
            counts.update({kind: 1, f"found {kind}": trace in found, "named": found.get(trace) == kind})
        counts.update(spoiled=len(kinds), rest=len(traces) - len(kinds))
        counts.update(found=len(found.keys() & kinds), flagged=len(found.keys() - kinds))
    return counts


def print_counts(name: str, counts: Counter[str]) -> None:
    print_row(
        name,
        f"{counts['found'] / counts['spoiled']:.1%}",
        f"{counts['named'] / counts['spoiled']:.1%}",
        f"{counts['flagged'] / counts['rest']:.2%}",
        f"{counts['as_recorded']:,} of {counts['traces']:,}",
    )


def main() -> None:
    with TemporaryDirectory() as folder:
        counts = {name: tally(record, dt, Path(folder)) for name, (record, dt) in field_records().items()}
    usual = [name for name in counts if name not in RAW_LAND + OWN_NOISE]
    totals = {}
    print_header(
        "Records", "Found", "With the right reason", "Of the rest, flagged", "Flagged before spoiling"
    )
    for group, names in (("Marine and stacks", usual), ("Raw land", RAW_LAND), ("Noisy already", OWN_NOISE)):
        for name in names:
            print_counts(name, counts[name])
        totals[group] = sum((counts[name] for name in names), Counter[str]())
        print_counts(f"**{group}**", totals[group])
    print_header("Found", *KINDS)
    for group, total in totals.items():
        print_row(group, *(f"{total[f'found {kind}'] / total[kind]:.1%}" for kind in KINDS))


if __name__ == "__main__":
    main()
