"""The order of turns, on a real database with no workers."""

import time
from itertools import accumulate

import pytest

from recon_core.pipeline import Task
from worker import janitor, schedule, turns
from worker.queue import Queue
from worker.settings import Settings
from worker.store import Store
from worker.store.tables import Batch, Dataset, Job, JobInput


@pytest.fixture
def session(tmp_path):
    with Store.open(Settings(data_dir=tmp_path)).database.write() as session:
        yield session


def add_job(session, name, *, age=0.0, dataset="d"):
    texts = dict.fromkeys(["id", "name", "owner", "dataset_name", "method", "fingerprint"], name)
    job = Job(**texts | {"id": name * 16}, dataset_id=dataset, spec={}, created_at=time.time() - age)
    job.inputs = [JobInput(dataset_id=dataset, read={})]
    session.add(job)
    session.flush()
    schedule.start_job(session, job)
    return job


def tiles_of(costs):
    """A cost may be a pair, with the number of tiles that must be done before."""
    return schedule.tile_steps([Task(*cost) if isinstance(cost, tuple) else Task(cost, 0) for cost in costs])


def take_turns(session, jobs, costs, count, seconds=0.0):
    """Run `count` steps; each is written as its job's name and its kind's first letter."""
    taken = []
    for _ in range(count):
        step = turns.next_step(session)
        job = next(job for job in jobs if job.id == step.job_id)
        schedule.claim(session, step, "me", 0)
        taken.append(job.name + step.kind[0])
        if step.kind == "plan":
            schedule.finish_plan(session, step, job, tiles_of(costs[job.name]))
        elif step.kind == "tile":
            schedule.finish_tile(session, step, job, seconds)
        else:
            schedule.end_job(session, job, "succeeded")
    return " ".join(taken)


def test_large_jobs_take_turns_and_small_ones_go_first_in_order(session):
    costs = {"a": [3] * 100, "b": [3] * 100, "c": [0.1, 0.1], "d": []}
    jobs = [add_job(session, "a"), add_job(session, "b")]
    assert take_turns(session, jobs, costs, 6) == "ap bp at bt at bt"
    jobs += [add_job(session, "c", age=2), add_job(session, "d")]
    assert take_turns(session, jobs, costs, 8) == "cp ct ct ca dp da at bt"
    assert jobs[0].progress == pytest.approx(0.02 + 0.9 * 3 / 100)


def test_a_job_that_proves_large_loses_its_head_start(session):
    costs, jobs = {"a": [0.1] * 10, "b": [0.1]}, [add_job(session, "a", age=9), add_job(session, "b")]
    assert take_turns(session, jobs, costs, 7, seconds=6) == "ap at at bp bt ba at"


def test_a_tiny_job_passes_a_small_one(session):
    costs, jobs = {"a": [1] * 5, "b": [0.1]}, [add_job(session, "a", age=3), add_job(session, "b")]
    assert take_turns(session, jobs, costs, 5) == "ap bp bt ba at"


def test_a_step_pauses_only_for_small_work_of_others_that_has_waited(session):
    jobs = [add_job(session, "a", age=9), add_job(session, "b", age=9)]
    take_turns(session, jobs, {"a": [3] * 9, "b": [0.1] * 2}, 2)
    paused = turns.next_step(session)
    assert paused.job_id == jobs[1].id
    schedule.claim(session, paused, "me", 0)
    late = add_job(session, "c", age=-60)
    assert turns.next_step(session, paused) is None
    late.created_at = time.time() - turns.PATIENCE_SECONDS - 1
    assert turns.next_step(session, paused).job_id == late.id


def test_small_jobs_cannot_starve_a_large_one(session):
    jobs = [add_job(session, "a")]
    take_turns(session, jobs, {"a": [3] * 100}, 1)
    jobs[0].served_at -= turns.HEAD_START_SECONDS + 1
    jobs.append(add_job(session, "b"))
    assert take_turns(session, jobs, {"b": [0.1]}, 3) == "at bp bt"


def test_a_plan_waits_for_its_scan(session):
    dataset = Dataset(name="", owner="", size_bytes=10**11)
    session.add(dataset)
    session.flush()
    schedule.start_scan(session, dataset)
    add_job(session, "a", age=100, dataset=dataset.id)
    assert turns.count_ready(session, 10) == 1
    schedule.claim(session, turns.next_step(session), "me", 0)
    assert turns.next_step(session) is None
    dataset.status = "ready"
    assert turns.next_step(session).kind == "plan"


def test_only_crashes_count_as_attempts(session):
    job = add_job(session, "a")
    step = turns.next_step(session)
    for _ in range(5):
        schedule.claim(session, step, "me", 0)
        schedule.release(step)
    for status in ("running", "failed"):
        schedule.claim(session, step, "me", 0)
        lease = step.lease
        schedule.retry(session, step, "it broke", Settings(max_attempts=2))
        assert (job.status, schedule.held(session, lease)) == (status, None)


def test_a_job_with_no_worker_left_does_not_stay_running(tmp_path):
    store = Store.open(Settings(data_dir=tmp_path))
    with store.database.write() as session:
        job = add_job(session, "a")
        schedule.claim(session, turns.next_step(session), "me", time.time() + 3600)
    make_round = janitor.StepJanitor(Queue(store))

    def status_after(rounds):
        for _ in range(rounds):
            make_round()
        return store.get(Job, job.id).status

    assert status_after(janitor.IDLE_ROUNDS + 1) == "running"
    janitor.take_back(store, "me", None)
    assert [status_after(janitor.IDLE_ROUNDS - 1), status_after(1)] == ["running", "queued"]


def test_a_tile_waits_for_those_it_needs_and_later_ones_pass_it(session):
    job = add_job(session, "a")
    take_turns(session, [job], {"a": [1, 1, (1, 2), 1]}, 1)
    held = []
    while step := turns.next_step(session):
        schedule.claim(session, step, "me", 0)
        held.append(step)
    assert [step.tile for step in held] == [0, 1, 3]
    schedule.finish_tile(session, held[1], job, 0)
    assert (turns.count_ready(session, 9), turns.next_step(session)) == (0, None)
    schedule.finish_tile(session, held[0], job, 0)
    assert turns.next_step(session).tile == 2


def test_a_huge_job_has_a_bounded_number_of_steps():
    costs = [(0.1, number - 500) if number % 1000 == 999 else 3.0 for number in range(200_000)]
    steps = tiles_of(costs)
    assert len(steps) < 21_000
    assert [step["tile"] for step in steps] == [0, *accumulate(step["tile_count"] for step in steps)][:-1]
    assert [step["tile"] for step in steps if step["needs_tiles"]] == list(range(999, 200_000, 1000))


def test_a_batch_takes_one_turn_and_does_its_jobs_in_order(session):
    session.add(batch := Batch(name="", owner="", steps=[]))
    jobs = [add_job(session, name) for name in "abc"]
    jobs[0].batch_id = jobs[1].batch_id = batch.id
    costs = {"a": [9] * 2, "b": [9] * 2, "c": [9] * 9}
    assert take_turns(session, jobs, costs, 10) == "ap cp at ct at ct aa ct bp ct"


def test_a_long_scan_lets_jobs_take_turns(session):
    session.add(dataset := Dataset(name="", owner="", size_bytes=10**12, created_at=0))
    session.flush()
    schedule.start_scan(session, dataset)
    schedule.split_scan(session, turns.next_step(session), [10**8] * 100)
    schedule.claim(session, turns.next_step(session), "me", 0)
    job = add_job(session, "a")
    assert turns.next_step(session).job_id == job.id


def test_attempts_after_an_error_come_ever_later(session):
    add_job(session, "a")
    step, waits = turns.next_step(session), []
    for _ in range(4):
        schedule.claim(session, step, "me", 0)
        schedule.retry(session, step, "it broke", Settings(), wait=True)
        assert turns.next_step(session) is None
        waits.append(step.not_before - time.time())
    assert waits == pytest.approx([3, 9, 27, 81], abs=1)
