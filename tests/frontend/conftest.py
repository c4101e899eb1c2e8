"""One service and one browser for all tests. Each test fails on a console error or an outside request."""

import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.frontend.browser import find_chromium, launch
from tests.service_fixtures import PATIENCE, Service
from tests.views.scenes import write_grid
from tests.waves import ricker

LAPTOP = {"width": 1366, "height": 768}

expect.set_options(timeout=PATIENCE * 1000)


@dataclass(frozen=True)
class Sample:
    """An uploaded file, its complete data, and a job on it."""

    dataset: str
    job: str
    truth: np.ndarray
    missing: np.ndarray
    path: Path


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("viewer")) as running:
        yield running


@pytest.fixture(scope="module")
def context(service):
    """For one module only, since Playwright's event loop must be gone before other tests run."""
    if find_chromium() is None:
        pytest.skip("Chromium is not on the PATH")
    options = {"viewport": LAPTOP, "base_url": service.url, "reduced_motion": "reduce"}
    with sync_playwright() as playwright, launch(playwright, service.folder / "profile", **options) as shared:
        shared.set_default_timeout(PATIENCE * 1000)
        yield shared


@pytest.fixture
def servers():
    """For a test's own servers. They stop after its page has closed, which may be loading until then."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def page(context, service, servers):
    """A test lists in `page.refusals` the statuses that it provokes, which Chromium logs as errors."""
    page, faults = context.new_page(), []
    stored = {"origin": service.url, "storageTypes": "cookies,local_storage"}  # by earlier tests
    context.new_cdp_session(page).send("Storage.clearDataForOrigin", stored)
    page.refusals = []

    def on_console(message):
        status = re.search(r"responded with a status of (\d+)", message.text)
        refusals = page.refusals + [422] * message.location["url"].endswith("/spec/check")  # the estimate
        if message.type == "error" and not (status and int(status[1]) in refusals):
            faults.append(f"{message.text} at {message.location['url']}")

    def on_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:", "file:")):
            faults.append(f"Outside request: {request.url}")

    page.on("console", on_console)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("request", on_request)
    yield page
    page.close()
    context.set_offline(False)
    assert faults == []


def _sample(service, folder, name, keys, samples, **spec):
    shape = [len(values) for values in keys.values()]
    *places, times = np.indices((*shape, samples))
    delay = sum(0.2 * (axis + 1) * place for axis, place in enumerate(places)) % (0.5 * samples)
    truth = (ricker(times - 0.2 * samples - delay) + 0.5 * ricker(times - 0.8 * samples)).astype(np.float32)
    missing = np.random.default_rng(1).random(shape) < 0.3
    missing.flat[[0, -1]] = False
    path = write_grid(folder / name, truth, keys, absent=missing)
    dataset, reference = (
        service.upload(path),
        service.upload(write_grid(folder / "complete.sgy", truth, keys)),
    )
    job = service.run({"dataset": dataset, "reference": reference, **spec})
    return Sample(dataset, job["id"], truth, missing, path)


@pytest.fixture(scope="session")
def line(service, tmp_path_factory):
    """More traces and samples than a panel has pixels."""
    keys = {"cdp": 1001 + np.arange(500)}
    method = {"name": "pocs", "iterations": 8}
    return _sample(service, tmp_path_factory.mktemp("line"), "line.sgy", keys, 600, method=method)


@pytest.fixture(scope="session")
def cube(service, tmp_path_factory):
    keys = {"inline": 100 + np.arange(12), "crossline": 300 + 2 * np.arange(16)}
    return _sample(
        service, tmp_path_factory.mktemp("cube"), "cube.sgy", keys, 64, method="wiener", denoise=True
    )
