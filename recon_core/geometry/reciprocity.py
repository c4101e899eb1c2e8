"""Reciprocity: a trace stays the same when its source and its receiver change places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry.keys import key_name
from recon_core.geometry.lattice import tidy
from recon_core.geometry.nodes import Axis, covering, on_axes
from recon_core.geometry.placing import Placement
from recon_core.spec.geometry import AxisSpec, Key
from recon_core.typing import Array

_SIGNED_KEYS = ("offset_y", "offset_x", "signed_offset", "offset")
"""In the order in which they are tried as the axis to halve."""
_ONE_ENDED_KEYS = ("field_record", "source_point", "channel", "source_x", "source_y", "group_x", "group_y")


def halved(
    axes: list[AxisSpec], given: Sequence[AxisSpec], placement: Placement, gather_by: Sequence[Key]
) -> list[AxisSpec]:
    """The complete axes, less the half of the offsets that the other half repeats."""
    if named := [key for key in (*gather_by, *(axis.key for axis in axes)) if key in _ONE_ENDED_KEYS]:
        raise ReconError(
            f"Reciprocity exchanges source and receiver, but {key_name(named[0])} names one of them. Set "
            '`geometry.axes` to midpoints and offsets, such as ["cdp", "signed_offset"].'
        )
    signed = _signed(axes, placement)
    one_sided = any(
        axis.key in ("offset_x", "offset_y") and not signed[index] and axis.start != axis.stop
        for index, axis in enumerate(axes)
    )
    keys = [axis.key if signed[index] else None for index, axis in enumerate(axes)]
    index = next((keys.index(key) for key in ("azimuth", *_SIGNED_KEYS) if key in keys), None)
    if index is None or one_sided or (given[index].start, given[index].stop) != (None, None):
        return axes
    axis = Axis.of(axes[index])
    if axis.key == "azimuth":
        last = min(np.ceil(180 / abs(axis.step) - 1e-6) - 1, axis.last)
        ends = {"stop": tidy(axis.start + last * axis.step)}
    else:
        step = abs(axis.step)
        central = tidy(axis.start - step * np.ceil(axis.start / step - 0.5 - 1e-6))
        ends = {"start" if axis.step > 0 else "stop": central}
    axes = [each.model_copy(update=ends) if each is axes[index] else each for each in axes]
    beyond = ~on_axes(replace(placement, columns=[placement.columns[index]]), [Axis.of(axes[index])])
    columns = _turned(placement, axes, beyond).columns
    return [covering(*each) for each in zip(axes, given, columns, strict=True)]


def turned_onto(placement: Placement, axes: Sequence[Axis]) -> tuple[Placement, Array]:
    """The traces with their ends exchanged where only that brings them onto the grid, and their rows."""
    turn = ~on_axes(placement, axes)
    turn &= on_axes(_turned(placement, axes, turn), axes)
    return _turned(placement, axes, turn), placement.rows[turn]


def _signed(axes: Sequence[AxisSpec | Axis], placement: Placement) -> list[bool]:
    """Per axis, whether it tells a vector from its opposite and has some of each."""
    return [
        axis.key == "azimuth" or (axis.key in _SIGNED_KEYS and column.min() < 0 < column.max())
        for axis, column in zip(axes, placement.columns, strict=True)
    ]


def _turned(placement: Placement, axes: Sequence[AxisSpec | Axis], turn: Array) -> Placement:
    columns = []
    for axis, column in zip(axes, placement.columns, strict=True):
        if axis.key == "azimuth":
            column = np.where(turn, (column + 180) % 360, column)
        elif axis.key in _SIGNED_KEYS[:3] or (axis.key == "offset" and column.min() < 0):
            column = np.where(turn, -column, column)
        columns.append(column)
    return replace(placement, columns=columns)
