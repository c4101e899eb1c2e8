"""How well the figures against the signal alone hold: on the land survey, and when de-noising.

python -m benchmarks.trust_signal [land] [denoising]
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.field import field_module
from benchmarks.land import CONDITIONED, LAYOUTS, SURVEY, WITH_FILE
from benchmarks.tables import print_header, print_row
from recon_core import reconstruct
from recon_core.pipeline import Inputs, run_file
from recon_core.segy import scan
from recon_core.spec import JobSpec
from recon_core.typing import Json

_SURVEYS = {
    "Tuned on": [
        *((level, 600, seed, 200, 600) for level in ("clean", "processed") for seed in (1, 2, 3)),
        *(("processed", each["size"], each["seed"], each["line_spacing"], each["reach"]) for each in LAYOUTS),
        ("raw", 600, 1, 200, 600),
        ("processed", 600, 5, 200, 600),
        ("clean", 500, 6, 150, 600),
        ("processed", 650, 7, 300, 600),
        ("clean", 600, 8, 250, 750),
        ("processed", 800, 9, 250, 500),
        ("clean", 700, 10, 300, 600),
    ],
    "Others": [
        ("processed", 600, 11, 200, 600),
        ("clean", 600, 12, 200, 600),
        ("processed", 550, 13, 150, 600),
        ("clean", 700, 14, 250, 600),
        ("processed", 600, 15, 300, 750),
        ("processed", 900, 16, 200, 500),
        ("raw", 600, 17, 200, 600),
        ("clean", 550, 18, 150, 750),
        ("processed", 750, 19, 250, 600),
        ("clean", 650, 20, 300, 500),
        ("processed", 500, 21, 200, 750),
        ("clean", 800, 22, 200, 600),
        ("processed", 700, 23, 300, 600),
        ("raw", 700, 24, 250, 600),
        ("processed", 650, 25, 150, 500),
        ("clean", 500, 26, 250, 600),
    ],
}
"""Each is a level, a side, a seed, a line spacing and a reach."""
_QUIET_RECORDS = ("elf", "gom_pinnslope", "stack_lulia")
_INPUT_SNRS_DB = (-4, 8)


def land() -> None:
    sys.path.insert(0, str(SURVEY))
    misses = defaultdict(list)
    print_header("Level, side, seed, spacing, reach", "Settings", "True SNR", "`signal_snr_db`", "Verdict")
    for group, designs in _SURVEYS.items():
        for design in designs:
            for name, true_db, report in _land_jobs(design):
                expected_db = report["expected"]["signal_snr_db"]
                print_row(design, name, f"{true_db:.1f}", f"{expected_db:.1f}", report["verdict"]["level"])
                misses[group, name].append(expected_db - true_db)
    print_header("Surveys", "Settings", "Median miss", "Most hopeful", "Most gloomy", "Within 3 dB")
    for names, found in misses.items():
        sizes = np.abs(found)
        figures = f"{np.median(sizes):.1f}", f"{max(found):+.1f}", f"{min(found):+.1f}"
        print_row(*names, *figures, f"{np.sum(sizes <= 3)} of {len(sizes)}")


def _land_jobs(design: tuple[object, ...]) -> Iterator[tuple[str, float, Json]]:
    """The name of the settings, the true SNR and the report."""
    survey = field_module("land3d")
    jobs: dict[str, Json] = {
        "None": {},
        '`"nmo": "none"`': {"nmo": "none"},
        "The true velocities": WITH_FILE | (CONDITIONED if design[0] == "raw" else {}),
    }
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        survey.make(folder, survey.Design(*design))
        for number, (name, keys) in enumerate(jobs.items()):
            velocities = folder / "velocity.txt" if isinstance(keys.get("nmo"), dict) else None
            inputs, output = (
                Inputs(scan(folder / "survey.sgy"), velocities=velocities),
                folder / f"{number}.sgy",
            )
            report = run_file(JobSpec.parse(keys), inputs, output, threads=1)
            yield name, survey.score(folder, output)["snr_db"], report


def denoising() -> None:
    """White noise is added to quiet field records, which stand for the signal."""
    cases = field_module("cases")
    records = {case.name.split("-")[0]: case for case in (*cases.load(), *cases.load_wide())}
    print_header("Record", "Input SNR", "Method", "True SNR", "`signal_snr_db`", "Signal lost", "Verdict")
    for name, input_db, method in product(_QUIET_RECORDS, _INPUT_SNRS_DB, ("auto", "pocs")):
        signal, dt = records[name].truth[:64, :400], records[name].dt
        noise = np.random.default_rng(0).standard_normal(signal.shape) * signal.std() * 10 ** (-input_db / 20)
        live = np.ones(len(signal), bool)
        result = reconstruct(signal + noise, live, dt=dt, method=method, denoise=True, holdout=0.1)
        true_db = 10 * np.log10(np.sum(signal.astype(np.float64) ** 2) / np.sum((signal - result.data) ** 2))
        report = result.report
        figures = f"{true_db:.1f}", f"{report['expected']['signal_snr_db']:.1f}"
        lost = f"{report['denoising']['signal_lost_share']:.0%}"
        print_row(name, input_db, method, *figures, lost, report["verdict"]["level"])


if __name__ == "__main__":
    for part in sys.argv[1:] or ("land", "denoising"):
        {"land": land, "denoising": denoising}[part]()
