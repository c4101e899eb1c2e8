"""Picking another geometry, or another kind of output, on a dataset's page."""

import json
from urllib.parse import parse_qs, urlparse

from playwright.sync_api import expect

from tests.frontend.browser import card
from tests.geometry import surveys


def nodes(*shape):
    return " \N{MULTIPLICATION SIGN} ".join(map(str, shape)) + " nodes"


def draft_of(page):
    return json.loads(parse_qs(urlparse(page.url).query)["geometry"][0])


def test_a_close_candidate_can_be_picked_and_saved(page, service, tmp_path):
    dataset = service.upload(surveys.shot_line(12).thinned(0.2).write(tmp_path / "shots.sgy"))
    page.goto(f"/datasets/{dataset}")
    editor = card(page, "Geometry")
    editor.get_by_text("geometries fit").click()
    editor.get_by_role("button", name="Use offset, by cdp").click()
    expect(editor.get_by_role("status")).to_contain_text("gathers of")
    expect(editor.get_by_role("listitem").filter(has_text="CMP gathers")).to_contain_text("in use")
    editor.get_by_role("button", name="Save").click()
    expect(editor.get_by_role("button", name="Save")).to_be_hidden()
    expect(editor.get_by_role("status")).to_contain_text("gathers of")
    assert page.request.get(f"/api/v1/datasets/{dataset}").json()["geometry"]["spec"]["gather_by"] == ["cdp"]


def test_a_survey_s_output_is_chosen_from_a_list(page, service, tmp_path):
    dataset = service.upload(surveys.land_survey(rotation_deg=27, samples=16).write(tmp_path / "land.sgy"))
    page.goto(f"/datasets/{dataset}")
    editor = card(page, "Geometry")
    output, summary = editor.get_by_label("Output"), editor.get_by_role("status")
    output.select_option(index=1)
    expect(summary).to_contain_text(nodes(16, 16, 2, 1))
    assert draft_of(page)["reciprocity"]
    output.select_option(label="Add source lines")
    expect(summary).to_contain_text(nodes(16, 16, 2, 2))
    assert draft_of(page)["add_lines"]["source"] == 1
    output.select_option(label="The traces of another file…")
    editor.get_by_label("Target").select_option(dataset)
    page.wait_for_url(
        lambda url: "target" in url and "add_lines" not in url and dataset in urlparse(url).query
    )
    expect(editor.get_by_role("button", name="Save")).to_be_hidden()
