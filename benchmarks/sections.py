"""Bytes and seconds for the viewer's pictures of a large cube, through a running service.

Run `python -m benchmarks.sections [MEGABYTES]`; the default is 1000. Each time is set beside that of one
plain read of the whole file, measured in the same run. With Chromium on the PATH it also times a key
press until the next section is drawn.
"""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from benchmarks.synthetic import cube_shape, write_cube
from benchmarks.tables import print_header, print_row
from recon_core.typing import Json
from tests.frontend.browser import find_chromium, launch, settle
from tests.service_fixtures import Service

SCREEN = {"width": 1920, "height": 1080}
REPEATS = 5


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def read_whole(path: Path) -> None:
    buffer = bytearray(1 << 20)
    with path.open("rb", buffering=0) as file:
        while file.readinto(buffer):
            pass


def requests(layout: Json, turn: int) -> dict[str, tuple[str, Json]]:
    """Each turn asks for another place, so that no answer can have been kept."""
    share = (turn + 1) / (REPEATS + 1)
    *at, time_ms = (
        axis["start"] + axis["step"] * axis["size"] * share
        for axis in (*layout["dimensions"], layout["time"])
    )
    return {
        "inline": ("section", {"at": at, "along": 1}),
        "crossline": ("section", {"at": at, "along": 0}),
        "time slice": ("slice", {"along": 1, "across": 0, "time_ms": time_ms}),
        "f-k spectrum": ("spectra", {"at": at, "along": 1}),
        "map": ("map", {"along": 1, "across": 0}),
    }


def time_requests(service: Service, base: str, whole: float) -> None:
    opening = seconds(lambda: service.get(base))
    layout = service.get(base)
    print_row("the grid, once per dataset", "", f"{opening:.2f}", "", f"{opening / whole:.2f}")
    for name in requests(layout, 0):
        answers = [
            service.client.get(f"{base}/{route}", params=query | SCREEN).raise_for_status()
            for route, query in (requests(layout, turn)[name] for turn in range(REPEATS))
        ]
        size = max(len(answer.content) for answer in answers)
        print_times(name, f"{size / 1e6:.2f}", [answer.elapsed.total_seconds() for answer in answers], whole)


def time_keys(url: str, whole: float) -> None:
    viewport = {"width": SCREEN["width"], "height": SCREEN["height"]}
    with sync_playwright() as playwright, launch(playwright, viewport=viewport) as browser:
        page = browser.new_page()
        page.goto(url)

        def step() -> None:
            page.keyboard.press("ArrowRight")
            page.wait_for_selector(".workbench[aria-busy=false]")

        for name in ("inline", "crossline", "time slice"):
            settle(page)
            print_times(f"{name}, key to screen", "", [seconds(step) for _ in range(REPEATS)], whole)
            page.keyboard.press("t")


def print_times(name: str, size: str, times: list[float], whole: float) -> None:
    median = statistics.median(times)
    print_row(name, size, f"{median:.2f}", f"{max(times):.2f}", f"{median / whole:.2f}")


def main(megabytes: float = 1000) -> None:
    with TemporaryDirectory() as folder, Service(folder) as service:
        shape = cube_shape(megabytes)
        cube = write_cube(Path(folder) / "cube.sgy", shape)
        dataset = f"/datasets/{service.upload(cube)}"
        service.wait_for_workers()
        whole = min(seconds(lambda: read_whole(cube)) for _ in range(2))
        size = " x ".join(map(str, shape))
        print(f"A cube of {size} ({cube.stat().st_size / 1e6:.0f} MB). Reading it whole takes {whole:.2f} s.")
        print_header("Picture", "MB", "Median (s)", "Slowest (s)", "Median over one whole read")
        time_requests(service, f"{dataset}/views", whole)
        if find_chromium():
            time_keys(service.url + dataset, whole)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
