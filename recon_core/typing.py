"""Type names shared by the whole package."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Json = dict[str, Any]

Progress = Callable[[float], None]
"""Takes the share done, 0 to 1. Called often, from any thread; may raise `CancelledError`."""


def no_progress(share: float) -> None:
    """The `Progress` of a caller that does not listen."""


def part_of(progress: Progress, start: float, stop: float) -> Progress:
    """The `Progress` of a stage that takes the whole from `start` to `stop`."""
    return lambda share: progress(start + share * (stop - start))
