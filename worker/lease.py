"""A worker's hold on one step: the heartbeat that renews it, and the callback that stops the step."""

import logging
import os
import threading
import time
from collections.abc import Callable
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

from recon_core.errors import CancelledError
from worker import schedule
from worker.errors import summary
from worker.processes import EXIT_STEP_DROPPED
from worker.store import Store
from worker.store.tables import Step

BEAT_SECONDS = 0.5
BEATS_PER_SECOND = 20.0  # of all workers together; when there are many, each beats more slowly
BEATS_PER_LEASE = 3  # at the least
GRACE_SECONDS = 5.0  # for a step to notice that it is no longer wanted
TURN_SECONDS = 5.0  # that a step runs before it gives way to small jobs

log = logging.getLogger(__name__)


class Lease:
    """Keeps the lease while the block runs. Pass `progress` to the step.

    `give_way` is called from inside a step that has run long, and pauses it.
    """

    beat_seconds = BEAT_SECONDS  # kept from one step to the next

    def __init__(self, store: Store, step: Step, give_way: Callable[[], None] | None) -> None:
        self._store, self._step, self._give_way = store, step, give_way
        self._share, self._paused = 0.0, False
        self._heard_at = time.monotonic()
        self._turn_ends_at = self._heard_at + TURN_SECONDS
        self._lost_at: float | None = None
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._beat, name="heartbeat", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()

    def progress(self, share: float) -> None:
        self._heard_at = time.monotonic()
        if 0 <= share <= 1:
            self._share = float(share)
        if self._lost_at is not None:
            raise CancelledError
        if self._give_way is not None and self._heard_at > self._turn_ends_at and not self._paused:
            self._paused = True
            self._give_way()
            paused_for, self._heard_at = time.monotonic() - self._heard_at, time.monotonic()
            self._turn_ends_at = self._heard_at + min(max(paused_for, BEAT_SECONDS), TURN_SECONDS)
            self._paused = False
            if self._lost_at is not None:
                raise CancelledError

    def _beat(self) -> None:
        fields = schedule.log_fields(self._step)
        while not self._ended.wait(Lease.beat_seconds):
            now = time.monotonic()
            if self._lost_at is None:
                try:
                    self._renew()
                except SQLAlchemyError as error:
                    log.warning("The lease was not renewed", extra=fields | {"cause": summary(error)})
            elif not self._paused and now - max(self._lost_at, self._heard_at) > GRACE_SECONDS:
                log.warning("Restarting, to stop a step that is no longer wanted", extra=fields)
                os._exit(EXIT_STEP_DROPPED)

    def _renew(self) -> None:
        settings, database = self._store.settings, self._store.database
        with database.write() as session:
            step = schedule.held(session, self._step.lease)
            silence = 0.0 if self._paused else time.monotonic() - self._heard_at
            if step is not None and silence > settings.stall_seconds:
                cause = f"it reported no progress for {settings.stall_seconds:g} s"
                schedule.retry(session, step, cause, settings)
            elif step is not None:
                schedule.renew(session, step, self._share, database.now(session) + settings.lease_seconds)
                shared = schedule.count_held(session) / BEATS_PER_SECOND
                Lease.beat_seconds = min(max(shared, BEAT_SECONDS), settings.lease_seconds / BEATS_PER_LEASE)
                return
        self._lost_at = time.monotonic()
