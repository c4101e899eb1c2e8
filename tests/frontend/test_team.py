"""History, comparison, sign-in, the API reference, and names that try to be markup."""

import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.frontend.browser import (
    SECTIONS,
    captions,
    card,
    download,
    drawn,
    from_plot,
    press,
    sections,
    settle,
)
from tests.service_fixtures import Service

MARKUP = '=1+1 <img src=x onerror=alert(1)><a href="//x.invalid">a</a> &amp; %{x} $\\pi$ </script><!-- "\''


def test_history_has_search_filters_pages_and_notes(page, service, cube):
    spec = {"dataset": cube.dataset, "method": "linear", "holdout": 0}
    ids = [service.submit({**spec, "name": f"batch {number}"}) for number in range(27)]
    for id in ids[4:]:  # the history lists them all the same
        service.post(f"/jobs/{id}/cancel", status=200)
    service.succeeded(ids[3])
    page.goto(f"/jobs/{ids[3]}")
    page.get_by_label("Notes on this job").fill("ground roll at the far end")
    page.get_by_role("button", name="Save notes").click()
    expect(card(page, "Notes").get_by_role("status")).to_have_text("Saved")

    page.get_by_role("link", name="Jobs", exact=True).click()
    names = page.locator("tbody a[href^='/jobs/']")
    page.get_by_label("Search").fill("batch")
    page.wait_for_url("**/jobs?q=batch")
    expect(names).to_have_count(25)
    with page.expect_response(re.compile("cursor=")):
        page.get_by_role("button", name="Older").click()
    page.reload()
    expect(names).to_have_text(["batch 1", "batch 0"])
    page.get_by_label("Search").fill("ground roll")
    expect(names).to_have_text(["batch 3"])
    expect(page.get_by_role("row").last).to_contain_text(service.get(f"/jobs/{ids[3]}")["owner"])
    page.get_by_label("Method").select_option("pocs")
    expect(page.get_by_text("No job matches")).to_be_visible()


def test_jobs_on_different_grids_are_compared_side_by_side(page, service, cube):
    axes = [{"key": "inline"}, {"key": "crossline", "densify": 2}]
    service.run({"dataset": cube.dataset, "name": "rival few", "method": {"name": "pocs", "iterations": 3}})
    service.run({"dataset": cube.dataset, "name": "rival many", "method": {"name": "pocs", "iterations": 9}})
    service.run(
        {"dataset": cube.dataset, "name": "rival dense", "method": "linear", "geometry": {"axes": axes}}
    )
    page.goto("/jobs?q=rival")
    for name in ("few", "many", "dense"):
        page.get_by_label(f"Compare rival {name}").check()
    page.get_by_role("button", name="Rank").click()
    expect(card(page, "Verdict")).to_contain_text("Best: rival")
    page.go_back()
    page.get_by_role("button", name="Compare").click()
    settle(page)
    page.get_by_role("textbox", name="Inline").fill("103")
    press(page, "Enter")
    assert captions(page) == ["Inline 103", "A: rival few", "B: rival many", "C: rival dense"]
    few, many, dense = (np.array(drawn(page, panel)) for panel in range(3))
    recorded = ~cube.missing[3]
    np.testing.assert_array_equal(few[:, recorded], dense[:, ::2][:, recorded])
    assert np.abs(few - many)[:, ~recorded].max() > 0.01
    assert from_plot(card(page, "SNR by iteration").locator(".plot"), "plot.data.map(t => t.y.length)") == [
        3,
        9,
        1,
    ]
    listed = card(page, "Differences in settings")
    expect(listed.get_by_role("row", name="method.iterations").get_by_role("cell")).to_contain_text(
        ["3", "9"]
    )
    expect(listed.get_by_role("row", name="holdout")).to_have_count(0)

    page.get_by_label("Show", exact=True).select_option("input_difference")
    page.reload()
    settle(page)
    assert not np.array(drawn(page))[:, recorded].any()
    assert sections(page, "plot.layout.xaxis3.matches") == "x"


def test_a_trial_is_compared_within_its_box_and_another_survey_apart(page, service, cube, line):
    box = [{"key": "crossline", "low": 306, "high": 320}]
    trial = service.run({"dataset": cube.dataset, "method": "linear", "select": box})["id"]
    page.goto(f"/compare?jobs={cube.job},{trial}")
    settle(page)
    assert sections(page, "plot.layout.xaxis.range") == [305, 321]
    page.goto(f"/compare?jobs={cube.job},{line.job}")
    expect(page.locator(".plot.medium .xtitle")).to_have_text(["Crossline", "CDP"])


@pytest.fixture(scope="module")
def marked(service, cube):
    """A dataset and two jobs with markup in every name and note."""
    dataset = service.upload(cube.path, MARKUP)
    preset = service.post("/presets", {"name": MARKUP, "notes": MARKUP, "steps": [{"method": "linear"}]})[
        "id"
    ]
    batches = [service.post("/batches", {"datasets": [dataset], "preset": preset}, 202) for _ in range(2)]
    jobs = [service.succeeded(batch["jobs"][0])["id"] for batch in batches]
    for job in jobs:
        change = {"name": MARKUP, "notes": MARKUP, "tags": [MARKUP[:50]]}
        service.client.patch(f"/jobs/{job}", json=change).raise_for_status()
    return dataset, jobs


def assert_no_markup(page):
    assert (
        page.locator("main img, main script, main [href*='x.invalid']:not([href^='/']), .plot a").count() == 0
    )


def test_markup_stays_text_on_every_page(page, service, marked):
    dataset, jobs = marked
    listed = f"jobs={','.join(jobs)}"
    for path in (
        "/",
        "/datasets",
        f"/jobs?dataset={dataset}",
        f"/datasets/{dataset}",
        f"/jobs/{jobs[0]}",
        f"/sweep?{listed}",
        f"/new?from={jobs[0]}",
        f"/chain?datasets={dataset}",
        "/batches",
        f"/batches/{service.get(f'/jobs/{jobs[1]}')['batch']}",
    ):
        page.goto(path)
        expect(page.locator("main")).to_contain_text(MARKUP)
        settle(page, "main")
        assert_no_markup(page)

    page.set_viewport_size({"width": 3200, "height": 900})  # so that no caption is shortened
    page.goto(f"/compare?{listed}")
    settle(page)
    assert captions(page)[1:] == [f"A: {MARKUP}", f"B: {MARKUP}", "A \N{MINUS SIGN} B"]
    curves = card(page, "SNR by frequency")
    expect(curves.locator(".legendtext").first).to_contain_text(f"A: {MARKUP[:38]}")
    curves.locator(".nsewdrag").hover(force=True)
    expect(curves.locator(".hoverlayer")).to_contain_text(MARKUP[:38])
    assert_no_markup(page)

    page.goto(f"/sweep?{listed}")
    saved = download(page, page.get_by_label("Save as CSV: Ranking"))
    rows = list(csv.reader(saved.path().read_text("utf-8-sig").splitlines()))
    assert rows[1][:2] == [f"'{MARKUP}"] * 2


def test_exports(page, service, marked, tmp_path):
    job = marked[1][0]
    report = service.get(f"/jobs/{job}/report")
    page.goto(f"/jobs/{job}?at=103,300&colours=diverging")
    settle(page)
    picture = download(page, page.get_by_label("Save as PNG: Sections"))
    content = picture.path().read_bytes()
    assert re.fullmatch(r"[\w-]+\.png", picture.suggested_filename)
    assert (content[1:4], int.from_bytes(content[16:20])) == (b"PNG", 2 * sections(page, "plot.layout.width"))

    saved = download(page, page.get_by_label("Save as CSV: SNR by frequency"))
    assert saved.path().read_bytes().startswith(b"\xef\xbb\xbf")  # the mark by which Excel knows UTF-8
    head, *rows = csv.reader(saved.path().read_text("utf-8-sig").splitlines())
    assert head == ["Curve", "Frequency (Hz)", "SNR (dB)"]
    assert [float(snr) if snr else None for name, _, snr in rows if name == "Blind test"] == report[
        "holdout"
    ]["snr_by_frequency"]

    on_page = (drawn(page, 1)[0], sections(page, "plot.layout.coloraxis.colorscale"), captions(page))
    page.get_by_text("More", exact=True).click()
    download(page, page.get_by_role("link", name="QC as one HTML file")).save_as(tmp_path / "qc.html")
    page.goto("about:blank")  # the job's page may still be loading something
    page.context.set_offline(True)
    page.goto((tmp_path / "qc.html").as_uri())
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(card(page, "Notes")).to_contain_text(MARKUP)
    expect(card(page, "Verdict")).to_contain_text(report["verdict"]["text"])
    plot = card(page, "Sections").locator(".plot")
    assert from_plot(plot, "plot.layout.coloraxis.colorscale") == on_page[1]
    assert plot.locator(".annotation-text").all_text_contents() == on_page[2]
    np.testing.assert_allclose(from_plot(plot, "[...plot.data[2].z[0]]"), on_page[0], atol=1e-3)
    expect(page.locator(".plot:not(.js-plotly-plot)")).to_have_count(0)
    assert_no_markup(page)


def test_a_job_outlives_its_dataset(page, service, cube):
    page.refusals += [404, 409]
    dataset = service.upload(cube.path, "short-lived")
    job = service.run({"dataset": dataset, "method": "linear"})["id"]
    page.goto(f"/datasets/{dataset}")
    settle(page)
    page.get_by_text("More", exact=True).click()
    page.get_by_role("button", name="Delete dataset").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    page.wait_for_url("**/datasets")
    page.goto(f"/jobs/{job}")
    expect(page.locator("main")).to_contain_text("has been deleted")
    expect(card(page, "SNR by frequency").locator(".main-svg").first).to_be_visible()
    expect(page.locator(SECTIONS)).to_have_count(0)
    page.goto(f"/datasets/{dataset}")
    expect(page.get_by_role("heading", name="Not found")).to_be_visible()


def test_every_control_has_a_label(page, cube):
    unnamed = """() => [...document.querySelectorAll("input, select, textarea, button, a, summary")]
        .filter(item => !item.ariaLabel && !item.labels?.length)
        .filter(item => item.matches("input, select, textarea") || !item.textContent.trim())
        .map(item => item.outerHTML)"""
    for path in (
        "/jobs",
        f"/datasets/{cube.dataset}",
        f"/jobs/{cube.job}",
        f"/new?from={cube.job}",
        "/chain?steps=[{}]",
        "/datasets",
    ):
        page.goto(path)
        settle(page, ".card")
        assert page.evaluate(unnamed) == []


def test_the_api_reference_lists_every_route(page, service):
    paths = service.client.get(f"{service.url}/openapi.json").json()["paths"]
    page.goto("/docs")
    expect(page.locator("summary:has(.verb)")).to_have_count(sum(map(len, paths.values())))
    page.locator("summary", has_text=re.compile(r"^POST/api/v1/jobs[A-Z]")).click()
    page.get_by_role("link", name="JobSpec").click()
    expect(page.locator("#schema-JobSpec").get_by_role("row", name="holdout")).to_be_visible()


def test_signing_in_keeps_the_address_and_signing_out_locks_it(page, servers, tmp_path):
    page.refusals.append(401)
    locked = servers.enter_context(Service(tmp_path, workers=0))
    token = locked.cli("token", "create", "ann").split()[-1]
    page.goto(f"{locked.url}/jobs?status=failed")
    page.get_by_label("Access token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("token")
    page.get_by_label("Access token").fill(token)
    page.keyboard.press("Enter")
    expect(page.get_by_label("Status")).to_have_value("failed")
    expect(page.locator("#user")).to_contain_text("ann")
    page.get_by_role("link", name="seisrecon").click()
    expect(page.get_by_role("button", name="Try an example")).to_be_visible()
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/signin")
    assert page.goto(f"{locked.url}/jobs").status == 401
