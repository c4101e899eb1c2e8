"""How well the figures against the signal alone hold: on the land survey, and when de-noising.

    python -m benchmarks.trust_signal [land] [denoising]

The constants were fitted to other cases.
"""

import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.field import FIELD, field_module
from benchmarks.tables import print_header, print_row
from recon_core import reconstruct
from recon_core.pipeline import Inputs, run_file
from recon_core.segy import scan
from recon_core.spec import JobSpec
from recon_core.typing import Json

_CORRECTED = {"statics": {"headers": True, "residual": True}, "balance": "surface", "edit": {"auto": True}}
_LAND_JOBS: list[tuple[str, int, str, Json]] = [
    ("processed", 1, "none", {}),
    ("processed", 1, "no NMO", {"nmo": "none"}),
    ("clean", 1, "velocities", {"nmo": {"file": "velocity.txt"}}),
    ("clean", 2, "no NMO", {"nmo": "none"}),
    ("processed", 3, "none", {}),
    ("raw", 1, "none", {}),
    ("raw", 1, "velocities, statics, gains, edits", {"nmo": {"file": "velocity.txt"}, **_CORRECTED}),
]
_QUIET_RECORDS = ("elf", "gom_pinnslope", "stack_lulia")
_INPUT_SNRS_DB = (-4, 8)


def land() -> None:
    sys.path.insert(0, str(FIELD.parent / "survey"))
    survey = field_module("land3d")
    print_header("Level", "Seed", "Settings", "True SNR", "`signal_snr_db`", "Verdict")
    for level, seed, name, keys in _LAND_JOBS:
        with TemporaryDirectory() as temporary:
            folder = Path(temporary)
            survey.make(folder, survey.Design(level, seed=seed))
            velocities = folder / "velocity.txt" if isinstance(keys.get("nmo"), dict) else None
            inputs = Inputs(scan(folder / "survey.sgy"), velocities=velocities)
            report = run_file(JobSpec.parse(keys), inputs, folder / "output.sgy", threads=1)
            true_db = survey.score(folder, folder / "output.sgy")["snr_db"]
        expected_db = report["expected"]["signal_snr_db"]
        print_row(level, seed, name, f"{true_db:.1f}", f"{expected_db:.1f}", report["verdict"]["level"])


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
