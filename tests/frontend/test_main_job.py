"""From a file on disk to a reconstructed file on disk, through the browser alone."""

import re

import numpy as np
import segyio
from playwright.sync_api import expect

from tests.frontend.browser import captions, card, download, drop, from_plot, settle
from tests.shared import shared_path
from tests.views.scenes import coded, write_grid


def traces_and_cdps(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:], file.attributes(segyio.TraceField.CDP)[:]


def test_the_alaska_stack_with_half_its_traces_out_comes_back_complete(page, tmp_path):
    source = shared_path("field/extra/stack_alaska_31_81.sgy")
    (truth, cdps), raw = traces_and_cdps(source), source.read_bytes()
    kept = np.zeros(len(truth), bool)
    kept[
        [0, -1, *np.random.default_rng(0).permutation(np.arange(1, len(truth) - 1))[: len(truth) // 2 - 2]]
    ] = True
    (tmp_path / "half.sgy").write_bytes(
        raw[:3600] + np.frombuffer(raw[3600:], np.uint8).reshape(len(truth), -1)[kept].tobytes()
    )

    page.goto("/datasets")
    page.get_by_label("SEG-Y files").set_input_files(tmp_path / "half.sgy")
    expect(card(page, "Geometry")).to_contain_text("267absent")
    expect(card(page, "Text header")).to_contain_text("LINE    L31")
    page.get_by_role("button", name="New job").click()
    page.get_by_label("Method", exact=True).select_option("pocs")
    page.get_by_label("Blind test").fill("0")
    page.get_by_role("button", name="Run job").click()
    settle(page, ".verdict")
    expect(card(page, "Verdict")).to_contain_text("267new traces")

    output, numbers = traces_and_cdps(download(page, page.get_by_role("link", name="Download SEG-Y")).path())
    np.testing.assert_array_equal(numbers, cdps)
    np.testing.assert_array_equal(output[kept], truth[kept])
    assert ((output - truth)[~kept] ** 2).sum() < 0.4 * (truth[~kept] ** 2).sum()


def test_a_dropped_file_is_reconstructed_with_one_click(page, cube):
    page.goto("/jobs")
    settle(page, ".listing")
    drop(page, "dropped.sgy", cube.path.read_bytes())
    expect(page.get_by_role("heading", name="dropped.sgy")).to_be_visible()
    page.get_by_role("button", name="Reconstruct").click()
    settle(page, ".verdict")
    saved = download(page, page.get_by_role("link", name="Download SEG-Y"))
    output = segyio.tools.cube(str(saved.path()))
    np.testing.assert_array_equal(output[~cube.missing], cube.truth[~cube.missing])
    assert np.abs(output[cube.missing]).max(axis=1).min() > 0.5


def test_the_example_needs_no_file(page, service):
    page.goto("/")
    page.get_by_role("button", name="Try an example").click()
    settle(page, ".verdict")
    report = service.get(f"/jobs/{page.url.split('/')[-1]}/report")
    expect(card(page, "Verdict")).to_contain_text(report["verdict"]["text"])
    assert captions(page) == ["Input", "Output", "Output \N{MINUS SIGN} reference"]
    assert from_plot(card(page, "f-k spectra").locator(".plot"), "plot.data.length") == 3
    curves = from_plot(card(page, "SNR by iteration").locator(".plot"), "plot.data.map(trace => trace.y)")
    assert curves[:2] == [report[score]["snr_by_iteration"] for score in ("holdout", "reference")]
    for title in ("Amplitude spectra", "SNR by frequency", "Uncertainty"):
        assert from_plot(card(page, title).locator(".plot"), "plot.data[0].y.some(Number.isFinite)")


def test_what_is_not_seismic_data_is_refused_beside_its_name(page, cube):
    page.refusals.append(422)
    page.goto("/datasets?q=cube.sgy")
    row = page.get_by_role("row", name="cube.sgy").last
    expect(row.get_by_role("cell")).to_contain_text(["Ready", str((~cube.missing).sum()), "64"])
    drop(page, "letter.txt", b"Dear reader, this is no SEG-Y file. " * 200)
    drop(page, "nothing.sgy", b"")
    uploads = page.get_by_role("list", name="Uploads").get_by_role("listitem")
    expect(uploads).to_have_text([re.compile("letter.txt.*SEG-Y"), re.compile("nothing.sgy.*empty")])


def test_an_upload_goes_on_after_a_break(page, cube):
    page.refusals.append(503)
    page.route("**/uploads/*", lambda route: route.fulfill(status=503, json={}), times=1)
    page.goto("/datasets")
    page.get_by_label("SEG-Y files").set_input_files(cube.path)
    expect(card(page, "Geometry")).to_contain_text(f"{cube.missing.sum()}absent")


def test_a_failed_job_says_why_and_can_be_rerun(page, service, cube):
    # Another sample format needs another scan, so the empty selection is found only by the worker.
    spec = {"read": {"sample_format": 2}, "select": [{"key": "inline", "low": 1, "high": 2}]}
    job = service.wait(service.submit({"dataset": cube.dataset, **spec}))
    assert job["status"] == "failed"
    page.goto(f"/jobs/{job['id']}")
    expect(page.get_by_role("alert")).to_contain_text(job["error"].replace("`select`", "“Selection”"))
    expect(page.get_by_role("link", name="Download SEG-Y")).to_have_count(0)
    page.get_by_role("link", name="Rerun with changes").click()
    expect(page.locator('[data-key="read.sample_format"] select')).to_have_value("2")
    expect(page.get_by_label("To", exact=True)).to_have_value("2")


def test_a_running_job_shows_progress_and_can_be_cancelled(page, service, line):
    job = service.submit({"dataset": line.dataset, "method": {"name": "pocs", "iterations": 10_000}})
    page.goto(f"/jobs/{job}")
    expect(card(page, "Progress")).to_contain_text(re.compile(r"Solving · \d+%.* left"))
    page.get_by_role("button", name="Cancel job").click()
    expect(page.get_by_text("This job was cancelled")).to_be_visible()
    assert service.get(f"/jobs/{job}")["status"] == "cancelled"


def test_a_missing_interval_is_given_on_the_dataset_page(page, service, tmp_path):
    raw = bytearray(write_grid(tmp_path / "in.sgy", coded(20, 30), {"cdp": 1 + np.arange(20)}).read_bytes())
    for place in (3216, *range(3600 + 116, len(raw), 240 + 4 * 30)):
        raw[place : place + 2] = bytes(2)
    (tmp_path / "in.sgy").write_bytes(raw)
    page.goto(f"/datasets/{service.upload(tmp_path / 'in.sgy')}")
    settle(page)
    expect(page.locator(".plot.sections .ytitle")).to_have_text("Sample")
    page.get_by_label("Sample interval").fill("2000")
    page.keyboard.press("Enter")
    expect(page.locator(".plot.sections .ytitle")).to_have_text("Time (ms)")
    expect(page.locator(".meta")).to_contain_text("at 2 ms")


def test_geometry_edits_show_at_once_and_are_kept_only_when_saved(page, service, cube):
    page.refusals.append(422)
    dataset = service.upload(cube.path, "edited.sgy")
    page.goto(f"/datasets/{dataset}")
    editor, axis = card(page, "Geometry"), page.get_by_role("group", name="Axis 2")
    expect(editor).to_contain_text(re.compile("12 . 16 nodes"))
    axis.get_by_label("Densify").fill("2")
    expect(editor).to_contain_text(re.compile("12 . 31 nodes"))
    assert service.get(f"/datasets/{dataset}")["overrides"]["geometry"] == {}
    page.reload()
    settle(page)
    assert from_plot(page.locator(".plot.map"), "plot.data[0].z[0].length") == 31

    axis.get_by_label("Key").fill("crosline")
    page.keyboard.press("Tab")
    expect(axis).to_contain_text("Did you mean 'crossline'?")
    axis.get_by_label("Key").fill("crossline")
    page.keyboard.press("Tab")
    editor.get_by_role("button", name="Save").click()
    page.wait_for_url(f"**/datasets/{dataset}")
    assert service.get(f"/datasets/{dataset}")["overrides"]["geometry"]["axes"][1]["densify"] == 2
