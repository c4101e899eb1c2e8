import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from recon_core.sampling.frames import Frames
from recon_core.sampling.neighbours import linear_operator
from recon_core.sampling.windows import Windows
from tests.waves import random_live


@given(st.lists(st.tuples(st.integers(1, 14), st.integers(1, 9)), min_size=1, max_size=3), st.floats(0, 0.8))
def test_windows_cover_every_node_and_count_what_they_hold(axes, overlap):
    shape, size = zip(*axes, strict=True)
    windows = Windows(shape, size, overlap)
    marked = np.random.default_rng(0).random(shape) < 0.4
    weight, counts = np.zeros(shape), windows.count(marked)
    for number, count in enumerate(counts):
        weight[windows.box(number)] += windows.taper()
        assert count == marked[windows.box(number)].sum()
    assert weight.min() > 0


@given(st.integers(1, 200), st.integers(2, 90))
def test_frames_invert_exactly_and_merge_is_the_adjoint_of_split(samples, length):
    frames, rng = Frames(samples, length), np.random.default_rng(0)
    traces = rng.standard_normal((2, samples)).astype(np.float32)
    other = rng.standard_normal((2, frames.count, frames.length)).astype(np.float32)
    np.testing.assert_allclose(frames.synthesise(frames.analyse(traces)), traces, atol=1e-5)
    assert np.vdot(frames.split(traces), other) == pytest.approx(
        np.vdot(traces, frames.merge(other)), abs=1e-3
    )


def test_linear_operator_is_numpy_interp_on_one_axis():
    live = random_live(40, 0.6, seed=1)
    live[[0, 1, -1]] = False
    values = np.random.default_rng(0).standard_normal(40)
    expected = np.interp(np.arange(40), np.flatnonzero(live), values[live])
    np.testing.assert_allclose(linear_operator(live)[0] @ values, expected, atol=1e-6)


@pytest.mark.parametrize("axes", [2, 3, 4])
def test_linear_operator_reproduces_a_plane_when_densifying_every_axis(axes):
    places = np.indices((5,) * axes)
    live = (places % 2 == 0).all(axis=0)
    plane = np.tensordot(np.arange(1, axes + 1), places, 1)
    np.testing.assert_allclose(linear_operator(live)[0] @ (plane * live).ravel(), plane.ravel(), atol=1e-4)
