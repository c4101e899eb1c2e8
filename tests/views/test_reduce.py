import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from recon_core.views.reduce import Mark, fit, low_pass, pool_marks

SIZES = [(1000, 100), (534, 390), (1501, 499), (401, 400)]


def gain(count, cells, share_of_new_nyquist):
    wave = np.exp(1j * np.pi * share_of_new_nyquist * cells / count * np.arange(count))
    return np.abs(low_pass(count, cells) @ wave)[12:-12]


@pytest.mark.parametrize(("count", "cells"), SIZES)
def test_what_the_cells_cannot_hold_is_removed_not_folded(count, cells):
    for share in np.linspace(1, count / cells, 25):
        assert gain(count, cells, share).max() < 0.01  # 40 dB


@pytest.mark.parametrize(("count", "cells"), SIZES)
def test_what_the_cells_can_hold_keeps_its_amplitude(count, cells):
    for share in np.linspace(0, 0.68, 10):
        np.testing.assert_allclose(gain(count, cells, share), 1, atol=0.01)


def test_nothing_is_filtered_when_all_fits():
    np.testing.assert_array_equal(low_pass(7, 7).toarray(), np.eye(7))


@given(st.data())
def test_one_missing_trace_marks_the_cell_that_it_lies_in(data):
    count = data.draw(st.integers(1, 5000))
    cells, missing = data.draw(st.integers(1, count)), data.draw(st.integers(0, count - 1))
    marks = np.full(count, Mark.RECORDED, np.uint8)
    marks[missing] = Mark.ABSENT
    pooled = pool_marks(marks, (cells,))
    (cell,) = np.flatnonzero(pooled["marks"] == Mark.ABSENT)
    assert cell - 1e-9 <= (missing + 0.5) * cells / count <= cell + 1 + 1e-9
    assert np.flatnonzero(pooled["shares"]).tolist() == [cell]


@given(*[st.integers(1, 100_000)] * 2, *[st.integers(8, 8192)] * 2)
def test_cells_never_exceed_samples_pixels_or_the_budget(traces, samples, width, height):
    columns, rows = fit((traces, samples), (width, height), 480_000)
    assert 1 <= columns <= min(traces, width)
    assert 1 <= rows <= min(samples, height)
    assert columns * rows <= 480_000
    assert columns * rows >= 0.7 * min(480_000, min(traces, width) * min(samples, height))
