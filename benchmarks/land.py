"""Five-dimensional regularisation of the synthetic survey in shared/survey, through `seisrecon run`.

    python -m benchmarks.land [levels | layouts | waves | gathers | speed] ...

The sketch is the yardstick that comes with the survey. It is told the true velocities.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.field import FIELD, field_module
from benchmarks.tables import print_header, print_row
from recon_core.conditioning.moveout import find_moveout
from recon_core.pipeline import Inputs, run_file
from recon_core.pipeline.survey import survey_for
from recon_core.segy import create_segy, read_segy, scan
from recon_core.spec import JobSpec
from recon_core.typing import Array, Json

SURVEY = FIELD.parent / "survey"
WITH_FILE = {"nmo": {"file": "velocity.txt"}}
CONDITIONED = {"statics": {"headers": True, "residual": True}, "balance": "surface", "edit": {"auto": True}}
LEVELS = {
    "processed, `{}`": ("processed", {}),
    "processed, velocity file": ("processed", WITH_FILE),
    "clean, velocity file": ("clean", WITH_FILE),
    "raw, velocity file, statics, balance and edits": ("raw", WITH_FILE | CONDITIONED),
}
LAYOUTS = (
    {"seed": 2, "size": 750, "line_spacing": 150, "reach": 600},
    {"seed": 3, "size": 500, "line_spacing": 250, "reach": 750},
    {"seed": 4, "size": 700, "line_spacing": 300, "reach": 600},
)
SPREADS = {
    "elf": (200, 25, 0),
    "split": (-2887, 25, 0),
    "gom_pinnslope": (100, 53, 1800),
    "oz18": (-3200, 25, 0),
    "oz30": (-2600, 25, 0),
}
"""The records have no headers. These first offsets, spacings and delays are guesses from their events."""
_MEASURED_COMMAND = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "api.cli", *sys.argv[1:]], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print([used.ru_utime + used.ru_stime, used.ru_maxrss // 1024])
"""
"""A small process in between, since a child's peak memory starts from that of its parent."""
SCORES = ("SNR (dB)", "In holes (dB)", "Near amplitude", "Far amplitude")


def levels(land3d: Any, folder: Path) -> None:
    print_header("Data and spec", *SCORES, "Sketch (dB)")
    for name, (level, spec) in LEVELS.items():
        land3d.make(folder, land3d.Design(level))
        _run(folder, spec)
        print_row(name, *_scores(land3d, folder), _sketch(folder)["sketch"])


def layouts(land3d: Any, folder: Path) -> None:
    print_header("Seed", "Side, line spacing and reach (m)", *SCORES, "Sketch (dB)")
    for seed, *sizes in map(dict.values, LAYOUTS):
        land3d.make(folder, land3d.Design("processed", sizes[0], seed, *sizes[1:]))
        _run(folder, {})
        print_row(seed, ", ".join(map(str, sizes)), *_scores(land3d, folder), _sketch(folder)["sketch"])


def waves(land3d: Any, folder: Path) -> None:
    """Data that NMO does not flatten, and a layout that is not orthogonal. Added waves count as signal."""

    def run(name: str) -> None:
        _run(folder, {})
        expected_db = json.loads((folder / "report.json").read_text())["expected"]["signal_snr_db"]
        print_row(name, *_scores(land3d, folder), _snr_beyond(land3d, folder, 100), round(expected_db, 1))

    print_header("Processed, `{}`", *SCORES, "Beyond 100 m (dB)", "`signal_snr_db`")
    for name, wave in (("with ground roll", _ground_roll), ("with converted waves", _converted_waves)):
        with patch.object(land3d, "Earth", _earth_with(land3d.Earth, wave)):
            land3d.make(folder, land3d.Design())
            run(name)
    _make_marine(land3d, folder)
    run("towed streamers")


def gathers(_: Any, folder: Path) -> None:
    """What estimated NMO is worth on real gathers, half of whose traces are removed at random."""
    module = field_module("cases")
    cases = {case.name: case for case in (*module.load(), *module.load_wide())}
    runs = {
        '`auto`, `"none"`': {"nmo": "none"},
        '`auto`, `"auto"`': {"nmo": "auto"},
        '`mwni`, `"auto"`': {"nmo": "auto", "method": "mwni"},
    }
    print_header("Record", *runs, "Correlation", "Applied if left out")
    for name, (nearest, spacing, delay_ms) in SPREADS.items():
        case = cases[f"{name}-random"]
        offsets = nearest + spacing * np.arange(len(case.live))
        words = {
            "field_record": 1,
            "channel": 1 + np.arange(len(offsets)),
            "offset": offsets,
            "delay": delay_ms,
        }
        words |= {"source_x": 5000, "group_x": 5000 + offsets, "trace_id": np.where(case.live, 1, 2)}
        file, scores = scan(create_segy(folder / "in.sgy", words, case.observed, case.dt)), []
        for number, spec in enumerate(runs.values()):
            output = folder / f"{name}-{number}.sgy"
            found = run_file(JobSpec.parse({"holdout": 0, **spec}), Inputs(file), output)["nmo"]
            scores.append(f"{case.snr_db(read_segy(output).traces):.1f}")
        applied = find_moveout(None, None, file, survey_for(JobSpec(), file)).applied
        change = f"{found.get('correlation_before')} to {found.get('correlation_after')}"
        print_row(name, *scores, change, "yes" if applied else "no")


def speed(land3d: Any, folder: Path) -> None:
    """The whole default job, from Python's start to the report, on one thread."""
    land3d.make(folder, land3d.Design(size=300))
    _run(folder, {})  # compiles the kernels, once for an installation
    print_header("Traces", "CPU s", "Sketch, CPU s", "Ratio", "Peak memory (MB)", "SNR (dB)", "Sketch (dB)")
    for size in (600, 1900):
        traces = land3d.make(folder, land3d.Design(size=size))
        (seconds, megabytes), sketch = _run(folder, {}), _sketch(folder)
        costs = f"{seconds:.1f}", sketch["cpu_s"], f"{seconds / sketch['cpu_s']:.2f}", megabytes
        print_row(traces, *costs, _scores(land3d, folder)[0], sketch["sketch"])


def _run(folder: Path, spec: Json) -> tuple[float, int]:
    """The command's CPU seconds, and its peak memory in MB."""
    (folder / "spec.json").write_text(json.dumps(spec))
    (folder / "out.sgy").unlink(missing_ok=True)
    command = "run survey.sgy out.sgy --spec spec.json --report report.json"
    return tuple(json.loads(_python(folder, "-c", _MEASURED_COMMAND, *command.split())))


def _sketch(folder: Path) -> Json:
    return json.loads(_python(folder, "-B", str(SURVEY / "sketch.py"), "."))


def _python(folder: Path, *arguments: str) -> str:
    """The last line that it prints."""
    settings = os.environ | {"OMP_NUM_THREADS": "1", "PYTHONPATH": str(Path(__file__).resolve().parents[1])}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=settings, capture_output=True, text=True
    )
    return done.stdout.splitlines()[-1] if done.returncode == 0 else sys.exit(done.stderr)


def _scores(land3d: Any, folder: Path) -> list[float]:
    found = land3d.score(folder, folder / "out.sgy")
    return [found[key] for key in ("snr_db", "snr_in_holes_db", "amplitude_near", "amplitude_far")]


def _snr_beyond(land3d: Any, folder: Path, offset: float) -> float:
    traces, sources, receivers = land3d.read(folder / "out.sgy")
    far = np.hypot(*(receivers - sources).T) > offset
    design = land3d.Design(**json.loads((folder / "survey.json").read_text()))
    truth = land3d.Earth(design).traces(sources[far], receivers[far])
    return round(float(10 * np.log10((truth**2).sum() / ((truth - traces[far]) ** 2).sum())), 2)


def _earth_with(earth: type, wave: Callable[[Array, Array, Array], Array]) -> type:
    def traces(self: Any, sources: Array, receivers: Array, delays: Array | float = 0.0) -> Array:
        source, receiver = ((ends @ [1, 1j])[:, None] for ends in (sources, receivers))
        delays = np.broadcast_to(delays, len(source))
        times = 0.004 * np.arange(300) - delays[:, None]
        added = wave((source + receiver) / 2, receiver - source, times)
        return (earth.traces(self, sources, receivers, delays) + added).astype(np.float32)

    return type("Earth", (earth,), {"traces": traces})


def _ricker(times: Array, hertz: float) -> Array:
    phase = (np.pi * hertz * times) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def _ground_roll(midpoints: Array, vectors: Array, times: Array) -> Array:
    """Two aliased modes, whose speeds change by 3% across the survey."""
    offsets, lateral = np.abs(vectors), 1 + 0.03 * np.sin(midpoints.real / 300 + midpoints.imag / 500)
    modes = ((650, 12, 8), (900, 18, 5))
    total = sum(
        size * _ricker(times - 0.05 - offsets / (speed * lateral), hertz) for speed, hertz, size in modes
    )
    return total / np.sqrt(1 + offsets / 100)


def _converted_waves(midpoints: Array, vectors: Array, times: Array) -> Array:
    """Slow, dipping hyperbolas that grow with offset, and differ when source and receiver are swapped."""
    offsets, total = np.abs(vectors), np.zeros(times.shape)
    for vertical, speed, size in ((0.5, 1400, 3), (0.7, 1500, -3), (0.85, 1600, 3), (1.0, 1700, 2.5)):
        arrivals = np.hypot(vertical + 3e-5 * midpoints.real, offsets / speed) + 4e-6 * vectors.real
        total += size * (offsets + 0.2 * vectors.real) / 600 * _ricker(times - arrivals, 20)
    return total


def _make_marine(land3d: Any, folder: Path) -> None:
    """Six feathered streamers behind one source, on sail lines shot in both directions. One line is lost."""
    design, random, shots = land3d.Design(size=700), np.random.default_rng(0), []
    spread = np.add.outer(-np.arange(100, 1001, 25), 1j * np.arange(-125, 126, 50)).ravel()
    for line, y in enumerate(np.arange(-25, design.size + 100, 125)):
        heading, feather = (-1) ** line, random.normal(0, 0.05)
        for x in np.arange(-550, design.size + 550, 50) if line != 3 else ():
            source = x + 1j * (y + 12 * np.sin(x / 200 + line))
            shots.append(
                (source, source + heading * spread * np.exp(1j * (feather + 0.02 * np.sin(x / 300))))
            )
    sources, receivers = (
        np.repeat([shot[0] for shot in shots], len(spread)),
        np.ravel([shot[1] for shot in shots]),
    )
    from_centre = (sources + receivers) / 2 - design.size * (0.5 + 0.5j)
    inside = np.flatnonzero(np.maximum(np.abs(from_centre.real), np.abs(from_centre.imag)) < design.size / 2)
    sources, receivers = (np.column_stack([ends.real, ends.imag])[inside] for ends in (sources, receivers))
    traces = land3d.Earth(design).traces(sources, receivers)
    traces += 0.3 * traces.std() * random.standard_normal(traces.shape, np.float32)
    crossline, inline = ((sources + receivers) / 2 // land3d.BIN).T
    words = {
        "field_record": 1 + inside // len(spread),
        "channel": 1 + inside % len(spread),
        "coordinate_scalar": -10,
    }
    words |= {
        "inline": 1001 + inline,
        "crossline": 2001 + crossline,
        "offset": np.hypot(*(receivers - sources).T),
    }
    for name, ends in (("source", sources), ("group", receivers)):
        words[f"{name}_x"], words[f"{name}_y"] = 10 * (ends @ land3d.TO_MAP + land3d.ORIGIN).T
    create_segy(folder / "survey.sgy", words, traces, land3d.DT)
    (folder / "survey.json").write_text(json.dumps(vars(design)))


def main(*names: str) -> None:
    if not SURVEY.is_dir():
        sys.exit(f"The survey is not in {SURVEY}. Set SEISRECON_SHARED to the folder that holds `survey`.")
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(SURVEY))
    parts = {part.__name__: part for part in (levels, layouts, waves, gathers, speed)}
    for name in names or parts:
        with TemporaryDirectory() as folder:
            parts[name](import_module("land3d"), Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
