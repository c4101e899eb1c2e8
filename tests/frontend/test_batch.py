"""A processor's whole task in the browser: chains, presets, batches, imports, and all behind a proxy."""

import io
import re
import threading
import zipfile
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from playwright.sync_api import expect

from tests.frontend.browser import card, download, settle
from tests.geometry.surveys import shot_line
from tests.service_data import read_traces, split, write_line
from tests.service_fixtures import Service
from tests.waves import snr_db

SHOTS, CHANNELS, SAMPLES = 3, 32, 128


def write_marine_line(path, seed):
    """With a noisy channel, a reversed one and swell. Gives the clean traces."""
    random, line = np.random.default_rng(seed), shot_line(SHOTS, CHANNELS, SAMPLES)
    clean = line.samples.reshape(SHOTS, CHANNELS, SAMPLES)
    traces = clean + random.normal(0, 0.005, clean.shape)
    traces[:, 4 + seed] += random.normal(0, 2, (SHOTS, SAMPLES))
    traces[:, 11 + seed] *= -1
    seconds = 0.004 * np.arange(SAMPLES)
    phases = random.uniform(0, 2 * np.pi, (SHOTS, 3, 1))
    traces[:, 20:23] += 0.5 * np.hanning(SAMPLES) * np.sin(2 * np.pi * 4 * seconds + phases)
    replace(line, samples=traces.reshape(-1, SAMPLES).astype(np.float32)).write(path)
    return clean


def use_as_input(page):
    page.get_by_role("button", name="Use as input").click()
    page.wait_for_url("**/datasets/*")
    expect(card(page, "Made by")).to_be_visible()
    settle(page)


def more(page, action):
    page.get_by_text("More", exact=True).click()
    page.get_by_role("button", name=action).click()
    return page.get_by_role("dialog")


def test_edit_denoise_and_densify_become_a_preset_that_runs_on_three_files(page, tmp_path):
    paths = [tmp_path / f"marine {seed}.sgy" for seed in range(4)]
    clean = [write_marine_line(path, seed) for seed, path in enumerate(paths)]
    page.goto("/datasets")
    page.get_by_label("SEG-Y files").set_input_files(paths[0])
    settle(page)
    page.get_by_role("button", name="Edit traces").click()
    page.get_by_label("Find bad traces").check()
    page.get_by_role("button", name="Apply edits").click()
    expect(card(page, "Edited traces").get_by_role("row", name="Reversed")).to_have_count(SHOTS)

    use_as_input(page)
    page.get_by_role("button", name="De-noise", exact=True).click()
    page.get_by_role("button", name="Swell, bursts").click()
    page.get_by_label("Frequencies to").fill("15")
    page.get_by_role("button", name="De-noise", exact=True).click()

    use_as_input(page)
    page.get_by_label("Densify").last.fill("2")
    page.keyboard.press("Tab")
    page.wait_for_url(re.compile("densify"))
    page.get_by_role("button", name="Reconstruct").click()
    expect(page.get_by_role("link", name="Download SEG-Y")).to_be_visible()
    steps = page.get_by_role("list", name="Lineage").get_by_role("link")
    expect(steps).to_have_text(["marine 0.sgy", "1. Edit", "2. De-noise", "3. Densify"])

    dialog = more(page, "Save as preset")
    dialog.get_by_label("Name", exact=True).fill("Marine")
    dialog.get_by_role("button", name="Save").click()
    expect(dialog).to_have_count(0)

    page.get_by_role("link", name="Data", exact=True).click()
    page.get_by_label("SEG-Y files").set_input_files(paths[1:])
    for path in paths[1:]:
        page.get_by_label(f"Tick {path.name}", exact=True).check()
    page.get_by_role("link", name="Run steps or a preset on 3 datasets").click()
    page.get_by_label("Preset").select_option(label="Marine")
    page.get_by_role("button", name="Run 3 steps on 3 datasets").click()
    saved = download(page, page.get_by_role("link", name="Download all"))
    expect(page.get_by_role("status")).to_have_text("3 succeeded")
    expect(page.locator(".step-result .badge")).to_have_count(9)

    archive = zipfile.ZipFile(io.BytesIO(saved.path().read_bytes()))
    for seed in (1, 2, 3):
        dense = read_traces(archive.extract(f"marine_{seed}.sgy", tmp_path)).reshape(
            SHOTS, 2 * CHANNELS - 1, -1
        )
        for spoiled in (4 + seed, 11 + seed, slice(20, 23)):
            assert snr_db(clean[seed][:, spoiled], dense[:, ::2][:, spoiled]) > 10
        assert snr_db((clean[seed][:, 1:] + clean[seed][:, :-1]) / 2, dense[:, 1::2]) > 10


def test_steps_are_put_together_with_no_json_and_found_again(page, service, tmp_path):
    page.refusals.append(422)
    dataset = service.upload(write_line(tmp_path / "stepwise.sgy"))
    page.goto(f"/chain?datasets={dataset}")
    for step in ("Densify", "Fill"):
        page.get_by_role("button", name=step, exact=True).click()
    steps = page.locator(".chain-steps > li")
    steps.last.get_by_label("Move up").click()
    for step in steps.all():
        step.locator("summary").first.click()
        step.get_by_label("Method", exact=True).select_option("linear")
    steps.last.get_by_label("Blind test").fill("7")
    page.keyboard.press("Tab")
    expect(steps.last.locator("[data-key=holdout] .problem")).to_contain_text("0.5")
    steps.last.get_by_label("Blind test").fill("0")
    page.keyboard.press("Tab")
    page.reload()
    expect(steps.locator("summary > b")).to_have_text(["1. Fill", "2. Densify"])
    page.get_by_role("button", name="Run 2 steps on 1 dataset").click()
    expect(page.get_by_role("link", name="Download SEG-Y")).to_be_visible()

    more(page, "Tags").get_by_label("Tags").fill("Nordsjø, final")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Nordsjø").click()
    names = page.locator("tbody a.name[href^='/jobs/']")
    expect(names).to_have_text(["linear on stepwise.sgy after fill (densify)"])
    page.goto("/jobs?q=stepwise")
    page.get_by_role("button", name="Job", exact=True).click()
    expect(names.first).to_have_text("linear on stepwise.sgy")
    page.get_by_label("To", exact=True).fill("2001-01-01")
    expect(page.get_by_text("No job matches")).to_be_visible()


@contextmanager
def proxy(port, prefix):
    """As nginx with `proxy_pass http://service/`: it takes the prefix off, and tells the service nothing."""

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(f"{prefix}/"):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with closing(HTTPConnection("127.0.0.1", port)) as service, suppress(ConnectionError):
                service.request(self.command, self.path.removeprefix(prefix), body, dict(self.headers))
                answer = service.getresponse()
                self.send_response_only(answer.status)
                for name, value in answer.getheaders():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(answer.read())
            return None

        do_GET = do_POST = do_PATCH = do_DELETE = forward

    class Server(ThreadingHTTPServer):
        request_queue_size = 128  # the default is 5, and a browser opens more connections than that at once

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{prefix}"
        finally:
            server.shutdown()


def test_many_files_in_and_one_out_under_a_sub_path(page, servers, tmp_path):
    page.refusals.append(401)
    parts = split(write_line(tmp_path / "line.sgy"), tmp_path / "field/line 7", [10, 12, 12])
    (tmp_path / "out").mkdir()
    folders = {"import_dirs": f"field={tmp_path / 'field'}", "export_dirs": f"out={tmp_path / 'out'}"}
    service = servers.enter_context(Service(tmp_path, **folders))
    root = servers.enter_context(proxy(service.port, "/tools/seismic"))
    token = service.cli("token", "create", "ann")
    page.goto(f"{root}/signin")
    page.get_by_label("Access token").fill(token)
    page.keyboard.press("Enter")
    page.get_by_label("Make one dataset").check()
    page.get_by_label("SEG-Y files").set_input_files(parts[::-1])
    expect(card(page, "Files").get_by_role("row")).to_contain_text(["File", "8.sgy", "9.sgy", "10.sgy"])

    page.get_by_role("link", name="Data", exact=True).click()
    for link in ("Import from the server", "field/", "line 7/"):
        page.get_by_role("link", name=link).click()
    page.get_by_label("All files").check()
    page.get_by_role("button", name="Import 3 files as one dataset").click()
    expect(card(page, "Files")).to_contain_text("3 files, read in place")
    settle(page)
    page.get_by_role("button", name="Reconstruct").click()
    saved = download(page, page.get_by_role("link", name="Download SEG-Y"))
    page.reload()
    settle(page)
    more(page, "Export to a folder").get_by_role("button", name="Export").click()
    expect(page.get_by_role("list", name="Exports")).to_contain_text("Exported")
    assert (tmp_path / "out/auto-on-line-7.sgy").read_bytes() == saved.path().read_bytes()

    page.get_by_role("link", name="Manual").click()
    page.get_by_role("link", name="Run many files").first.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Run many files")
    assert page.url.startswith(root)
