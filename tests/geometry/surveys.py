"""Synthetic surveys with full headers, and ways to spoil them as real files are spoilt."""

from dataclasses import dataclass, replace

import numpy as np

from recon_core.segy import create_segy, scan
from recon_core.segy.headers import COORDINATES
from tests.waves import DT, waves_at

CORNER = 612_000 + 6_074_000j
"""A map position of the size that UTM gives, as x + iy."""


@dataclass(frozen=True)
class Synthetic:
    """Traces and their header words. Coordinates are in metres, and are stored under `scalar`."""

    words: dict
    samples: np.ndarray
    scalar: int = -100

    def __len__(self):
        return len(self.samples)

    def __getitem__(self, rows):
        return replace(self, words={k: v[rows] for k, v in self.words.items()}, samples=self.samples[rows])

    def point(self, name):
        return self.words[f"{name}_x"] + 1j * self.words[f"{name}_y"]

    def with_words(self, words):
        spread = {key: np.broadcast_to(values, len(self)).copy() for key, values in words.items()}
        return replace(self, words=self.words | spread)

    def without(self, *keys):
        return replace(self, words={key: values for key, values in self.words.items() if key not in keys})

    def thinned(self, missing=0.5, seed=0):
        """Without a random share of the traces, but with the first and the last."""
        keep = np.random.default_rng(seed).random(len(self)) >= missing
        keep[[0, -1]] = True
        return self[keep]

    def shuffled(self, seed=0):
        return self[np.random.default_rng(seed).permutation(len(self))]

    def killed(self, rows, wipe=()):
        """With the rows zeroed and marked dead, and the words `wipe` zeroed on them too."""
        dead = np.zeros(len(self), bool)
        dead[rows] = True
        words = {key: np.where(dead, 0, self.words[key]) for key in wipe}
        words["trace_id"] = np.where(dead, 2, self.words.get("trace_id", 1))
        return replace(self.with_words(words), samples=self.samples * ~dead[:, None])

    def repeated(self, count):
        """Each trace `count` times in a row, as unlike each other as components are; and which each is."""
        which = np.tile(np.arange(count), len(self))
        copies = self[np.repeat(np.arange(len(self)), count)]
        samples = [
            (-0.6) ** k * np.roll(trace, 7 * k) for k, trace in zip(which, copies.samples, strict=True)
        ]
        return replace(copies, samples=np.array(samples, np.float32)), which

    def write(self, path):
        factor = -self.scalar if self.scalar < 0 else 1 / self.scalar
        words = {key: values * factor if key in COORDINATES else values for key, values in self.words.items()}
        return create_segy(path, {"coordinate_scalar": self.scalar, **words}, self.samples, DT)

    def scanned(self, folder, name="input.sgy"):
        return scan(self.write(folder / name))


def _synthetic(places, samples, points=(), **words):
    """Two dipping events over `places`, (traces, axes), in trace spacings."""
    places = np.asarray(places, float).reshape(len(places), -1)
    places = places - places.mean(axis=0)
    dips = np.array([0.25, -0.15, 0.2, 0.1])[: places.shape[1]] * min(
        1, 0.6 * samples / np.ptp(places + 1e-9)
    )
    events = [(0.35 * samples, dips, 1.0), (0.65 * samples, -0.6 * dips[::-1], -0.7)]
    for name, point in dict(points).items():
        words |= {f"{name}_x": point.real, f"{name}_y": point.imag}
    return Synthetic({}, waves_at(places, events, samples)).with_words(words)


def _grid(*sizes):
    return np.indices(sizes).reshape(len(sizes), -1)


def _on_map(points, rotation_deg):
    return CORNER + points * np.exp(1j * np.deg2rad(rotation_deg))


def stack_line(count=60, samples=32, bend=0.0):
    """CDPs 101 onward, 12.5 m apart. `bend` is how far the line swings aside, in metres."""
    index = np.arange(count)
    points = _on_map(12.5 * index + 1j * bend * np.sin(index / 12), 20)
    return _synthetic(index, samples, {"cdp": points}, cdp=101 + index, line_sequence=1 + index)


def cube(inlines=20, crosslines=24, rotation_deg=30.0, samples=32):
    row, column = _grid(inlines, crosslines)
    points = {"cdp": _on_map(12.5 * column + 25j * row, rotation_deg)}
    numbers = {"inline": 100 + row, "crossline": 300 + column, "cdp": 1 + row * crosslines + column}
    return _synthetic(np.column_stack([row, column]), samples, points, **numbers)


def prestack_cube(inlines=6, crosslines=8, offsets=5, samples=32):
    row, column, index = _grid(inlines, crosslines, offsets)
    midpoints, offset = _on_map(25 * column + 25j * row, 0), 200 + 100 * index
    points = {"cdp": midpoints, "source": midpoints - offset / 2, "group": midpoints + offset / 2}
    places = np.column_stack([row, column, index])
    return _synthetic(places, samples, points, inline=10 + row, crossline=50 + column, offset=offset)


def shot_line(shots=4, channels=24, samples=32, split=False, rotation_deg=0.0):
    """A spread that rolls along with the source, one 25 m station per shot."""
    shot, channel = _grid(shots, channels)
    apart = channel + 4 if not split else channel - channels // 2 + (channel >= channels // 2)
    points = {"source": 25.0 * shot, "group": 25.0 * (shot + apart), "cdp": 12.5 * (2 * shot + apart)}
    numbers = {"field_record": 1001 + shot, "channel": 1 + channel, "cdp": 500 + 2 * shot + apart}
    points = {name: _on_map(along, rotation_deg) for name, along in points.items()}
    return _synthetic(np.column_stack([shot, channel]), samples, points, offset=25 * apart, **numbers)


def vsp(levels=40, samples=32):
    index = np.arange(levels)
    points = {"source": np.full(levels, CORNER), "group": CORNER + 150 + 0.4 * index}
    words = {"field_record": 1 + index // 8, "channel": 1 + index % 8, "offset": 150}
    return _synthetic(index, samples, points, group_elevation=-500 - 15 * index, **words)


def cross_spread(shots=12, channels=16, rotation_deg=0.0, samples=32):
    shot, channel = _grid(shots, channels)
    source = _on_map(50j * (shot - shots / 2 + 0.5), rotation_deg)
    group = _on_map(50 * (channel - channels / 2 + 0.5) + 0j, rotation_deg)
    words = {"field_record": 1 + shot, "channel": 1 + channel, "offset": np.abs(group - source)}
    return _synthetic(np.column_stack([shot, channel]), samples, {"source": source, "group": group}, **words)


def _prestack(source, group, rotation_deg, samples, **words):
    """From positions in the survey's own frame, with 25 m bins."""
    midpoint, vector = (source + group) / 2, group - source
    places = np.column_stack([midpoint.real / 25, midpoint.imag / 25, vector.real / 100, vector.imag / 100])
    points = {"source": source, "group": group, "cdp": midpoint}
    points = {name: _on_map(point, rotation_deg) for name, point in points.items()}
    return _synthetic(places, samples, points, offset=np.abs(vector), **words)


def land_survey(lines=5, rotation_deg=0.0, hole_m=60.0, jitter_m=0.0, samples=48):
    """Orthogonal source and receiver lines 100 m apart, with stations every 50 m and offsets to 200 m.

    No midpoint lies within `hole_m` of the centre. Unrotated, midpoints are at CORNER + 12.5 m plus
    whole 25 m bins, and the parts of offset vectors at 25 m plus whole steps of 50 m.
    """
    line, station = _grid(lines, 2 * (lines - 1))
    sources, receivers = 100 * line + 1j * (25 + 50 * station), 25 + 50 * station + 100j * line
    shot, channel = _grid(len(sources), len(receivers))
    vector, midpoint = receivers[channel] - sources[shot], (receivers[channel] + sources[shot]) / 2
    centre = 50 * (lines - 1) * (1 + 1j)
    kept = (np.maximum(abs(vector.real), abs(vector.imag)) < 200) & (abs(midpoint - centre) >= hole_m)
    errors = np.random.default_rng(5).uniform(-jitter_m, jitter_m, (2, len(sources), 2)) @ [1, 1j]
    source, group = (sources + errors[0])[shot[kept]], (receivers + errors[1])[channel[kept]]
    numbers = {"inline": 1 + midpoint[kept].imag // 25, "crossline": 1 + midpoint[kept].real // 25}
    numbers |= {"field_record": 1 + shot[kept], "channel": 1 + channel[kept]}
    return _prestack(source, group, rotation_deg, samples, **numbers)


def sail_line(shots=10, cables=3, channels=16, rotation_deg=0.0, feather=0.0, flip_m=0.0, samples=32):
    """Streamers 100 m apart, with channels numbered straight through. Shots are `flip_m` to either side."""
    shot, cable, channel = _grid(shots, cables, channels)
    source = 25 * shot + 1j * flip_m * (-1) ** shot
    trailing = (100 + 12.5 * channel) * np.exp(1j * feather * np.sin(shot / 3))
    group = 25 * shot + 100j * (cable - (cables - 1) / 2) - trailing
    points = {"source": _on_map(source, rotation_deg), "group": _on_map(group, rotation_deg)}
    words = {"field_record": 101 + shot, "channel": 1 + channel + channels * cable}
    places = np.column_stack([shot, 12 * cable, channel])
    return _synthetic(places, samples, points, offset=np.abs(group - source), **words)


def regular_5d(shape=(8, 7, 4, 3), rotation_deg=0.0, samples=32):
    """Every offset vector, in steps of 100 m, at every midpoint."""
    x, y, along, across = _grid(*shape)
    midpoint, vector = 25 * (x + 1j * y), 100 * (along - 1.5 + 1j * (across - 1))
    return _prestack(midpoint - vector / 2, midpoint + vector / 2, rotation_deg, samples)
