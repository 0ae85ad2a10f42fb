"""Notifications, in order for each subscription, without one subscriber delaying another."""

from collections import deque

from sbi_common.http.client import Client
from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock
from sbi_common.runtime.logs import log
from sbi_common.runtime.tasks import Tasks

_MAX_WAITING = 1000
_MAX_ATTEMPTS = 30


class Notifier:
    def __init__(self, client: Client, clock: Clock, tasks: Tasks) -> None:
        self.client = client
        self._clock = clock
        self._tasks = tasks
        self._queues: dict[str, deque[tuple[str, object, str]]] = {}

    def send(self, subscription: str, url: str, body: object, callback: str) -> None:
        if subscription not in self._queues:
            self._queues[subscription] = deque(maxlen=_MAX_WAITING)
            self._tasks.spawn("notifying", self._drain(subscription))
        self._queues[subscription].append((url, body, callback))

    def cancel(self, subscription: str) -> None:
        self._queues.get(subscription, deque()).clear()

    async def _drain(self, subscription: str) -> None:
        queue, failures = self._queues[subscription], 0
        try:
            while queue:
                message = queue[0]
                failures = 0 if await self._taken(*message) else failures + 1
                if 0 < failures < _MAX_ATTEMPTS:
                    await self._clock.sleep(1)
                elif queue and queue[0] is message:
                    queue.popleft()
                    if failures:
                        log.warning("a notification was given up", subscription=subscription)
        finally:
            del self._queues[subscription]

    async def _taken(self, url: str, body: object, callback: str) -> bool:
        try:
            return (await self.client.notify(url, body, callback)).status < 500
        except Problem:
            return False
