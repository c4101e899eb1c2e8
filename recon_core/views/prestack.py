"""The QC of a prestack survey, from the sums that its job stored: stacks, fold, gathers and amplitudes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry.keys import is_length
from recon_core.output.stacks import MOST_STRETCH, OFFSET_CLASSES, SIDES, Side, Stacks, band_starts
from recon_core.typing import Array, Json
from recon_core.views.dimensions import Dimension
from recon_core.views.layers import Layer, difference
from recon_core.views.packet import Packet
from recon_core.views.pictures import MAX_PLANE_NODES, plane_cells, plane_header, section
from recon_core.views.reduce import Mark, pool
from recon_core.views.scene import Scene
from recon_core.views.space import Space
from recon_core.views.view import BinView, View

_MOST_POINTS = 5000
"""Of one side's offset-azimuth coverage."""


@dataclass(frozen=True)
class SurveyQc:
    job: Scene
    stacks: Stacks

    @classmethod
    def of(cls, job: Scene) -> "SurveyQc":
        if job.stacks is None:
            raise ReconError(
                "This job has no stacks. They are made for prestack data with a fold of 3 or more; a job "
                "from before they existed must be run again."
            )
        return cls(job, job.stacks)

    @property
    def unit(self) -> str:
        return self.job.headers["input"].file.length_unit or ""

    @cached_property
    def scene(self) -> Scene:
        """The stacks, as a cube or a line of bins."""
        dimensions = [
            Dimension(axis.key, self.unit * is_length(axis.key), axis.start, axis.step, axis.size)
            for axis in self.stacks.bins.axes
        ]
        layers = {name: self._stack(name) for name in self.stacks.names}
        layers["input_difference"] = difference(layers["output"], layers["input"], absent_is_zero=True)
        facts = {
            "flattened": self.stacks.moveout.velocity is not None,
            "most_stretch": MOST_STRETCH,
            "has_coordinates": self.stacks.bins.has_coordinates,
        }
        return Scene(Space.of_box(dimensions), self.job.time, layers, facts=facts)

    def _stack(self, name: str) -> Layer:
        side: Side = "output" if name == "output" else "input"

        def marks(bins: Array) -> Array:
            before, after = (self.stacks.fold(each, bins) > 0 for each in SIDES)
            filled = Mark.RECONSTRUCTED if side == "output" else Mark.ABSENT
            return np.select([before, after], [Mark.RECORDED, filled], Mark.OUTSIDE).astype(np.uint8)

        return Layer(
            lambda bins: self.stacks.fold(side, bins) > 0,
            lambda bins, samples: self.stacks.read(name, bins, samples),
            marks,
        )

    def fold_map(self, view: View) -> Packet:
        """`input` and `output` are (across, along): the mean traces per bin in each cell."""
        cut = self.scene.space.plane(view, MAX_PLANE_NODES)
        cells = plane_cells(cut, view, cell_bytes=8)
        bins = pool(np.ones(cut.nodes.shape, np.float32), cells, np.add)
        arrays: dict[str, Array] = {
            side: pool(self.stacks.fold(side, cut.nodes).astype(np.float32), cells, np.add) / bins
            for side in SIDES
        }
        return Packet(plane_header(cut, cells), arrays)

    def gather(self, view: BinView) -> Packet:
        """A section of all the traces of a bin, by rising offset."""
        if view.layer not in SIDES:
            raise ReconError(f"A CMP gather has no layer {view.layer!r}. Choose input or output.")
        side: Side = "output" if view.layer == "output" else "input"
        bins, place = self._bins(view)
        traces, places, _ = self.stacks.traces_in(side, bins)
        time = self.job.time

        def read(columns: Array, samples: slice) -> Array:
            if side == "output":
                whole = self.job.layer("output").read(traces[columns], slice(0, time.size))
            else:
                whole = self.job.headers["input"].file.read_traces(traces[columns])
            if view.nmo:
                whole = self.stacks.moveout.flatten(whole, places[columns])[:, -time.size :]
            return whole[:, samples]

        marks = self._marks(side, traces) if len(traces) else np.zeros(1, np.uint8)
        labels = np.rint(places.offsets if len(traces) else [0])[:, None]
        space = Space.of_box([Dimension("offset", self.unit, 1.0, 1.0, len(labels), labels)])
        layer = Layer(lambda columns: columns < len(traces), read, lambda columns: marks[columns])
        whole_gather = view.model_copy(update={"at": [], "along": None, "x0": None, "x1": None})
        packet = section(Scene(space, time, {side: layer}), whole_gather)
        return Packet({**packet.header, "place": place, "fold": len(traces)}, packet.arrays)

    def coverage(self, view: BinView) -> Json:
        """The offset, the azimuth and the mark of each trace of a bin."""
        bins, place = self._bins(view)
        described: Json = {"place": place, "unit": self.unit, "longest": self.stacks.bins.longest_offset}
        for side in SIDES:
            traces, places, azimuths = self.stacks.traces_in(side, bins)
            shown = slice(None, None, 1 + len(traces) // _MOST_POINTS)
            described[side] = {
                "fold": len(traces),
                "offsets": _rounded(places.offsets[shown]),
                "azimuths": _rounded(azimuths[shown]),
                "marks": self._marks(side, traces[shown]).tolist(),
            }
        return described

    def stations(self) -> Json:
        """Sources and receivers on the map. The output has none if its traces are made for bins."""
        described: Json = {"unit": self.unit}
        for side in SIDES:
            described[side] = {}
            for kind in ("sources", "receivers"):
                points, count = self.stacks.stations(side, kind)
                described[side][kind] = {
                    "count": count,
                    "x": _rounded(points.real),
                    "y": _rounded(points.imag),
                }
        return described

    def amplitudes(self) -> Json:
        """Per offset class and band of times, after NMO: the sum of squares, and the samples in it."""
        time, width = self.job.time, self.stacks.bins.longest_offset / OFFSET_CLASSES
        described = {
            "unit": self.unit,
            "offsets": _rounded((np.arange(OFFSET_CLASSES) + 0.5) * width),
            "times_ms": [time.value(sample) for sample in (*band_starts(time.size), time.size - 1)],
        }
        sums = {side: self.stacks.amplitudes(side) for side in SIDES}
        return described | {
            side: {"energy": energy.tolist(), "samples": counts.tolist()}
            for side, (energy, counts) in sums.items()
        }

    def _marks(self, side: Side, traces: Array) -> Array:
        if side == "output":
            return self.job.marks(traces)
        return np.full(len(traces), Mark.RECORDED, np.uint8)

    def _bins(self, view: BinView) -> tuple[Array, list[Json]]:
        """The bin at the view's place, with its neighbours within reach."""
        space = self.scene.space
        centre = space.node(view)
        runs = [
            np.arange(max(index - view.reach, 0), min(index + view.reach + 1, dimension.size))
            for index, dimension in zip(space.indices_of(centre.nodes)[0], space.dimensions, strict=True)
        ]
        return np.ravel_multi_index(np.ix_(*runs), tuple(space.shapes[0])).ravel(), centre.place


def _rounded(values: Array) -> list[float]:
    rounded: list[float] = np.round(np.nan_to_num(values).astype(np.float64), 1).tolist()
    return rounded
