"""Where `auto` could lose to a simple method: aliasing, smooth sections, bursts and near offsets."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from recon_core import reconstruct
from recon_core.methods.auto import METHOD
from recon_core.methods.base import Window
from recon_core.sampling.grid import Places
from recon_core.spec.methods.wiener import AutoSpec
from tests.waves import DT, plane_waves, ricker, snr_db


def window_of(truth, live):
    positions = np.argwhere(live).astype(np.float32)
    return Window(truth[live].astype(np.float32), positions, ~live, DT, 64, False, positions[:0])


def filled_db(truth, live, method="auto"):
    return snr_db(truth[~live], reconstruct(truth * live[:, None], live, dt=DT, method=method).data[~live])


def reflections(offsets):
    events = [(40, 4, 1), (90, 3.5, -0.7), (150, 3, 0.8), (210, 2.5, 0.6)]
    return sum(
        size * ricker(np.arange(320) - np.hypot(apex, dip * offsets[:, None])) for apex, dip, size in events
    )


def test_a_smooth_section_is_no_worse_than_straight_lines():
    reflectivity = ndimage.gaussian_filter1d(np.random.default_rng(0).standard_normal((65, 200)), 2, axis=0)
    truth, live = ndimage.convolve1d(reflectivity, ricker(np.arange(-20, 21))), np.arange(65) % 2 == 0
    assert filled_db(truth, live) > filled_db(truth, live, "linear")


def test_offsets_lead_reflections_into_a_near_offset_gap():
    offsets, live = np.arange(1.0, 49), np.arange(48) >= 6
    truth = reflections(offsets)
    blind = window_of(truth, live)
    without, with_offsets = (
        snr_db(truth[~live], METHOD.solve(window, AutoSpec()).data[~live])
        for window in (blind, replace(blind, node_places=Places(25 * offsets)))
    )
    assert with_offsets > without + 2


def test_a_burst_reaches_into_a_hole_only_where_others_are_seen_to_be_wide():
    rng, live = np.random.default_rng(0), ~np.isin(np.arange(80), [11, 12, 13])
    signal = plane_waves(80, [(30, 0.2, 1), (70, 0.2, 1)], 128)
    bursts = 5 * signal.std() * rng.standard_normal((4, 128))

    def carried(width):
        data = signal.copy()
        data[10] += bursts[0]
        for first, burst in zip((30, 50, 70), bursts[1:], strict=True):
            data[first : first + width] += burst
        return (
            (METHOD.solve(window_of(data, live), AutoSpec()).data - signal)[11]
            @ bursts[0]
            / (bursts[0] @ bursts[0])
        )

    assert carried(width=3) > 0.3
    assert abs(carried(width=1)) < 0.02


def test_memory_grows_no_faster_than_the_traces():
    def peak(samples):
        window = window_of(np.random.default_rng(0).standard_normal((5, samples)), np.arange(5) != 2)
        tracemalloc.start()
        METHOD.solve(window, AutoSpec())
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(500)  # loads the kernels
    assert peak(16_000) / peak(2_000) == pytest.approx(8, rel=0.25)
