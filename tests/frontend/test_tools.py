"""Trace editing, headers, the wheel, the dark theme, and the stacks of a prestack job."""

import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from recon_core import read_segy
from recon_core.segy import create_segy
from tests.frontend.browser import (
    SECTIONS,
    captions,
    card,
    download,
    drag,
    drawn,
    from_plot,
    press,
    screen_place,
    sections,
    settle,
)
from tests.waves import ricker

SHOTS, CHANNELS = (grid.ravel() for grid in np.indices((5, 24)))
OFFSETS = 50 + 25 * CHANNELS
ARRIVALS = np.hypot(60, OFFSETS / 2000 / 0.004)
TRACES = (ricker(np.arange(128) - ARRIVALS[:, None]) * np.where(CHANNELS == 15, -1, 1)[:, None]).astype("f4")
NMO = {"times_ms": [0], "velocities": [2000]}


@pytest.fixture(scope="module")
def shots(service, tmp_path_factory):
    """A shot line whose channel 16 is reversed."""
    words = {"field_record": 101 + SHOTS, "channel": 1 + CHANNELS, "offset": OFFSETS}
    words |= {"source_x": 9000 + 25 * SHOTS, "group_x": 9000 + 25 * SHOTS + OFFSETS}
    create_segy(path := tmp_path_factory.mktemp("shots") / "shots.sgy", words, TRACES, 0.004)
    return service.upload(path)


def shown_spec(page):
    return json.loads(page.get_by_label("The job as JSON").input_value())


def test_traces_are_edited_by_click_and_drag_and_the_lists_travel(page, shots):
    page.goto(f"/datasets/{shots}?at=103,1")
    settle(page)
    before, toggle = np.array(drawn(page)), page.get_by_role("button", name="Edit traces")

    def pick(first, last, edits):
        drag(page, *(screen_place(page.locator(SECTIONS), channel, 200) for channel in (first, last)))
        expect(toggle).to_contain_text(edits)
        settle(page)

    toggle.click()
    settle(page)
    pick(4, 6, "1 edit")
    pick(9, 9, "2 edits")
    page.keyboard.press("Control+z")
    page.get_by_role("button", name="Reverse").click()
    page.get_by_label("Which traces").select_option(label="Channel, everywhere")
    pick(16, 16, "2 edits")
    after = np.array(drawn(page))
    assert list(np.flatnonzero(~after.any(axis=0))) == [3, 4, 5]
    assert after[:, 15].max() > 0.9 > before[:, 15].max()

    page.get_by_text("List", exact=True).click()
    saved = download(page, page.get_by_role("button", name="Export list")).path()
    assert Path(saved).read_text("utf-8-sig").splitlines()[1:] == ["kill,103,4 to 6", "reverse,,16"]
    page.get_by_role("button", name="Clear").click()
    expect(toggle).to_have_text("Edit traces")
    page.locator("input[type=file]").set_input_files(saved)
    expect(toggle).to_contain_text("2 edits")

    page.goto(f"/datasets/{shots}?at=103,1&y=100,400")
    settle(page)
    page.get_by_role("button", name="Trial on this view").click()
    spec = shown_spec(page)
    assert spec["edit"] == {"kill": [{"field_record": 103, "channel": [4, 6]}], "reverse": [{"channel": 16}]}
    assert spec["select"] == [{"key": "field_record", "low": 103, "high": 103}]
    assert spec["read"] == {"time_ms": [100, 400]}
    expect(page.get_by_label("Estimate")).to_contain_text("CPU time")


def test_a_prestack_job_has_stacks_and_its_edits_can_be_reviewed(page, service, shots):
    spec = {"dataset": shots, "method": "linear", "nmo": NMO, "edit": {"auto": True}, "holdout": 0}
    job = service.run(spec)["id"]
    page.goto(f"/jobs/{job}")
    settle(page)
    review = card(page, "Edited traces")
    expect(review.get_by_role("row", name="Reversed")).to_have_count(5)
    review.get_by_role("button", name="16", exact=True).click()
    expect(page.get_by_role("textbox", name="Field record")).to_have_value("101")

    page.get_by_role("button", name="Stacks").click()
    gather = card(page, "CMP gather").locator(".plot")
    peaks = "plot.data.filter(t => t.meta === 'amplitudes').map(t => Array.from(t.z[0], (_, column) => "
    peaks += "t.y0 + t.dy * t.z.reduce((best, row, at) => row[column] > t.z[best][column] ? at : best, 0)))"
    settle(page, ".survey-maps")
    np.testing.assert_allclose(from_plot(gather, peaks)[1], [240] * 5, atol=4)
    np.testing.assert_allclose(np.max(drawn(page, 1), axis=0)[:8], 1, atol=0.1)
    assert max(from_plot(card(page, "Fold").locator(".plot"), "Array.from(plot.data[1].y)")) == 5
    page.get_by_label("NMO", exact=True).uncheck()
    settle(page)
    assert np.all(np.diff(from_plot(gather, peaks)[1]) > 0)

    review.get_by_label("Keep trace 16 as recorded").check()
    review.get_by_role("button", name="Run again").click()
    assert shown_spec(page)["edit"] == {"auto": True, "keep": [{"trace": 16}]}


def test_headers_the_wheel_and_the_dark_theme(page, shots):
    page.goto(f"/datasets/{shots}?at=102,1&word=37")
    settle(page)
    assert sections(page, "plot.data.find(trace => trace.meta === 'word').y") == list(OFFSETS[:24])
    press(page, "h")
    page.mouse.move(*screen_place(page.locator(SECTIONS), 7, 300))
    expect(card(page, "Trace header").get_by_role("row", name="group_x")).to_contain_text("9225")
    page.mouse.wheel(0, -300)
    page.wait_for_url("**x=*")
    settle(page)
    assert sections(page, "plot.layout.xaxis.range") == [3.5, 15.5]

    page.emulate_media(color_scheme="dark")
    expect(page.locator(".workbench")).to_have_css("background-color", "rgb(27, 34, 43)")
    expect(page.locator(f"{SECTIONS} .main-svg").first).to_have_css("background-color", "rgb(27, 34, 43)")


def test_many_warnings_leave_the_sections_their_room(page, service, cube):
    report = service.get(f"/jobs/{cube.job}/report")
    report["warnings"] = [f"Warning {number}: {'a long explanation, ' * 12}" for number in range(9)]
    page.route("**/report", lambda route: route.fulfill(json=report))
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"/jobs/{cube.job}")
    settle(page)
    box = page.locator(SECTIONS).bounding_box()
    assert box["height"] >= 380
    assert box["y"] + box["height"] <= 720
    page.get_by_role("button", name="All 9 warnings").click()
    expect(page.get_by_text("Warning 8")).to_be_visible()


def test_two_compared_jobs_show_their_difference(page, service, cube, tmp_path):
    other = service.run({"dataset": cube.dataset, "method": "linear", "holdout": 0})["id"]
    outputs = []
    for job in (cube.job, other):
        (tmp_path / job).write_bytes(service.client.get(f"/jobs/{job}/output").content)
        outputs.append(read_segy(tmp_path / job).traces.reshape(cube.truth.shape))
    page.goto(f"/compare?jobs={cube.job},{other}&slice=84")
    settle(page)
    assert captions(page)[-1] == "A \N{MINUS SIGN} B"
    np.testing.assert_allclose(drawn(page, 2), (outputs[0] - outputs[1])[..., 21], atol=1e-6)
