"""The Celery app, and the messages that wake its workers.

A message only says that a step is ready. The worker that gets it asks the database whose turn it is, so
turns are fair whatever the order of the queue, and a lost or repeated message does no harm.
"""

import logging

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from worker import turns
from worker.broker import embedded_url
from worker.store import Store
from worker.urls import with_certificate_check

TASK = "seisrecon.take_step"
MAX_MESSAGES = 256  # enough to wake any number of workers, since each step tops the queue up again

log = logging.getLogger(__name__)


class Queue:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.name = f"seisrecon-{store.id}"  # so that several services can share one Redis
        self.app = Celery("seisrecon", set_as_current=False, fixups=[])
        self._reachable = True
        url = store.settings.broker_url or embedded_url(store.folder)
        url = with_certificate_check(url, store.settings.broker_ca_file)
        self.app.conf.update(
            broker_read_url=url,  # unlike broker_url, these two are not overridden by CELERY_BROKER_URL
            broker_write_url=url,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={"max_retries": 0, "socket_timeout": 5, "socket_connect_timeout": 2},
            accept_content=["json"],
            result_accept_content=["json"],
            task_serializer="json",
            task_default_queue=self.name,
            task_ignore_result=True,
            task_publish_retry=False,
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            worker_cancel_long_running_tasks_on_connection_loss=False,
        )

    def length(self) -> int | None:
        """The number of messages that wait, or None if the broker does not answer."""
        return self._fill(0)

    def top_up(self) -> None:
        """Send a message for each ready step that has none. If the broker is away, the janitor will."""
        with self.store.database.read() as session:
            ready = turns.count_ready(session, MAX_MESSAGES)
        if ready:
            self._fill(ready)

    def _fill(self, wanted: int) -> int | None:
        try:
            with self.app.producer_or_acquire() as producer:
                waiting = producer.channel.queue_declare(self.name).message_count
                for _ in range(wanted - waiting):
                    self.app.send_task(TASK, producer=producer, ignore_result=True)
        except (KombuError, RedisError, OSError) as error:
            if self._reachable:
                log.warning(
                    "The broker does not answer; jobs wait until it does", extra={"cause": str(error)}
                )
            self._reachable = False
            return None
        self._reachable = True
        return max(waiting, wanted)
