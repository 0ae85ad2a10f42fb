"""A subscription is made within its client's timeout, and lives only if the client knows of it."""

import asyncio
import time

import pytest

from sbi_common.http.messages import created, no_content
from sbi_common.http.router import Api
from sbi_common.protocol.problems import Unavailable
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.deadline import Deadline, Late
from sbi_common.runtime.tasks import Tasks
from sbi_common.subscriptions.resource import Subscription
from tests.support.impatient import WAYS, giving_up, post
from tests.support.services import eventually

API = Api("things", "1.0.0")


class Things:
    """Its answers wait for `answering`."""

    def __init__(self):
        self.answering = asyncio.Event()
        self.deleted, self.outages = [], 0

    async def build(self, service):
        self.service, self.stored = service, service.add_subscriptions("things")
        self.url = f"{service.api_root}{API.root}/subscriptions"
        service.router.add("POST", "/subscriptions", self.create, API)
        service.router.add("DELETE", "/subscriptions/{id}", self.delete, API)

    async def create(self, request):
        async with self.service.database.begin() as connection:
            new = await self.stored.create(connection, Subscription(request.parsed()), request)
        await self.answering.wait()
        if new.body.get("fail"):
            raise Unavailable("something is down")
        return created(f"{self.url}/{new.id}", new.body)

    async def delete(self, request):
        if self.outages:
            self.outages -= 1
            raise Unavailable("something is down")
        async with self.service.database.begin() as connection:
            self.deleted.append((await self.stored.delete(connection, request.params["id"])).body)
        return no_content()

    async def bodies(self):
        return [subscription.body for subscription in (await self.stored.current()).values()]

    async def abandon(self, body, way="reset", headers=()):
        self.answering.clear()
        async with giving_up(self.url, body, way, headers):

            async def made():
                return body in await self.bodies()

            await eventually(made)
        self.answering.set()


async def test_a_subscription_that_its_creator_does_not_know_of_is_deleted(start):
    things = Things()
    await start(things.build)
    things.answering.set()
    status, location, answer = await post(things.url, {"kept": 1})
    assert (status, location.startswith(things.url), answer) == (201, True, {"kept": 1})

    # Its creator gets this one by asking again.
    await things.abandon({"kept": 2}, headers=[("3gpp-sbi-request-info", "idempotency-key=k")])
    for way in WAYS:
        things.outages = way == "close"
        await things.abandon({"way": way}, way)
        await eventually(lambda way=way: {"way": way} in things.deleted)
    assert (await post(things.url, {"fail": True}))[0] == 503
    await eventually(lambda: {"fail": True} in things.deleted)
    assert await things.bodies() == [{"kept": 1}, {"kept": 2}]


@pytest.mark.parametrize(
    ("header", "seconds"), [("", 0.6), ("10000", 6), ("0", 0), ("soon", 0.6), ("9" * 400, 0.6)]
)
def test_the_deadline_is_within_the_clients_timeout(header, seconds):
    assert Deadline.of(header, 100).at == pytest.approx(100 + seconds)


async def test_late_work_goes_on_and_tells_its_outcome_once():
    tasks, go, told = Tasks(Clock()), asyncio.Event(), []

    async def work(fails):
        await go.wait()
        if fails:
            raise Unavailable("the source is down")
        return "report"

    async def tell(outcome="failure"):
        told.append(outcome)

    for fails in (False, True):
        with pytest.raises(Late):
            await Deadline(time.monotonic() + 0.01).run(tasks, work(fails), tell, tell)
    go.set()
    await eventually(lambda: len(told) == 2)

    distant = Deadline(time.monotonic() + 60)
    assert await distant.run(tasks, work(False), tell, tell) == "report"
    with pytest.raises(Unavailable):
        await distant.run(tasks, work(True), tell, tell)
    assert told == ["report", "failure"]
    await tasks.close()
