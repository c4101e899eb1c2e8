"""Answers that come at an awkward moment."""

import re

from playwright.sync_api import expect

from tests.frontend.browser import drop, settle
from tests.service_fixtures import wait_until


def hold(page, address):
    """Requests to that address wait for the test. Gives a function that gives the next of them."""
    held = []
    page.route(address, lambda route: held.append(route))

    def arrived():
        page.wait_for_timeout(20)  # Playwright calls handlers only while it waits
        return held

    return lambda: wait_until(arrived, address, pause=0).pop(0)


def click_across(page, control, route, **answer):
    """Press the control, answer the request, and let go only when the page has had time to draw."""
    control.hover()
    page.mouse.down()
    with page.expect_request_finished(lambda request: request == route.request):
        route.fulfill(**answer)
    page.wait_for_timeout(300)
    page.mouse.up()


def test_an_estimate_does_not_push_the_run_button_from_under_a_click(page, cube):
    checks = hold(page, "**/spec/check")
    page.goto(f"/new?dataset={cube.dataset}")
    check = checks()
    click_across(page, page.get_by_role("button", name="Run job"), check, response=check.fetch())
    expect(page).to_have_url(re.compile("/jobs/"))


def test_a_list_that_follows_a_job_does_not_lose_a_click(page, service, cube):
    job, lists = service.get(f"/jobs/{cube.job}"), hold(page, "**/api/v1/jobs?*")
    page.goto("/jobs")
    lists().fulfill(json={"items": [job | {"status": "running"}], "next": None})
    link = page.locator(f"a[href='/jobs/{cube.job}']")
    click_across(page, link, lists(), json={"items": [job], "next": None})
    expect(page).to_have_url(re.compile(f"/jobs/{cube.job}"))


def test_a_dropped_file_opens_even_if_its_upload_ends_before_the_list_has_loaded(page, cube):
    scripts = hold(page, "**/pages/datasets.js")
    page.goto("/jobs")
    settle(page, ".listing")
    drop(page, "quick.sgy", cube.path.read_bytes())
    expect(page.get_by_role("heading", name="quick.sgy")).to_be_visible()
    scripts().continue_()
