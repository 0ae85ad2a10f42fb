"""Two replicas' workers on one table."""

import asyncio

import pytest
from sqlalchemy import Column, MetaData, Table, Text, insert

from sbi_common.runtime.database import Instant
from sbi_common.runtime.leases import LeasedWorker

jobs = Table("jobs", MetaData(), Column("name", Text, primary_key=True), Column("due", Instant))


@pytest.fixture
async def service(start):
    service = await start()
    async with service.database.begin() as connection:
        await connection.run_sync(jobs.create)
        dues = {"c": 3, "a": 1, "b": 2, "later": 1000}
        await connection.execute(insert(jobs), [{"name": k, "due": v} for k, v in dues.items()])
    return service


def worker(service, max_running, failing=False):
    """With the names that it has begun to work on. Unless it fails, the work never ends."""
    begun = []

    async def work(row):
        begun.append(row.name)
        if failing:
            raise OSError
        await asyncio.Event().wait()

    leased = LeasedWorker(service.database, service.tasks, "job", jobs.c.name, 30, max_running)

    async def claim(now):
        await leased.claim(work, now)
        await asyncio.sleep(0)
        return sorted(begun)

    return claim


async def test_the_oldest_go_first_and_no_more_than_the_limit(service):
    first, second = worker(service, 2), worker(service, 2)
    assert await first(10) == ["a", "b"]
    assert await first(10) == ["a", "b"]
    assert await second(10) == ["c"]


async def test_a_lease_that_runs_out_passes_only_to_another_replica(service):
    first, second = worker(service, 9), worker(service, 9)
    assert await first(10) == ["a", "b", "c"]
    assert await second(39) == []
    assert await first(40) == ["a", "b", "c"]
    assert await second(40) == ["a", "b", "c"]


async def test_failed_work_frees_its_place(service):
    claim = worker(service, 1, failing=True)
    assert await claim(10) == ["a"]
    assert await claim(10) == ["a", "b"]
