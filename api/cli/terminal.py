"""What `run` and `inspect` show in a terminal. Text from files and specs is never markup or control codes."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper

from rich import progress as bars
from rich.console import Console

from recon_core.typing import Progress


def plain(text: object) -> str:
    """With anything that a terminal would act on replaced, except line breaks."""
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in str(text))


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")  # a name or a µ must not fail in an ASCII locale
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        console(stderr=True).print(f"Warning: {plain(warning)}", style="yellow")


class _Notices(logging.Handler):
    """Shows each message once. All kernels that are being compiled share one."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        compiling = record.name.startswith("recon_core.kernels")
        text = "Compiling for this processor. Later runs reuse it." if compiling else record.getMessage()
        if text not in self._shown:
            self._shown.add(text)
            console(stderr=True).print(plain(text))


@contextmanager
def notices() -> Iterator[None]:
    """Show on stderr what the library says of its own work."""
    logger, handler = logging.getLogger("recon_core"), _Notices()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def progress_bar(label: str, *, lasting: bool = False) -> Iterator[Progress]:
    """A bar on stderr. One that is not `lasting` shows only in a terminal, and only while it runs."""
    screen = console(stderr=True)
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
    )
    hidden = not (lasting or screen.is_terminal)
    with bars.Progress(*columns, console=screen, transient=not lasting, disable=hidden) as bar:
        task = bar.add_task(plain(label), total=1.0)
        try:
            yield lambda share: bar.update(task, completed=share)
        except BaseException:
            bar.remove_task(task)
            raise
        bar.update(task, completed=1.0)
