"""Private Redis and PostgreSQL servers on loopback, from the system's packages."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from tests.service_fixtures import wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def program(name, *folders):
    """The path of an installed program; without it the test is skipped, which fails in CI."""
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    return found or pytest.skip(f"{name} is not installed")


def _listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


class Redis:
    """A Redis whose `options` make it listen on `port`."""

    def __init__(self, port, options):
        self.port, self.command = port, [program("redis-server"), *options, "--bind", "127.0.0.1"]

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.process = subprocess.Popen(self.command, stdout=subprocess.DEVNULL, cwd="/")
        wait_until(lambda: _listens(self.port), "Redis")
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()


def postgres_program(name):
    return program(name, *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))


def _accepts(url):
    try:
        psycopg.connect(url).close()
    except psycopg.OperationalError:
        return False
    return True


@contextmanager
def postgres(port, user, password, database, **settings):
    """The URL of an empty database on a new server. PostgreSQL refuses root, so root runs it as nobody."""
    initdb, server = postgres_program("initdb"), postgres_program("postgres")
    account = {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        folder = Path(name)
        (folder / "password").write_text(password)
        if account:
            for path in (folder, folder / "password"):
                shutil.chown(path, **account)
        run = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **account}
        options = ["-U", user, "--pwfile", "password", "--auth", "scram-sha-256", "-E", "UTF8", "--no-sync"]
        subprocess.run([initdb, "-D", "data", "--locale", "C", *options], check=True, **run)
        options = ["-h", "127.0.0.1", "-p", str(port), "-k", ""]
        options += [f"--{name}={value}" for name, value in ({"fsync": "off"} | settings).items()]
        process = subprocess.Popen([server, "-D", "data", *options], **run)
        try:
            url = f"postgresql://{user}:{password}@127.0.0.1:{port}"
            wait_until(lambda: _accepts(f"{url}/postgres"), "PostgreSQL")
            with psycopg.connect(f"{url}/postgres", autocommit=True) as connection:
                connection.execute(f'CREATE DATABASE "{database}"')
            yield f"{url}/{database}"
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()
