"""Write a release's data folder and its list of promises, by running that release.

    git worktree add ../released 10ccda0
    PYTHONPATH=../released python tests/release/record.py

The archive holds the folder as `data/`, and beside it what the release answered when asked about it.
"""

import json
import shutil
import socket
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import promises

import recon_core
from tests.service_data import write_line
from tests.service_fixtures import Service, expect
from worker.queue import Queue
from worker.runner import Runner
from worker.settings import Settings
from worker.store import Store

HERE = Path(__file__).parent
SMALL = {"traces": 40, "samples": 64}
POCS = {"method": {"name": "pocs", "iterations": 30}}


def fill(service, folder):
    """Datasets, finished jobs and a broken-off upload. Gives their ids, by name."""
    files = {"line": {}, "complete": {"missing": 0}, "no_interval": {"interval_us": 0}}
    ids = {
        name: service.upload(write_line(folder / f"{name}.sgy", **SMALL, **options))
        for name, options in files.items()
    }
    line = {"dataset": ids["line"]}
    finished = {
        "denoised": {"name": "Débruitage", "denoise": True, "reference": ids["complete"]},
        "erratic": {"method": "jlrsi", "denoise": True},
        "densified": {**POCS, "geometry": {"axes": [{"key": "cdp", "densify": 2}]}},
    }
    ids |= {name: service.run(line | spec)["id"] for name, spec in finished.items()}
    expect(service.client.patch(f"/jobs/{ids['denoised']}", json={"notes": "Première"}), 200)
    content = (folder / "line.sgy").read_bytes()
    ids["upload"] = expect(service.client.post("/uploads", json={"size_bytes": len(content)}), 201)["id"]
    part = {"content": content[:5000], "headers": {"Upload-Offset": "0"}}
    expect(service.client.patch(f"/uploads/{ids['upload']}", **part), 200)
    return ids


def questions(service, ids):
    yield from (f"/datasets/{ids[name]}" for name in ("line", "complete", "no_interval"))
    shown = [f"/datasets/{ids['line']}"]
    for name in ("denoised", "erratic", "densified"):
        job = f"/jobs/{ids[name]}"
        yield from (job, *(f"{job}/{file}" for file in service.get(job)["files"]))
        shown.append(job)
    for owner in shown:
        yield from (f"{owner}/views", f"{owner}/views/map", f"{owner}/views/spectra")
        yield f"{owner}/views/point?at=110&time_ms=60"
        for layer in service.get(f"{owner}/views")["layers"]:
            yield f"{owner}/views/section?layer={layer['name'] if isinstance(layer, dict) else layer}"
    yield f"/jobs/{ids['denoised']}/views/map?show=uncertainty"


def list_promises(service, ids, folder):
    lines = {*promises.routes(service.client.get(f"{service.url}/openapi.json").json()), *promises.flags()}
    lines |= {*promises.spec_keys(service.get("/spec/schema"))}
    lines |= {*promises.signatures(recon_core.read_segy(folder / "line.sgy"))}
    lines |= {*promises.json_keys(service.get(f"/jobs/{ids['denoised']}/report"), "report")}
    (HERE / "promises.txt").write_text("".join(f"{line}\n" for line in sorted(lines)))


def pack(kept, private):
    """Nothing in the archive may tell where or by whom it was made."""
    for entry in ("reserve", "broker.lock", "broker.sock"):
        (kept / "data" / entry).unlink(missing_ok=True)
    with closing(sqlite3.connect(kept / "data/seisrecon.db")) as database:
        database.execute("VACUUM")  # deleted rows hold the workers' host name
    for path in kept.rglob("*"):
        assert path.is_dir() or not any(text.encode() in path.read_bytes() for text in private), path

    def anonymous(entry):
        return entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    with tarfile.open(HERE / "first-release.tar.xz", "w:xz") as archive:
        for path in sorted(kept.iterdir()):
            archive.add(path, path.name, filter=anonymous)


def main(folder):
    kept = folder / "kept"
    (kept / "answers").mkdir(parents=True)
    with Service(folder, workers=0, data_dir=kept / "data", cwd=folder) as service:
        service.use_token(token := service.cli("token", "create", "first"))
        with service.worker():
            ids = fill(service, folder)
        asked = list(questions(service, ids))
        for number, question in enumerate(asked):
            (kept / "answers" / str(number)).write_bytes(
                service.client.get(question).raise_for_status().content
            )
        list_promises(service, ids, folder)
        ids["interrupted"] = service.submit({"dataset": ids["line"], **POCS})
        store = Store.open(Settings(data_dir=service.data_dir))
        for _ in ("plan", "first tile"):
            Runner(Queue(store)).take_step()
        store.database.engine.dispose()
        ids["queued"] = service.submit({"dataset": ids["line"], "name": "Queued", **POCS})
    shutil.copy(folder / "line.sgy", kept)
    (kept / "contents.json").write_text(json.dumps({"token": token, "ids": ids, "questions": asked}))
    checkout = Path(recon_core.__file__).parents[1]
    pack(kept, [str(folder.parent) + "/", str(checkout), str(Path.home()), "@" + socket.gethostname()])


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        main(Path(temporary))
