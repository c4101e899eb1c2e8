"""The verdict and the cards that say how far to trust a result."""

from playwright.sync_api import expect

from tests.frontend.browser import card, from_plot, settle


def test_a_job_shows_its_expected_snr_by_place_and_its_leakage(page, service, cube):
    report = service.get(f"/jobs/{cube.job}/report")
    page.goto(f"/jobs/{cube.job}")
    settle(page, ".verdict")
    headline = f"{report['verdict']['headline_db']:.1f} dB{report['verdict']['headline']}"
    expect(card(page, "Verdict")).to_contain_text(headline)
    expect(card(page, "How far to trust it")).to_contain_text("Signal lost")
    places = card(page, "Expected SNR by place").locator(".plot")
    assert from_plot(places, "plot.data[0].z") == report["expected"]["by_place"]["snr_db"]
    assert from_plot(places, "plot.data[0].x.slice(0, 2)") == [300, 302]
    leakage = card(page, "Leakage").locator(".plot")
    assert from_plot(leakage, "plot.data[0].z") == report["denoising"]["leakage"]["similarity"]


def test_a_report_of_the_first_release_shows_and_its_warnings_use_the_forms_labels(page, service, cube):
    report = service.get(f"/jobs/{cube.job}/report")
    released = {
        key: value for key, value in report.items() if key not in ("expected", "origins", "denoising")
    }
    released["verdict"] = {"level": "fair", "text": "Reconstructed."}
    released["warnings"] = ["A wider `window.traces` may help `auto`, or set `densify`."]
    page.route(f"**/jobs/{cube.job}/report", lambda route: route.fulfill(json=released))
    page.goto(f"/jobs/{cube.job}")
    settle(page, ".verdict")
    verdict = card(page, "Verdict")
    expect(verdict).to_contain_text("Fair. Reconstructed.")
    expect(verdict).to_contain_text("blind SNR")
    expect(verdict).to_contain_text("A wider “Window width” may help auto, or set “")
    expect(card(page, "SNR by frequency")).to_be_visible()
    expect(card(page, "How far to trust it")).to_have_count(0)
