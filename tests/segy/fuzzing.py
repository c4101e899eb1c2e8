"""What must hold for any bytes. With atheris installed: python -m tests.segy.fuzzing -max_total_time=300"""

import inspect
import json
import sys
import warnings
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np

from recon_core import ReconError
from recon_core.segy import SegyFile, SegyWriter, scan
from recon_core.spec import ReadSpec
from tests.segy.builder import Build, stanza, wiggles

_SHORT = wiggles(4, 8)
_UNEVEN = [_SHORT[0], _SHORT[1, :5], _SHORT[2, :7]]
_PLACED = {109: ("h", [0, 4, 8, 0]), 181: ("i", [900, 0, 902, 903]), 71: ("h", -10)}
SEEDS = [
    bytes(build)
    for build in (
        Build(_SHORT, code=1, revision=0, words=_PLACED),
        Build(_SHORT, "<", code=7),
        Build(_SHORT, code=4, binary={3225: ("h", 0)}),
        Build(_SHORT, su=True, words=_PLACED),
        Build(_UNEVEN, "<", su=True),
        Build(_UNEVEN, code=3, tail=b"left over"),
        Build(_SHORT, stanzas=(stanza("((SEG: EndText))"),), binary={3505: ("h", -1)}),
        Build(
            _SHORT,
            "<",
            6,
            revision=2,
            extras=(("SEG00001", {137: ("I", 8), 145: ("d", 2e3), 161: ("d", 5)}),),
        ),
    )
]


_IN_A_HEADER = [28, 29, 70, 71, 108, 109, *range(114, 118), 214, 215, *range(376, 398), 400, 401]
TELLING_BYTES = [
    *(*range(3216, 3226), *range(3268, 3280), *range(3500, 3532)),
    *(start + place for start in (0, 272, 3600, 3864, 3872, 4144) for place in _IN_A_HEADER),
]


def exercise(data, folder):
    """Bytes are refused, or they are described, read, written, and read back the same."""
    path, output = folder / "fuzzed", folder / "fuzzed.sgy"
    path.write_bytes(data)
    with warnings.catch_warnings(action="error"):
        try:
            file = scan(path)
            file = file.with_read(ReadSpec(dt_us=file.dt_us or 1000))
        except ReconError:
            return
        file.save_index(folder)
        file = SegyFile.open(path, folder, file.read)
        json.dumps([file.describe(), file.text_header], allow_nan=False)
        rows = np.arange(min(file.trace_count, 8))
        traces = file.read_traces(rows)
        assert traces.shape == (len(rows), file.sample_count)
        assert np.isfinite(traces[file.live[rows]]).all()
        with SegyWriter(output, file, ["A note"]) as writer:
            writer.write(file.read_headers(rows), traces, rows)
        np.testing.assert_array_equal(scan(output).read_traces(rows), traces)


def mutate(data, max_size, seed):
    """Most bytes of a file decide nothing, so most changes go to the headers' few that do."""
    import atheris

    random = Random(seed)
    if random.random() < 0.2:
        return atheris.Mutate(data, max_size)
    changed = bytearray(data)
    for place in random.choices(TELLING_BYTES, k=random.randint(1, 4)):
        if place < len(changed):
            changed[place] = random.choice(
                [0, 1, 2, 127, 128, 255, random.randrange(17), random.randrange(256)]
            )
    return bytes(changed)


def main():
    import atheris

    for module in [module for name, module in sys.modules.items() if name.startswith("recon_core.segy.")]:
        owners = [module, *(value for value in vars(module).values() if inspect.isclass(value))]
        for value in (value for owner in owners for value in vars(owner).values()):
            if inspect.isfunction(value) and value.__module__ == module.__name__:
                atheris.instrument_func(value)
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "corpus").mkdir()
        for number, seed in enumerate(SEEDS):
            (folder / "corpus" / str(number)).write_bytes(seed)
        atheris.Setup(
            [*sys.argv, "-timeout=20", str(folder / "corpus")],
            lambda data: exercise(data, folder),
            custom_mutator=mutate,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
