"""Frames that follow a moveout, and finding that moveout."""

import numpy as np

from recon_core.methods.wiener.frames import FrameSum, ShiftedFrames
from recon_core.methods.wiener.steering import LocalMoveout, terms
from tests.waves import ricker, snr_db


def test_shifted_frames_flatten_an_event_and_restore_it():
    arrivals = 90 + 2.37 * np.arange(6)
    traces, rows = ricker(np.arange(200) - arrivals[:, None]).astype(np.float32), np.arange(6)
    slices, blend = ShiftedFrames(200, 64, range(40)), FrameSum(6, 200)
    shifts = (arrivals - 90)[:, None] * np.ones(len(slices.starts))
    spectra = slices.analyse(traces, rows, shifts)
    assert snr_db(spectra[0].view(np.float32), spectra[5].view(np.float32)) > 30
    slices.add(blend, rows, shifts, spectra, *np.ones((3, *shifts.shape)))
    assert snr_db(traces, blend.means()) > 80


def test_steering_finds_a_steep_curved_moveout_on_two_axes():
    nodes = np.argwhere(np.ones((9, 11)))
    x, y = (nodes - [4, 5]).T
    moveout = 5 * x - 1.5 * y + 0.08 * x * y + 0.1 * y**2
    pilot = ricker(np.arange(256) - 135 - moveout[:, None]).astype(np.float32).reshape(9, 11, -1)
    fit = LocalMoveout(pilot, period=9.0).moveouts([np.s_[0:9, 0:11]], np.array([135]))[0]
    assert np.abs(terms(nodes, (9, 11)) @ fit[:, 0] - moveout).max() < 1
