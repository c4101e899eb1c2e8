"""The path that jobs take, held to the plain reference."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from recon_core.kernels.blocks import from_blocks, to_blocks
from recon_core.kernels.program import padded_shape
from recon_core.methods import method_named, parts
from recon_core.methods.base import Window
from recon_core.methods.thresholding import batch, iteration, kernel, reference
from recon_core.methods.thresholding.batch import LaneBatch, SliceTask
from recon_core.methods.thresholding.method import rule_of
from recon_core.sampling.frames import Frames
from recon_core.spec.methods import METHOD_SPECS
from recon_core.spec.methods.thresholding import PocsSpec, Schedule, Threshold
from tests.waves import DT, plane_waves

SHAPES = [(1,), (2,), (7,), (30,), (64,), (97,), (10, 6), (1, 5), (9, 1, 4), (3, 4, 5), (4, 2, 3, 5)]


def window_of(shape, denoise=False):
    """Two events in weak noise, so that slices join the iteration at different steps, and some never."""
    rng = np.random.default_rng(0)
    dips = np.array([0.3, -0.5, 0.2, 0.7][: len(shape)])
    data = plane_waves(shape, [(15, dips, 1), (40, -dips / 2, 0.3)], samples=64)
    data += 0.003 * rng.standard_normal(data.shape, np.float32)
    live = rng.random(shape) < 0.6
    live.flat[0] = True
    everywhere = np.ones(shape, bool)
    return Window(data[live], np.argwhere(live), everywhere, DT, 40, denoise, np.argwhere(everywhere))


def assert_matches_reference(window, name, **keys):
    # Real slices, at 0 Hz and at Nyquist, have pairs of equal coefficients, which round-off would rank.
    settings = METHOD_SPECS[name].parse({"iterations": 8, "fmin_hz": 1, "fmax_hz": 120, **keys})
    solution = method_named(name).solve(window, settings)
    (data, live), frames = window.binned(), Frames(window.samples, window.frame)
    spectra, band = frames.analyse(data[live]), frames.band(DT, settings.fmin_hz, settings.fmax_hz)
    expected = np.zeros((settings.iterations, live.size, *spectra.shape[1:]), complex)
    for frame in range(frames.count):
        steps = getattr(reference, name)(spectra[:, frame, band], live, rule_of(settings))
        expected[:, :, frame, band] = list(steps)
    nodes = slice(None) if window.denoise else ~live.ravel()
    np.testing.assert_allclose(solution.history[:, nodes], frames.synthesise(expected)[:, nodes], atol=1e-5)
    np.testing.assert_array_equal(solution.data.reshape(live.size, -1), solution.history[-1])
    assert solution.data.dtype == np.float32


@pytest.mark.parametrize("schedule", get_args(Schedule))
@pytest.mark.parametrize("threshold", get_args(Threshold))
@pytest.mark.parametrize("name", ["pocs", "ist"])
def test_every_threshold_with_every_schedule(name, threshold, schedule):
    assert_matches_reference(window_of((9, 5)), name, threshold=threshold, schedule=schedule)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_every_shape(shape):
    assert_matches_reference(window_of(shape, denoise=True), "pocs", alpha=0.9)


@pytest.mark.parametrize("denoise", [False, True])
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("pocs", {"alpha": 0.4}),
        ("pocs", {"alpha": 0.4, "noise_floor": 1.5, "fmin_hz": 20, "fmax_hz": 60}),
        ("pocs", {"threshold": "general", "exponent": 100}),
        ("pocs", {"threshold": "general", "exponent": 0.5, "end_level": 1e-9}),
        ("ist", {"noise_floor": 1.5}),
        ("ist", {"keep_percent": 100, "threshold": "soft"}),
        ("ist", {"iterations": 1}),
    ],
)
def test_other_settings(name, keys, denoise):
    assert_matches_reference(window_of((24,), denoise), name, **keys)


def test_traces_on_one_node_are_averaged():
    window = window_of((12,))
    traces, positions = (
        np.vstack([window.traces, -window.traces[:1] / 2]),
        window.positions[[*range(len(window.traces)), 0]],
    )
    assert_matches_reference(replace(window, traces=traces, positions=positions), "pocs")


@pytest.mark.parametrize("name", ["pocs", "ist"])
def test_a_huge_window_is_cut_into_short_calls_with_a_poll_before_each(name, monkeypatch):
    events, run = [], kernel.run
    monkeypatch.setattr(batch, "ELEMENTS_PER_CALL", 500)
    monkeypatch.setattr(iteration, "_BATCH_VALUES", 1)
    monkeypatch.setattr(parts, "_VALUES_PER_PART", 1)
    monkeypatch.setattr(kernel, "run", lambda *given: (events.append("run"), run(*given)))
    assert_matches_reference(replace(window_of((9, 5)), poll=lambda: events.append("poll")), name)
    assert events.count("run") > 100
    assert "runrun" not in "".join(events)


def test_slices_that_never_pass_the_cutoff_are_not_iterated(monkeypatch):
    iterated, run = [], LaneBatch.run

    def counting(self, listing, steps):
        iterated.append(len(self.starts) * (len(steps) > 1))
        run(self, listing, steps)

    monkeypatch.setattr(LaneBatch, "run", counting)
    window = replace(window_of((24,)), frame=64)
    method_named("pocs").solve(window, PocsSpec(end_level=0.2))
    assert sum(iterated) == 2  # of the five blocks that hold the 33 frequencies


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_transform_is_a_dft_and_its_inverse_is_its_adjoint(shape):
    rng = np.random.default_rng(1)
    live = window_of(shape).binned()[1]
    task = SliceTask(live, np.arange(0), rule_of(PocsSpec(threshold="hard")), lambda: None)
    size = task.program.coefficients
    data, model = (rng.standard_normal((rows, 3, 2)) @ [1, 1j] for rows in (live.sum(), size))
    forward, adjoint = LaneBatch(task, data, 1), LaneBatch(task, data, 1)
    forward.run(task.analysis, range(1))
    adjoint.coefficients[:] = to_blocks(model)
    adjoint.run(task.synthesis, range(1))  # with a cut-off of zero
    coefficients = size * from_blocks(forward.coefficients, 3)
    sampled = from_blocks(adjoint.estimate, 3)[task.places[live.ravel()]]
    assert np.vdot(coefficients, model) == pytest.approx(np.vdot(data, sampled), rel=1e-4)

    dense = np.zeros(shape, complex)
    dense[live] = data[:, 0]
    expected = np.fft.fftn(dense, padded_shape(shape), range(len(shape)))
    np.testing.assert_allclose(np.sort(abs(coefficients[:, 0])), np.sort(abs(expected), axis=None), atol=1e-4)


def test_axes_are_padded_to_at_least_twice_their_size():
    assert padded_shape((32, 7, 1, 10)) == (64, 16, 1, 20)
