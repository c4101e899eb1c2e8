"""One worker process, as the supervisor starts it: a Celery consumer that runs one step at a time.

It installs no signal handlers. SIGTERM and Ctrl-C end it at once, which is safe because every file
appears whole or not at all, and the supervisor hands its step back.
"""

import logging
import os
import signal
import sys
import threading
import time
from typing import Any

from worker.processes import loading, worker_name

log = logging.getLogger("worker.celery_worker")


def _leave_with_parent(parent: int) -> None:
    """For systems with no parent-death signal."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(0)


def _consume() -> None:
    with loading():
        from celery.worker.consumer import Consumer

        from recon_core import pipeline
        from worker.logs import configure_logs
        from worker.queue import TASK, Queue
        from worker.runner import Runner
        from worker.settings import Settings
        from worker.store import Store

    class PromptConsumer(Consumer):  # type: ignore[misc]
        def ensure_connected(self, connection: Any) -> Any:
            """Look for a lost broker every second, where Celery would back off to half a minute."""
            return connection.ensure_connection(max_retries=None, interval_start=1, interval_step=0)

    settings = Settings.load()
    configure_logs(settings.log_level)
    queue, name = Queue(Store.open(settings)), worker_name(os.getpid())
    runner = Runner(queue)

    @queue.app.task(name=TASK)
    def take_step() -> None:
        runner.take_step()

    def warm_up() -> None:
        """Beside the first steps: a scan need not wait for it, and a tile waits only for its own kernels."""
        try:
            pipeline.warm_up()
            log.info("The default method is loaded", extra={"worker": name})
        except Exception:  # jobs of other methods may still run, and the rest should fail rather than wait
            log.exception("The default method did not load")

    threading.Thread(target=warm_up, name="warm-up", daemon=True).start()
    queue.app.set_default()
    queue.app.WorkController(
        hostname=name,
        pool_cls="solo",
        concurrency=1,
        consumer_cls=PromptConsumer,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
        ready_callback=lambda _: log.info("Worker ready", extra={"worker": name}),
    ).start()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # before the slow imports, so that Ctrl-C is always quiet
    threading.Thread(target=_leave_with_parent, args=[os.getppid()], daemon=True).start()
    _consume()
    sys.exit(1)  # a consumer has no good reason to stop by itself


if __name__ == "__main__":
    main()
