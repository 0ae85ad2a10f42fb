"""Requests per consumer and second.

No request waits for Redis: a replica counts for itself, and ten times a second adds its counts to
the others'. The limit is exact on one replica, a little late on several, and local without Redis.
"""

import asyncio
from collections import Counter
from contextlib import suppress

from redis.asyncio import Redis
from redis.exceptions import RedisError

from sbi_common.protocol.problems import Problem
from sbi_common.runtime.clock import Clock

_SHARE_SECONDS = 0.1
_KEPT_SECONDS = 5


class Rates:
    def __init__(self, most: int, clock: Clock, redis: Redis, prefix: str) -> None:
        self._limit = most
        self._clock = clock
        self._redis = redis
        self._prefix = prefix
        self._second = 0
        self._counts: Counter[str] = Counter()
        self._unshared: Counter[str] = Counter()
        self._news = asyncio.Event()

    def count(self, consumer: str) -> None:
        if (second := int(self._clock.now())) != self._second:
            self._second, self._counts, self._unshared = second, Counter(), Counter()
        if self._counts[consumer] >= self._limit:
            detail = f"over the limit of {self._limit} requests a second"
            raise Problem(429, "NF_CONGESTION_RISK", detail, headers={"retry-after": "1"})
        self._counts[consumer] += 1
        self._unshared[consumer] += 1
        self._news.set()

    async def keep_sharing(self) -> None:
        while await self._news.wait():
            self._news.clear()
            await self.share()
            await self._clock.sleep(_SHARE_SECONDS)

    async def share(self) -> None:
        second, shared, self._unshared = self._second, self._unshared, Counter()
        key, pipeline = f"{self._prefix}:{second}", self._redis.pipeline(transaction=False)
        for consumer, count in shared.items():
            pipeline.hincrby(key, consumer, count)
        pipeline.expire(key, _KEPT_SECONDS)
        with suppress(RedisError, OSError):
            *totals, _ = await pipeline.execute()
            if second == self._second:
                for consumer, total in zip(shared, totals, strict=True):
                    everywhere = total + self._unshared[consumer]
                    self._counts[consumer] = max(self._counts[consumer], everywhere)
