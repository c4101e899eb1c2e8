import numpy as np
from playwright.sync_api import expect

from benchmarks.spoiling import ground_roll
from recon_core.segy import create_segy
from tests.conditioning.records import DT, SAMPLES, Shots
from tests.frontend.browser import card, from_plot, settle


def test_ground_roll_is_removed_from_the_datasets_page(page, service, tmp_path):
    shot = Shots.line(1, 64)
    traces = shot.traces() + 0.3 * ground_roll(shot.offsets, SAMPLES, DT, np.random.default_rng(0))
    path = create_segy(tmp_path / "no offsets.sgy", {"channel": 1 + shot.channel}, traces, DT)
    page.goto(f"/datasets/{service.upload(path)}")
    page.get_by_role("button", name="De-noise").click()
    page.get_by_role("button", name="Ground roll").click()
    page.get_by_label("Frequencies to").fill("30")
    page.get_by_label("Apparent velocities to").fill("1000")
    page.get_by_label("Add back").fill("10")

    page.refusals.append(422)
    page.get_by_role("button", name="De-noise").click()
    expect(page.get_by_role("alert").filter(has_text="distance between traces")).to_be_visible()
    page.get_by_label("Trace spacing").fill("10")
    page.keyboard.press("Tab")
    page.reload()
    settle(page)
    fan = from_plot(card(page, "f-k spectra").locator(".plot"), "plot.layout.shapes[0]")
    assert abs(fan["y1"] / fan["x1"]) == 1000 / 10

    page.get_by_role("button", name="De-noise").click()
    expect(page.get_by_text("Removed ground roll, 0-1000 m/s, 0-30 Hz, 10% added back").first).to_be_visible()
