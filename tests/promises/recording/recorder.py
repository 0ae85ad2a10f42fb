"""Uses running services as their users do, and notes the steps that those users take later."""

import asyncio
import hashlib
import json
import time
from contextlib import asynccontextmanager
from enum import IntEnum
from urllib.parse import urlencode

from tests.promises.recording.messages import API, OPERATIONS, at, consumer
from tests.promises.stored.database import connected
from tests.promises.stored.steps import first_missing


class Phase(IntEnum):
    """The order of the steps. Until CHANGES the sources refuse to change a subscription."""

    ANSWERS = 1
    BACKLOGS = 2
    CALLBACKS = 3
    DELIVERIES = 4
    CHANGES = 5
    TIMERS = 6
    REPLACEMENTS = 7
    DELETIONS = 8
    AFTERWARDS = 9


class Recorder:
    def __init__(self, stack, peers, client, postgres, token):
        self.stack = stack
        self.clock = stack.clock
        self.peers = peers
        self.client = client
        # Gives the headers that prove an NF instance ID.
        self.token = token
        # What the peers show differently once the upgrade is over.
        self.upgraded_pages = {}
        self._postgres = postgres
        self._steps = []

    @property
    def steps(self):
        return [step for _, step in sorted(self._steps, key=lambda pair: pair[0])]

    def later(self, phase, name, method=None, url=None, body=None, headers=None, **step):
        """See `tests.promises.stored.steps`."""
        if method:
            request = {"method": method, "url": url, "body": body, "headers": headers}
            step = {"request": {name: value for name, value in request.items() if value}} | step
            step.setdefault("status", 200 if method in ("GET", "PUT") else 204)
        self._steps.append((phase, {"name": name} | step))

    def later_receives(self, phase, name, *texts, **step):
        """A step in which the consumer of this name gets these texts."""
        self.later(phase, f"{name}: {phase.name.lower()}", receives={consumer(name): texts}, **step)

    def later_status(self, phase, service, section, answer):
        url = f"{OPERATIONS[service]}/status?section={section}"
        self.later(phase, f"{service}: status of {section}", "GET", url, answer={section: answer})

    async def later_file(self, name, url):
        digest = hashlib.sha256((await self.client.get(url)).checked().body).hexdigest()
        self.later(Phase.ANSWERS, name, "GET", url, sha256=digest)

    async def create(self, name, service, path, body, replace=True, delete=True):
        """A resource, which is later replaced and deleted at its URL. Gives the reply."""
        reply = await self.client.post(API[service] + path, body, timeout=120)
        assert reply.status == 201, (name, reply.status, reply.body)
        location = reply.headers.get("location")
        if replace:
            self.later(Phase.REPLACEMENTS, f"{name}: replacement", "PUT", location, body)
        if delete:
            self.later(Phase.DELETIONS, f"{name}: deletion", "DELETE", location)
        return reply

    async def status(self, service, section):
        reply = await self.client.get(f"{OPERATIONS[service]}/status", {"section": section})
        return reply.json()[section]

    async def query(self, statement):
        """For a URL that only one of our own services was told."""
        async with connected(self._postgres) as connection:
            return await connection.fetchval(statement)

    async def until(self, check, timeout=120, step=0.1):
        """The clock moves by `step` at each look, since retries wait for it."""
        deadline = time.monotonic() + timeout
        while True:
            result = check()
            if result := await result if asyncio.iscoroutine(result) else result:
                return result
            assert time.monotonic() < deadline, f"line {check.__code__.co_firstlineno} of {check}"
            await asyncio.sleep(0.2)
            self.clock.advance(step)

    async def received(self, path, *texts):
        """The last body at this path, once these texts have come."""
        await self.until(
            lambda: self.peers.received[path] and not first_missing(texts, self.peers.text(path)),
            60,
        )
        return json.loads(self.peers.received[path][-1].split(" ", 2)[2])

    @asynccontextmanager
    async def notifying(self, *names):
        """Waits until what is done inside has led to a call to each of these consumers."""
        before = {path: self.peers.calls[path] for path in map(consumer, names)}
        yield
        await self.until(lambda: all(self.peers.calls[path] > n for path, n in before.items()))

    async def pass_to(self, time):
        """Moves the clock, and lets the services do what is then due."""
        assert self.clock.now() < at(time), f"it is too late for {time}: is the machine busy?"
        self.clock.advance(at(time) - self.clock.now())
        for _ in range(3):
            await asyncio.sleep(1)
            self.clock.advance(1)

    async def report(self, report):
        sent = list(self.peers.location_reports(report))
        assert sent
        for url, body in sent:
            (await self.client.post(url, body)).checked()


def analytics_url(event, start, stop, target=None, **filter):
    query = {"ana-req": {"startTs": start, "endTs": stop}, "tgt-ue": target, "event-filter": filter}
    texts = {name: json.dumps(value) for name, value in query.items() if value}
    return (
        f"{API['anlf']}/nnwdaf-analyticsinfo/v1/analytics?{urlencode({'event-id': event} | texts)}"
    )
