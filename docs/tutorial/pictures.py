"""Takes the tutorial's pictures, beside this file, with Chromium: python -m docs.tutorial.pictures"""

from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from recon_core.pipeline.example import write_example
from tests.frontend.browser import launch, settle
from tests.service_fixtures import Service

DENSE = {"method": "pocs", "geometry": {"axes": [{"key": "cdp", "densify": 2}]}}


def main() -> None:
    with TemporaryDirectory() as folder, Service(folder) as service:
        example = write_example(Path(folder))
        holed, complete = service.upload(example.data), service.upload(example.reference)
        addresses = {
            "dataset": f"/datasets/{holed}",
            "result": f"/jobs/{service.run({'dataset': holed})['id']}",
            "poor": f"/jobs/{service.run({'dataset': complete, **DENSE})['id']}?x=1150,1210&y=400,1000",
        }
        options = {"viewport": {"width": 1280, "height": 800}, "base_url": service.url}
        with sync_playwright() as playwright, launch(playwright, **options) as browser:
            page = browser.new_page()
            for name, address in addresses.items():
                page.goto(address)
                settle(page)
                page.screenshot(path=Path(__file__).with_name(f"{name}.png"))


if __name__ == "__main__":
    main()
