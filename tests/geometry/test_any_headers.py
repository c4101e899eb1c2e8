"""Whatever the headers and the geometry, there is a ReconError or an output that accounts for each trace."""

import tempfile
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from recon_core.errors import ReconError
from recon_core.output import NodeState
from recon_core.sampling.grid import flat_nodes
from recon_core.spec.geometry import DERIVED_KEYS
from tests.geometry.checks import NUMBERS, round_trip
from tests.geometry.surveys import Synthetic

WORDS = [
    *NUMBERS,
    "offset",
    "source_x",
    "source_y",
    "group_x",
    "group_y",
    "cdp_x",
    "cdp_y",
    "group_elevation",
]


def column(random, count):
    index, period = np.arange(count), random.integers(1, 9)
    patterns = [
        index,
        index // period,
        index % period,
        0 * index,
        random.integers(0, 10 ** random.integers(1, 7), count),
    ]
    return random.choice([0, 1, -40, 5000]) + random.choice([1, 2, 25, -3]) * patterns[random.integers(5)]


def geometry(random):
    keys = [str(key) for key in random.permutation([*WORDS, *DERIVED_KEYS])]
    options = [{}, {}, {"densify": 2}, {"step": 3}, {"step": -2.5}, {"start": 0}, {"staggered": True}]
    axes = [{"key": key, **options[random.integers(len(options))]} for key in keys[: random.integers(1, 5)]]
    return [{}, {}, {"gather_by": keys[-1:]}, {"axes": axes}, {"gather_by": keys[-1:], "axes": axes}][
        random.integers(5)
    ]


def check(seed):
    random = np.random.default_rng(seed)
    count = int(random.choice([1, 2, 3, 12, 60]))
    words = {key: column(random, count) for key in WORDS if random.random() < 0.6}
    synthetic = Synthetic(words, random.normal(size=(count, 4)).astype(np.float32), scalar=-10)
    synthetic = synthetic.killed(random.random(count) < 0.2, [key for key in words if random.random() < 0.5])
    with tempfile.TemporaryDirectory() as folder:
        try:
            trip = round_trip(synthetic, Path(folder), geometry(random), true_positions=bool(seed % 2))
        except ReconError:
            return
        counts, grid, state = trip.counts, trip.survey.grid, trip.index.state
        assert counts["live"] + counts["dead"] + counts["outside"] == count
        assert trip.output.trace_count == np.count_nonzero(trip.index.rows >= 0) + len(trip.survey.extra_rows)
        assert (state[grid.kept >= 0] == NodeState.RECORDED).all()
        for gather in range(len(grid.shapes)):
            nodes = flat_nodes(grid.positions[grid.traces(gather)], grid.shape(gather))
            assert grid.wanted[grid.nodes(gather)][nodes].all()
        again = round_trip(
            trip.source, Path(folder), trip.survey.spec.model_dump(), true_positions=bool(seed % 2)
        )
        np.testing.assert_array_equal(again.index.rows, trip.index.rows)


@settings(max_examples=50)
@given(st.integers(0, 2**32))
def test_every_trace_is_accounted_for(seed):
    check(seed)
