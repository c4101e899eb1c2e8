"""The system's Chromium, and what tests read off its pages."""

import os
import shutil
from base64 import b64encode
from contextlib import closing

QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SECTIONS = ".plot.sections"


def find_chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright, profile="", **options):
    """A context with a profile on disk, by default a temporary one.

    Only such a context keeps Plotly's compiled code, as a user's browser does. That halves a page's load.
    """
    return closing(
        playwright.chromium.launch_persistent_context(
            profile, executable_path=find_chromium(), args=QUIET_FLAGS, **options
        )
    )


def settle(page, selector=".workbench"):
    """Wait until the element is there and nothing is loading."""
    page.wait_for_selector(selector)
    page.wait_for_function("() => !document.querySelector('[aria-busy=true], .placeholder')")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        page.wait_for_selector(".workbench[aria-busy=false]")


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def from_plot(plot, expression):
    """The value of a JavaScript expression in `plot`, a Plotly element, once it is drawn."""
    plot.locator(".main-svg").first.wait_for(state="attached")
    return plot.evaluate(f"plot => {expression}")


def sections(page, expression):
    return from_plot(page.locator(SECTIONS), expression)


def captions(page):
    """The place and the panel titles, as they stand on the screen."""
    return page.locator(f"{SECTIONS} .annotation-text").all_text_contents()


def drawn(page, panel=0):
    """The rows of a panel's heatmap; None in a gap."""
    rows = f"plot.data.filter(trace => trace.meta === 'amplitudes')[{panel}].z"
    return sections(page, f"{rows}.map(row => Array.from(row, value => Number.isNaN(value) ? null : value))")


def screen_place(plot, x, y, subplot=""):
    """The pixel that shows the values x and y."""
    plot.scroll_into_view_if_needed()
    area = plot.locator(f".draglayer .x{subplot}y{subplot} .nsewdrag").bounding_box()
    (left, right), (bottom, top) = from_plot(
        plot, f"[...'xy'].map(a => plot.layout[a + 'axis{subplot}'].range)"
    )
    return (
        area["x"] + area["width"] * (x - left) / (right - left),
        area["y"] + area["height"] * (y - top) / (bottom - top),
    )


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def drop(page, name, content):
    page.evaluate(
        """([name, text]) => {
          const dataTransfer = new DataTransfer();
          const bytes = Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
          dataTransfer.items.add(new File([bytes], name));
          document.querySelector("main").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        [name, b64encode(content).decode()],
    )


def download(page, control):
    with page.expect_download() as started:
        control.click()
    return started.value
