"""Real `seisrecon serve` and `seisrecon worker` processes on loopback, for tests and benchmarks.

with Service(tmp_path) as service:
    job = service.run({"dataset": service.upload(path), "method": "pocs"})
    service.download(job["id"], tmp_path / "out.sgy")
"""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from worker.broker import server_program
from worker.processes import spawn

SEISRECON = [sys.executable, "-m", "api.cli"]
PATIENCE = 240  # seconds; only a failure waits this long, and a cold start compiles kernels
ENDED = ("succeeded", "failed", "cancelled")


def wait_until(condition, what, timeout=PATIENCE, pause=0.05):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited {timeout} s in vain for {what}."
        time.sleep(pause)
    return value


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def clean_environment(**settings):
    """This process's environment, with only the given seisrecon settings: lease_seconds=3 and so on."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("SEISRECON_")}
    return kept | {f"SEISRECON_{name.upper()}": str(value) for name, value in settings.items()}


class Command:
    """A seisrecon command that keeps running, in a process group of its own, with its output in a file."""

    def __init__(self, arguments, log, environment, cwd=None):
        self.arguments, self.log, self.environment, self.cwd = arguments, Path(log), environment, cwd
        self.process = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            self.process = spawn(  # so that a test run that is killed leaves no service behind
                [str(argument) for argument in self.arguments],
                stdout=log,
                stderr=log,
                env=self.environment,
                cwd=self.cwd,
                start_new_session=True,
            )
        self.wait_for_output("seisrecon is running")
        return self

    @property
    def output(self):
        """Standard output and error since the last start."""
        return self.log.read_bytes()[self._log_start :].decode(errors="replace")

    def log_entries(self):
        return [json.loads(line) for line in self.output.split("\n")[:-1] if line.startswith("{")]

    def wait_for_output(self, text, times=1):
        def seen():
            assert self.process.poll() is None, f"It exited with {self.process.returncode}:\n{self.output}"
            return self.output.count(text) >= times

        wait_until(seen, f"{text!r} in {self.log}")

    def wait_for_workers(self, count=1):
        self.wait_for_output("Worker ready", count)

    def children(self, word=""):
        """The living child processes that have `word` in their command line."""
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if is_alive(child) and word in " ".join(child.cmdline()):
                    found.append(child)
        return found

    def brokers(self):
        return self.children(server_program().name)

    def workers(self):
        return self.children("worker.celery_worker")

    def stop(self):
        if self.process is not None and self.process.poll() is None:
            self.process.terminate()
            try:
                self.process.wait(60)
            except subprocess.TimeoutExpired:
                self.kill()
                raise

    def kill(self):
        """SIGKILL to the command and all its children at once."""
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Service(Command):
    """`seisrecon serve` with its data in `folder`/data. After `stop` or `kill`, `start` reuses the port.

    `client` has /api/v1 as its base. Other keywords are settings, such as database_url.
    """

    def __init__(self, folder, *, workers=1, program=SEISRECON, cwd=None, **settings):
        self.folder, self.program, self.port = Path(folder), program, 0
        self.data_dir = Path(settings.setdefault("data_dir", self.folder / "data"))
        self.options = ["--workers", workers]
        self.client = httpx.Client(timeout=PATIENCE, trust_env=False)
        super().__init__([], self.folder / "service.log", clean_environment(**settings), cwd)

    def __exit__(self, *_):
        self.client.close()
        self.stop()

    def command_line(self):
        return [*self.program, "serve", *self.options, "--port", self.port]

    def start(self):
        self.arguments = self.command_line()
        super().start()
        self.port = int(re.search(r"running at http://\S+:(\d+)", self.output)[1])
        self.url = f"http://127.0.0.1:{self.port}"
        self.client.base_url = f"{self.url}/api/v1"
        wait_until(lambda: self.client.get(f"{self.url}/healthz").is_success, "the service to be healthy")
        return self

    def worker(self, workers=1, name="worker"):
        """A separate `seisrecon worker` for this service; use it in a `with`."""
        arguments = [*self.program, "worker", "--data-dir", self.data_dir, "--workers", workers]
        return Command(arguments, self.folder / f"{name}.log", self.environment)

    def cli(self, *arguments):
        """The standard output of a command, such as `token create ann`, run with this service's settings."""
        done = subprocess.run(
            [*self.program, *arguments], env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def use_token(self, token):
        self.client.headers["Authorization"] = f"Bearer {token}"

    def get(self, path, /, **params):
        return expect(self.client.get(path, params=params), 200)

    def post(self, path, json=None, status=201):
        return expect(self.client.post(path, json=json), status)

    def upload(self, path, name=None, *, wait=True):
        """The id of a new dataset, by default once its scan has ended."""
        with open(path, "rb") as file:
            answer = self.client.post("/datasets", params={"name": name or Path(path).name}, content=file)
        dataset = expect(answer, 201)["id"]
        if wait:
            self.scanned(dataset)
        return dataset

    def scanned(self, dataset):
        return self._poll(f"/datasets/{dataset}", lambda found: found["status"] != "scanning")

    def submit(self, spec):
        return expect(self.client.post("/jobs", json=spec), 202)["id"]

    def wait(self, job, until=lambda job: False, **pace):
        """The job once it has ended, or once `until(job)` holds. `pace` is that of `wait_until`."""
        return self._poll(f"/jobs/{job}", lambda found: found["status"] in ENDED or until(found), **pace)

    def succeeded(self, job, **pace):
        found = self.wait(job, **pace)
        assert found["status"] == "succeeded", f"{found['status']}: {found['error']}\n{self.output[-3000:]}"
        return found

    def ended(self, path):
        """A batch or an export, once it has ended."""
        return self._poll(path, lambda found: found["status"] in ENDED)

    def run(self, spec):
        return self.succeeded(self.submit(spec))

    def download(self, job, path):
        with self.client.stream("GET", f"/jobs/{job}/output") as answer, open(path, "wb") as file:
            assert answer.status_code == 200, answer.read()
            file.writelines(answer.iter_bytes())
        return Path(path)

    def _poll(self, path, done, **pace):
        return wait_until(lambda: found if done(found := self.get(path)) else None, path, **pace)


def expect(answer, status):
    """The JSON of an answer that must have this status. An error must be a problem document."""
    assert answer.status_code == status, f"{answer.status_code} instead of {status}: {answer.text}"
    if status >= 400:
        assert answer.headers["content-type"] == "application/problem+json"
        assert answer.json()["status"] == status
    return answer.json() if answer.content else None
