"""The broker and the database, where their libraries' defaults would not do."""

import subprocess
import threading
from urllib.parse import unquote, urlsplit

import pytest
from kombu import pools
from kombu.utils.url import parse_url
from sqlalchemy import func, make_url, select, text

from recon_core.errors import ReconError
from tests.server_fixtures import Redis, free_port, postgres, program
from tests.service_fixtures import wait_until
from worker.queue import Queue
from worker.settings import Settings
from worker.store import Store
from worker.store.tables import Dataset


@pytest.mark.parametrize("password", ["one/two", "one@two", "12/3@a/b#c?d;e", "a:b[c", "50%off", "one%2Ftwo"])
def test_any_password_reaches_its_library_whole(password):
    settings = Settings(
        broker_url=f"redis://:{password}@127.0.0.1:6379/0?db=1",
        database_url=f"postgresql://me:{password}@127.0.0.1/name?application_name=a@b",
    )
    broker, database = parse_url(settings.broker_url), make_url(settings.database_url)
    assert (broker["password"], broker["hostname"]) == (unquote(password), "127.0.0.1")
    assert (database.password, database.host) == (unquote(password), "127.0.0.1")
    assert Settings(broker_url=settings.broker_url).broker_url == settings.broker_url


def test_a_url_with_no_password_is_left_alone():
    url = "redis://127.0.0.1:6379/0?client_name=a@b"
    assert urlsplit(Settings(broker_url=url).broker_url).hostname == "127.0.0.1"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("BROKER_URL", "redis://:hunter2/x"),
        ("BROKER_URL", "rediss://:hunter2@127.0.0.1?ssl_cert_reqs=none"),
        ("BROKER_CA_FILE", "/nowhere/ca.pem"),
        ("IMPORT_DIRS", "/mnt/field"),
        ("EXPORT_DIRS", "a=/mnt/one,a=/mnt/two"),
    ],
)
def test_a_wrong_setting_is_named_and_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(f"SEISRECON_{name}", value)
    with pytest.raises(ReconError, match=f"SEISRECON_{name}") as refusal:
        Settings.load()
    assert "hunter2" not in str(refusal.value)


def test_the_brokers_certificate_and_name_are_checked(tmp_path):
    port, certificate, key = free_port(), tmp_path / "ca.pem", tmp_path / "key.pem"
    request = ["req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    request += [
        "-subj",
        "/CN=test",
        "-addext",
        "subjectAltName=IP:127.0.0.1",
        "-out",
        certificate,
        "-keyout",
        key,
    ]
    subprocess.run([program("openssl"), *request], check=True, capture_output=True)
    options = ["--port", "0", "--tls-port", str(port), "--tls-auth-clients", "no", "--save", ""]
    options += ["--tls-cert-file", certificate, "--tls-key-file", key, "--requirepass", "a/b@c"]

    def answers(host, authority):
        pools.reset()  # kombu would use the connection of the call before
        url = f"rediss://:a/b@c@{host}:{port}/0"
        settings = Settings(data_dir=tmp_path / "data", broker_url=url, broker_ca_file=authority)
        return Queue(Store.open(settings)).length() is not None

    with Redis(port, options):
        assert answers("127.0.0.1", certificate)
        assert not answers("127.0.0.1", None)
        assert not answers("localhost", certificate)


def test_a_writer_that_waited_sees_the_rows_of_the_one_before(tmp_path):
    """Under the server's default here, the janitor would take a new dataset's file for a leftover."""
    with postgres(
        free_port(), "me", "secret", "strict", default_transaction_isolation="repeatable read"
    ) as url:
        first, second = (Store.open(Settings(data_dir=tmp_path, database_url=url)) for _ in range(2))
        counts = []

        def count():
            with second.database.write() as session:
                counts.append(session.scalar(select(func.count(Dataset.id))))

        with first.database.write() as session:
            session.add(Dataset(name="", owner="", size_bytes=1))
            (waiter := threading.Thread(target=count)).start()
            wait_until(
                lambda: session.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted")), "a wait"
            )
        waiter.join()
        for store in (first, second):
            store.database.engine.dispose()
    assert counts == [1]
