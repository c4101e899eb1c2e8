"""Recognises how a file was laid out. Each recogniser knows one family, and returns None for others."""

from collections.abc import Callable

from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts.areal import areal_prestack
from recon_core.geometry.detect.layouts.base import DISTINCT, Layout
from recon_core.geometry.detect.layouts.cubes import cube, cube_by_coordinates, prestack_cube, unusual_cube
from recon_core.geometry.detect.layouts.gathers import (
    borehole,
    cmp_gathers,
    one_gather,
    receiver_gathers,
    shots,
)
from recon_core.geometry.detect.layouts.lines import line, sequence

__all__ = ["DISTINCT", "RECOGNISERS", "Layout"]

RECOGNISERS: list[Callable[[Evidence], Layout | None]] = [
    cube,
    borehole,
    areal_prestack,
    prestack_cube,
    shots,
    cmp_gathers,
    receiver_gathers,
    unusual_cube,
    cube_by_coordinates,
    one_gather,
    line,
    sequence,
]
"""In order of trial: the more a layout explains, the earlier it comes."""
