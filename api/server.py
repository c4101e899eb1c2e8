"""Running the service in the foreground, until a signal asks it to stop."""

import errno
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from recon_core.errors import ReconError
from worker.logs import configure_logs
from worker.processes import loading
from worker.queue import Queue
from worker.settings import Settings
from worker.store import Store, tokens
from worker.supervisor import Supervisor, default_workers

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def serve(settings: Settings, host: str, port: int, workers: int | None) -> None:
    workers = default_workers() if workers is None else workers
    with _until_stopped(), _listen(host, port) as listener:
        queue = _open(settings)
        with Supervisor(queue, workers):
            with loading():  # while the workers start
                import uvicorn

                from api.access import is_loopback
                from api.app import create_app

            address, port = listener.getsockname()[:2]
            loopback = is_loopback(address)
            if not loopback:
                _ensure_token(queue.store)
            app = create_app(queue, loopback=loopback)
            config = uvicorn.Config(
                app,
                log_config=None,
                access_log=False,
                lifespan="off",
                ws="none",
                server_header=False,
                timeout_keep_alive=30,
                timeout_graceful_shutdown=2,
            )
            shown = "localhost" if address in ("0.0.0.0", "::") else address
            url = f"http://[{shown}]:{port}" if ":" in shown else f"http://{shown}:{port}"
            print(f"seisrecon is running at {url} {_summary(settings, workers)}", flush=True)
            uvicorn.Server(config).run([listener])


def work(settings: Settings, workers: int | None) -> None:
    workers = workers or default_workers()
    with _until_stopped(), Supervisor(_open(settings), workers):
        print(f"seisrecon is running {_summary(settings, workers)}", flush=True)
        while True:
            time.sleep(3600)


def _open(settings: Settings) -> Queue:
    configure_logs(settings.log_level)
    return Queue(Store.open(settings))


def _summary(settings: Settings, workers: int) -> str:
    return (
        f"with {workers} worker{'s' * (workers != 1)} and its data in {settings.data_dir}. Ctrl-C stops it."
    )


@contextmanager
def _until_stopped() -> Iterator[None]:
    """The first stop signal unwinds the block; later ones are ignored, so that the clean-up finishes."""

    def stop(*_: object) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    for number in _STOP_SIGNALS:
        if not (number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN):  # nohup
            signal.signal(number, stop)
    with suppress(KeyboardInterrupt):
        yield


def _listen(host: str, port: int) -> socket.socket:
    """Take the port first of all, so that nothing has started if it is in use."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        family, kind, protocol, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        listener = socket.socket(family, kind, protocol)  # asyncio sets TCP_NODELAY only if this says TCP
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(2048)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            message = f"Port {port} is already in use. Stop the program that has it, or give another --port."
        else:
            cause = getattr(error, "strerror", "not a host name")
            message = f"Cannot listen on {host!r}, port {port}: {cause}. Check --host and --port."
        raise ReconError(message) from None
    return listener


def _ensure_token(store: Store) -> None:
    if not tokens.list_tokens(store.database):
        secret, _ = tokens.create_token(store.database, "admin", admin=True)
        print("Other machines can reach this address, so a token is needed. The admin's, shown only once:")
        print(secret, flush=True)
