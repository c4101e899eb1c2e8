"""De-noising beside f-x deconvolution, pydrr and an f-k filter, on field records with noise added.

Ours runs with its defaults. Each peer gets the best of its settings on each case, chosen with the truth.
"""

import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.denoising_peers import fk_filter, fx_deconvolution
from benchmarks.field import FIELD
from benchmarks.peers import ROOT, peer_python
from benchmarks.spoiling import field_records, ground_roll, swell, write_record
from benchmarks.tables import print_header, print_row
from recon_core.pipeline import Inputs, run_file
from recon_core.segy import scan
from recon_core.spec import JobSpec
from recon_core.typing import Array

PARTS = {
    "mobil": np.s_[:, 280:792],
    "elf": np.s_[:96, 288:],
    "split": np.s_[68:164, :512],
    "oz30": np.s_[:, 300:812],
    "stack_lulia": np.s_[:96, :],
}
"""At most 96 traces of 512 samples, for pydrr is slow."""
SPACING = 20
FX_SETTINGS = [(width, taps) for width in (24, 48) for taps in (3, 6)]
RANKS = (2, 5)
FK_VELOCITIES = (900, 1200, 1600)
ADDED_NOISE_SCALE = 0.0726  # of `split` within split_shot_addednoise


@dataclass(frozen=True)
class Case:
    kind: str
    truth: Array
    noisy: Array
    dt: float

    @property
    def offsets(self) -> Array:
        return SPACING * (2 + np.arange(len(self.truth)))

    def snr_db(self, estimate: Array) -> float:
        return float(
            10 * np.log10(np.square(self.truth).sum() / (np.square(self.truth - estimate).sum() + 1e-9))
        )


def cases(kind: str, records: dict[str, tuple[Array, float]]) -> Iterator[Case]:
    rng = np.random.default_rng(1000)
    for name, part in PARTS.items():
        record, dt = records[name]
        truth = record[part] / record[part].std()
        if kind == "random":
            noise = rng.standard_normal(truth.shape)
        elif kind == "swell":
            noise = swell(truth.shape, dt, rng)
        else:
            noise = 2 * ground_roll(Case(kind, truth, truth, dt).offsets, truth.shape[1], dt, rng)
        yield Case(kind, truth, truth + noise, dt)


def ours(case: Case, record: Array, folder: Path) -> Array:
    file = write_record(folder / "in.sgy", record, case.dt, case.offsets)
    spec = JobSpec.parse({"noise": {"kind": case.kind}, "holdout": 0, "nmo": "none"})
    run_file(spec, Inputs(file), folder / "out.sgy", threads=1)
    return scan(folder / "out.sgy").read_traces(np.arange(len(record)))


def pydrr(case: Case, rank: int, folder: Path) -> Array:
    paths = [folder / "noisy.npy", folder / "pydrr.npy"]
    np.save(paths[0], case.noisy)
    command = [peer_python(), "-m", "benchmarks.denoising_peers", *paths, str(rank)]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return np.asarray(np.load(paths[1]))


def scores(case: Case, folder: Path) -> list[float]:
    slow = case.kind == "ground_roll"
    return [
        case.snr_db(case.noisy),
        case.snr_db(ours(case, case.noisy, folder)),
        max(case.snr_db(fx_deconvolution(case.noisy, *setting)) for setting in FX_SETTINGS),
        np.nan if slow else max(case.snr_db(pydrr(case, rank, folder)) for rank in RANKS),
        max(case.snr_db(fk_filter(case.noisy, case.dt, SPACING, v)) for v in FK_VELOCITIES)
        if slow
        else np.nan,
        case.snr_db(ours(case, case.truth, folder)),
    ]


def main() -> None:
    records = field_records()
    groups = {kind: list(cases(kind, records)) for kind in ("random", "swell", "ground_roll")}
    truth, noisy = ADDED_NOISE_SCALE * records["split"][0], np.load(FIELD / "extra/split_shot_addednoise.npy")
    for kind in ("swell", "random"):
        part = PARTS["split"]
        groups[f"split_shot_addednoise, as {kind}"] = [
            Case(kind, truth[part] / truth.std(), noisy[part] / truth.std(), 0.004)
        ]
    print_header(
        "Noise", "Input", "Ours", "f-x deconvolution", "pydrr", "f-k filter", "Ours, with none added"
    )
    with TemporaryDirectory() as folder:
        for name, group in groups.items():
            table = np.array([scores(case, Path(folder)) for case in group])
            for title, row in [*zip(PARTS, table, strict=False)] * (len(group) > 1) + [
                (f"**{name}**", table.mean(0))
            ]:
                print_row(title, *("" if np.isnan(each) else f"{each:.1f}" for each in row))


if __name__ == "__main__":
    main()
