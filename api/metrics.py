"""Prometheus metrics. Those of jobs come from the database, so they cover the workers of every host."""

import time
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from worker.queue import Queue
from worker.store.tables import Dataset, DatasetStatus, Job, JobStatus, Step


class Metrics:
    def __init__(self, queue: Queue) -> None:
        self.registry = CollectorRegistry()
        self._requests = Counter(
            "seisrecon_http_requests",
            "Requests answered",
            ["method", "route", "status"],
            registry=self.registry,
        )
        self._seconds = Histogram(
            "seisrecon_http_request_seconds", "Time to answer", ["method", "route"], registry=self.registry
        )
        ProcessCollector(registry=self.registry)
        self.registry.register(_State(queue))

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        """`route` is its name, and odd methods share a label, so that requests cannot add series."""
        method = method if method in ("GET", "HEAD", "POST", "PATCH", "DELETE") else "other"
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)


class _State(Collector):
    def __init__(self, queue: Queue) -> None:
        self._queue = queue

    def collect(self) -> Iterator[GaugeMetricFamily]:
        store, messages, now = self._queue.store, self._queue.length(), time.time()
        follows_a_job = exists().where(Dataset.id == Job.dataset_id, Dataset.size_bytes == 0)
        with store.database.read() as session:
            yield _by_status(session, Job, get_args(JobStatus))
            yield _by_status(session, Dataset, get_args(DatasetStatus))
            steps, running = session.execute(select(func.count(Step.serial), func.count(Step.lease))).one()
            oldest = session.scalar(
                select(func.min(Job.created_at)).where(Job.status == "queued", ~follows_a_job)
            )
        for name, meaning, value in [
            ("steps_waiting", "Steps that no worker has", steps - running),
            ("steps_running", "Steps that workers hold", running),
            ("oldest_queued_job_seconds", "How long the oldest queued job has waited", now - (oldest or now)),
            ("broker_up", "1 if the broker answers", messages is not None),
            ("broker_messages", "Messages in the broker's queue", messages or 0),
            ("disk_free_bytes", "Free space in the data folder", store.folder.free_bytes()),
        ]:
            yield GaugeMetricFamily(f"seisrecon_{name}", meaning, value=float(value))


def _by_status(session: Session, table: type[Job | Dataset], statuses: tuple[str, ...]) -> GaugeMetricFamily:
    name = table.__tablename__
    counts: dict[str, int] = dict(
        session.execute(select(table.status, func.count()).group_by(table.status)).all()
    )
    family = GaugeMetricFamily(f"seisrecon_{name}", f"The {name} in the history", labels=["status"])
    for status in statuses:
        family.add_metric([status], counts.get(status, 0))
    return family
