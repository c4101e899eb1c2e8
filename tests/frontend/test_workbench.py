"""Stepping, zoom, flipping and gain, checked against the samples in the files."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from recon_core.methods import figures
from tests.frontend.browser import (
    SECTIONS,
    captions,
    card,
    drag,
    drawn,
    from_plot,
    press,
    screen_place,
    sections,
    settle,
)
from tests.geometry import surveys

MINUS = "\N{MINUS SIGN}"


def assert_shows(page, traces, missing):
    """The input panel, whose rows are interpolated between the samples, against (traces, samples)."""
    rows = np.array(drawn(page), float)
    np.testing.assert_array_equal(np.isnan(rows).any(axis=0), missing)
    means = rows.reshape(traces.shape[1], -1, len(traces)).mean(axis=1).T
    np.testing.assert_allclose(means[~missing], traces[~missing], atol=0.04)


def ranges(page):
    return sections(page, "['', '2', '3'].map(id => [...'xy'].map(a => plot.layout[a + 'axis' + id].range))")


def test_keys_and_the_map_step_through_a_cube(page, cube):
    page.goto(f"/jobs/{cube.job}?at=104,310")
    settle(page)
    press(page, "ArrowRight")
    assert captions(page)[0] == "Inline 105"
    assert_shows(page, cube.truth[5], cube.missing[5])
    press(page, "Shift+ArrowRight")
    assert captions(page)[0] == "Inline 111"

    page.mouse.click(*screen_place(page.locator(".plot.map"), 320, 102))
    expect(page.get_by_role("textbox", name="Inline")).to_have_value("102")
    press(page, "t", "ArrowLeft")
    assert captions(page)[0] == "Crossline 318"
    assert_shows(page, cube.truth[:, 9], cube.missing[:, 9])

    press(page, "t")
    page.get_by_role("textbox", name="Time (ms)").fill("81")
    press(page, "Enter")
    page.get_by_role("button", name="Next time").click()
    page.reload()
    settle(page)
    assert captions(page)[0] == "84 ms"
    np.testing.assert_array_equal(
        np.array(drawn(page), np.float32), np.where(cube.missing, np.nan, cube.truth[..., 21])
    )


def test_every_dimension_of_5d_data_can_be_stepped(page, service, tmp_path):
    surveys.regular_5d().thinned(0.2).write(tmp_path / "five.sgy")
    page.goto(f"/datasets/{service.upload(tmp_path / 'five.sgy')}")
    settle(page)
    for dimension in range(3):
        before, picture = captions(page)[0].split(", "), drawn(page)
        press(page, "ArrowLeft")
        changed = [old != new for old, new in zip(before, captions(page)[0].split(", "), strict=True)]
        assert changed == [number == dimension for number in range(3)]
        assert drawn(page) != picture
        press(page, "n")
    page.get_by_label("Along").select_option(label="Offset x")
    expect(page.locator(f"{SECTIONS} .xtitle")).to_contain_text("Offset x")


def test_zoom_is_linked_brings_every_sample_and_is_in_the_address(page, line):
    page.goto(f"/jobs/{line.job}")
    settle(page)
    expect(page.locator(".resolution")).to_contain_text("filtered")
    assert "marks" in sections(
        page, "plot.data.filter(trace => trace.yaxis === 'y').map(trace => trace.meta)"
    )
    plot, whole = page.locator(SECTIONS), ranges(page)
    drag(page, screen_place(plot, 1100, 400, 2), screen_place(plot, 1200, 1200, 2))
    expect(page.locator(".resolution")).to_have_text("Full resolution")
    zoomed = ranges(page)
    assert zoomed == [zoomed[0]] * 3
    (left, right), (bottom, top) = zoomed[0]
    assert (left, right, top / 4, bottom / 4) == pytest.approx((1100, 1200, 100, 300), abs=3)
    traces, samples = (
        slice(round(left - 1000.5), round(right - 1000.5)),
        slice(round(top / 4 + 0.5), round(bottom / 4 + 0.5)),
    )
    assert_shows(page, line.truth[traces, samples], line.missing[traces])
    expect(card(page, "f-k spectra")).to_contain_text(f"CDP {left + 0.5:g} to {right - 0.5:g}")

    page.reload()
    settle(page)
    assert ranges(page) == zoomed
    press(page, "d")
    assert ranges(page)[0][0][0] == pytest.approx(left + 25, abs=2)
    page.mouse.dblclick(*screen_place(plot, 1180, 800))
    expect(page.locator(".resolution")).to_contain_text("filtered")
    assert ranges(page) == whole


def test_flipping_keeps_the_place_and_the_scale(page, cube):
    page.goto(f"/jobs/{cube.job}?x=304,320")
    settle(page)
    assert sections(page, "plot.data.filter(trace => trace.coloraxis === 'coloraxis').length") == 3
    seen = []
    for _ in range(4):
        press(page, "f")
        seen.append(
            (captions(page)[1], sections(page, "[plot.layout.xaxis.range, plot.layout.coloraxis.cmax]"))
        )
    assert [title for title, _ in seen] == ["Input", "Output", f"Output {MINUS} reference", "Input"]
    assert all(view == seen[0][1] for _, view in seen)

    for choice, title in [
        ("On hidden traces", "hidden traces"),
        ("Against the input", f"{MINUS} input"),
        ("Removed noise (leakage)", "Removed noise"),
    ]:
        page.get_by_label("Kind of difference").select_option(label=choice)
        expect(page.locator(f"{SECTIONS} .annotation-text").nth(1)).to_contain_text(title)


def test_gain_changes_the_picture_but_never_the_amplitudes_under_the_pointer(page, line):
    page.goto(f"/jobs/{line.job}?x=1001,1040&y=400,600")
    settle(page)
    limit, plain = sections(page, "plot.layout.coloraxis.cmax"), drawn(page, 1)
    press(page, "]", "]")
    assert sections(page, "plot.layout.coloraxis.cmax") == pytest.approx(limit / 10 ** (6 / 20))
    page.get_by_label("AGC").fill("100")
    press(page, "Enter")
    assert np.abs(drawn(page, 1)).max() > 1.5 * np.abs(plain).max()
    assert np.abs(drawn(page, 2))[:, ~line.missing[:40]].max() == 0

    trace = np.flatnonzero(~line.missing)[7]
    page.mouse.move(*screen_place(page.locator(SECTIONS), 1001 + trace, 488))
    value = f"{line.truth[trace, 122]:.6g}".replace("-", MINUS)
    expect(page.get_by_label("Values under the pointer")).to_contain_text(
        re.compile(f"CDP {1001 + trace}.*488 ms.*Input {value}Output {value}")
    )

    page.get_by_role("button", name="Wiggle").click()
    page.reload()
    settle(page)
    wiggles = sections(
        page,
        "plot.data.filter(t => t.xaxis === 'x2' && t.line?.width).map(t => t.x.filter(Number.isNaN).length)",
    )
    assert wiggles == [(~line.missing[:40]).sum(), line.missing[:40].sum()]


def test_the_uncertainty_map_covers_the_new_traces_and_steers_the_section(page, cube):
    page.goto(f"/jobs/{cube.job}?at=nonsense&along=7&x=1&clip=-5&panel=3&difference=no")
    settle(page)
    plot = card(page, "Uncertainty").locator(".plot")
    assert np.array(from_plot(plot, "plot.data[0].z.map(row => Array.from(row, value => value > 0))"))[
        cube.missing
    ].all()
    page.mouse.click(*screen_place(plot, 310, 101))
    expect(page.get_by_role("textbox", name="Inline")).to_have_value("101")


def test_each_kind_of_method_picture_is_drawn(page, cube, service):
    report = service.get(f"/jobs/{cube.job}/report")
    report["method"]["figures"] = [
        figures.curve("a", "A curve", [1, 2, 3], [4, 5, 6], ("x", "y"), marks=[2]),
        figures.image("b", "An image", [1, 2], [1, 2], [[1, 2], [3, 4]], ("x", "y")),
        figures.gallery("c", "A gallery", {"one": np.eye(3), "two": -np.eye(3)}),
        figures.table("d", "A table", ["Name", "Value"], [["first", 1.5]]),
    ]
    page.route("**/report", lambda route: route.fulfill(json=report))
    page.goto(f"/jobs/{cube.job}")
    assert from_plot(
        card(page, "A curve").locator(".plot"), "[plot.data[0].y, plot.layout.shapes[0].x0]"
    ) == [[4, 5, 6], 2]
    assert from_plot(card(page, "An image").locator(".plot"), "plot.data[0].z") == [[1, 2], [3, 4]]
    expect(card(page, "A gallery").locator(".annotation-text")).to_have_text(["one", "two"])
    expect(card(page, "A table").get_by_role("cell")).to_have_text(["first", "1.5"])
