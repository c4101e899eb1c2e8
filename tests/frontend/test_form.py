"""The job form, trials and sweeps."""

import json
import shlex

import numpy as np
from playwright.sync_api import expect

from recon_core.spec.methods import METHOD_SPECS
from tests.frontend.browser import SECTIONS, captions, card, drag, press, screen_place, settle
from tests.geometry import surveys


def shown_spec(page):
    return json.loads(page.get_by_label("The job as JSON").input_value())


def current_job(page, service):
    settle(page, ".verdict")
    return service.get(f"/jobs/{page.url.split('?')[0].split('/')[-1]}")


def test_the_form_has_every_setting_of_every_method_with_its_help(page, cube):
    page.goto(f"/new?dataset={cube.dataset}")
    for name, model in METHOD_SPECS.items():
        page.get_by_label("Method", exact=True).select_option(name)
        texts = dict(
            page.locator(".union .field").evaluate_all("all => all.map(f => [f.dataset.key, f.textContent])")
        )
        for key, field in model.model_fields.items():
            unit = (field.json_schema_extra or {}).get("unit", "")
            for part in (field.title or "", (field.description or "").replace("`", ""), unit):
                assert part in texts[f"method.{key}"]
        assert shown_spec(page) == {"dataset": cube.dataset, "method": {"name": name}}


def test_json_curl_and_the_form_are_one_job_and_errors_stand_beside_their_fields(page, service, cube):
    page.refusals.append(422)
    page.goto(f"/new?dataset={cube.dataset}")
    page.get_by_label("Method", exact=True).select_option("pocs")
    page.get_by_label("Name", exact=True).fill("it's $HOME")
    page.get_by_label("Threshold", exact=True).select_option("soft")
    page.get_by_label("Window width").fill("8, wide")
    page.get_by_label("Iterations").fill("0")
    page.keyboard.press("Tab")
    expect(page.locator("[data-key='method.iterations'] .problem")).to_have_text("Give 1 or more.")
    page.get_by_label("Iterations").fill("5")
    page.get_by_role("button", name="Run job").click()
    expect(page.locator("[data-key='window.traces'] .problem")).to_contain_text("'wide'")
    expect(page.get_by_label("Window width")).to_be_focused()

    page.get_by_label("Window width").fill("8, 12")
    page.keyboard.press("Tab")
    page.reload()
    method = {"name": "pocs", "threshold": "soft", "iterations": 5}
    spec = {"dataset": cube.dataset, "name": "it's $HOME", "method": method, "window": {"traces": [8, 12]}}
    assert shown_spec(page) == spec
    page.get_by_role("button", name="curl").click()
    words = shlex.split(page.get_by_label("The job as curl").input_value())
    assert (words[1], json.loads(words[-1])) == (f"{service.url}/api/v1/jobs", spec)

    page.get_by_role("button", name="JSON").click()
    page.get_by_label("The job as JSON").fill(json.dumps(spec | {"denoise": True}))
    page.keyboard.press("Tab")
    expect(page.get_by_label("De-noise", exact=True)).to_be_checked()
    page.get_by_role("button", name="Run job").click()
    assert current_job(page, service)["spec"] == spec | {"denoise": True}


def test_a_trial_on_a_dragged_box_and_then_the_full_run(page, service, cube):
    page.goto(f"/new?dataset={cube.dataset}")
    page.get_by_label("Method", exact=True).select_option("linear")
    page.get_by_role("button", name="Quick trial").click()
    plot = page.locator(".trial-map")
    drag(page, screen_place(plot, 304, 102), screen_place(plot, 320, 108))
    expect(page.get_by_role("group", name="Range 2")).to_be_visible()
    page.get_by_role("button", name="Run trial").click()
    traces = service.get(f"/jobs/{current_job(page, service)['id']}/report")["traces"]
    assert traces["recorded"] == np.count_nonzero(~cube.missing[2:9, 2:11])

    page.get_by_role("button", name="Run on all data").click()
    expect(card(page, "Verdict")).to_contain_text(f"{cube.missing.sum()}new traces")
    assert "select" not in current_job(page, service)["spec"]


def test_a_trial_on_the_view_takes_the_zoomed_traces(page, line):
    page.goto(f"/datasets/{line.dataset}?x=1100,1160")
    settle(page)
    page.get_by_role("button", name="Trial on this view").click()
    assert shown_spec(page)["select"] == [{"key": "cdp", "low": 1100, "high": 1160}]


def test_a_sweep_ranks_its_jobs_by_blind_snr(page, service, cube):
    page.goto(f"/new?dataset={cube.dataset}")
    page.get_by_label("Method", exact=True).select_option("pocs")
    page.get_by_label("Sweep").select_option("method.iterations")
    page.get_by_label("Values").fill("1, 30, 4")
    page.get_by_role("button", name="Run 3 jobs").click()
    page.wait_for_url("**/sweep?*")
    page.reload()
    settle(page, ".verdict")
    jobs = sorted(service.get("/jobs", q="[iterations =")["items"], key=lambda job: -job["blind_snr_db"])
    assert len({job["blind_snr_db"] for job in jobs}) == 3
    expect(card(page, "Ranking").get_by_role("link")).to_have_text([job["name"] for job in jobs])
    expect(card(page, "Verdict")).to_contain_text("Best: method.iterations 30")


def test_a_trial_on_the_gather_in_sight(page, service, tmp_path):
    shots = surveys.shot_line(shots=5).thinned(0.2)
    shots = shots[shots.words["field_record"] != 1003]
    shots.write(tmp_path / "shots.sgy")
    geometry = {"gather_by": ["field_record"], "axes": [{"key": "channel"}]}
    page.goto(f"/datasets/{service.upload(tmp_path / 'shots.sgy')}?geometry={json.dumps(geometry)}")
    settle(page)
    page.get_by_role("textbox", name="Field record").fill("1002")
    press(page, "Enter")
    page.locator(SECTIONS).click()
    press(page, "ArrowRight")
    assert captions(page)[0] == "Field record 1004"
    page.get_by_role("button", name="Trial on this view").click()
    page.get_by_role("button", name="Run trial").click()
    assert current_job(page, service)["spec"]["select"] == [
        {"key": "field_record", "low": 1004, "high": 1004}
    ]
    assert captions(page)[0] == "Field record 1004"


def test_a_land_job_needs_no_json_and_can_be_kept_as_a_preset(page, service, cube, line):
    page.goto(f"/new?dataset={cube.dataset}")
    for fold in ("NMO", "Trace editing", "Statics", "Noise", "Geometry", "Output"):
        page.locator("summary", has_text=fold).click()
    page.get_by_label("Source of velocities").select_option("file")
    picks = {"name": "picks.txt", "mimeType": "text/plain", "buffer": b"time_ms velocity\n0 1500\n900 2500\n"}
    page.locator("[data-key='nmo.file'] [type=file]").set_input_files(picks)
    expect(page.get_by_label("Velocity file")).to_contain_text("picks.txt")
    page.get_by_label("Kill", exact=True).fill("Field record 7, channel 20-24\nbyte 221 int16 = -3")
    page.get_by_label("Header statics").check()
    page.get_by_label("What is to go").select_option("swell")
    page.get_by_label("Target", exact=True).select_option(line.dataset)
    page.locator("[data-key='output.traces'] select").select_option("new")
    spec = shown_spec(page)
    assert spec == {
        "dataset": cube.dataset,
        "method": {"name": "auto"},
        "nmo": {"file": service.get("/velocities")["items"][0]["id"]},
        "edit": {"kill": [{"field_record": 7, "channel": [20, 24]}, {"byte 221 int16": -3}]},
        "statics": {"headers": True},
        "noise": {"kind": "swell"},
        "geometry": {"target": line.dataset},
        "output": {"traces": "new"},
    }

    page.get_by_role("button", name="Save as preset").click()
    page.get_by_role("dialog").get_by_label("Name", exact=True).fill("Land")
    page.get_by_role("dialog").get_by_role("button", name="Save").click()
    expect(card(page, "Presets")).to_contain_text("Saved as")
    page.goto(f"/new?dataset={cube.dataset}")
    (preset,) = (each for each in service.get("/presets")["items"] if each["name"] == "Land")
    page.get_by_label("Preset", exact=True).select_option(preset["id"])
    expect(page.get_by_label("Header statics")).to_be_checked()
    assert shown_spec(page).items() >= spec.items()
    page.get_by_role("button", name="Add a step").click()
    expect(card(page, "Steps")).to_contain_text("noise.kind swell")
