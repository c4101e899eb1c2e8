"""The f-k and amplitude spectra of the part of a section in sight, from its unreduced samples."""

import numpy as np
from scipy import fft

from recon_core.typing import Array
from recon_core.views.packet import Packet
from recon_core.views.pictures import section_cut
from recon_core.views.scene import Scene
from recon_core.views.space import Cut
from recon_core.views.view import View

_BLOCK_TRACES, _BLOCK_SAMPLES = 256, 512
_LEAST_TRANSFORM = 128
"""Small regions are padded to this length, which draws smooth peaks."""
_TIME_FLANKS, _TRACE_FLANKS = 0.2, 0.5
"""Short, so that first arrivals and far offsets count too."""
_FLOOR_DB = -400.0
_FOOT = 0.3048


def spectra(scene: Scene, view: View) -> Packet:
    """Power in dB, averaged over tapered blocks that overlap by half (Welch's method).

    `values` is (frequencies, wavenumbers), with missing traces as zeros, so it shows the leakage that
    the gaps cause. An event whose time grows along the axis has positive wavenumbers. `amplitude` is
    the mean over the traces that are there. Both are NaN if there are none.
    """
    layer, (cut, times) = scene.layer(view.layer), section_cut(scene, view)
    traces, samples = min(len(cut.nodes), _BLOCK_TRACES), min(times.count, _BLOCK_SAMPLES)
    wavenumbers, length = (max(size + size % 2, _LEAST_TRANSFORM) for size in (traces, samples))
    plane, line = np.zeros((wavenumbers, length // 2 + 1)), np.zeros(length // 2 + 1)
    blocks = trace_count = 0
    for first in _block_starts(len(cut.nodes), traces):
        nodes = cut.nodes[first : first + traces]
        present = layer.present(nodes)
        data = np.zeros((traces, times.count))
        data[present] = layer.read(nodes[present], times.indices)
        for start in _block_starts(times.count, samples):
            spectrum = fft.rfft(data[:, start : start + samples] * _taper(samples, _TIME_FLANKS), length)
            line += (np.abs(spectrum) ** 2).sum(axis=0)
            tapered = spectrum * _taper(traces, _TRACE_FLANKS)[:, None]
            plane += np.abs(fft.ifft(tapered, wavenumbers, axis=0, norm="forward")) ** 2
            blocks, trace_count = blocks + 1, trace_count + int(present.sum())
    header = {
        **cut.describe(),
        "x": {"first": -0.5, "step": 1 / wavenumbers, "cells": wavenumbers},
        "y": {"first": 0.0, "step": 1000 / (scene.time.step * length), "cells": len(line)},
        "spacing": _trace_spacing(scene, cut),
        "region": {"x": cut.spans[0].describe(), "y": times.describe()},
    }
    arrays = {
        "values": _decibels(fft.fftshift(plane, axes=0).T, blocks if trace_count else 0),
        "amplitude": _decibels(line, trace_count),
    }
    return Packet(header, arrays)


def _trace_spacing(scene: Scene, cut: Cut) -> float | None:
    """In metres, for the velocities of the f-k plane: the usual step of the receivers, offsets or CDPs.

    The longest counts, since in a CMP gather the offset steps twice as far as the receiver.
    """
    if not scene.headers:
        return None
    headers, nodes = scene.headers["input"], cut.nodes[: 4 * _BLOCK_TRACES]
    columns = np.flatnonzero(headers.rows(nodes) >= 0)
    if len(columns) < 2:
        return None

    def step(*words: str) -> float:
        differences = [np.diff(headers.word(word, nodes[columns])) / np.diff(columns) for word in words]
        return float(np.linalg.norm(np.median(differences, axis=1)))

    longest = max(step("group_x", "group_y"), step("offset"), step("cdp_x", "cdp_y"))
    return longest * (_FOOT if headers.file.length_unit == "ft" else 1) or None


def _block_starts(count: int, block: int) -> Array:
    return np.linspace(0, count - block, int(np.ceil(2 * (count - block) / block)) + 1).astype(np.int64)


def _taper(count: int, share: float) -> Array:
    """A Tukey window of unit energy, with cosine flanks over `share` of its length."""
    from_edge = 1 - np.abs(np.linspace(-1, 1, count + 2)[1:-1])
    window = np.sin(np.pi / 2 * np.minimum(from_edge / share, 1)) ** 2
    return window / np.linalg.norm(window)


def _decibels(power: Array, count: int) -> Array:
    if count == 0:
        return np.full(power.shape, np.nan, np.float32)
    return (10 * np.log10(np.maximum(power / count, 10 ** (_FLOOR_DB / 10)))).astype(np.float32)
