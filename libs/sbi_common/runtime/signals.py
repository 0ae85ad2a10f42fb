"""Wake-up calls between a service's replicas, through Redis.

A signal carries nothing and may be lost: the state is in Postgres, and whoever waits for a signal
also looks there from time to time. So losing Redis costs some delay and nothing else.
"""

import asyncio
from collections import defaultdict
from contextlib import suppress
from uuid import uuid4

from redis.asyncio import Redis
from redis.exceptions import RedisError


class Signals:
    def __init__(self, redis: Redis, channel: str) -> None:
        self._redis = redis
        self._channel = channel
        self._replica = uuid4().hex
        self._watchers: defaultdict[str, list[asyncio.Event]] = defaultdict(list)
        self._unsent: set[str] = set()
        self._to_send = asyncio.Event()

    def watch(self, *names: str) -> asyncio.Event:
        """An event that each of these signals sets. The caller clears it."""
        event = asyncio.Event()
        for name in names:
            self._watchers[name].append(event)
        return event

    def send(self, name: str) -> None:
        self._wake(name)
        self._unsent.add(name)
        self._to_send.set()

    async def replicas(self) -> int:
        """How many replicas are listening, this one included."""
        return int((await self._redis.pubsub_numsub(self._channel))[0][1])

    async def publish(self) -> None:
        while await self._to_send.wait():
            self._to_send.clear()
            names, self._unsent = self._unsent, set()
            with suppress(RedisError, OSError):
                await self._redis.publish(self._channel, "\n".join([self._replica, *names]))

    async def listen(self) -> None:
        async with self._redis.pubsub(ignore_subscribe_messages=True) as listener:
            await listener.subscribe(self._channel)
            while True:
                if message := await listener.get_message(timeout=1):
                    replica, *names = message["data"].decode().splitlines()
                    for name in names if replica != self._replica else ():
                        self._wake(name)

    def _wake(self, name: str) -> None:
        for event in self._watchers.get(name, ()):
            event.set()
