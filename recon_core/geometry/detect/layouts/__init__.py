"""Recognises how a file was laid out. Each recogniser knows one family, and returns None for others."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from recon_core.geometry import thresholds
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts.areal import areal_prestack, cables
from recon_core.geometry.detect.layouts.base import KeyChoice
from recon_core.geometry.detect.layouts.cubes import cube, cube_by_coordinates, prestack_cube, unusual_cube
from recon_core.geometry.detect.layouts.gathers import (
    borehole,
    cmp_gathers,
    one_gather,
    receiver_gathers,
    shots,
)
from recon_core.geometry.detect.layouts.lines import line, sequence

__all__ = ["KeyChoice", "suggestions"]

_RECOGNISERS: list[Callable[[Evidence], KeyChoice | None]] = [
    cube,
    borehole,
    areal_prestack,
    prestack_cube,
    cables,
    shots,
    cmp_gathers,
    receiver_gathers,
    unusual_cube,
    cube_by_coordinates,
    one_gather,
    line,
    sequence,
]
"""The more a layout explains, the earlier it comes."""


def suggestions(facts: Evidence) -> Iterator[KeyChoice]:
    """What each recogniser makes of the headers. Each is doubted more than those before it."""
    found: list[KeyChoice] = []
    for recogniser in _RECOGNISERS if facts.size > 1 else ():
        choice = recogniser(facts)
        if choice is None or any(
            (choice.axes, choice.gather_by) == (each.axes, each.gather_by) for each in found
        ):
            continue
        # One row of traces ignores a direction that others have seen; a survey's shots ignore its bins.
        flat = len(choice.keys) == 1 and any(len(each.keys) > 1 for each in found)
        unbinned = any(each.regularises for each in found)
        doubt = (
            choice.doubt
            + thresholds.LATER_DOUBT * len(found)
            + thresholds.CONTRARY_DOUBT * (flat or unbinned)
        )
        found.append(choice)
        yield replace(choice, doubt=doubt)
