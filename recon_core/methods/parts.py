"""Lets a pass over a huge array be cancelled."""

from collections.abc import Callable, Iterator

_VALUES_PER_PART = 2**21


def parts(rows: int, row_size: int, poll: Callable[[], None]) -> Iterator[slice]:
    """Runs of rows, with a poll before each."""
    count = max(1, _VALUES_PER_PART // max(1, row_size))
    for start in range(0, rows, count):
        poll()
        yield slice(start, start + count)
